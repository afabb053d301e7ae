#!/usr/bin/env python3
"""Show that the emulated tests have teeth: break a copy of the CUDA kernels, one way at a time.

Each barrier is removed, and each halo shortened. The tests of the kernels must then fail in at
least one order of the threads. One build holds all the mutants, and MUTANT picks one.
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
TESTS = "Shapes.*:FastBackend.MatchesReferenceWhileTheWindowGrows/cuda:BatchedSpectra.Tall*"
# What is shortened, its file, and the text that is changed. {} is 1 in the mutant, and else 0.
HALOS = [
    ("a DKG chain's halo", "shapes.h", "LC_SPLIT_DRIFT_KICK ? 1", " - {}"),
    ("a bond chain's halo", "shapes.h", "LC_SPLIT_BOND ? 2", " - {}"),
    ("a three-part chain's halo", "shapes.h", " : 3", " - {}"),
    ("the low halo of a tile", "shapes.h", "n > 0 ? origin + tiles.halo", " - {}"),
    ("the high halo of a tile", "shapes.h", "origin + tiles.size - tiles.halo", " + {}"),
    ("the halo across a stream", "shapes.h", "lc_tile_axis(cells, size, shape->stages", " - {}"),
    (
        "the spare site at a wall",
        "shapes.h",
        "sites / 2 + !periodic",
        " - ({} && !periodic && sites % 2 == 0)",
    ),
    (
        "the layers before a piece",
        "stream_pieces.cuh",
        "min(pass.stages",
        " - ({} && pass.stages > 0)",
    ),
    ("the layers before a torus", "stream_pieces.cuh", "system.periodic ? pass.stages", " - {}"),
    ("the cells that matter, below", "stream_pieces.cuh", "core_lo[b] - place.at[b]", " + {}"),
    ("the cells that matter, above", "stream_pieces.cuh", "1 - odd - core_hi[b]", " + {}"),
    ("the odd cells at the last tile's wall", "stream_pieces.cuh", "start[b] != 0", " && !{}"),
    (
        "the bands after a piece",
        "stream_pieces.cuh",
        "piece.layer() + pass.stages * piece.lag()",
        " - {} * piece.lag()",
    ),
    ("the ring", "stream_pieces.cuh", "block_threads() + pass.stages * piece.lag()", " - {}"),
]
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
            if re.search(r"__sync(threads|warp)\(\);", line):
                lines[index] = line.replace("__sync", f"if (mutant() != {len(names)}) __sync")
                names.append(f"no barrier at {path.name}:{index + 1}")
        path.write_text("".join(lines))
    for what, file, text, change in HALOS:
        source = (folder / file).read_text()
        if source.count(text) != 1:
            sys.exit(f"{file} has '{text}' {source.count(text)} times; bring HALOS up to date")
        (folder / file).write_text(
            source.replace(text, text + change.format(f"(mutant() == {len(names)})"))
        )
        names.append(f"too little of {what}")
    header = folder / "device_batch.h"
    header.write_text(header.read_text().replace("#include", SWITCH + "#include", 1))
    return names


def failing_order(tests: Path, mutant: int) -> str | None:
    for order in "shuffled", "reverse", "forward":
        environment = os.environ | {"MUTANT": str(mutant), "LATCHAOS_EMULATE_ORDER": order}
        command = [str(tests), f"--gtest_filter={TESTS}", "--gtest_fail_fast"]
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
