"""The densities of one realization: maps in space and time for a chain, snapshots in 2D, and
projections in 3D."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from latchaos._library import BadInputError
from latchaos._results import Result
from latchaos._selection import lattice_size
from latchaos.figures import style
from latchaos.figures.canvas import Canvas

FLOOR, MOST_CENTERS = 1e-8, 500
# Each one's symbol, and the centre that is drawn over it.
DENSITIES = {
    "snapshot_density": (r"$\xi$", "center"),
    "snapshot_dvd": (r"$\xi^D$", "dvd_center"),
    "snapshot_chaos_density": (r"$\langle \xi^D_j \rangle$", None),
}


def _reach(densities: Any, axis: str, floor: float) -> slice:
    peak = densities.max([name for name in densities.dims if name != axis]).values
    sites = np.flatnonzero(peak > floor)
    return slice(max(sites[0] - 2, 0), sites[-1] + 3)


def _has_tails(data: Any, names: list[str]) -> bool:
    return float(data[names[0]].quantile(0.01)) < 100 * FLOOR


def _scale(data: Any, names: list[str]) -> LogNorm:
    """Chaotic spots are the top few decades of their density, and a filled lattice has no tails."""
    if DENSITIES[names[-1]][1] and _has_tails(data, names):
        return LogNorm(FLOOR, 1)
    peak = max(float(data[name].max()) for name in names)
    least = min(float(data[name].quantile(0.01)) for name in names)
    return LogNorm(min(max(least, peak * 1e-4), peak / 2), peak)


def _mesh(axis: Any, x: Any, y: Any, density: Any, scale: LogNorm) -> Any:
    return axis.pcolormesh(
        x,
        y,
        np.maximum(density, FLOOR),
        norm=scale,
        cmap="viridis",
        shading="nearest",
        rasterized=True,
    )


def _chain(canvas: Canvas, data: Any, names: list[str], is_even: bool) -> None:
    axes = canvas.grid(1, len(names), 4.0, 4.8 * len(names), sharex=True, sharey=True)
    height = np.asarray if is_even else np.log10
    data = data.isel(time=data["time"] >= float(data["snapshot"][0]))
    if is_even:
        data = data.isel(time=style.spread(data.sizes["time"], MOST_CENTERS))
    for name, axis in zip(names, axes[0], strict=True):
        symbol, center = DENSITIES[name]
        title = f"{symbol} and its centre" if center else f"{symbol}: the chaotic spots"
        # That of a filled lattice says nothing, and its many samples would hide the density.
        if center and is_even and not _has_tails(data, names):
            center, title = None, symbol
        mesh = _mesh(axis, data["x"], height(data["snapshot"]), data[name], _scale(data, names))
        axis.set(xlim=axis.get_xlim(), ylim=axis.get_ylim())
        if center in data:
            axis.plot(
                data[center].isel(axis=0, missing_dims="ignore"),
                height(data["time"]),
                color="white",
                lw=1,
            )
        axis.set(xlabel="site", title=title)
    axes[0, 0].set_ylabel("$t$" if is_even else r"$\log_{10} t$")
    canvas.add_colorbar(mesh, label="density")


def _views(data: Any, names: list[str]) -> list[tuple[str, Any]]:
    """Each row of panels. A block's packet is summed along each axis, and its vector along z."""
    views = [(DENSITIES[name][0], data[name]) for name in names]
    if "z" not in data.dims:
        return views
    along = [
        (views[0], "z"),
        (views[0], "y"),
        (views[0], "x"),
        *((view, "z") for view in views[1:]),
    ]
    return [(rf"$\sum_{axis}$ {symbol}", density.sum(axis)) for (symbol, density), axis in along]


def _sheet(canvas: Canvas, data: Any, names: list[str]) -> None:
    count = data.sizes["snapshot"]
    data = data.isel(
        snapshot=np.unique(
            np.linspace(count / 3 if count > 6 else 0, count - 1, 4).round().astype(int)
        )
    )
    views = _views(data, names)
    axes = canvas.grid(
        len(views),
        data.sizes["snapshot"],
        2.8,
        2.6 * data.sizes["snapshot"] + 1,
        sharex="row",
        sharey="row",
    )
    for (symbol, density), row in zip(views, axes, strict=True):
        across, up = density.dims[1:]
        for index, axis in enumerate(row):
            mesh = _mesh(
                axis, data[across], data[up], density.isel(snapshot=index).T, _scale(data, names)
            )
            title = f"{symbol}, $t$ = {float(data['snapshot'][index]):.4g}"
            axis.set(aspect="equal", title=title, xlabel=f"${across}$")
        row[0].set_ylabel(f"${up}$")
    canvas.add_colorbar(mesh, label="density", shrink=0.8)


def draw_spots(canvas: Canvas, run: Result) -> None:
    with run.open() as whole:
        if "lyapunov" not in whole:
            raise BadInputError(f"{run}: found one vector; run with --set deviation.vectors=8")
        if whole.sizes["vector"] == 2 * math.prod(lattice_size(whole)):
            raise BadInputError(
                f"{run}: found all the vectors, which together cover every site evenly; "
                f"run with fewer, as in --set deviation.vectors=8"
            )
    draw(canvas, run, ("snapshot_density", "snapshot_chaos_density"))


def draw(
    canvas: Canvas, run: Result, wanted: Sequence[str] = ("snapshot_density", "snapshot_dvd")
) -> None:
    with run.open() as whole:
        names = [name for name in wanted if name in whole]
        axes = [axis for axis in "xyz" if axis in whole.dims]
        sheet = len(axes) > 1
        if names and whole.sizes["member"]:
            centers = [center for name in names if (center := DENSITIES[name][1]) in whole]
            pictured = whole["realization"].values == whole["member"].values[0]
            data = whole[[*names, *centers]].assign_coords(time=whole["time"])
            data = data.isel(member=0, realization=pictured.argmax(), missing_dims="ignore").load()
            is_even = style.are_even(data["snapshot"])
            taken = data[names[0]].notnull().any(axes)
            data = data.isel(snapshot=taken & (sheet | is_even | (data["snapshot"] > 0)))
            if data.sizes["snapshot"] >= (1 if sheet else 2):
                floor = min(_scale(data, names).vmin or FLOOR, float(data[names[0]].max()) / 2)
                data = data.isel({axis: _reach(data[names[0]], axis, floor) for axis in axes})
                if whole.sizes.get("z") == 1:
                    data = data.squeeze("z")
                return (
                    _sheet(canvas, data, names) if sheet else _chain(canvas, data, names, is_even)
                )
    raise BadInputError(
        f"{run}: found too few snapshots; run with --set output.snapshots.per_decade=20"
    )
