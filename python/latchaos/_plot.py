"""The standard figures."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from latchaos import _arguments
from latchaos._library import BadInputError, Error, PathLike
from latchaos._results import Result, Source, analyze, results_of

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
    results: list[Result], kind: str, pool: bool, start: float | None, stop: float | None
) -> "Figure":
    from latchaos.figures import curves, mean_profile, profiles, regime, spectra

    if kind == "exponents" and all(map(spectra.is_filled, results)):
        kind = "spectrum"
    if pool and kind not in POOLED_KINDS:
        raise BadInputError(f"found the kind '{kind}'; pooled runs allow {', '.join(POOLED_KINDS)}")
    ensembles = [results] if pool else [[result] for result in results]
    if kind in curves.PANELS:
        return curves.power_laws(ensembles, kind, start, stop)
    if kind == "spectrum":
        return spectra.spectrum(ensembles, start, stop)
    if kind in spectra.OF_ONE_RUN:
        return spectra.OF_ONE_RUN[kind](results, start, stop)
    if kind == "mean" and results[1:]:
        analyze(results)  # refuses runs that are not one ensemble
    others = {"errors": curves.errors, "regime": regime.draw, "mean": mean_profile.draw}
    return (others | {"profiles": profiles.draw, "spots": profiles.draw_spots})[kind](results)


def plot(
    sources: Source | Iterable[Source],
    output: PathLike | None = None,
    *,
    kind: str = "exponents",
    start: float | None = None,
    stop: float | None = None,
    dpi: int = 200,
    pool: bool = False,
    of: str | None = None,
) -> "Figure":
    """Draw result files or Datasets, with no display, and save the figure to `output`.

    `kind` is one of KINDS. `start` and `stop` give the window of the exponents. A filled lattice
    has no power laws, and gets its spectrum in their place. `pool` takes runs that differ only in
    their seeds as one. The folder of a sweep gives the column `of` of its table against its keys.
    """
    import matplotlib

    from latchaos.figures import style, sweeps

    results = results_of(sources)
    if kind not in KINDS or not results:
        raise BadInputError(
            f"found the kind '{kind}' and {len(results)} files; allowed are {', '.join(KINDS)}, "
            f"with at least one file"
        )
    is_sweep = results[0].is_sweep
    if any(result.is_sweep for result in results[1:]) or (
        is_sweep and (results[1:] or pool or kind != "exponents")
    ):
        raise BadInputError(
            "the folder of a sweep is drawn alone, with --of; --kind and --pool are for files"
        )
    if of and not is_sweep:
        raise BadInputError(
            f"found --of '{of}', which is for the folder of a sweep; files take --kind"
        )
    output = None if output is None else _arguments.path("output", output)
    if output is not None and Path(output).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise BadInputError(f"{output}: allowed are names that end in .png, .pdf or .svg")
    with matplotlib.rc_context(style.PAPER):
        figure = (
            sweeps.draw(results[0], of, start, stop)
            if is_sweep
            else _draw(results, kind, pool, start, stop)
        )
        if output is not None:
            try:
                figure.savefig(output, dpi=dpi)
            except OSError as error:
                raise Error(f"{output}: cannot write: {error.strerror}") from error
    return figure
