"""An ensemble in memory, which a program steps."""

import ctypes as c
import itertools
import threading
import weakref
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from latchaos import _arguments, _arrays, _config, _messages
from latchaos import _library as native
from latchaos._signals import Interruption

_Result = TypeVar("_Result")
STANDS_EARLIER = "the simulation stands at its `time`, and can go on"


class _Callbacks:
    """Apart from the Simulation, so that dropping that frees its memory at once."""

    def __init__(self) -> None:
        self.stop = Interruption("")
        self.warnings: list[str] = []

    def on_notice(self, _: Any, warning: bool, text: bytes) -> None:
        if warning:
            self.warnings.append(_messages.readable(text))

    def should_stop(self, _: Any) -> bool:
        return self.stop.pending


def _list_names(name_at: Callable[[c.c_void_p, int], bytes], handle: c.c_void_p) -> list[str]:
    names = (name_at(handle, k) for k in itertools.count())
    return [name.decode() for name in itertools.takewhile(bool, names)]


class Simulation:
    """The whole ensemble, resident on a back end. No file is involved.

    `config`, `initial` and the other arguments are those of `run`; `time.end` may be left out, and
    sets no limit. Its results have the bits of `run`'s, however the time is cut up. Whatever makes
    them doubtful gives a RuntimeWarning. `config` has the settings as they were resolved.
    """

    def __init__(
        self,
        config: _config.Config,
        initial: _config.Initial | None = None,
        backend: str = "auto",
        *,
        overrides: Mapping[str, Any] | None = None,
        threads: int = 0,
        devices: Sequence[int] = (),
    ) -> None:
        self._callbacks = _Callbacks()
        self._in_use = threading.RLock()
        devices = _arguments.wholes("devices", devices)
        self._options = native.RunOptions(
            backend=backend.encode(),
            threads=_arguments.whole("threads", threads),
            devices=(c.c_int * len(devices))(*devices),
            device_count=len(devices),
            on_notice=native.OnNotice(self._callbacks.on_notice),
            should_stop=native.ShouldStop(self._callbacks.should_stop),
        )
        self._handle = c.c_void_p()
        self._free = weakref.finalize(self, native.free, "lc_simulation_free", self._handle)
        self._free.atexit = False  # a thread may still be at work then, and the memory goes anyway

        def create(handle: c.c_void_p) -> None:
            with _config.loaded(config, overrides, initial) as loaded:
                native.call("lc_simulation_create", loaded, c.byref(self._options), c.byref(handle))

        self._work(create, "no simulation was made")
        self.config = native.call_for_json("lc_simulation_describe", self._handle)
        self._fetch_observables = _arrays.Fetcher(
            "lc_simulation_measure_all",
            _list_names(native.library.lc_simulation_observable, self._handle),
        )
        self._fetch_state = _arrays.Fetcher(
            "lc_simulation_read_all", _list_names(native.library.lc_simulation_array, self._handle)
        )

    def _open_handle(self) -> c.c_void_p:
        if not self._free.alive:
            raise native.BadInputError("this simulation has been closed")
        return self._handle

    def _work(
        self, task: Callable[[c.c_void_p], _Result], on_ctrl_c: str = "the simulation can go on"
    ) -> _Result:
        """Hold signals back during calls of the library, and give its warnings afterwards."""
        callbacks = self._callbacks
        with self._in_use:
            callbacks.stop = Interruption(on_ctrl_c, saves_work=False)
            with callbacks.stop as stop:
                try:
                    result = task(self._open_handle())
                except native.StoppedError:
                    if not stop.pending:
                        raise
        while callbacks.warnings:
            _messages.warn(callbacks.warnings.pop(0), stacklevel=3)
        return result

    @property
    def time(self) -> float:
        """Where the ensemble stands."""
        with self._in_use:
            return float(native.library.lc_simulation_time(self._open_handle()))

    def advance(self, time: float) -> None:
        """Go on to the step nearest `time`. After Ctrl-C it stands earlier, and can go on."""
        target = c.c_double(_arguments.real("time", time))
        self._work(
            lambda handle: native.call("lc_simulation_advance", handle, target), STANDS_EARLIER
        )

    def tangent_map(self, time: float) -> NDArray[np.float64]:
        """Advance to `time`, and give the derivative of the state there by the present one.

        It is realizations x 2N x 2N, and NaN for a flagged realization. Rows and columns have q on
        every site, as `ravel` orders them, and then p. The simulation's own deviation vectors play
        no part, and it ends as it would after `advance`.
        """
        target = c.c_double(_arguments.real("time", time))
        return self._work(
            lambda handle: _arrays.take_over("lc_simulation_tangent_map", 1, handle, target)[0],
            STANDS_EARLIER,
        )

    def measure(self) -> dict[str, NDArray[Any]]:
        """The observables, and `status`, each with a leading realization axis."""
        found = self._work(self._fetch_observables)
        return found | {"status": found["status"].astype(int)}

    def state(self) -> dict[str, NDArray[np.float64]]:
        """Copies of epsilon, q, p, and of the unit vector dq, dp: realizations x lattice each.

        Several deviation vectors also give vectors_q and vectors_p, with an axis for the vectors.
        In place of epsilon, oscillators have their mass and parameters, as far as those vary.
        """
        return self._work(self._fetch_state)

    def set_state(self, **arrays: ArrayLike) -> None:
        """Replace any arrays of `state` (or psi, dpsi), as in a quench or a kick.

        An array without a realization axis serves all. The errors of energy and norm then count
        from the new state, while the time and ftmle go on.
        """
        self._work(lambda handle: _arrays.hand_over("lc_simulation_write", handle, arrays))

    def close(self) -> None:
        """Free the memory now, and not when the last reference goes."""
        with self._in_use:
            self._free()

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("a Simulation cannot be copied or pickled; make another from its state()")
