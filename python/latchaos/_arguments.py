"""Arguments as people have them, from NumPy, pandas, xarray or pathlib, made plain."""

import numbers
import os
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from latchaos._library import BadInputError


def _refuse(name: str, value: Any, allowed: str) -> BadInputError:
    return BadInputError(f"{name}: found {value!r:.60}; allowed {allowed}")


def plain(name: str, value: Any) -> Any:
    """Of the types that JSON has."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if isinstance(value, Mapping):
        return {str(key): plain(f"{name}.{key}".lstrip("."), one) for key, one in value.items()}
    if hasattr(value, "__array__"):
        # As objects, whole numbers of 64 bits keep all their digits.
        listed = np.asanyarray(value).astype(object).tolist()
        if type(listed) is not type(value):
            return plain(name, listed)
    elif isinstance(value, Iterable):
        # A set has no order of its own that would be the same in the next run.
        listed = [plain(name, one) for one in value]
        if type(value) in (set, frozenset):
            listed.sort(key=lambda one: (0, one) if isinstance(one, int | float) else (1, str(one)))
        return listed
    raise _refuse(name, value, "are real numbers, text, paths, and lists and dicts of those")


def keys(name: str, given: Any) -> dict[str, Any]:
    """Of a dict, or of what is like one: a Series, a DataFrame, a Dataset or an .npz file."""
    if not hasattr(given, "items"):
        raise _refuse(name, given, "is a dict")
    return {str(key): value for key, value in given.items()}


def real(name: str, given: Any) -> float:
    if isinstance(given, (float, int)):
        return float(given)
    value = plain(name, given)
    if not isinstance(value, int | float):
        raise _refuse(name, given, "is one number")
    return float(value)


def reals(name: str, given: Any) -> list[float]:
    value = plain(name, given)
    return [real(name, one) for one in (value if isinstance(value, list) else [value])]


def whole(name: str, given: Any) -> int:
    """One that an int of C holds."""
    value = real(name, given)
    if not value.is_integer() or abs(value) >= 2**31:
        raise _refuse(name, given, "is a whole number below 2**31")
    return int(value)


def wholes(name: str, given: Any) -> list[int]:
    value = plain(name, given)
    return [whole(name, one) for one in (value if isinstance(value, list) else [value])]


def shard(given: Any) -> tuple[int, int]:
    value = plain("shard", given)
    if not isinstance(value, list) or len(value) != 2:
        raise _refuse("shard", given, "is shard=(I, N) with 0 <= I < N")
    return whole("shard", value[0]), whole("shard", value[1])


def path(name: str, given: Any) -> str:
    value = plain(name, given)
    if not isinstance(value, str) or "\0" in value:
        raise _refuse(name, given, "is a path")
    return value
