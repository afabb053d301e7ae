"""Where runs lie on the map of the spreading regimes, and on that of the Gibbs region."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from latchaos._library import BadInputError
from latchaos._results import Result, analyze
from latchaos.figures import style
from latchaos.figures.canvas import Canvas


def _draw_regimes(axis: Any, dimensions: int, runs: list[dict[str, Any]]) -> None:
    """The borders depend on the packet's size. The shading is for the first run's."""
    disorder = np.linspace(0.6 * min(r["W"] for r in runs), 1.4 * max(r["W"] for r in runs), 50)
    band = disorder + 4 * dimensions
    bottom = min(0.01, *(abs(r["x"]) / 3 for r in runs))
    top = max(5 * band[-1], *(3 * abs(r["x"]) for r in runs))
    for run in runs:
        trapping = band if run["packet_sites"] == 1 else np.full_like(band, 4 * dimensions)
        weak = np.minimum(band / run["packet_sites"], trapping)
        axis.plot(disorder, weak, "--", color=run["color"], lw=1)
        if run is not runs[0]:
            continue
        edges = [
            np.full_like(band, min(bottom, weak[0] / 3)),
            weak,
            trapping,
            np.full_like(band, top),
        ]
        zones = {"weak chaos": "#DCEBF5", "strong chaos": "#FBE3D0", "self-trapping": "0.9"}
        for (name, color), lower, upper in zip(zones.items(), edges, edges[1:], strict=False):
            axis.fill_between(disorder, lower, upper, color=color, lw=0)
            if upper[1] > 1.5 * lower[1]:
                axis.text(disorder[1], np.sqrt(lower[1] * upper[1]), name, va="center")
        axis.set(yscale="log", xlim=disorder[[0, -1]], ylim=(edges[0][0], top))
    axis.set(
        xlabel="$W$", ylabel="$|x|$", title=f"{dimensions}D regimes; dashed: end of weak chaos"
    )


def _draw_gibbs(axis: Any, dimensions: int, runs: list[dict[str, Any]]) -> None:
    x = np.linspace(0, max(1.5, *(1.3 * abs(r["x"]) for r in runs)), 200)
    ground = x**2 / 2 - 2 * dimensions * x
    axis.fill_between(x, ground, x**2, color="#DDF0E6", lw=0)
    axis.plot(x, x**2, color="0.3", lw=1)
    axis.plot(x, ground, color="0.3", lw=1)
    axis.set(xlim=x[[0, -1]], xlabel="$|x|$", ylabel="$y$", title=f"{dimensions}D states")
    axis.text(
        x[-3],
        ground[-3] + 0.1 * (x[-3] ** 2 - ground[-3]) + 0.1 * dimensions,
        "Gibbs",
        ha="right",
        va="bottom",
    )
    axis.text(0.04, 0.92, "non-Gibbs", transform=axis.transAxes)


def _place_of(result: Result) -> dict[str, Any]:
    analysis = analyze(result, 0)
    if not analysis["x"] or not analysis["W"]:
        raise BadInputError(
            f"{result}: only a packet with nonlinearity and disorder has a place on these maps"
        )
    if analysis["regime"] == "unknown":
        raise BadInputError(
            f"{result}: the regimes are known only for model.sigma = 2, and in 3D for W > 16.5"
        )
    return analysis


def draw(canvas: Canvas, results: Sequence[Result]) -> None:
    results, places = style.read_each(results, _place_of)
    runs: list[dict[str, Any]] = [
        place | {"name": name, "color": color}
        for place, name, color in zip(
            places, style.names(results), style.colors(results), strict=True
        )
    ]
    dimensions = sorted({run["dimensions"] for run in runs})
    axes = canvas.grid(len(dimensions), 2, 3.4, 9.5)
    for dimension, (regimes, gibbs) in zip(dimensions, axes, strict=True):
        shown = [run for run in runs if run["dimensions"] == dimension]
        _draw_regimes(regimes, dimension, shown)
        _draw_gibbs(gibbs, dimension, shown)
        marks = []
        for run in shown:
            regimes.plot(run["W"], abs(run["x"]), "o", color=run["color"])
            marks += gibbs.plot(
                abs(run["x"]),
                np.nan if run["y"] is None else run["y"],
                "o",
                color=run["color"],
                label=run["name"],
            )
        if not isinstance(results[0], style.Point):
            style.add_legend_of_runs(gibbs, marks, loc="upper left", bbox_to_anchor=(1, 1))
    if isinstance(results[0], style.Point):
        canvas.name_runs_beside(results)
