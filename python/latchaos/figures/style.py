"""What the figures share."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from latchaos._messages import readable
from latchaos._results import Result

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


def color(index: int) -> str:
    return _COLORS[index % len(_COLORS)]


def as_typed(text: str) -> str:
    """A user's text, to be drawn with parse_math=False. A control character gets its escape."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], readable(text))


def names(results: Sequence[Result]) -> list[str]:
    """The shortest that differ. Selections from one Dataset differ only in their places."""
    stems, paths = [one.path.stem for one in results], [str(one) for one in results]
    numbered = [f"{stem} ({place})" for place, stem in enumerate(stems, 1)]
    chosen = next(one for one in (stems, paths, numbered) if len(set(one)) == len(one))
    return [as_typed(name) for name in chosen]


def leaders(ensembles: Sequence[Sequence[Result]]) -> list[Result]:
    """A run to name each ensemble by, which may be pooled from several."""
    return [
        replace(first, path=first.path.with_stem(f"{first.path.stem} and {len(rest)} more"))
        if rest
        else first
        for first, *rest in ensembles
    ]


def grid(rows: int, columns: int, row_height: float = 3.0, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(3.7 * columns, row_height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def add_warnings(
    figure: Figure, results: Sequence[Result], warnings: Sequence[Sequence[str]]
) -> None:
    """Write each run's warnings under the figure, without the advice that follows them."""
    lines = [
        textwrap.fill(
            f"{name}: {as_typed(re.split(r'; | .see /', text)[0])}", int(17 * figure.get_figwidth())
        )
        for name, texts in zip(names(results), warnings, strict=True)
        for text in texts
    ]
    if lines:
        figure.supxlabel("\n".join(lines), fontsize=10, color="#B03020", parse_math=False)


def add_legend_of_runs(axis: Any, handles: Sequence[Any], **options: Any) -> None:
    """matplotlib would leave out a label that begins with _, and take $ for mathematics."""
    legend = axis.legend(handles, ["run"] * len(handles), **options)
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), parse_math=False)


def add_side_legend(figure: Figure, title: str) -> None:
    """Name the curves of the first panel to the right of the last, which keeps its own legend."""
    first, last = figure.axes[0], figure.axes[-1]
    if own := last.get_legend():
        last.add_artist(own)
    last.legend(
        *first.get_legend_handles_labels(), title=title, loc="center left", bbox_to_anchor=(1, 0.5)
    )
