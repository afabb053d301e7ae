#!/usr/bin/env python3
"""Show that the emulated tests have teeth: break a copy of the CUDA kernels, one way at a time.

Each barrier is removed, and each halo shortened by one site. The back-end suite must then fail in
at least one order of the threads. It takes several minutes.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HALO = r"(return lc_stages_per_pass\(dimensions\) \*[^;]*);"


def mutants(folder: Path) -> Iterator[tuple[str, Path, str]]:
    for path in sorted(folder.glob("*.cu*")):
        text = path.read_text()
        for barrier in re.finditer(r"__syncthreads\(\);", text):
            line = text.count("\n", 0, barrier.start()) + 1
            yield (
                f"no barrier at {path.name}:{line}",
                path,
                text[: barrier.start()] + text[barrier.end() :],
            )
    path = folder / "launchers.h"
    for split in "THREE_PART", "BOND", "DRIFT_KICK":
        for dimensions in 1, 2:
            shorter = rf"\1 - (split == LC_SPLIT_{split} && dimensions == {dimensions});"
            yield (
                f"short halo of {split} in {dimensions}D",
                path,
                re.sub(HALO, shorter, path.read_text()),
            )


def failing_order(build: Path) -> str | None:
    target = "latchaos-emulated-tests"
    subprocess.run(
        ["cmake", "--build", build, "--target", target, "--parallel", str(os.cpu_count())],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    for order in "shuffled", "reverse", "forward":
        command = [str(build / target), "--gtest_filter=Fast*/cuda", "--gtest_fail_fast"]
        try:
            if subprocess.run(
                command,
                env=os.environ | {"LATCHAOS_EMULATE_ORDER": order},
                capture_output=True,
                timeout=600,
            ).returncode:
                return order
        except subprocess.TimeoutExpired:
            return order
    return None


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        copy, build = Path(scratch) / "source", Path(scratch) / "build"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build*", "campaign-*"))
        subprocess.run(
            ["cmake", "-S", copy, "-B", build, "-DLATCHAOS_CUDA=OFF", "-DLATCHAOS_MPI=OFF"],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        if failing_order(build):
            print("the suite fails with no mutation")
            return 1
        survivors = 0
        for name, path, mutated in mutants(copy / "src" / "kernels" / "cuda"):
            original = path.read_text()
            path.write_text(mutated)
            order = failing_order(build)
            path.write_text(original)
            print(f"{name}: {f'caught in {order} order' if order else 'SURVIVED'}", flush=True)
            survivors += order is None
    return 1 if survivors else 0


if __name__ == "__main__":
    sys.exit(main())
