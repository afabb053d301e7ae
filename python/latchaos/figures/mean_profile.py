"""The ensemble's mean profile, from the realizations that have snapshots."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from latchaos._library import BadInputError
from latchaos._results import Result
from latchaos._selection import lattice_size
from latchaos.figures import style

FLOOR, MOST_TIMES = 1e-16, 6


def _distances(data: Any) -> Any:
    """From the lattice's centre, in whole sites: with a sign on a chain, and else the radius."""
    sides = zip("xyz", lattice_size(data), strict=False)
    offsets = np.meshgrid(*(data[axis].values - side // 2 for axis, side in sides), indexing="ij")
    return (
        offsets[0]
        if len(offsets) == 1
        else np.rint(np.sqrt(sum(one**2 for one in offsets))).astype(int)
    )


def _means(density: Any, shells: Any) -> tuple[Any, Any]:
    """Of the density and of its logarithm, over the realizations and the sites of each shell."""
    sites = np.bincount(shells.ravel())
    sites = np.where(sites > 0, sites, np.nan)  # a selection may leave out whole shells
    plain, logarithmic = (
        np.bincount(shells.ravel(), values.mean(axis=0).ravel()) / sites
        for values in (density, np.log10(np.maximum(density, FLOOR)))
    )
    return plain, 10**logarithmic


def draw(runs: Sequence[Result]) -> Figure:
    """Several files are taken as one ensemble, which the caller has checked."""
    datasets = [run.open() for run in runs]
    if not all("snapshot_density" in data and data.sizes["member"] for data in datasets):
        raise BadInputError(
            f"{runs[0]}: found no snapshots; run with --set output.snapshots.per_decade=1 and "
            f"--set output.snapshot_realizations=100"
        )
    times = datasets[0]["snapshot"].values
    chosen = np.unique(np.linspace(0, len(times) - 1, MOST_TIMES).round().astype(int))
    distance = _distances(datasets[0])
    figure, ((plain, logarithmic),) = style.grid(1, 2, 3.4, sharex=True, sharey=True)
    reach, members = 2, 0
    for time, color in zip(
        times[chosen], colormaps["viridis"](np.linspace(0.9, 0, len(chosen))), strict=True
    ):
        density = np.concatenate(
            [
                data["snapshot_density"].sel(snapshot=time, method="nearest").values
                for data in datasets
            ]
        )
        density = density[np.isfinite(density.reshape(len(density), -1)[:, 0])]
        if len(density) == 0:
            continue
        means = _means(density, distance - distance.min())
        at, members = distance.min() + np.arange(len(means[0])), len(density)
        reach = max(reach, np.abs(at[means[0] > 1e-10]).max(initial=0))
        for axis, mean in zip((plain, logarithmic), means, strict=True):
            axis.semilogy(at, mean, color=color, label=f"{time:.3g}")
    for data in datasets:
        data.close()
    plain.set(ylabel=r"$\xi$", ylim=(1e-10, 2), xlim=(-reach if distance.min() < 0 else 0, reach))
    plain.set_title(f"the mean of {members} realization{'s' * (members != 1)}", fontsize=10)
    logarithmic.set_title("their geometric mean", fontsize=10)
    for axis in plain, logarithmic:
        axis.set_xlabel("sites from the centre")
    style.add_side_legend(figure, "$t$")
    return figure
