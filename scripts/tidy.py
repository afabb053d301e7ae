#!/usr/bin/env python3
"""Run clang-tidy once on each C, C++ and CUDA file of a build folder."""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

GCC_ONLY = {"-fschedule-insns", "-fsched-pressure", "-fpeel-loops", "-Werror"}
# The analyzer follows paths until its budget is spent, and most files spend all of it. A kernel has
# dozens of instances with the same paths, and so gets less for each.
BUDGET, KERNEL_BUDGET = 60000, 10000


def flags_by_file(build: Path) -> dict[Path, list[str]]:
    """The .cu files are taken as the emulator compiles them, which clang-tidy can follow."""
    chosen: dict[Path, list[str]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        compiler, *words = shlex.split(entry["command"])
        if "nvcc" not in compiler:
            flags = [word for word in words[: words.index("-o")] if word not in GCC_ONLY]
            chosen.setdefault(Path(entry["file"]), flags)
    return chosen


def tidy(unit: tuple[Path, list[str]]) -> bool:
    config = Path(__file__).resolve().parents[1] / ".clang-tidy"
    command = ["clang-tidy", "--quiet", f"--config-file={config}", str(unit[0]), "--", *unit[1]]
    is_kernel = unit[0].suffix == ".cu" or unit[0].parent.name == "cpu"
    command += [
        "-Xclang",
        "-analyzer-config",
        "-Xclang",
        f"max-nodes={KERNEL_BUDGET if is_kernel else BUDGET}",
    ]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        print(result.stdout or result.stderr, flush=True)
    return result.returncode == 0


def main() -> int:
    # The joined files of the tests take longest, so they start first.
    units = sorted(flags_by_file(Path(sys.argv[1])).items(), key=lambda u: u[0].suffix != ".cxx")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(tidy, units))
    print(f"clang-tidy: {sum(results)} of {len(results)} units are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
