"""NumPy arrays on their way into the library, and out of it."""

import ctypes as c
import math
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from latchaos import _coordinates
from latchaos import _library as native

# Laid over an array, this gives its address in a fraction of the time that `.ctypes` takes.
_NO_BYTES: Any = c.c_char * 0


class _NamedArray(c.Structure):
    _fields_ = [
        ("name", c.c_char_p),
        ("rank", c.c_int),
        ("shape", c.POINTER(c.c_size_t)),
        ("values", c.c_void_p),
        ("is_complex", c.c_bool),
        ("axis_names", c.POINTER(c.c_char_p)),
    ]


class _NdArray(c.Structure):
    _fields_ = [
        ("rank", c.c_int),
        ("shape", c.POINTER(c.c_size_t)),
        ("values", c.c_void_p),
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
        values.ctypes.data,
        values.dtype.kind == "c",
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


def _copy_of(array: _NdArray) -> NDArray[np.float64]:
    values = c.cast(array.values, c.POINTER(c.c_double))
    return np.array(np.ctypeslib.as_array(values, tuple(array.shape[: array.rank])), np.float64)


def _adopted(array: _NdArray) -> NDArray[np.float64]:
    """NumPy's view of the library's memory, which is freed when the last view goes."""
    shape = tuple(array.shape[: array.rank])
    memory = (c.c_double * math.prod(shape)).from_address(array.values)
    # This needs no turn at the library, and so cannot hold up the thread that drops the view.
    weakref.finalize(memory, native.library.lc_ndarray_free, c.pointer(array)).atexit = False
    return np.frombuffer(memoryview(memory)).reshape(shape)


def take_over(function: str, count: int, *arguments: Any) -> list[NDArray[np.float64]]:
    """Call a function that creates `count` lc_ndarray in a row. They may be too large to copy."""
    created = (_NdArray * count)()
    native.call(function, *arguments, created)
    return [_adopted(array) for array in created]


class Fetcher:
    """Calls a function that gives an lc_ndarray for each of `names`.

    The first call finds their shapes. After that, the library writes straight into new NumPy
    arrays. Each has memory of its own, so that keeping one does not keep the others.
    """

    def __init__(self, function: str, names: Sequence[str]) -> None:
        self._function = function
        self._names = names
        self._shapes: dict[str, tuple[int, ...]] = {}
        self._shaped = (_NdArray * len(names))()

    def _fetch_first(self, source: c.c_void_p) -> dict[str, NDArray[np.float64]]:
        created = (_NdArray * len(self._names))()
        try:
            native.call(self._function, source, created, len(created))
            found = dict(zip(self._names, map(_copy_of, created), strict=True))
        finally:
            for array in created:
                native.free("lc_ndarray_free", c.byref(array))
        for array, values in zip(self._shaped, found.values(), strict=True):
            array.rank, array.shape = values.ndim, (c.c_size_t * values.ndim)(*values.shape)
        self._shapes = {name: values.shape for name, values in found.items()}
        return found

    def __call__(self, source: c.c_void_p) -> dict[str, NDArray[np.float64]]:
        if not self._shapes:
            return self._fetch_first(source)
        found = {}
        # A copy, since a signal's handler may call this again before the library is reached.
        targets = type(self._shaped).from_buffer_copy(self._shaped)
        for k, (name, shape) in enumerate(self._shapes.items()):
            values = found[name] = np.empty(shape)
            targets[k].values = c.addressof(_NO_BYTES.from_buffer(values))
        native.call(self._function, source, targets, len(targets))
        return found
