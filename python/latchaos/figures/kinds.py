"""The kinds of figure, and how each takes several runs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from latchaos._library import BadInputError
from latchaos._results import Result, analyze
from latchaos.figures import curves, mean_profile, modes, profiles, regime, spectra, style, thermal
from latchaos.figures.canvas import Canvas

Ensembles = Sequence[Sequence[Result]]
Window = tuple[float | None, float | None]
MOST_APART = 12


@dataclass(frozen=True)
class Kind:
    draw: Callable[[Canvas, Ensembles, Window], None]
    pools: bool = False
    # For a kind that shows one ensemble: at most so many go side by side.
    abreast: int = 0


def _runs(ensembles: Ensembles) -> list[Result]:
    return [run for pool in ensembles for run in pool]


KINDS = {
    "exponents": Kind(lambda c, e, w: curves.power_laws(c, e, "exponents", *w), pools=True),
    "deviation": Kind(lambda c, e, w: curves.power_laws(c, e, "deviation", *w), pools=True),
    "errors": Kind(lambda c, e, _: curves.errors(c, _runs(e))),
    "profiles": Kind(lambda c, e, _: profiles.draw(c, e[0][0]), abreast=2),
    "mean": Kind(lambda c, e, _: mean_profile.draw(c, e[0]), pools=True, abreast=2),
    "regime": Kind(lambda c, e, _: regime.draw(c, _runs(e))),
    "spectrum": Kind(lambda c, e, w: spectra.spectrum(c, e, *w), pools=True),
    "convergence": Kind(lambda c, e, w: spectra.convergence(c, e[0][0], *w), abreast=2),
    "gali": Kind(lambda c, e, w: spectra.gali(c, e[0][0], *w), abreast=2),
    "spots": Kind(lambda c, e, _: profiles.draw_spots(c, e[0][0]), abreast=2),
    "thermalization": Kind(lambda c, e, w: thermal.overview(c, e, *w), pools=True),
    "modes": Kind(lambda c, e, w: modes.energies(c, e[0], *w), pools=True, abreast=3),
    "mode-spectrum": Kind(lambda c, e, w: thermal.one(c, e, "mode-spectrum", *w), pools=True),
    "entropy": Kind(lambda c, e, w: thermal.one(c, e, "entropy", *w), pools=True),
    "ergodicity": Kind(lambda c, e, w: thermal.one(c, e, "ergodicity", *w), pools=True),
    "averages": Kind(lambda c, e, _: thermal.averages(c, e), pools=True),
}


def _draw_apart(canvas: Canvas, kind: Kind, runs: Sequence[Result], window: Window) -> None:
    """A part of the figure for each run. That of a point which lacks the data says so."""
    if len(runs) > MOST_APART:
        canvas.notes.append(f"{MOST_APART} of {len(runs)} runs are drawn")
        runs = [runs[k] for k in style.spread(len(runs), MOST_APART)]
    columns = min(kind.abreast, math.ceil(math.sqrt(len(runs))))
    parts = dict(zip(runs, canvas.split(len(runs), columns), strict=True))
    drawn, _ = style.read_each(runs, lambda run: kind.draw(parts[run], [[run]], window))
    for run in set(runs) - set(drawn):
        parts[run].title = "nothing to draw"
    canvas.join(list(parts.values()), columns, style.names(runs))


def draw(
    canvas: Canvas, runs: Sequence[Result], name: str | None, pool: bool, window: Window
) -> None:
    name = name or ("thermalization" if all(map(thermal.has_observers, runs)) else "exponents")
    if name == "exponents" and all(map(spectra.is_filled, runs)):
        name = "spectrum"
    kind, are_points = KINDS[name], isinstance(runs[0], style.Point)
    if pool and not kind.pools:
        allowed = ", ".join(name for name, kind in KINDS.items() if kind.pools)
        raise BadInputError(f"found the kind '{name}'; pooled runs allow {allowed}")
    pool = pool or (name == "mean" and not are_points)
    if pool and kind.abreast and runs[1:]:
        analyze(runs)  # refuses runs that are not one ensemble
    if kind.abreast and not pool and (runs[1:] or are_points):
        _draw_apart(canvas, kind, runs, window)
    else:
        kind.draw(canvas, [runs] if pool else [[run] for run in runs], window)
