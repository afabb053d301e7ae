"""The standard figures."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from latchaos._library import BadInputError, Error, PathLike
from latchaos._results import Source, analyze, paths_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = (
    "exponents",
    "deviation",
    "errors",
    "profiles",
    "mean",
    "regime",
    "spectrum",
    "convergence",
    "gali",
    "spots",
)
POOLED_KINDS = "exponents", "deviation", "mean", "spectrum"


def _draw(
    paths: list[Path], kind: str, pool: bool, start: float | None, stop: float | None
) -> "Figure":
    from latchaos.figures import curves, mean_profile, profiles, regime, spectra

    if kind == "exponents" and all(map(spectra.is_filled, paths)):
        kind = "spectrum"
    if pool and kind not in POOLED_KINDS:
        raise BadInputError(f"found the kind '{kind}'; pooled runs allow {', '.join(POOLED_KINDS)}")
    ensembles = [paths] if pool else [[path] for path in paths]
    if kind in curves.PANELS:
        return curves.power_laws(ensembles, kind, start, stop)
    if kind == "spectrum":
        return spectra.spectrum(ensembles, start, stop)
    if kind in spectra.OF_ONE_RUN:
        return spectra.OF_ONE_RUN[kind](paths, start, stop)
    if kind == "mean" and paths[1:]:
        analyze(paths)  # refuses runs that are not one ensemble
    others = {"errors": curves.errors, "regime": regime.draw, "mean": mean_profile.draw}
    return (others | {"profiles": profiles.draw, "spots": profiles.draw_spots})[kind](paths)


def plot(
    sources: Source | Sequence[Source],
    output: PathLike | None = None,
    *,
    kind: str = "exponents",
    start: float | None = None,
    stop: float | None = None,
    dpi: int = 200,
    pool: bool = False,
    of: str | None = None,
) -> "Figure":
    """Draw one or several result files, with no display, and save the figure to `output`.

    `kind` is one of KINDS. `start` and `stop` give the window of the exponents. A filled lattice
    has no power laws, and gets its spectrum in their place. `pool` takes runs that differ only in
    their seeds as one. The folder of a sweep gives the column `of` of its table against its keys.
    """
    import matplotlib

    from latchaos.figures import style, sweeps

    paths = paths_of(sources)
    if kind not in KINDS or not paths:
        raise BadInputError(
            f"found the kind '{kind}' and {len(paths)} files; allowed are {', '.join(KINDS)}, "
            f"with at least one file"
        )
    is_sweep = paths[0].is_dir()
    if any(path.is_dir() for path in paths[1:]) or (
        is_sweep and (paths[1:] or pool or kind != "exponents")
    ):
        raise BadInputError(
            "the folder of a sweep is drawn alone, with --of; --kind and --pool are for files"
        )
    if of and not is_sweep:
        raise BadInputError(
            f"found --of '{of}', which is for the folder of a sweep; files take --kind"
        )
    if output is not None and Path(output).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise BadInputError(
            f"{os.fspath(output)}: allowed are names that end in .png, .pdf or .svg"
        )
    with matplotlib.rc_context(style.PAPER):
        figure = (
            sweeps.draw(paths[0], of, start, stop)
            if is_sweep
            else _draw(paths, kind, pool, start, stop)
        )
        if output is not None:
            try:
                figure.savefig(output, dpi=dpi)
            except OSError as error:
                raise Error(f"{os.fspath(output)}: cannot write: {error.strerror}") from error
    return figure
