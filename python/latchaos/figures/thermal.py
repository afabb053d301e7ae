"""The way to equilibrium: the entropy of the modes, the ergodicity index, and the averages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from latchaos._library import BadInputError
from latchaos._results import Result, analyze
from latchaos.figures import ensemble, modes, style
from latchaos.figures.canvas import Canvas

Ensembles = Sequence[Sequence[Result]]
AVERAGES = {
    "average_density": "mean density",
    "average_temperature": "temperature $p^2 / m$",
    "average_current": "energy current",
}


@dataclass
class _Run:
    pool: Sequence[Result]
    leader: Result
    color: Any
    analysis: dict[str, Any]


def _draw_curve(axis: Any, times: Any, mean: Any, error: Any, color: Any, label: str = "") -> None:
    axis.plot(times, mean, color=color, label=label)
    axis.fill_between(times, mean - error, mean + error, color=color, alpha=0.25, lw=0)


def _time_text(symbol: str, found: dict[str, Any]) -> str:
    sign = ">" if found["lower_bound"] else "<" if found.get("upper_bound") else "="
    if sign != "=" or not found["error"]:
        return f"${symbol}$ {sign} {style.rounded(found['time'], 2 + (sign == '='))}"
    return f"${symbol}$ = {style.rounded(found['time'], 3)} ± {style.rounded(found['error'], 2)}"


def _known(run: _Run, name: str) -> Any:
    found = run.analysis.get(name)
    return found if found and found["time"] else None


def _entropy(energies: Any) -> Any:
    shares = energies / energies.sum(axis=-1, keepdims=True)
    return -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=-1)


def _draw_entropies(axis: Any, run: _Run, scale: str, is_alone: bool) -> None:
    """The time to equipartition is that of the averaged energies, if there are any."""
    times, found = ensemble.times_of(run.pool, "mode_entropy"), run.analysis["equipartition"]
    is_averaged = found["energies"] == "averaged"
    if is_alone or not is_averaged:
        some = ensemble.some_of(times, scale)
        curve = ensemble.mean(run.pool, "mode_entropy", some)
        _draw_curve(axis, some, *curve, "0.7" if is_averaged else run.color, "at each time")
    if is_averaged:
        some = ensemble.some_of(times, scale, found["modes"])
        curve = ensemble.mean(run.pool, "mode_mean_energy", some, _entropy)
        _draw_curve(axis, some, *curve, run.color, "of the running averages")
    if is_alone and is_averaged:
        axis.legend(loc="upper left", ncols=2, handlelength=1, columnspacing=1)
    if found["time"] and not found["lower_bound"] and not found["upper_bound"]:
        axis.plot(found["time"], found["entropy_at_threshold"], "o", color=run.color, mec="white")


def _draw_entropy(axis: Any, runs: Sequence[_Run], _: float | None) -> None:
    scale = style.time_scale([ensemble.times_of(run.pool, "mode_entropy") for run in runs])
    axis.set(xscale=scale, xlabel="$t$", ylabel="entropy of the modes")
    levels = {}
    for run in runs:
        _draw_entropies(axis, run, scale, len(runs) == 1)
        found = run.analysis["equipartition"]
        if found["entropy_in_equilibrium"] is not None:
            levels[found["entropy_in_equilibrium"]] = run.color
    name = (
        "equipartition" if found["equilibrium"] == "equal energies" else "Rayleigh\N{EN DASH}Jeans"
    )
    for level, color in levels.items():
        own = color if len(levels) > 1 else "0.3"
        style.add_level(axis, level, name if level == max(levels) else "", color=own)
    axis.set_ylim(0, max(1.25 * max(levels, default=0), axis.get_ylim()[1]))
    if len(runs) == 1 and found["time"]:
        axis.axhline(found["entropy_at_threshold"], ls=":", color="0.3", lw=1)
        title = _time_text(r"T_\mathrm{eq}", found)
        axis.set_title(f"{title}; dotted: its threshold", fontsize=10)


def _draw_ergodicity(axis: Any, runs: Sequence[_Run], _: float | None) -> None:
    ends = []
    for run in runs:
        times = ensemble.some_of(ensemble.times_of(run.pool, "ergodicity_index"), "log")
        _draw_curve(axis, times, *ensemble.mean(run.pool, "ergodicity_index", times), run.color)
        ends.append(times[[0, -1]])
    axis.set(xscale="log", yscale="log", xlabel="$t$", ylabel="ergodicity index")
    # A law may reach far above the curves, and must not widen the axes.
    axis.set(xlim=axis.get_xlim(), ylim=axis.get_ylim())
    laws = set()
    for run, times in zip(runs, ends, strict=True):
        if found := _known(run, "ergodization"):
            dashes = ":" if found["lower_bound"] else "--"
            color = "k" if len(runs) == 1 else run.color
            axis.plot(times, found["time"] / times, dashes, color=color, lw=1)
            laws.add(dashes)
    if len(runs) == 1 and (found := _known(runs[0], "ergodization")):
        chaos = found["lyapunov_time"]
        sign = ">" if found["lyapunov_time_lower_bound"] else "="
        beside = rf";  $1 / \lambda_1$ {sign} {style.rounded(chaos, 3)}" if chaos else ""
        axis.set_title(_time_text("T_E", found) + beside, fontsize=10)
    elif len(runs) == 1:
        axis.set_title("no ergodization time; analyze says why", fontsize=10)
    names = {"--": "$T_E / t$", ":": "lower bound of $T_E / t$"}
    if laws:
        samples = [Line2D([], [], ls=one, color="k", lw=1) for one in sorted(laws)]
        axis.legend(samples, [names[one] for one in sorted(laws)], loc="lower left")


def _draw_spectra(axis: Any, runs: Sequence[_Run], stop: float | None) -> None:
    modes.draw_spectra(axis, [run.leader for run in runs], [run.pool for run in runs], stop)


def _draw_profile(axis: Any, pool: Sequence[Result], name: str, color: Any) -> None:
    """Along the first axis, as the mean over each cross-section."""
    with pool[0].open() as data:
        sites = data["x"].values
    mean, error = (one.reshape(len(sites), -1) for one in ensemble.mean(pool, name))
    mean, error = mean.mean(axis=1), np.sqrt((error**2).mean(axis=1) / error.shape[1])
    _draw_curve(axis, sites, mean, error, color)
    axis.set(xlabel="site", ylabel=AVERAGES[name])


def _scale_profiles(axis: Any) -> None:
    values = np.concatenate([line.get_ydata() for line in axis.lines])
    highest = np.nanmax(values)
    # A packet's tails fall to 0, or nearly.
    if np.nanmin(values) >= 0 and style.spans_decades(np.maximum(values, 1e-10 * highest)):
        axis.set(yscale="log", ylim=(max(np.nanmin(values), 1e-10 * highest) / 2, 2 * highest))


def _draw_density(axis: Any, runs: Sequence[_Run], _: float | None) -> None:
    for run in runs:
        _draw_profile(axis, run.pool, "average_density", run.color)
    _scale_profiles(axis)


# Each panel, and the variable that it needs.
PANELS: dict[str, tuple[Callable[[Any, Sequence[_Run], float | None], None], str]] = {
    "mode-spectrum": (_draw_spectra, "mode_energy"),
    "entropy": (_draw_entropy, "mode_energy"),
    "ergodicity": (_draw_ergodicity, "ergodicity_index"),
    "density": (_draw_density, "ergodicity_index"),
}


def has_observers(run: Result) -> bool:
    return ensemble.has(run, "mode_energy") or ensemble.has(run, "ergodicity_index")


def _read(
    ensembles: Ensembles, needed: Sequence[str], start: float | None, stop: float | None
) -> list[_Run]:
    def read(pool: Sequence[Result]) -> tuple[Sequence[Result], dict[str, Any]]:
        for name in needed:
            ensemble.times_of(pool, name)
        return pool, analyze(pool, start, stop)

    leaders, found = style.read_ensembles(ensembles, read)
    return [
        _Run(pool, leader, color, analysis)
        for (pool, analysis), leader, color in zip(
            found, leaders, style.colors(leaders), strict=True
        )
    ]


def _name(canvas: Canvas, leaders: Sequence[Result]) -> None:
    if not style.is_alone(leaders):
        canvas.name_runs_beside(leaders)


def _finish(canvas: Canvas, runs: Sequence[_Run]) -> None:
    leaders = [run.leader for run in runs]
    _name(canvas, leaders)
    canvas.add_warnings(leaders, [run.analysis["warnings"] for run in runs])


def one(
    canvas: Canvas, ensembles: Ensembles, panel: str, start: float | None, stop: float | None
) -> None:
    draw, needed = PANELS[panel]
    runs = _read(ensembles, [needed], start, stop)
    ((axis,),) = canvas.grid(1, 1, 3.6, 5)
    draw(axis, runs, stop)
    _finish(canvas, runs)


def overview(canvas: Canvas, ensembles: Ensembles, start: float | None, stop: float | None) -> None:
    """The panels that all runs have data for. Only one ensemble has room for its modes in time."""
    have = {
        panel: [ensemble.has(pool[0], needed) for pool in ensembles]
        for panel, (_, needed) in PANELS.items()
    }
    panels = [one for one in have if all(have[one])] or [one for one in have if any(have[one])]
    if not panels:
        raise BadInputError(
            f"{ensembles[0][0]}: found neither mode energies nor running averages; run with "
            f"--set measure.modes=true or --set measure.averages=true"
        )
    runs = _read(ensembles, [PANELS[panel][1] for panel in panels], start, stop)
    shows_modes = "entropy" in panels and len(runs) == 1
    panels = panels[: 4 - shows_modes]
    count = len(panels) + shows_modes
    rows, columns = (2, 2) if count == 4 else (1, count)
    axes = list(canvas.grid(rows, columns, 3.3, 4.5 * columns).flat)
    if shows_modes:
        modes.draw_energies(axes.pop(0), runs[0].pool, start, stop)
    for panel, axis in zip(panels, axes, strict=True):
        PANELS[panel][0](axis, runs, stop)
    _finish(canvas, runs)


def averages(canvas: Canvas, ensembles: Ensembles) -> None:
    def read(pool: Sequence[Result]) -> Sequence[Result]:
        ensemble.times_of(pool, "average_density")
        if pool[1:]:
            analyze(pool)  # refuses runs that are not one ensemble
        return pool

    leaders, pools = style.read_ensembles(ensembles, read)
    names = [name for name in AVERAGES if any(ensemble.has(pool[0], name) for pool in pools)]
    for name, axis in zip(
        names, canvas.grid(1, len(names), 3.3, 1 + 3.6 * len(names))[0], strict=True
    ):
        for pool, color in zip(pools, style.colors(leaders), strict=True):
            if ensemble.has(pool[0], name):
                _draw_profile(axis, pool, name, color)
        _scale_profiles(axis)
    _name(canvas, leaders)
