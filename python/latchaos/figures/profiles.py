"""The densities of one realization: maps in space and time for a chain, snapshots in 2D, and
projections in 3D."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from latchaos._library import BadInputError
from latchaos._results import Result
from latchaos._selection import lattice_size
from latchaos.figures import style

FLOOR = 1e-8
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


def _scale(data: Any, names: list[str]) -> LogNorm:
    """Chaotic spots are the top few decades of their density, and a filled lattice has no tails."""
    if DENSITIES[names[-1]][1]:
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


def _chain(data: Any, names: list[str]) -> Figure:
    figure, axes = style.grid(1, len(names), 4.0, sharex=True, sharey=True)
    figure.set_figwidth(4.8 * len(names))
    data = data.isel(time=data["time"] >= float(data["snapshot"][0]))
    for name, axis in zip(names, axes[0], strict=True):
        symbol, center = DENSITIES[name]
        mesh = _mesh(axis, data["x"], np.log10(data["snapshot"]), data[name], _scale(data, names))
        axis.set(xlim=axis.get_xlim(), ylim=axis.get_ylim())
        if center in data:
            axis.plot(
                data[center].isel(axis=0, missing_dims="ignore"),
                np.log10(data["time"]),
                color="white",
                lw=1,
            )
        axis.set(
            xlabel="site",
            title=f"{symbol} and its centre" if center else f"{symbol}: the chaotic spots",
        )
    axes[0, 0].set_ylabel(r"$\log_{10} t$")
    figure.colorbar(mesh, ax=axes[0], label="density")
    return figure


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


def _sheet(data: Any, names: list[str]) -> Figure:
    count = data.sizes["snapshot"]
    data = data.isel(
        snapshot=np.unique(
            np.linspace(count / 3 if count > 6 else 0, count - 1, 4).round().astype(int)
        )
    )
    views = _views(data, names)
    figure, axes = style.grid(len(views), data.sizes["snapshot"], 2.8, sharex="row", sharey="row")
    figure.set_figwidth(2.6 * data.sizes["snapshot"] + 1)
    for (symbol, density), row in zip(views, axes, strict=True):
        across, up = density.dims[1:]
        for index, axis in enumerate(row):
            mesh = _mesh(
                axis, data[across], data[up], density.isel(snapshot=index).T, _scale(data, names)
            )
            title = f"{symbol}, $t$ = {float(data['snapshot'][index]):.4g}"
            axis.set(aspect="equal", title=title, xlabel=f"${across}$")
        row[0].set_ylabel(f"${up}$")
    figure.colorbar(mesh, ax=axes, label="density", shrink=0.8)
    return figure


def draw_spots(runs: Sequence[Result]) -> Figure:
    with runs[0].open() as whole:
        if "lyapunov" not in whole:
            raise BadInputError(f"{runs[0]}: found one vector; run with --set deviation.vectors=8")
        if whole.sizes["vector"] == 2 * math.prod(lattice_size(whole)):
            raise BadInputError(
                f"{runs[0]}: found all the vectors, which together cover every site evenly; "
                f"run with fewer, as in --set deviation.vectors=8"
            )
    return draw(runs, ("snapshot_density", "snapshot_chaos_density"))


def draw(
    runs: Sequence[Result], wanted: Sequence[str] = ("snapshot_density", "snapshot_dvd")
) -> Figure:
    if len(runs) > 1:
        raise BadInputError(f"found {len(runs)} files; profiles are drawn for one")
    with runs[0].open() as whole:
        names = [name for name in wanted if name in whole]
        axes = [axis for axis in "xyz" if axis in whole.dims]
        sheet = len(axes) > 1
        if names and whole.sizes["member"]:
            centers = [center for name in names if (center := DENSITIES[name][1]) in whole]
            pictured = whole["realization"].values == whole["member"].values[0]
            data = whole[[*names, *centers]].assign_coords(time=whole["time"])
            data = data.isel(member=0, realization=pictured.argmax(), missing_dims="ignore").load()
            taken = data[names[0]].notnull().any(axes)
            data = data.isel(snapshot=taken & (sheet | (data["snapshot"] > 0)))
            if data.sizes["snapshot"] >= (1 if sheet else 2):
                floor = min(_scale(data, names).vmin or FLOOR, float(data[names[0]].max()) / 2)
                data = data.isel({axis: _reach(data[names[0]], axis, floor) for axis in axes})
                if whole.sizes.get("z") == 1:
                    data = data.squeeze("z")
                return (_sheet if sheet else _chain)(data, names)
    raise BadInputError(
        f"{runs[0]}: found too few snapshots; run with --set output.snapshots.per_decade=20"
    )
