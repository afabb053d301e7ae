"""What a user has selected from a run's Dataset, or changed in it, on its way to the analysis.

The analysis is the library's, and reads files. So the Dataset is written as a small result file.
"""

import math
import os
import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray

from latchaos._library import BadInputError, Error

_LATTICE = "x", "y", "z"
_OF_REALIZATION = "status", "edge_time", "deviation_at_rim"
_NOT_NEEDED_OF_START = "draws", "dq", "dp", "vectors_q", "vectors_p"
_VALUES_AT_ONCE = 2**22
_OF_VECTORS = "lyapunov", "log10_gali"
_OF_MODES = {
    "mode_frequency": ("realization", "mode"),
    "mode_energy": ("realization", "time", "mode"),
    "mode_mean_energy": ("realization", "time", "mode"),
}


def _with_axis(data: xarray.Dataset, axis: str, names: list[str]) -> xarray.Dataset:
    """Selecting one entry, or averaging over all, takes an axis away."""
    if axis in data.dims:
        return data
    label = data[axis].values.reshape(1) if axis in data.coords else [int(axis == "vector")]
    data = data.drop_vars(axis, errors="ignore")
    return data.assign({name: data[name].expand_dims({axis: label}) for name in names})


def _by_times(data: xarray.Dataset, name: str) -> xarray.Dataset:
    """A sweep pads its points' times with NaN, and may count them along an axis of another name."""
    if name not in data.coords or data[name].ndim != 1:
        return data
    along, times = data[name].dims[0], data[name].values
    order = np.argsort(times, kind="stable")[: np.count_nonzero(data[name].notnull())]
    if not np.array_equal(order, np.arange(len(times))):
        data = data.isel({along: order})
    data = data.drop_vars([name, along], errors="ignore")
    return (data if along == name else data.rename({along: name})).assign_coords(
        {name: times[order]}
    )


def _without(data: xarray.DataArray, kept: tuple[str, ...]) -> xarray.DataArray:
    """`where` repeats a variable along the axes of its condition, with NaN where that is false."""
    repeated = [axis for axis in data.dims if axis not in kept]
    return data.reduce(np.fmax.reduce, repeated) if repeated and data.size else data


def restore(name: str, data: xarray.Dataset) -> xarray.Dataset:
    """The Dataset with the axes of one that `open` gives, and without masked realizations."""
    if "config" not in data.attrs:
        raise BadInputError(
            f"{name}: found no attribute `config`; allowed is a Dataset of latchaos.open, with its "
            f"attributes (xarray's keep_attrs=True), and for a sweep with its coordinate `file`"
        )
    if "time" not in data.coords or data["time"].ndim != 1 or data["time"].dtype.kind not in "iuf":
        raise BadInputError(f"{name}: found no axis of times; allowed is a slice of `time`")
    data = _by_times(_by_times(data, "time"), "snapshot")
    names = [str(one) for one in data.data_vars]
    data = _with_axis(data, "realization", [one for one in names if "snapshot_" not in one])
    data = _with_axis(data, "vector", [one for one in names if one in _OF_VECTORS])
    for axis in "member", "snapshot":
        data = _with_axis(data, axis, [one for one in names if "snapshot_" in one])
    own_axes: dict[str, tuple[str, ...]] = dict.fromkeys(_OF_REALIZATION, ("realization",))
    own_axes |= {one: ("member", "snapshot", *_LATTICE) for one in names if "snapshot_" in one}
    data = data.assign({one: _without(data[one], own_axes[one]) for one in own_axes if one in data})
    if "status" not in data:
        data["status"] = "realization", np.zeros(data.sizes.get("realization", 0), int)
    if data["status"].size and (masked := data["status"].isnull().values).any():
        data = data.isel(realization=~masked)
    if not data["status"].size or not data["time"].size:
        raise BadInputError(f"{name}: found an empty selection")
    if "member" in data.dims:
        data = data.isel(member=data["member"].isin(data["realization"].values).values)
    data = data.transpose(
        "realization", "member", "time", "snapshot", "vector", ..., missing_dims="ignore"
    )
    for one in "m2", *_OF_VECTORS:
        allowed = ("realization", "time", *(["vector"] if one in _OF_VECTORS else []))
        if one in data and data[one].dims != allowed:
            raise BadInputError(f"{name}: found {one} over {data[one].dims}; allowed is {allowed}")
    return data


def lattice_size(data: xarray.Dataset) -> list[int]:
    """That of the run, whatever sites were selected."""
    found = re.search(r"^  size: (.*)$", str(data.attrs["config"]), re.MULTILINE)
    return [int(side) for side in re.findall(r"\d+", found[1])] if found else []


def _observables(name: str, data: xarray.Dataset) -> dict[str, Any]:
    if "vector" in data.dims and list(data["vector"]) != [*range(1, data.sizes["vector"] + 1)]:
        raise BadInputError(
            f"{name}: found the vectors {data['vector'].values}; allowed are the first few, from 1 "
            f"on, since each exponent belongs to its place in the spectrum"
        )
    return {
        f"observables/{one}": values
        for one, values in data.data_vars.items()
        if (values.dims == ("realization", "time") or one in _OF_VECTORS)
        and values.dtype.kind in "iuf"
        and one not in _OF_MODES
    }


def _write_modes(name: str, data: xarray.Dataset, file: h5py.File) -> None:
    """The library tells from their number whether some modes are missing."""
    names = [one for one in _OF_MODES if one in data]
    if "mode_mean_energy" in names and "mode_energy" in names:
        names.remove("mode_energy")
    if not names:
        return
    data = _with_axis(data[names], "mode", names)
    if "mode" in data.indexes and not data.indexes["mode"].is_unique:
        data = data.drop_duplicates("mode")
    if "mode_frequency" in data:
        frequency = data["mode_frequency"] = _without(
            data["mode_frequency"], ("realization", "mode")
        )
        # A sweep pads the modes of its smaller lattices with NaN.
        known = frequency.notnull().any("realization").values
        data = data if known.all() or not known.any() else data.isel(mode=known)
    for one in names if data.sizes["mode"] else ():
        axes = _OF_MODES[one]
        if set(data[one].dims) != set(axes):
            raise BadInputError(f"{name}: found {one} over {data[one].dims}; allowed is {axes}")
        shape = [data.sizes[axis] for axis in axes]
        stored = file.create_dataset(one.replace("mode_", "modes/"), shape, float)
        at_once = max(1, _VALUES_AT_ONCE // math.prod(shape[1:]))
        for first in range(0, shape[0], at_once):
            some = slice(first, first + at_once)
            stored[some] = data[one].isel(realization=some).transpose(*axes).values


def _write_states(data: xarray.Dataset, file: h5py.File) -> None:
    """A user's own states say whether the lattice is filled. Drawn ones can only show that two
    orbits with a constant m2 are one, which is not worth copying a large ensemble for.
    """
    size = lattice_size(data)
    is_own = re.search("^initial:", str(data.attrs["config"]), re.MULTILINE)
    if not is_own and data.sizes["realization"] * math.prod(size) > _VALUES_AT_ONCE:
        return
    axes = _LATTICE[: len(size)]
    for name in map(str, data.data_vars):
        array = name.removeprefix("initial_")
        if array in (name, *_NOT_NEEDED_OF_START):
            continue
        if [data[name].sizes.get(axis) for axis in axes] != size:
            continue
        # A parameter of the bonds has an array for each axis.
        leading = ("realization", "axis") if "axis" in data[name].dims else ("realization",)
        shape = *(data.sizes[axis] for axis in leading), *size
        stored = file.create_dataset(f"initial/{array}", shape, float)
        at_once = 1 + _VALUES_AT_ONCE // math.prod(size)
        for first in range(0, shape[0], at_once):
            some = slice(first, first + at_once)
            states = _without(data[name].isel(realization=some), (*leading, *axes))
            stored[some] = states.sortby(list(axes)).transpose(*leading, *axes).values


def write(name: str, data: xarray.Dataset, path: Path) -> None:
    """`data` is from `restore`. The library's messages call the file by `name`."""
    labels = data["realization"].values
    arrays = _observables(name, data)
    arrays |= {str(one): data[one] for one in data.data_vars if data[one].dims == ("realization",)}
    arrays["time"] = data["time"]
    arrays["realization"] = labels if labels.dtype.kind in "iuf" else np.arange(len(labels))
    try:
        with h5py.File(path, "w", libver=("earliest", "v108")) as file:
            for key, value in data.attrs.items():
                if isinstance(value, str):
                    file.attrs[key] = np.bytes_(os.fsencode(value))
                elif isinstance(value, int | np.integer) and abs(int(value)) < 2**63:
                    file.attrs[key] = value
            file.attrs["selection_of"] = np.bytes_(os.fsencode(name))
            for key, values in arrays.items():
                if values.dtype.kind in "biuf":
                    file[key] = np.asarray(values, float)
            _write_states(data, file)
            _write_modes(name, data, file)
    except OSError as error:
        raise Error(f"{name}: cannot write a copy for the analysis to {path}: {error}") from error
