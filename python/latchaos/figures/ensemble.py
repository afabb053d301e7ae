"""Means over the sound realizations of a run, or of runs that are pooled."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from latchaos._library import BadInputError
from latchaos._results import Result
from latchaos.figures import style

MOST_SAMPLES, VALUES_AT_ONCE = 20000, 2**22


def _missing(run: Result, name: str) -> BadInputError:
    what, key = ("mode energies", "modes") if "mode" in name else ("running averages", "averages")
    return BadInputError(f"{run}: found no {what}; run with --set measure.{key}=true")


def has(run: Result, name: str) -> bool:
    with run.open() as data:
        return name in data


def times_of(pool: Sequence[Result], name: str) -> Any:
    """Those of the samples that have been reached. Refuses a run that lacks the variable."""
    with pool[0].open() as data:
        if name not in data:
            raise _missing(pool[0], name)
        if "mode" in name and "mode" not in data.dims:
            raise BadInputError(f"{pool[0]}: found one mode selected; allowed is a list or a slice")
        witness = "mode_entropy" if "mode" in name else "ergodicity_index"
        reached = data[witness].notnull().any("realization").values if witness in data else ...
        times = data["time"].values[reached]
    if not (times > 0).any():
        raise BadInputError(f"{pool[0]}: found no sample of {witness} after t = 0")
    return times


def some_of(times: Any, scale: str, width: int = 1) -> Any:
    """As many as an axis of this scale can show, and memory hold if each has `width` values."""
    times = times[times > 0] if scale == "log" else times
    most = min(MOST_SAMPLES, 2 + 2 * VALUES_AT_ONCE // width)
    if len(times) <= most:
        return times
    spacing: Any = np.geomspace if scale == "log" and style.are_even(times) else np.linspace
    return times[np.unique(spacing(1, len(times), most).round().astype(int)) - 1]


def mean(
    pool: Sequence[Result], name: str, times: Any = None, of: Callable[[Any], Any] = np.asarray
) -> tuple[Any, Any]:
    """The mean and its standard error, at these times if the variable has any, and perhaps `of` a
    function of it. A few realizations are read at a time, as all their modes may not fit in memory.
    """
    count: Any = 0
    total: Any = 0
    squares: Any = 0
    for run in pool:
        with run.open() as data:
            if name not in data:
                raise _missing(run, name)
            values = data[name] if times is None else data[name].sel(time=times, method="nearest")
            sound = np.flatnonzero(data["status"].values == 0)
            at_once = 1 + VALUES_AT_ONCE * data.sizes["realization"] // max(values.size, 1)
            for first in range(0, len(sound), at_once):
                some = of(values.isel(realization=sound[first : first + at_once]).values)
                count = count + np.isfinite(some).sum(axis=0)
                total = total + np.nansum(some, axis=0)
                squares = squares + np.nansum(some**2, axis=0)
    if not np.any(count):
        raise BadInputError(f"{pool[0]}: found no sound realization that has {name}")
    count = np.where(count > 0, count, np.nan)
    variance = np.maximum(squares - total**2 / count, 0) / np.maximum(count - 1, 1)
    return total / count, np.sqrt(variance / count) * (count > 1)
