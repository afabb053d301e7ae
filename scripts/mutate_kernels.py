#!/usr/bin/env python3
"""Show that the emulated tests have teeth: break a copy of the CUDA kernels, one way at a time.

Each barrier is removed, and each halo shortened by one site. The back-end suite must then fail in
at least one order of the threads. One build holds all the mutants, and MUTANT picks one.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HALO = r"(return lc_stages_per_pass\(dimensions\) \*[^;]*);"
SWITCH = """#include <stdlib.h>
static inline int mutant(void) {
  static int chosen = -2;
  if (chosen == -2) chosen = atoi(getenv("MUTANT"));
  return chosen;
}
"""


def plant_mutants(folder: Path) -> list[str]:
    names: list[str] = []
    for path in sorted(folder.glob("*.cu*")):
        lines = path.read_text().splitlines(keepends=True)
        for index, line in enumerate(lines):
            if "__syncthreads();" in line:
                lines[index] = line.replace("__sync", f"if (mutant() != {len(names)}) __sync")
                names.append(f"no barrier at {path.name}:{index + 1}")
        path.write_text("".join(lines))
    shortening = ""
    for split in "THREE_PART", "BOND", "DRIFT_KICK":
        for dimensions in 1, 2:
            where = f"split == LC_SPLIT_{split} && dimensions == {dimensions}"
            shortening += f" - (mutant() == {len(names)} && {where})"
            names.append(f"short halo of {split} in {dimensions}D")
    header = folder / "launchers.h"
    text = re.sub(HALO, rf"\1{shortening};", header.read_text())
    header.write_text(text.replace("enum {", SWITCH + "enum {", 1))
    return names


def failing_order(tests: Path, mutant: int) -> str | None:
    for order in "shuffled", "reverse", "forward":
        environment = os.environ | {"MUTANT": str(mutant), "LATCHAOS_EMULATE_ORDER": order}
        command = [str(tests), "--gtest_filter=Fast*/cuda", "--gtest_fail_fast"]
        try:
            if subprocess.run(
                command, env=environment, capture_output=True, timeout=300
            ).returncode:
                return order
        except subprocess.TimeoutExpired:
            return order
    return None


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        copy, build = Path(scratch) / "source", Path(scratch) / "build"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build*", "campaign-*"))
        names = plant_mutants(copy / "src" / "kernels" / "cuda")
        tests = build / "latchaos-emulated-tests"
        for words in (
            ["-S", str(copy), "-B", str(build), "-DLATCHAOS_CUDA=OFF", "-DLATCHAOS_MPI=OFF"],
            ["--build", str(build), "--target", tests.name, "--parallel", str(os.cpu_count())],
        ):
            subprocess.run(["cmake", *words], check=True, stdout=subprocess.DEVNULL)
        unchanged, *orders = pool.map(lambda n: failing_order(tests, n), range(-1, len(names)))
    for name, order in zip(names, orders, strict=True):
        print(f"{name}: {f'caught in {order} order' if order else 'SURVIVED'}")
    if unchanged:
        print("the suite also fails with no mutation")
    return 1 if unchanged or not all(orders) else 0


if __name__ == "__main__":
    sys.exit(main())
