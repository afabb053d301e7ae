"""The standard figures."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from latchaos._library import BadInputError, Error, PathLike
from latchaos._results import Source, path_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("exponents", "deviation", "errors", "profiles", "regime", "spectrum", "convergence", "gali", "spots")


def plot(
    sources: Source | Sequence[Source],
    output: PathLike | None = None,
    *,
    kind: str = "exponents",
    start: float | None = None,
    stop: float | None = None,
    dpi: int = 200,
) -> "Figure":
    """Draw one or several result files, with no display, and save the figure to `output`.

    `kind` is one of KINDS. `start` and `stop` give the window of the exponents. A filled lattice
    has no power laws, and gets its spectrum in their place.
    """
    import matplotlib

    from latchaos.figures import curves, profiles, regime, spectra, style

    several = isinstance(sources, Sequence) and not isinstance(sources, str)
    paths = [Path(path_of(source)) for source in (sources if several else [sources])]  # type: ignore[arg-type, union-attr]
    if kind not in KINDS or not paths:
        raise BadInputError(
            f"found the kind '{kind}' and {len(paths)} files; allowed are {', '.join(KINDS)}, "
            f"with at least one file"
        )
    if output is not None and Path(output).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise BadInputError(
            f"{os.fspath(output)}: allowed are names that end in .png, .pdf or .svg"
        )
    with matplotlib.rc_context(style.PAPER):
        if kind == "exponents" and all(map(spectra.is_filled, paths)):
            kind = "spectrum"
        if kind in curves.PANELS:
            figure = curves.power_laws(paths, kind, start, stop)
        elif kind in spectra.KINDS:
            figure = spectra.KINDS[kind](paths, start, stop)
        else:
            others = {"errors": curves.errors, "regime": regime.draw}
            figure = (others | {"profiles": profiles.draw, "spots": profiles.draw_spots})[kind](paths)
        if output is not None:
            try:
                figure.savefig(output, dpi=dpi)
            except OSError as error:
                raise Error(f"{os.fspath(output)}: cannot write: {error.strerror}") from error
    return figure
