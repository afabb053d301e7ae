"""The standard figures."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from latchaos import _arguments
from latchaos._library import BadInputError, Error, PathLike
from latchaos._results import Result, Source, results_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _check_sweep(results: list[Result], kind: str | None, pool: bool, of: str | None) -> None:
    is_sweep = results[0].is_sweep
    if any(result.is_sweep for result in results[1:]) or (is_sweep and (results[1:] or pool)):
        raise BadInputError("the folder of a sweep is drawn alone; --pool is for files")
    if of and not is_sweep:
        raise BadInputError(
            f"found --of '{of}', which is for the folder of a sweep; files take --kind"
        )
    if of and kind not in (None, "exponents"):
        raise BadInputError(f"found --of '{of}' and --kind '{kind}'; allowed is one of the two")


def plot(
    sources: Source | Iterable[Source],
    output: PathLike | None = None,
    *,
    kind: str | None = None,
    start: float | None = None,
    stop: float | None = None,
    dpi: int = 200,
    pool: bool = False,
    of: str | None = None,
    ax: "Axes | Iterable[Axes | None] | None" = None,
) -> "Figure":
    """Draw result files or Datasets, with no display, and save the figure to `output`.

    `kind` is as in `latchaos plot --help`. By default a run with `measure` shows its
    thermalization, a filled lattice its spectrum, and any other its power laws. `start` and `stop`
    give the window of the analysis. `pool` takes runs that differ only in their seeds as one. A
    sweep gives the column `of` of its table against its keys, or with `kind` each of its points.

    `ax` takes the panels, row by row, in the caller's style. A panel that gets None, or that comes
    after the last Axes, is left out.
    """
    import matplotlib

    from latchaos.figures import canvas, kinds, style, sweeps

    results = results_of(sources)
    if (kind is not None and kind not in kinds.KINDS) or not results:
        raise BadInputError(
            f"found the kind '{kind or 'exponents'}' and {len(results)} files; allowed are "
            f"{', '.join(kinds.KINDS)}, with at least one file"
        )
    _check_sweep(results, kind, pool, of)
    output = None if output is None else _arguments.path("output", output)
    if output is not None and Path(output).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise BadInputError(f"{output}: allowed are names that end in .png, .pdf or .svg")
    with matplotlib.rc_context(style.PAPER if ax is None else None):
        target, figure = canvas.create(ax)
        if results[0].is_sweep and (of or kind is None):
            sweeps.draw(target, results[0], of, start, stop)
        else:
            runs = sweeps.points_of(target, results[0]) if results[0].is_sweep else results
            kinds.draw(target, runs, kind, pool, (start, stop))
        target.finish()
        if output is not None:
            try:
                figure.savefig(output, dpi=dpi)
            except OSError as error:
                raise Error(f"{output}: cannot write: {error.strerror}") from error
    return figure
