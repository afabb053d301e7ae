"""The ensemble's mean profile, from the realizations that have snapshots."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from latchaos._library import BadInputError
from latchaos._results import Result
from latchaos._selection import lattice_size
from latchaos.figures import style
from latchaos.figures.canvas import Canvas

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


def draw(canvas: Canvas, runs: Sequence[Result]) -> None:
    """Several files are taken as one ensemble, which the caller has checked."""
    datasets = [run.open() for run in runs]
    if not all("snapshot_density" in data and data.sizes["member"] for data in datasets):
        raise BadInputError(
            f"{runs[0]}: found no snapshots; run with --set output.snapshots.per_decade=1 and "
            f"--set output.snapshot_realizations=100"
        )
    times = datasets[0]["snapshot"].values
    chosen = style.spread(len(times), MOST_TIMES)
    distance = _distances(datasets[0])
    ((plain, logarithmic),) = canvas.grid(1, 2, 3.4, sharex=True, sharey=True)
    reach, members, lowest = 2, 0, 1.0
    for time, color in zip(times[chosen], style.ordered_colors(len(chosen))[::-1], strict=True):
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
        lowest = min(lowest, np.nanmin(means[1]))
        for axis, mean in zip((plain, logarithmic), means, strict=True):
            axis.semilogy(at, mean, color=color, label=style.rounded(time, 3))
    for data in datasets:
        data.close()
    plain.set_ylabel(r"$\xi$")
    plain.set_title(f"the mean of {members} realization{'s' * (members != 1)}", fontsize=10)
    logarithmic.set_title("their geometric mean", fontsize=10)
    for axis in plain, logarithmic:
        axis.set_xlabel("sites from the centre")
        axis.set_xlim(-reach if distance.min() < 0 else 0, reach)
        axis.set_ylim(max(1e-10, lowest / 2), 2)
    canvas.add_side_legend("$t$")
