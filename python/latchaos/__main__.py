"""`latchaos plot`, and the command `latchaos` of a wheel."""

import argparse
import os
import signal
import sys
import warnings
from pathlib import Path

from latchaos import _library


def plot_command(arguments: list[str]) -> int:
    from latchaos._plot import plot

    parser = argparse.ArgumentParser(prog="latchaos plot")
    parser.add_argument("files", nargs="+")
    parser.add_argument("-o", "--output", required=True)
    parser.add_argument("--kind")
    parser.add_argument("--from", dest="start", type=float)
    parser.add_argument("--to", dest="stop", type=float)
    parser.add_argument("--of")
    parser.add_argument("--pool", action="store_true")
    options = parser.parse_intermixed_args(arguments)
    warnings.showwarning = lambda message, *_, **__: print(
        f"latchaos: warning: {getattr(message, 'for_command', message)}", file=sys.stderr
    )
    try:
        plot(
            options.files,
            options.output,
            kind=options.kind,
            start=options.start,
            stop=options.stop,
            pool=options.pool,
            of=options.of,
        )
    except _library.Error as error:
        print(f"latchaos: {error.for_command}", file=sys.stderr)
        return 2 if isinstance(error, _library.BadInputError) else 1
    return 0


def _is_compiled(program: Path) -> bool:
    try:
        with program.open("rb") as file:
            return file.read(4) == b"\x7fELF" and os.access(program, os.X_OK)
    except OSError:
        return False


def main() -> None:
    """Hand over to the compiled program, which comes back to this interpreter to plot.

    The `latchaos` on the PATH may be a script that starts this very function, so only a compiled
    file will do.
    """
    folders = [_library.NATIVE, *map(Path, os.get_exec_path())]
    if _library.PATH.parent != Path():
        folders.insert(1, _library.PATH.parent)
    program = next(filter(_is_compiled, (folder / "latchaos" for folder in folders)), None)
    if program is None:
        sys.exit(
            "latchaos: the compiled program was found neither beside the library nor on the PATH; "
            "run scripts/build, or `pip install .`"
        )
    os.environ["LATCHAOS_PYTHON"] = sys.executable
    # Python ignores these two, and the program would inherit that.
    for number in signal.SIGPIPE, signal.SIGXFSZ:
        signal.signal(number, signal.SIG_DFL)
    os.execv(program, ["latchaos", *sys.argv[1:]])


if __name__ == "__main__":
    if sys.argv[1:2] == ["plot"]:
        sys.exit(plot_command(sys.argv[2:]))
    main()
