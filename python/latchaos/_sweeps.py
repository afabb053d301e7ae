"""The folder of a sweep as one Dataset."""

import os
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from latchaos import _library as native
from latchaos import _messages
from latchaos._library import BadInputError

if TYPE_CHECKING:
    import xarray

MOST_BYTES = 2 << 30
# What is left out, in this order, of a sweep that would need more.
_LARGE_AXES = {"x": "states and snapshots", "mode": "mode energies"}

# By their numbers in the sweep.
Points = Mapping[int, "xarray.Dataset"]


def _open_each(
    paths: list[Path], open_point: Callable[[Path], "xarray.Dataset"]
) -> Iterator["xarray.Dataset"]:
    from latchaos._file import read_like

    model = None
    for path in paths:
        # The library refuses what is damaged, or is no result.
        with native.handle("lc_result_open", "lc_result_close", os.fsencode(path)):
            point = None if model is None else read_like(path, model)
        if point is None:
            point = model = open_point(path)
        yield point


def _read_points(
    folder: Path, files: list[str], open_point: Callable[[Path], "xarray.Dataset"]
) -> Points:
    present = [number for number, name in enumerate(files) if (folder / name).exists()]
    if not present:
        raise BadInputError(f"{folder}: none of its points has been run yet")
    points, longest, dropped = {}, dict[Hashable, int](), list[str]()
    opened = _open_each([folder / files[number] for number in present], open_point)
    for number, whole in zip(present, opened, strict=True):
        with whole:
            longest |= {name: max(n, longest.get(name, 0)) for name, n in whole.sizes.items()}
            point = whole.drop_dims(dropped, errors="ignore")
            for axis in _LARGE_AXES:
                if axis in point.dims and len(files) * _padded_bytes(point, longest) > MOST_BYTES:
                    dropped.append(axis)
                    point = point.drop_dims(axis)
            points[number] = point.load()
    if not dropped:
        return points
    what = ", and its ".join(_LARGE_AXES[axis] for axis in dropped)
    message = f"{folder}: its {what} are left out, as too large; open a point's file"
    _messages.warn(message, stacklevel=4)
    return {number: point.drop_dims(dropped, errors="ignore") for number, point in points.items()}


def _padded_bytes(point: "xarray.Dataset", longest: Mapping[Hashable, int]) -> float:
    """An array of sites also gets the axes that only other points' lattices have."""
    shapes = [
        {*one.dims, *"yz"} if "x" in one.dims else one.dims for one in point.variables.values()
    ]
    return sum(8.0 * float(np.prod([longest.get(name, 1) for name in one])) for one in shapes)


def _places_of_times(times: Any, length: int) -> Any:
    """A shorter point has its gap after t = 0, so that it ends where the others do.

    That is also where it lacks samples if its step is longer.
    """
    places = np.arange(length - len(times), length)
    if len(times) > 1 and times[0] == 0:
        places[0] = 0
    return places


class _Axis:
    """A dimension of the joined Dataset, and where each point's own entries lie along it."""

    def __init__(self, name: Hashable, counter: str | None, points: Points) -> None:
        own = {n: point[name].values for n, point in points.items() if name in point.sizes}
        first = next(iter(own.values()))
        alike = all(np.array_equal(first, labels) for labels in own.values())
        self.counter = None if alike else counter
        self.places: dict[int, Any]
        if alike:
            self.labels, self.places = first, dict.fromkeys(own, np.arange(len(first)))
        elif self.counter:
            self.labels = np.arange(max(map(len, own.values())))
            self.places = {n: _places_of_times(at, len(self.labels)) for n, at in own.items()}
        else:
            self.labels = reduce(np.union1d, own.values())
            self.places = {n: np.searchsorted(self.labels, at) for n, at in own.items()}


def _common_attributes(of_points: list[Mapping[Any, Any]]) -> dict[Any, Any]:
    """Those on which all the points that have them agree."""
    found = {name: value for attributes in of_points for name, value in attributes.items()}
    return {
        name: value
        for name, value in found.items()
        if all(np.array_equal(value, one.get(name, value)) for one in of_points)
    }


def _stack(
    name: Hashable, points: Points, axes: Mapping[Hashable, _Axis], swept: Mapping[str, int]
) -> tuple[Any, ...]:
    """One variable of all the points. A chain lies in the first row of a sheet."""
    own = {n: point.variables[name] for n, point in points.items() if name in point.variables}
    dims = max((one.dims for one in own.values()), key=len)
    outer, inner = [*swept.values()], [len(axes[dim].labels) for dim in dims]
    shape = int(np.prod(outer)), *inner
    kind = np.result_type(*{one.dtype for one in own.values()})
    if sum(one.size for one in own.values()) == np.prod(shape):
        values = np.empty(shape, kind)
    else:
        values = np.full(shape, np.nan, np.result_type(kind, np.float32))
    for number, one in own.items():
        places = [axes[dim].places[number] if dim in one.dims else [0] for dim in dims]
        values[(number, *np.ix_(*places))] = one.values.reshape([*map(len, places)])
    attributes = _common_attributes([one.attrs for one in own.values()])
    named = [axes[dim].counter or dim for dim in dims]
    return (*swept, *named), values.reshape([*outer, *inner]), attributes


def _as_labels(values: list[Any]) -> Any:
    """NumPy would round seeds of 2^63 or more to floats, if there are smaller ones among them."""
    are_large = all(isinstance(value, int) for value in values) and max(values) >= 2**63
    return np.array(values, np.uint64 if are_large else None)


def join(folder: Path, open_point: Callable[[Path], "xarray.Dataset"]) -> "xarray.Dataset":
    """What a point lacks is NaN, as is all of one that has not been run."""
    import xarray

    from latchaos import _counted, _points

    index = native.call_for_json("lc_sweep_json", os.fsencode(folder))
    for text in index["warnings"]:
        _messages.warn(f"{folder}: {text}", stacklevel=3)
    swept = _points.shape_of(index["keys"])
    keys = {
        key["name"]: (_points.dimension_of(key), _as_labels(key["values"])) for key in index["keys"]
    }
    points = _read_points(folder, index["files"], open_point)
    dims = dict.fromkeys(name for point in points.values() for name in point.sizes)
    axes = {name: _Axis(name, _counted.COUNTERS.get(str(name)), points) for name in dims}
    coordinates: dict[Hashable, Any] = {}
    for name, axis in axes.items():
        labelled = [point.variables[name] for point in points.values() if name in point.variables]
        if axis.counter:
            coordinates[name] = _stack(name, points, axes, swept)
            coordinates[axis.counter] = axis.labels
        elif labelled:
            coordinates[name] = name, axis.labels, labelled[0].attrs
    names = dict.fromkeys(name for point in points.values() for name in point.data_vars)
    is_counted = any(axis.counter for axis in axes.values())
    dataset = (_counted.Dataset if is_counted else xarray.Dataset)(
        {name: _stack(name, points, axes, swept) for name in names},
        {**coordinates, **keys, "file": _points.as_coordinate(index, points)},
        _common_attributes([point.attrs for point in points.values()]),
    )
    dataset.encoding["source"] = str(folder.absolute())
    return dataset
