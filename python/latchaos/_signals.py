"""Signals that arrive while the library is at work."""

# The module `signal` turns these functions' numbers into enums, which takes ten times as long.
import _signal
import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

# Those by which a shell, a limit or a scheduler ends a job.
_NAMES = ("INT", "TERM", "HUP", "QUIT", "USR1", "USR2", "XCPU", "ALRM", "VTALRM", "PROF", "PWR")
_ENDING = [getattr(_signal, f"SIG{name}") for name in _NAMES if hasattr(_signal, f"SIG{name}")]


class Interruption:
    """Holds back whatever would end the program, until the library has stopped in good order.

    An exception cannot cross the C code, and a fatal signal would lose the work. Within a `with`
    block, both only set `pending`. When the block is left, they take their course. Unless there
    is work to save, a fatal signal is left to end the program at once.
    """

    def __init__(self, on_ctrl_c: str, saves_work: bool = True) -> None:
        self._on_ctrl_c = on_ctrl_c
        self._saves_work = saves_work
        self._raised: BaseException | None = None
        self._fatal: int | None = None
        self._earlier: dict[int, Any] = {}

    @property
    def pending(self) -> bool:
        return self._raised is not None or self._fatal is not None

    def guard(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Call the user's function from within a callback."""
        try:
            function(*arguments)
        except BaseException as error:
            self._raised = error

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if number == signal.SIGINT:
            self._raised = KeyboardInterrupt(self._on_ctrl_c)
        elif callable(self._earlier[number]):
            self.guard(self._earlier[number], number, frame)
        else:
            self._fatal = number

    def __enter__(self) -> "Interruption":
        if threading.get_ident() == threading.main_thread().ident:
            for number in _ENDING:
                earlier = _signal.getsignal(number)
                # What is ignored, as under nohup, or handled outside Python, stays as it is.
                if (
                    callable(earlier)
                    or (number == _signal.SIGINT and earlier is not None)
                    or (self._saves_work and earlier == _signal.SIG_DFL)
                ):
                    self._earlier[number] = earlier
                    _signal.signal(number, self._handle)
        return self

    def __exit__(self, failed: object, *_: object) -> None:
        for number, earlier in self._earlier.items():
            if _signal.getsignal(number) == self._handle:
                _signal.signal(number, earlier)
        if self._fatal is not None:
            signal.raise_signal(self._fatal)
        if self._raised is not None and not failed:
            raise self._raised
