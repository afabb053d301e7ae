"""The folder of a sweep as one Dataset."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from latchaos._library import BadInputError

if TYPE_CHECKING:
    import xarray

MOST_BYTES = 2 << 30
# Points with different steps have different times. These axes then only count, under another name.
_COUNTERS = {"time": "sample", "snapshot": "snapshot_number"}


def _read_index(folder: Path) -> tuple[dict[str, list[Any]], list[str]]:
    try:
        index = json.loads((folder / "sweep.json").read_text())
        keys = {key["name"]: list(key["values"]) for key in index["keys"]}
        files = [Path(name).name for name in index["files"]]
        if index["format"] == "latchaos sweep" and len(files) == np.prod(
            [*map(len, keys.values())]
        ):
            return keys, files
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise BadInputError(f"{folder}: found no sweep.json that is the index of a sweep")


def _count_unlike_times(points: list["xarray.Dataset"]) -> list["xarray.Dataset"]:
    for name, counter in _COUNTERS.items():
        times = [point[name].values for point in points if name in point.dims]
        if all(np.array_equal(times[0], one) for one in times):
            continue
        points = [
            point.assign_coords({counter: (name, np.arange(point.sizes[name]))})
            .swap_dims({name: counter})
            .reset_coords(name)
            if name in point.dims
            else point
            for point in points
        ]
    return points


def join(folder: Path, open_point: Callable[[Path], "xarray.Dataset"]) -> "xarray.Dataset":
    """What a point lacks is NaN, as is all of one that has not been run."""
    import xarray

    keys, files = _read_index(folder)
    present = [number for number, name in enumerate(files) if (folder / name).exists()]
    if not present:
        raise BadInputError(f"{folder}: none of its points has been run yet")
    points, total = [], 0
    for number in present:
        with open_point(folder / files[number]) as point:
            total += point.nbytes
            too_large = max(total, point.nbytes * len(present)) > MOST_BYTES
            points.append((point.drop_dims("x") if too_large else point).load())
    if any("x" not in point.dims for point in points):
        points = [point.drop_dims("x", errors="ignore") for point in points]
        message = (
            f"{folder}: its states and snapshots are left out, as too large; open a point's file"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    points = _count_unlike_times(points)
    joined = xarray.concat(
        points,
        "point",
        data_vars="all",
        coords="minimal",
        compat="override",
        join="outer",
        combine_attrs="drop_conflicts",
    )
    joined = joined.assign_coords(point=present).reindex(point=np.arange(len(files)))
    shape = [len(values) for values in keys.values()]
    variables = {
        name: ((*keys, *one.dims[1:]), one.values.reshape(*shape, *one.shape[1:]), one.attrs)
        for name, one in joined.transpose("point", ...).data_vars.items()
    }
    dataset = xarray.Dataset(variables, {**joined.drop_vars("point").coords, **keys}, joined.attrs)
    dataset = dataset.set_coords([name for name in _COUNTERS if name in dataset.data_vars])
    dataset.encoding["source"] = str(folder.absolute())
    return dataset
