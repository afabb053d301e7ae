"""The Dataset of a sweep whose points have different times, and so count their samples.

Whether they do often depends on the steps that `auto` chose. So that a script need not know,
`isel(time=-1)` works on these as it does where `time` is the axis itself.
"""

from collections.abc import Mapping
from typing import Any

import xarray

COUNTERS = {"time": "sample", "snapshot": "snapshot_number"}


class _TakesTimes:
    __slots__ = ()

    def isel(
        self: Any, indexers: Mapping[Any, Any] | None = None, *options: Any, **named: Any
    ) -> Any:
        def by_counters(given: Mapping[Any, Any]) -> dict[Any, Any]:
            return {
                COUNTERS[name] if COUNTERS.get(name) in self.dims else name: index
                for name, index in given.items()
            }

        plain: Any = super()
        return plain.isel(indexers and by_counters(indexers), *options, **by_counters(named))


class DataArray(_TakesTimes, xarray.DataArray):  # type: ignore[no-untyped-call]
    __slots__ = ()


class Dataset(_TakesTimes, xarray.Dataset):  # type: ignore[no-untyped-call]
    __slots__ = ()

    def __getitem__(self, key: Any) -> Any:
        found = super().__getitem__(key)
        if not isinstance(found, xarray.DataArray):
            return found
        # A new one would lose the indexes. Both classes have the same slots.
        found.__class__ = DataArray
        return found
