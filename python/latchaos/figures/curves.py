"""Ensemble means against time: power laws, and conservation errors."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from latchaos._library import BadInputError
from latchaos._results import Result, analyze
from latchaos.figures import style
from latchaos.figures.canvas import Canvas

# For each observable, its symbol and that of its exponent.
PANELS = {
    "exponents": {
        "m2": ("m_2", r"\alpha_m"),
        "participation": ("P", r"\alpha_P"),
        "ftmle": (r"\Lambda", r"\alpha_\Lambda"),
    },
    "deviation": {
        "dvd_m2": ("m_2^D", r"\alpha_m^D"),
        "dvd_participation": ("P^D", r"\alpha_P^D"),
        "dvd_range": (r"R\ \mathrm{or}\ A", r"\alpha_R"),
    },
}
ERRORS = {
    "scaled_energy_error": "scaled energy error",
    "energy_error": "$E_r$",
    "norm_error": "$S_r$",
}


def _draw_series(
    upper: Any, lower: Any, analysis: dict[str, Any], name: str, label: str, color: Any
) -> Any:
    """Gives the line of the mean."""
    time = np.array(analysis["time"])
    shown = time >= min(1, time[-1] / 100)
    curve = {
        key: np.array(values, dtype=float)[shown]
        for key, values in analysis["curves"][name].items()
    }
    time, mean, error = time[shown], curve["log10_mean"], curve["log10_error"]
    exponent = analysis["exponents"][name]
    if exponent["value"] is not None:
        label += f": {exponent['value']:.2f}".replace("-", "\N{MINUS SIGN}")
        label += "" if exponent["error"] is None else f" ± {max(exponent['error'], 0.005):.2f}"
    (line,) = upper.loglog(time, 10**mean, color=color, label=label)
    upper.fill_between(
        time, 10 ** (mean - error), 10 ** (mean + error), color=color, alpha=0.25, lw=0
    )
    lower.semilogx(time, curve["exponent"], color=color)
    if exponent["expected"] is None or np.isnan(mean).all():
        return line
    # The guide has the published slope, a little above the end of the curve.
    last = np.flatnonzero(~np.isnan(mean))[-1]
    guide = np.array([max(time[last] / 100, time[0]), time[last]])
    upper.loglog(
        guide,
        1.4 * 10 ** mean[last] * (guide / time[last]) ** exponent["expected"],
        "--",
        color=color,
        lw=1,
    )
    lower.axhline(exponent["expected"], ls="--", color=color, lw=1)
    return line


def power_laws(
    canvas: Canvas,
    ensembles: Sequence[Sequence[Result]],
    kind: str,
    start: float | None,
    stop: float | None,
) -> None:
    runs, analyses = style.read_ensembles(ensembles, lambda pool: analyze(pool, start, stop))
    panels = {
        name: symbols
        for name, symbols in PANELS[kind].items()
        if any(name in a["curves"] for a in analyses)
    }
    if not panels:
        filled = analyses[0]["regime"] == "filled lattice"
        why = (
            "a filled lattice, which has no power laws" if filled else "no deviation vector to draw"
        )
        raise BadInputError(f"{runs[0]}: found {why}")
    axes = canvas.grid(2, len(panels), 2.5, sharex=True, height_ratios=[2.2, 1])
    # Each panel names a few runs with their exponents. More share one legend, without those.
    names, are_few = style.names(runs), len(runs) <= 6 or not isinstance(runs[0], style.Point)
    for (name, (symbol, exponent)), upper, lower in zip(panels.items(), *axes, strict=True):
        values, lines = [0.0], []
        for analysis, label, color in zip(analyses, names, style.colors(runs), strict=True):
            # A linear lattice has no chaos, and its ftMLE is only the integrator's error.
            if name in analysis["curves"] and (name, analysis["regime"]) != ("ftmle", "linear"):
                lines.append(_draw_series(upper, lower, analysis, name, label, color))
                values += [
                    v
                    for key in ("value", "expected")
                    if (v := analysis["exponents"][name][key]) is not None
                ]
        if len(runs) == 1:
            lower.axvspan(*analyses[0]["window"], color="0.92", zorder=0)
        upper.set_ylabel(f"${symbol}$")
        if lines and are_few:
            # Room above the curves for the legend.
            bottom, top = upper.get_ylim()
            upper.set_ylim(top=top * (top / bottom) ** (0.09 * len(runs)))
            style.add_legend_of_runs(
                upper, lines, loc="upper right" if name == "ftmle" else "upper left"
            )
        if canvas.given:
            upper.set_xlabel("$t$")
            lower.set_xlim(upper.get_xlim())
        lower.set(xlabel="$t$", ylabel=f"${exponent}$", ylim=(min(values) - 0.2, max(values) + 0.3))
        # Ticks that followed the panel's size could widen after the layout had made room for them.
        lower.locator_params(axis="y", nbins=4)
    if not are_few:
        canvas.name_runs_beside(runs)
    canvas.figure.align_ylabels()
    canvas.add_warnings(runs, [analysis["warnings"] for analysis in analyses])


def errors(canvas: Canvas, runs: Sequence[Result]) -> None:
    """The median over realizations, in a band from the best to the worst."""
    tables, times = [], []
    for run in runs:
        with run.open() as data:
            times.append(data["time"].values)
            tables.append(
                {
                    name: data[name].where(data[name] > 0).dropna("time", how="all").load()
                    for name in ERRORS
                    if name in data
                }
            )
    shown = [name for name in ERRORS if any(name in table for table in tables)]
    if not shown:
        raise BadInputError(f"{runs[0]}: found none of {', '.join(ERRORS)}")
    time_scale = style.time_scale(times)
    axes = canvas.grid(1, len(shown), sharex=True)
    for name, axis in zip(shown, axes[0], strict=True):
        for table, label, color in zip(tables, style.names(runs), style.colors(runs), strict=True):
            if name in table and table[name].size:
                values = table[name]
                axis.loglog(values["time"], values.median("realization"), color=color, label=label)
                axis.fill_between(
                    values["time"],
                    values.min("realization"),
                    values.max("realization"),
                    color=color,
                    alpha=0.2,
                    lw=0,
                )
        axis.set(xlabel="$t$", ylabel=ERRORS[name], xscale=time_scale)
    canvas.name_runs(runs, axes[0, 0], list(axes[0, 0].lines))
