"""The names and coordinates that arrays of xarray, pandas and h5py give their axes.

The arrays of a file share each axis, and the library sorts by its coordinates. Arrays in memory
have coordinates of their own, so they are first brought to share them.
"""

import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latchaos._library import BadInputError


@dataclass
class Axis:
    name: str
    coordinates: NDArray[Any] | None = None


@dataclass
class Labelled:
    name: str
    values: NDArray[Any]
    axes: list[Axis]


def _is_a(given: Any, module: str, *classes: str) -> bool:
    """These modules are slow to import, and whoever has one of their objects has done so."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(given, tuple(getattr(loaded, c) for c in classes))


def unstacked(given: Any) -> Any:
    """An object of pandas as a DataArray, and each level of a MultiIndex as an axis."""
    if _is_a(given, "pandas", "Series", "DataFrame"):
        import xarray

        unnamed = ["index"] if given.ndim == 1 else ["rows", "columns"]
        names = [str(index.name or name) for index, name in zip(given.axes, unnamed, strict=True)]
        given = xarray.DataArray(given, dims=names)
    try:
        return given.unstack() if _is_a(given, "xarray", "DataArray") else given
    except ValueError as error:
        raise BadInputError(f"found an index that does not name each site once: {error}") from error


def _axis_of_hdf5(dimension: Any, length: int) -> Axis:
    if len(dimension) == 0:
        return Axis(dimension.label)
    scale = dimension[0]
    is_empty = "This is a netCDF dimension" in str(scale.attrs.get("NAME"))
    has_values = scale.shape == (length,) and not is_empty
    return Axis(scale.name.rpartition("/")[2], scale[()] if has_values else None)


def axes_of(given: Any) -> list[Axis]:
    if _is_a(given, "h5py", "Dataset"):
        return [_axis_of_hdf5(*pair) for pair in zip(given.dims, given.shape, strict=True)]
    coordinates = getattr(given, "coords", {})
    return [
        Axis(str(name), np.asarray(coordinates[name]) if name in coordinates else None)
        for name in getattr(given, "dims", ())
    ]


def _comparable(coordinates: NDArray[Any]) -> NDArray[Any]:
    """Numbers if they have an order of their own, and else text."""
    if coordinates.dtype == object:
        coordinates = np.array(coordinates.tolist())
    return coordinates.astype(float if coordinates.dtype.kind in "iufmM" else str)


def _are_alike(first: NDArray[Any], second: NDArray[Any]) -> bool:
    if first.shape != second.shape or first.dtype.kind != second.dtype.kind:
        return False
    if first.dtype.kind != "f":
        return np.array_equal(first, second)
    # Two ways to compute one grid differ by rounding, which is far less than its spacing.
    return np.allclose(first, second, 0, 1e-3 * np.diff(np.sort(first)).min(), equal_nan=True)


def _share(name: str, users: Sequence[tuple[Labelled, int, NDArray[Any]]]) -> NDArray[Any]:
    """Bring the arrays into one order along an axis, and give its coordinates."""
    leader, _, first = users[0]
    if all(_are_alike(first, own) for _, _, own in users[1:]):
        return first
    shared = np.unique(first)
    for array, position, own in users:
        order = np.argsort(own)
        if not _are_alike(shared, own[order]):
            what = "that repeat" if array is leader else f"that are not those of {leader.name}"
            raise BadInputError(
                f"{array.name}: found coordinates of {name} {what}; allowed are the same ones in "
                f"every array, once each and in any order"
            )
        array.values = np.ascontiguousarray(array.values.take(order, position))
    return shared


def align(arrays: Sequence[Labelled]) -> dict[str, NDArray[np.float64]]:
    """Make the arrays share their axes, and give the coordinates that are numbers."""
    users = defaultdict(list)
    for array in arrays:
        for position, axis in enumerate(array.axes):
            if axis.coordinates is not None and len(axis.coordinates) > 1:
                users[axis.name].append((array, position, _comparable(axis.coordinates)))
    shared = {name: _share(name, each) for name, each in users.items()}
    return {name: values for name, values in shared.items() if values.dtype.kind == "f"}
