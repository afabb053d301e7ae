"""`latchaos plot`, and the command `latchaos` of a wheel."""

import argparse
import os
import sys

from latchaos import _library


def plot_command(arguments: list[str]) -> int:
    from latchaos._plot import plot

    parser = argparse.ArgumentParser(prog="latchaos plot")
    parser.add_argument("files", nargs="+")
    parser.add_argument("-o", "--output", required=True)
    parser.add_argument("--kind", default="exponents")
    parser.add_argument("--from", dest="start", type=float)
    parser.add_argument("--to", dest="stop", type=float)
    options = parser.parse_intermixed_args(arguments)
    try:
        plot(
            options.files, options.output, kind=options.kind, start=options.start, stop=options.stop
        )
    except _library.Error as error:
        print(f"latchaos: {error}", file=sys.stderr)
        return 2 if isinstance(error, _library.BadInputError) else 1
    return 0


def main() -> None:
    """Hand over to the wheel's own program, which comes back to this interpreter to plot."""
    program = _library.NATIVE / "latchaos"
    os.environ["LATCHAOS_PYTHON"] = sys.executable
    os.execvp(program if program.exists() else "latchaos", ["latchaos", *sys.argv[1:]])


if __name__ == "__main__":
    if sys.argv[1:2] == ["plot"]:
        sys.exit(plot_command(sys.argv[2:]))
    main()
