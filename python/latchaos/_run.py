"""Running and checking a configuration."""

import ctypes as c
import math
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from latchaos import _arguments, _config, _messages
from latchaos import _library as native
from latchaos._config import Config, Initial
from latchaos._library import PathLike
from latchaos._signals import Interruption


@dataclass(frozen=True)
class Progress:
    fraction: float
    time: float
    seconds: float
    seconds_left: float
    realizations_done: int
    realizations: int


def check(
    config: Config, *, overrides: Mapping[str, Any] | None = None, initial: Initial | None = None
) -> dict[str, Any]:
    """What `latchaos check --json` prints: the resolved settings, the regime and the cost."""
    with _config.loaded(config, overrides, initial) as loaded:
        return native.call_for_json("lc_config_check", loaded)


class _Observer:
    """The callbacks of one run."""

    def __init__(self, progress: bool | Callable[[Progress], None], stop: Interruption) -> None:
        self.progress = progress if callable(progress) else bool(progress)
        self.stop = stop
        self.warnings: list[str] = []
        self.line_open = False
        # A terminal or a notebook can redraw a line. A log file gets a new one now and then.
        self.redraws = sys.stderr.isatty() or "ipykernel" in sys.modules
        self.next_line_seconds = 2.0

    def close_line(self) -> None:
        if self.line_open:
            print(file=sys.stderr)
        self.line_open = False

    def _show(self, now: Progress) -> None:
        left = "" if math.isnan(now.seconds_left) else f", {now.seconds_left:.0f} s left"
        line = f"latchaos: {now.fraction:6.1%}{left}"
        if self.redraws:
            print(f"\r{line}    ", end="", file=sys.stderr, flush=True)
            self.line_open = True
        elif now.seconds >= self.next_line_seconds:
            print(line, file=sys.stderr, flush=True)
            self.next_line_seconds = now.seconds + min(max(now.seconds / 2, 5), 600)

    def on_progress(self, _: Any, state: Any) -> None:
        now = Progress(*(getattr(state.contents, name) for name in Progress.__annotations__))
        if self.progress:
            self.stop.guard(self.progress if callable(self.progress) else self._show, now)

    def on_notice(self, _: Any, warning: bool, text: bytes) -> None:
        if warning:
            self.warnings.append(_messages.readable(text))
        elif self.progress is True:
            self.close_line()
            print("latchaos:", _messages.for_python(_messages.readable(text)), file=sys.stderr)


def run(
    config: Config,
    output: PathLike | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    initial: Initial | None = None,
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
    """Integrate an ensemble, and return the path of its result file, or of a sweep's folder.

    `config` is a YAML file or a dict of the same keys, `overrides` has dotted keys, and `initial`
    has the arrays epsilon, q, p (or psi) and perhaps dq, dp. `max_wall` is in seconds. Ctrl-C saves
    the run and raises KeyboardInterrupt; a signal that ends the program saves it first. Whatever
    makes the result doubtful gives a RuntimeWarning.
    """
    stop = Interruption("the run is saved; resume=True goes on")
    observer = _Observer(progress, stop)
    devices, shard = _arguments.wholes("devices", devices), _arguments.shard(shard)
    options = native.RunOptions(
        backend=backend.encode(),
        threads=_arguments.whole("threads", threads),
        batch=_arguments.whole("batch", batch),
        devices=(c.c_int * len(devices))(*devices),
        device_count=len(devices),
        shard=shard[0],
        shards=shard[1],
        resume=resume,
        force=force,
        max_wall_seconds=_arguments.real("max_wall", max_wall),
        on_progress=native.OnProgress(observer.on_progress),
        on_notice=native.OnNotice(observer.on_notice),
        should_stop=native.ShouldStop(lambda _: stop.pending),
    )
    try:
        with stop, _config.loaded(config, overrides, initial) as loaded:
            name = Path(_config.path_of(config) or "latchaos").stem
            output = None if output is None else _arguments.path("output", output)
            path = Path(
                output or (name if native.library.lc_config_points(loaded) else f"{name}.h5")
            )
            options.output = os.fsencode(path)
            status, message = native.attempt("lc_run", loaded, c.byref(options))
            observer.close_line()
            if status != native.FLAGGED and not (status == native.STOPPED and stop.pending):
                native.raise_unless_ok(status, message)
        if status == native.FLAGGED:
            observer.warnings.append(message)
    finally:
        # They may say why the run failed, and they hold for what a stopped one has saved.
        for text in observer.warnings:
            _messages.warn(text, stacklevel=2)
    return path
