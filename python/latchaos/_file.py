"""A result file as an xarray back end.

xarray's own back ends take one group at a time, and search the whole file for the name of each
dimension, which makes them several times slower than this on a small file.
"""

import math
import os
from collections.abc import Iterable
from typing import Any

import h5py
import numpy as np
import xarray
from xarray.backends import BackendArray, BackendEntrypoint, CachingFileManager
from xarray.core import indexing

from latchaos._library import Error

# What comes before the names of each group's datasets in the Dataset.
PREFIXES = {
    "/": "",
    "observables": "",
    "initial": "initial_",
    "final": "final_",
    "snapshots": "snapshot_",
    "averages": "average_",
    "modes": "mode_",
}
_MOST_SMALL_VALUES = 2**20
_BOOKKEEPING = {"CLASS", "NAME", "DIMENSION_LIST", "DIMENSION_LABELS", "REFERENCE_LIST"}


def _signature(path: str) -> tuple[int, bytes]:
    """A result ends with a checksum of all the rest."""
    with open(path, "rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - 64, 0))
        return size, file.read()


def _open_unchanged(path: str, signature: tuple[int, bytes], mode: str) -> h5py.File:
    """A lazy Dataset opens its file anew after it was closed or pickled."""
    try:
        if _signature(path) == signature:
            return h5py.File(path, mode)
        why = "it has been replaced"
    except OSError as error:
        why = error.strerror or str(error)
    raise Error(f"{path}: cannot read the rest of its Dataset: {why}; load() a Dataset to keep it")


class _LazyArray(BackendArray):
    def __init__(self, manager: "CachingFileManager[Any]", path: str, stored: h5py.Dataset) -> None:
        self.manager, self.path = manager, path
        self.shape, self.dtype = stored.shape, stored.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Any:
        with self.manager.acquire_context() as file:
            return np.asarray(file[self.path][key])


def _attributes(stored: h5py.HLObject, names: Iterable[str]) -> dict[str, Any]:
    return {name: stored.attrs[name] for name in names if name not in _BOOKKEEPING}


def _variables(manager: "CachingFileManager[Any]", file: h5py.File) -> dict[str, xarray.Variable]:
    variables, axes = {}, {}
    found = [
        (group, name, stored, list(stored.attrs))
        for group in PREFIXES
        for name, stored in file.get(group, {}).items()
        if isinstance(stored, h5py.Dataset)
    ]
    for _, name, stored, keys in found:
        if "CLASS" in keys:
            axes[stored.id] = name
            variables[name] = xarray.Variable(name, stored[()], _attributes(stored, keys))
    for group, name, stored, keys in found:
        if stored.id in axes:
            continue
        attached = stored.attrs.get("DIMENSION_LIST", [()] * stored.ndim)
        dimensions = [
            axes[h5py.h5r.dereference(scales[0], file.id)] if len(scales) else f"{name}_dim_{k}"
            for k, scales in enumerate(attached)
        ]
        values = indexing.LazilyIndexedArray(_LazyArray(manager, f"{group}/{name}", stored))
        variables[PREFIXES[group] + name] = xarray.Variable(
            dimensions, values, _attributes(stored, keys)
        )
    return variables


def _counted_from_one(modes: xarray.Dataset) -> xarray.Dataset:
    """The axis in a file of modes counts from 0, but that of a result from 1."""
    numbers = modes["mode"].variable.copy(data=modes["mode"].values + 1)
    return modes.drop_vars("mode_number", errors="ignore").assign_coords(mode=numbers)


class ResultBackend(BackendEntrypoint):
    open_dataset_parameters = ("filename_or_obj", "drop_variables")

    def open_dataset(
        self, filename_or_obj: Any, *, drop_variables: str | Iterable[str] | None = None
    ) -> xarray.Dataset:
        path = os.path.abspath(filename_or_obj)
        manager = CachingFileManager(_open_unchanged, path, _signature(path), mode="r")
        with manager.acquire_context() as file:
            dataset = xarray.Dataset(_variables(manager, file), attrs=_attributes(file, file.attrs))
        if dataset.attrs.get("format") == "latchaos-modes":
            dataset = _counted_from_one(dataset)
        dataset.set_close(manager.close)
        return dataset


def _read_whole(stored: h5py.h5d.DatasetID) -> Any:
    values = np.zeros(stored.shape, stored.dtype)
    stored.read(h5py.h5s.ALL, h5py.h5s.ALL, values)
    return values


def read_like(path: os.PathLike[str], model: xarray.Dataset) -> xarray.Dataset | None:
    """All of a small result that has the variables of `model`, in any sizes; or else None.

    Most of the time of opening a small file goes into finding its dimensions and attributes, which
    the points of a sweep share.
    """
    with h5py.File(path, "r") as file:
        stored = {}
        for group_name, prefix in PREFIXES.items():
            group = file[group_name].id if group_name in file else ()
            for name in group:
                if isinstance(one := h5py.h5o.open(group, name), h5py.h5d.DatasetID):
                    stored[
                        name.decode() if name.decode() in model.dims else prefix + name.decode()
                    ] = one
        if {name: one.rank for name, one in stored.items()} != {
            name: one.ndim for name, one in model.variables.items()
        }:
            return None
        if sum(math.prod(one.shape) for one in stored.values()) > _MOST_SMALL_VALUES:
            return None
        variables = {
            name: xarray.Variable(
                like.dims, _read_whole(stored[str(name)]), like.attrs, fastpath=True
            )
            for name, like in model.variables.items()
        }
        return xarray.Dataset(variables, attrs=_attributes(file, file.attrs))
