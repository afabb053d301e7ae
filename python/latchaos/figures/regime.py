"""Where runs lie on the map of the spreading regimes, and on that of the Gibbs region."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from latchaos import _results, _run
from latchaos._library import BadInputError
from latchaos.figures import style


def _spacing(disorder: float, dimensions: int) -> float:
    config = {
        "model": {"W": disorder, "beta": 1},
        "lattice.size": [2] * dimensions,
        "packet.width": 1,
        "integrator": {"scheme": "ABC2", "dt": 0.01},
        "time.end": 0.01,
    }
    return float(_run.check(config)["regime"]["spacing"])


def _draw_regimes(axis: Any, dimensions: int, runs: list[dict[str, Any]]) -> None:
    """The borders are those of a packet as large as one localization volume."""
    low, high = (1.5, 7.0) if dimensions == 1 else (7.0, 17.0)
    disorder = np.linspace(
        min(low, *(0.9 * r["W"] for r in runs)), max(high, *(1.1 * r["W"] for r in runs)), 40
    )
    trapping = 4 * dimensions
    weak = np.minimum([_spacing(w, dimensions) for w in disorder], trapping)
    bottom, top = (
        min(0.01, *(abs(r["x"]) / 2 for r in runs)),
        max(5 * trapping, *(2 * abs(r["x"]) for r in runs)),
    )
    for lower, upper, color in (
        (bottom, weak, "#DCEBF5"),
        (weak, trapping, "#FBE3D0"),
        (trapping, top, "0.9"),
    ):
        axis.fill_between(disorder, lower, upper, color=color, lw=0)
    axis.plot(disorder, disorder + trapping, ":", color="0.3", lw=1)
    axis.set(
        yscale="log",
        xlim=disorder[[0, -1]],
        ylim=(bottom, top),
        xlabel="$W$",
        ylabel="$|x|$",
        title=f"{dimensions}D regimes",
    )
    axis.text(0.96, 0.05, "weak chaos", transform=axis.transAxes, ha="right")
    axis.text(disorder[1], trapping / 2.2, "strong chaos")
    axis.text(
        0.04,
        0.92,
        "self-trapping (one site: above the dots)",
        transform=axis.transAxes,
        fontsize=10,
    )


def _draw_gibbs(axis: Any, dimensions: int, runs: list[dict[str, Any]]) -> None:
    x = np.linspace(0, max(1.5, *(1.3 * abs(r["x"]) for r in runs)), 200)
    ground = x**2 / 2 - 2 * dimensions * x
    axis.fill_between(x, ground, x**2, color="#DDF0E6", lw=0)
    axis.plot(x, x**2, color="0.3", lw=1)
    axis.plot(x, ground, color="0.3", lw=1)
    axis.set(xlim=x[[0, -1]], xlabel="$|x|$", ylabel="$y$", title=f"{dimensions}D states")
    axis.text(x[-8], ground[-8] + 0.3 * (x[-8] ** 2 - ground[-8]), "Gibbs region", ha="right")
    axis.text(0.04, 0.92, "non-Gibbs", transform=axis.transAxes)


def draw(paths: Sequence[Path]) -> Figure:
    runs = []
    for index, (path, name) in enumerate(zip(paths, style.names(paths), strict=True)):
        analysis = _results.analyze(path, 0)
        if not analysis["x"] or not analysis["W"]:
            raise BadInputError(
                f"{path}: only a packet with nonlinearity and disorder has a place on these maps"
            )
        runs.append(analysis | {"name": name, "color": style.color(index)})
    dimensions = sorted({run["dimensions"] for run in runs})
    figure, axes = style.grid(len(dimensions), 2, 3.4)
    for dimension, (regimes, gibbs) in zip(dimensions, axes, strict=True):
        shown = [run for run in runs if run["dimensions"] == dimension]
        _draw_regimes(regimes, dimension, shown)
        _draw_gibbs(gibbs, dimension, shown)
        for run in shown:
            regimes.plot(run["W"], abs(run["x"]), "o", color=run["color"])
            gibbs.plot(
                abs(run["x"]),
                np.nan if run["y"] is None else run["y"],
                "o",
                color=run["color"],
                label=run["name"],
            )
        gibbs.legend(loc="lower left")
    return figure
