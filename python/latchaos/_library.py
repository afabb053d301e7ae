"""liblatchaos through ctypes."""

import ctypes as c
import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from latchaos import _messages

NATIVE = Path(__file__).resolve().parent / "_native"
FLAGGED, STOPPED = 3, 75
PathLike = str | os.PathLike[str]


class Error(RuntimeError):
    """A failure of the disk, the device or memory, with the library's message."""

    def __init__(self, message: str = "") -> None:
        super().__init__(_messages.for_python(message))
        self.for_command = _messages.readable(message)


class BadInputError(Error, ValueError):
    """A bad configuration or file. Nothing was written."""


class StoppedError(Error):
    """The run was saved and stopped at `max_wall`; `resume=True` goes on."""


class CProgress(c.Structure):
    _fields_ = [(name, c.c_double) for name in ("fraction", "time", "seconds", "seconds_left")] + [
        ("realizations_done", c.c_int64),
        ("realizations", c.c_int64),
    ]


_Message = c.c_char * 1024
OnProgress = c.CFUNCTYPE(None, c.c_void_p, c.POINTER(CProgress))
OnNotice = c.CFUNCTYPE(None, c.c_void_p, c.c_bool, c.c_char_p)
ShouldStop = c.CFUNCTYPE(c.c_bool, c.c_void_p)


class RunOptions(c.Structure):
    _fields_ = [
        ("output", c.c_char_p),
        ("backend", c.c_char_p),
        ("isa", c.c_char_p),
        ("threads", c.c_int),
        ("batch", c.c_int),
        ("devices", c.POINTER(c.c_int)),
        ("device_count", c.c_int),
        ("shard", c.c_int),
        ("shards", c.c_int),
        ("resume", c.c_bool),
        ("force", c.c_bool),
        ("mpi", c.c_bool),
        ("max_wall_seconds", c.c_double),
        ("user", c.c_void_p),
        ("on_progress", OnProgress),
        ("on_notice", OnNotice),
        ("should_stop", ShouldStop),
    ]


class AnalysisOptions(c.Structure):
    _fields_ = [
        ("start", c.c_double),
        ("stop", c.c_double),
        ("span", c.c_double),
        ("arithmetic", c.c_bool),
    ]


def _find() -> str:
    """The library that was named, that of a wheel, that of a checkout, or the system's."""
    nearby = [NATIVE / "liblatchaos.so", NATIVE.parents[2] / "build" / "liblatchaos.so"]
    found = next((str(path) for path in nearby if path.exists()), "liblatchaos.so.0")
    return os.environ.get("LATCHAOS_LIBRARY", found)


PATH = Path(_find())
library = c.CDLL(_find())
library.lc_version.restype = c.c_char_p
library.lc_config_points.restype = c.c_int64
library.lc_result_has.restype = c.c_bool
library.lc_simulation_time.restype = c.c_double
library.lc_simulation_observable.restype = c.c_char_p
library.lc_simulation_array.restype = c.c_char_p
# ctypes lets go of the GIL, and the library takes one call at a time.
_lock = threading.RLock()


def _renew_lock() -> None:
    """The thread that held the lock does not exist in a forked child."""
    global _lock
    _lock = threading.RLock()


os.register_at_fork(after_in_child=_renew_lock)


def version() -> str:
    return str(library.lc_version().decode())


def attempt(function: str, *arguments: Any) -> tuple[int, str]:
    """Call a function whose last argument is an lc_error, and give its status and message."""
    error = _Message()
    with _lock:
        status = getattr(library, function)(*arguments, error)
    return status, _messages.readable(error.value) if status else ""


def raise_unless_ok(status: int, message: str) -> None:
    if status != 0:
        raise {2: BadInputError, STOPPED: StoppedError}.get(status, Error)(message)


def call(function: str, *arguments: Any) -> None:
    raise_unless_ok(*attempt(function, *arguments))


def free(function: str, pointer: Any) -> None:
    with _lock:
        getattr(library, function)(pointer)


@contextmanager
def handle(create: str, release: str, *arguments: Any) -> Iterator[c.c_void_p]:
    pointer = c.c_void_p()
    call(create, *arguments, c.byref(pointer))
    try:
        yield pointer
    finally:
        free(release, pointer)


def call_for_json(function: str, *arguments: Any) -> dict[str, Any]:
    with handle(function, "lc_text_free", *arguments) as text:
        return dict(json.loads(c.string_at(text).decode(errors="replace")))
