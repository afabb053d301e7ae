"""The library words its messages for the command. These are the same in Python's terms."""

import re
import warnings

# A byte that is not UTF-8 is U+DC00 plus its value in Python's paths, and U+F700 plus it in JSON.
_AS_LATIN_1 = {
    base + byte: bytes([byte]).decode("cp1252", errors="replace")
    for base in (0xDC00, 0xF700)
    for byte in range(0x80, 0x100)
}
# A flag stands alone, unlike the same letters in a file's name.
_FLAG = r"(?<![^\s(`])--"
_END = r"(?![\w/-]|\.\w)"
_REWORDINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        # A dict reaches the library as YAML that its writer has never seen.
        (r"(?<!\S)(configuration):\d+(: .*?)(; it is also on line \d+)?$", r"\1\2"),
        (r"`key: value` lines indented under it", "keys and values in a dict"),
        (r"lines such as `model.W: \[3, 4\]`, indented under it", "dicts like {'model.W': [3, 4]}"),
        (rf"{_FLAG}set ([\w.]+)=null", r"overrides={'\1': None}"),
        (rf"{_FLAG}set ([\w.]+)=(\d+) and --set ([\w.]+)=(\d+)", r"overrides={'\1': \2, '\3': \4}"),
        (rf"{_FLAG}set ([\w.]+)=(-?\d+(\.\d+)?(e-?\d+)?)", r"overrides={'\1': \2}"),
        (rf"{_FLAG}set ([\w.]+)=([\w.]*\w)", r"overrides={'\1': '\2'}"),
        (rf"{_FLAG}set (.+?): ", r"overrides['\1']: "),
        (r"`run (--\w+)`", r"\1"),
        (rf"{_FLAG}(resume|force|pool){_END}", r"\1=True"),
        (
            rf"{_FLAG}shard: found (-?\d+)/(-?\d+); allowed is I/N",
            r"shard: found (\1, \2); allowed is shard=(I, N)",
        ),
        (rf"{_FLAG}backend (\w+) or auto\b", r"backend='\1' or 'auto'"),
        (rf"{_FLAG}backend (cuda|cpu|reference)\b", r"backend='\1'"),
        (rf"{_FLAG}isa or ", ""),
        (rf"{_FLAG}isa{_END}", "LATCHAOS_ISA"),
        (rf"{_FLAG}device{_END}", "--devices"),
        (rf"{_FLAG}from{_END}", "--start"),
        (rf"{_FLAG}to{_END}", "--stop"),
        (rf"{_FLAG}(backend|threads|batch|devices):", r"\1:"),
        (rf"{_FLAG}(backend|threads|batch|devices|shard|kind|of|start|stop|span){_END}", r"\1="),
        (
            r"^found from (\S+), to (.*) with from < to",
            r"found start \1, stop \2 with start < stop",
        ),
        (r"`(latchaos )?(run|check|analyze)`", r"latchaos.\2"),
    ]
]


def readable(text: str | bytes) -> str:
    """Text that any font or stream takes, with bytes that are not UTF-8 read as Western letters."""
    decoded = text.decode(errors="surrogateescape") if isinstance(text, bytes) else text
    return decoded.translate(_AS_LATIN_1)


def for_python(message: str) -> str:
    lines = readable(message).split("\n")
    for pattern, replacement in _REWORDINGS:
        lines = [pattern.sub(replacement, line) for line in lines]
    return "\n".join(lines)


def warn(message: str, stacklevel: int) -> None:
    """`latchaos plot` prints `for_command`, as it does of an Error."""
    warning = RuntimeWarning(for_python(message))
    vars(warning)["for_command"] = readable(message)
    warnings.warn(warning, stacklevel=stacklevel + 1)
