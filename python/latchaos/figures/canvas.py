"""Where a kind of figure puts its panels: on a figure of ours, or on the caller's Axes."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from latchaos._library import BadInputError
from latchaos._results import Result
from latchaos.figures import style

MOST_NOTES, MOST_NAMED = 6, 10


def _as_axes(given: Any) -> list[Axes | None]:
    axes = list(np.ravel(np.array(given if isinstance(given, Axes) else [*given], object)))
    if not any(axes) or not all(one is None or isinstance(one, Axes) for one in axes):
        raise TypeError
    return axes


class Canvas:
    """The caller's Axes take the panels row by row. Those that get none are drawn on our own
    figure, which nobody then sees, so that no kind needs to know which of its panels are wanted.
    """

    def __init__(self, figure: Any, given: Iterator[Axes | None] | None = None) -> None:
        self.figure, self.given = figure, given
        self.axes: list[Any] = []
        self.size = 0.0, 0.0
        self.title = ""
        self.notes: list[str] = []

    def grid(
        self, rows: int, columns: int, height: float = 3.0, width: float = 0, **options: Any
    ) -> Any:
        """`height` is that of a row, and `width` that of all, in inches."""
        self.size = width or 3.7 * columns, height * rows
        axes = self.figure.subplots(rows, columns, squeeze=False, **options)
        if self.given:
            for place in np.ndindex(rows, columns):
                axes[place] = next(self.given, None) or axes[place]
        self.axes = list(axes.flat)
        return axes

    def _shown(self) -> list[Any]:
        theirs = [axis for axis in self.axes if axis.figure is not self.figure]
        return theirs or self.axes

    def add_colorbar(self, mesh: Any, **options: Any) -> None:
        axes = self._shown()
        axes = [axis for axis in axes if axis.figure is axes[-1].figure]
        axes[-1].figure.colorbar(mesh, ax=axes, **options)

    def _top_right(self) -> Any:
        """The panel that takes a legend at its side. It keeps the one that it has."""
        axis = self._shown()[-1 if self.given else self.axes[0].get_gridspec().ncols - 1]
        if own := axis.get_legend():
            axis.add_artist(own)
        return axis

    def add_side_legend(self, title: str) -> None:
        """Name the curves of the first panel."""
        self._top_right().legend(
            *self.axes[0].get_legend_handles_labels(),
            title=title,
            loc="center left",
            bbox_to_anchor=(1, 0.5),
        )

    def name_runs_beside(self, runs: Sequence[Result]) -> None:
        """Of many points of a sweep only some are named, since their colours are in order."""
        handles = style.line_samples(runs)
        if isinstance(runs[0], style.Point):
            handles = [handles[k] for k in style.spread(len(handles), MOST_NAMED)]
        longest = max(len(str(handle.get_label())) for handle in handles)
        self.size = self.size[0] + 0.5 + 0.06 * longest, self.size[1]
        options = {"loc": "upper left", "bbox_to_anchor": (1, 1), "handlelength": 1}
        style.add_legend_of_runs(self._top_right(), handles, **options)

    def name_runs(self, runs: Sequence[Result], axis: Any, handles: Sequence[Any]) -> None:
        """Files are named within `axis`. The points of a sweep are often too many for that."""
        if isinstance(runs[0], style.Point):
            self.name_runs_beside(runs)
        else:
            style.add_legend_of_runs(axis, handles)

    def add_warnings(self, results: Sequence[Result], warnings: Sequence[Sequence[str]]) -> None:
        """Each run's warnings go under the figure, without the advice that follows them."""
        self.notes += [
            f"{name}: {style.as_typed(re.split(r'; | .see /', text)[0])}"
            for name, texts in zip(style.names(results), warnings, strict=True)
            for text in texts
        ]

    def split(self, count: int, columns: int) -> list["Canvas"]:
        """One for each of several runs. `join` takes them back."""
        rows = -(-count // columns)
        parts = self.figure.subfigures(rows, columns, squeeze=False).flat[:count]
        return [Canvas(part, self.given) for part in parts]

    def join(self, parts: Sequence["Canvas"], columns: int, names: Sequence[str]) -> None:
        width, height = np.max([part.size for part in parts], axis=0)
        self.size = width * columns, (height + 0.25) * -(-len(parts) // columns)
        for part, name in zip(parts, names, strict=True):
            self.notes += part.notes
            title = f"{name}; {part.title}" if part.title else name
            if self.given and part.axes:
                part.axes[0].set_title(title, fontsize=10, parse_math=False)
            else:
                part.figure.suptitle(title, fontsize=11, parse_math=False)

    def finish(self) -> None:
        self.figure.set_size_inches(*self.size)
        if self.title:
            self.figure.suptitle(self.title, fontsize=10)
        notes = self.notes
        if len(notes) > MOST_NOTES:
            notes = [*notes[: MOST_NOTES - 1], f"and {len(notes) - MOST_NOTES + 1} more warnings"]
        if notes:
            text = "\n".join(textwrap.fill(note, int(17 * self.size[0])) for note in notes)
            self.figure.supxlabel(text, fontsize=10, color="#B03020", parse_math=False)


def create(ax: Any) -> tuple[Canvas, Figure]:
    """Also gives the figure that the caller will see."""
    own = Figure(layout="constrained")
    if ax is None:
        return Canvas(own), own
    try:
        axes = _as_axes(ax)
    except (TypeError, ValueError):
        raise BadInputError(
            f"ax: found {ax!r:.60}; allowed is an Axes of matplotlib, or a sequence of them"
        ) from None
    # The figure of Axes in a subfigure is that subfigure, whose own is the whole.
    theirs: Any = next(filter(None, axes)).figure
    return Canvas(own, iter(axes)), theirs.figure
