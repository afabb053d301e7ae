"""What the figures share."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from latchaos import _messages
from latchaos._library import BadInputError
from latchaos._messages import readable
from latchaos._results import Result

Found = TypeVar("Found")
PAPER: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # the second has letters that the first lacks
    "text.usetex": False,
    "text.parse_math": True,
    "mathtext.fontset": "stix",
    "font.size": 12,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,
}
# Okabe and Ito's colours, which stay distinct for colour-blind readers.
_COLORS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]


@dataclass(frozen=True, eq=False)
class Point(Result):
    """A run of a sweep, which is named by its swept values."""

    label: str = ""


def color(index: int) -> str:
    return _COLORS[index % len(_COLORS)]


def ordered_colors(count: int) -> list[Any]:
    return list(colormaps["viridis"](np.linspace(0, 0.9, count)))


def colors(results: Sequence[Result]) -> list[Any]:
    if isinstance(results[0], Point):
        return ordered_colors(len(results))
    return [color(index) for index in range(len(results))]


def is_alone(results: Sequence[Result]) -> bool:
    """Whether there is one run, which needs no name."""
    return len(results) == 1 and not isinstance(results[0], Point)


def spread(count: int, most: int) -> Any:
    """Evenly spaced places among `count`, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def spans_decades(values: Any) -> bool:
    """Whether these are better shown on a logarithmic scale."""
    known = np.asarray(values, float)
    known = known[np.isfinite(known)]
    return bool(known.size and known.min() > 0 and known.max() > 30 * known.min())


def are_even(times: Any) -> bool:
    """The last interval may be cut short by the end of the run."""
    steps = np.diff(np.asarray(times))[:-1]
    return len(steps) > 1 and bool(np.allclose(steps, steps[0], rtol=1e-3, atol=0))


def time_scale(times_of_runs: Sequence[Any]) -> str:
    """Even samples get a linear axis, unless that would hide the shorter runs."""
    ends = [times[-1] for times in times_of_runs]
    is_linear = all(map(are_even, times_of_runs)) and max(ends) < 10 * min(ends)
    return "linear" if is_linear else "log"


def read_each(
    results: Sequence[Result], read: Callable[[Result], Found]
) -> tuple[list[Result], list[Found]]:
    """Points of a sweep that lack what is to be drawn are left out, unless all of them do."""
    kept, found, refusals = [], [], []
    for result in results:
        try:
            found.append(read(result))
            kept.append(result)
        except BadInputError as refusal:
            if not isinstance(result, Point):
                raise
            refusals.append(refusal)
    if not kept:
        raise refusals[0]
    for one in refusals:
        _messages.warn(f"a point is left out: {one.for_command}", stacklevel=2)
    return kept, found


def rounded(value: float, digits: int) -> str:
    """Without an exponent up to a million."""
    return f"{float(f'{value:.{digits}g}'):g}"


def as_typed(text: str) -> str:
    """A user's text, to be drawn with parse_math=False. A control character gets its escape."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], readable(text))


def names(results: Sequence[Result]) -> list[str]:
    """The shortest that differ. Selections from one Dataset differ only in their places."""
    if labels := [one.label for one in results if isinstance(one, Point)]:
        return [as_typed(label) for label in labels]
    stems, paths = [one.path.stem for one in results], [str(one) for one in results]
    numbered = [f"{stem} ({place})" for place, stem in enumerate(stems, 1)]
    chosen = next(one for one in (stems, paths, numbered) if len(set(one)) == len(one))
    return [as_typed(name) for name in chosen]


def _leaders(ensembles: Sequence[Sequence[Result]]) -> list[Result]:
    """A run to name each ensemble by, which may be pooled from several."""
    return [
        replace(first, path=first.path.with_stem(f"{first.path.stem} and {len(rest)} more"))
        if rest
        else first
        for first, *rest in ensembles
    ]


def read_ensembles(
    ensembles: Sequence[Sequence[Result]], read: Callable[[Sequence[Result]], Found]
) -> tuple[list[Result], list[Found]]:
    """As `read_each`, with a run to name each ensemble by."""
    pools = dict(zip(_leaders(ensembles), ensembles, strict=True))
    return read_each(list(pools), lambda leader: read(pools[leader]))


def line_samples(results: Sequence[Result]) -> list[Line2D]:
    """For a legend of all the runs, whichever panels they have curves in."""
    pairs = zip(names(results), colors(results), strict=True)
    return [Line2D([], [], label=name, color=own) for name, own in pairs]


def add_label(axis: Any, text: str, at: Any, offset: tuple[int, int], **options: Any) -> None:
    """A white rim keeps it readable among curves. `offset` is in points."""
    rim = [withStroke(linewidth=2.5, foreground="white")]
    axis.annotate(text, at, offset, textcoords="offset points", path_effects=rim, **options)


def add_level(axis: Any, value: float, name: str, color: Any = "0.3") -> None:
    axis.axhline(value, ls="--", color=color, lw=1)
    options = {"xycoords": axis.get_yaxis_transform(), "ha": "right", "fontsize": 10}
    add_label(axis, name, (1, value), (-6, 3), color=color, **options)


def add_legend_of_runs(axis: Any, handles: Sequence[Any], **options: Any) -> None:
    """matplotlib would leave out a label that begins with _, and take $ for mathematics."""
    legend = axis.legend(handles, ["run"] * len(handles), **options)
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), parse_math=False)
