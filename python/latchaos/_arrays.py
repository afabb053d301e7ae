"""NumPy arrays on their way into the library, and out of it."""

import ctypes as c
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from latchaos import _coordinates
from latchaos import _library as native


class _NamedArray(c.Structure):
    _fields_ = [
        ("name", c.c_char_p),
        ("rank", c.c_int),
        ("shape", c.POINTER(c.c_size_t)),
        ("values", c.POINTER(c.c_double)),
        ("is_complex", c.c_bool),
        ("axis_names", c.POINTER(c.c_char_p)),
    ]


class _NdArray(c.Structure):
    _fields_ = [
        ("rank", c.c_int),
        ("shape", c.POINTER(c.c_size_t)),
        ("values", c.POINTER(c.c_double)),
    ]


def _numbers(name: str, given: ArrayLike) -> NDArray[Any]:
    if isinstance(given, np.ma.MaskedArray) and np.any(given.mask):
        raise native.BadInputError(f"{name}: found masked values; every site needs a number")
    try:
        return np.asarray(given, dtype=complex if np.iscomplexobj(given) else float, order="C")
    except (TypeError, ValueError) as error:
        raise native.BadInputError(f"{name}: found no array of numbers ({error})") from error


def _named(name: str, axes: Sequence[str], values: NDArray[Any]) -> _NamedArray:
    return _NamedArray(
        name.encode(),
        values.ndim,
        (c.c_size_t * values.ndim)(*values.shape),
        values.ctypes.data_as(c.POINTER(c.c_double)),
        np.iscomplexobj(values),
        (c.c_char_p * values.ndim)(*(axis.encode() for axis in axes)),
    )


def hand_over(function: str, target: c.c_void_p, arrays: Mapping[str, ArrayLike]) -> None:
    """Call a function that takes a list of lc_named_array."""
    labelled = {str(name): _coordinates.unstacked(given) for name, given in arrays.items()}
    # The library gets bare pointers, so these lists keep converted values alive during the call.
    parts = [
        _coordinates.Labelled(name, _numbers(name, given), _coordinates.axes_of(given))
        for name, given in labelled.items()
    ]
    coordinates = _coordinates.align(parts)
    named = [_named(part.name, [axis.name for axis in part.axes], part.values) for part in parts]
    named += [_named(name, [name], values) for name, values in coordinates.items()]
    native.call(function, target, (_NamedArray * len(named))(*named), len(named))


def fetch(function: str, source: c.c_void_p, name: str) -> NDArray[np.float64]:
    """Call a function that gives an lc_ndarray by its name."""
    array = _NdArray()
    native.call(function, source, name.encode(), c.byref(array))
    try:
        return np.array(
            np.ctypeslib.as_array(array.values, tuple(array.shape[: array.rank])), np.float64
        )
    finally:
        native.free("lc_ndarray_free", c.byref(array))
