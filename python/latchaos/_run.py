"""Running and checking a configuration."""

import ctypes as c
import json
import math
import os
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from latchaos import _library as native
from latchaos._library import PathLike

Config = PathLike | Mapping[str, Any]


@dataclass(frozen=True)
class Progress:
    fraction: float
    time: float
    seconds: float
    seconds_left: float
    realizations_done: int
    realizations: int


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise native.BadInputError(f"found a {type(value).__name__} in the configuration")


def _as_yaml(value: Any) -> bytes:
    return json.dumps(value, default=_plain, ensure_ascii=False, indent=1).encode()


def _write_state(arrays: Mapping[str, ArrayLike], path: Path) -> None:
    import h5py

    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            if name not in ("epsilon", "q", "p", "dq", "dp") or np.iscomplexobj(values):
                raise native.BadInputError(
                    f"initial: found {name}; allowed are real epsilon, q, p, dq and dp"
                )
            file[name] = np.asarray(values, dtype=float)


@contextmanager
def _loaded(
    config: Config, overrides: Mapping[str, Any] | None, initial: Mapping[str, ArrayLike] | None
) -> Iterator[c.c_void_p]:
    changes = dict(overrides or {})
    with ExitStack() as stack:
        if isinstance(config, Mapping):
            keys = dict(config)
            if isinstance(keys.get("initial"), Mapping):
                given = keys.pop("initial")
                initial = initial or given
            source = "lc_config_parse", _as_yaml(keys)
        else:
            source = "lc_config_load", os.fsencode(config)
        loaded = stack.enter_context(native.handle(source[0], "lc_config_free", source[1]))
        if initial is not None:
            changes["initial"] = (
                Path(stack.enter_context(tempfile.TemporaryDirectory())) / "initial.h5"
            )
            _write_state(initial, changes["initial"])
        for key, value in changes.items():
            native.call("lc_config_set", loaded, key.encode(), _as_yaml(value))
        yield loaded


def check(config: Config, *, overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """What `latchaos check --json` prints: the resolved settings, the regime and the cost."""
    with _loaded(config, overrides, None) as loaded:
        return native.call_for_json("lc_config_check", loaded)


class _Observer:
    """The callbacks of one run. An exception cannot cross the C code, so it stops the run first."""

    def __init__(self, progress: bool | Callable[[Progress], None]) -> None:
        self.progress = progress
        self.raised: BaseException | None = None
        self.warnings: list[str] = []
        self.line_open = False

    def on_progress(self, _: Any, state: Any) -> None:
        now = Progress(*(getattr(state.contents, name) for name in Progress.__annotations__))
        try:
            if callable(self.progress):
                self.progress(now)
            elif self.progress:
                left = "" if math.isnan(now.seconds_left) else f", {now.seconds_left:.0f} s left"
                print(
                    f"\rlatchaos: {now.fraction:6.1%}{left}    ",
                    end="",
                    file=sys.stderr,
                    flush=True,
                )
                self.line_open = True
        except BaseException as error:
            self.raised = error

    def on_notice(self, _: Any, warning: bool, text: bytes) -> None:
        if warning:
            self.warnings.append(text.decode(errors="replace"))
        elif self.progress is True:
            print("latchaos:", text.decode(errors="replace"), file=sys.stderr)

    def on_interrupt(self, *_: Any) -> None:
        self.raised = KeyboardInterrupt("the run is saved; resume=True goes on")

    @contextmanager
    def watching(self) -> Iterator[None]:
        in_main = threading.current_thread() is threading.main_thread()
        earlier = signal.signal(signal.SIGINT, self.on_interrupt) if in_main else None
        try:
            yield
        finally:
            if in_main:
                signal.signal(signal.SIGINT, signal.SIG_DFL if earlier is None else earlier)
            if self.line_open:
                print(file=sys.stderr)


def run(
    config: Config,
    output: PathLike | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    initial: Mapping[str, ArrayLike] | None = None,
    backend: str = "auto",
    threads: int = 0,
    batch: int = 0,
    devices: Sequence[int] = (),
    shard: tuple[int, int] = (0, 1),
    resume: bool = False,
    force: bool = False,
    max_wall: float = 0,
    progress: bool | Callable[[Progress], None] = True,
) -> Path:
    """Integrate an ensemble, and return the path of its result file.

    `config` is a YAML file or a dict of the same keys, `overrides` has dotted keys, and `initial`
    has the arrays epsilon, q, p and perhaps dq, dp. `max_wall` is in seconds. Ctrl-C saves the run
    and raises KeyboardInterrupt. Flagged realizations give a warning.
    """
    path = Path(
        output or ("latchaos.h5" if isinstance(config, Mapping) else f"{Path(config).stem}.h5")
    )
    observer = _Observer(progress)
    options = native.RunOptions(
        output=os.fsencode(path),
        backend=backend.encode(),
        threads=threads,
        batch=batch,
        devices=(c.c_int * len(devices))(*devices),
        device_count=len(devices),
        shard=shard[0],
        shards=shard[1],
        resume=resume,
        force=force,
        max_wall_seconds=max_wall,
        on_progress=native.OnProgress(observer.on_progress),
        on_notice=native.OnNotice(observer.on_notice),
        should_stop=native.ShouldStop(lambda _: observer.raised is not None),
    )
    with _loaded(config, overrides, initial) as loaded, observer.watching():
        status, message = native.attempt("lc_run", loaded, c.byref(options))
    if status != native.FLAGGED and not (status == native.STOPPED and observer.raised):
        native.raise_unless_ok(status, message)
    if observer.raised:
        raise observer.raised
    for text in observer.warnings + ([message] if status == native.FLAGGED else []):
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    return path
