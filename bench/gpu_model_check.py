#!/usr/bin/env python3
"""Tries the model of gpu_time.py on kernels whose shares of peak were estimated independently.

They are those of the first release, for bond6 with its deviation vector. Their counts are kept in
released_kernels.json; running this file makes that anew, from git.
"""

import dataclasses
import json
import math
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from gpu_time import (
    A100,
    H100,
    SCHEDULERS,
    Busy,
    Card,
    memory_cycles,
    overlapped,
    share_of_peak,
)
from gpu_trace import WARP, Warps
from machine_code import Counts, counts_by_function, kernels_in, usual_instructions

RELEASE = "4980b33"
COUNTS = Path(__file__).with_name("released_kernels.json")
CHAIN_FP64, SHEET_FP64 = 43, 55  # of a site-stage
MOST_THREADS = {4: 512, 8: 256, 16: 256}  # on a multiprocessor, for each run
# The work, and the ranges for an A100 and an H100. They were given as good to 25%.
ESTIMATES = [
    ("100 chains of", [1024, 2048, 4096], (0.80, 0.90), (0.55, 0.68)),
    ("100 chains of", [528, 1040, 2064], (0.41, 0.45), (0.28, 0.34)),
    ("100 chains of", [304], (0.42, 0.42), (0.27, 0.27)),
    ("50 sheets of", [68, 100, 128, 160], (0.15, 0.25), (0.08, 0.16)),
    ("50 sheets of", [240, 312, 380, 451], (0.24, 0.35), (0.17, 0.24)),
]
# One multiprocessor in a cycle simulation of a V100: sites, chains, and the share.
SIMULATED = [(1024, 1, 0.47), (1024, 2, 0.76), (4096, 1, 0.82), (256, 1, 0.22), (256, 8, 0.75)]


def stage_cycles(card: Card, kernel: str, warps: int, together: int) -> float:
    code = Counts(**json.loads(COUNTS.read_text())[str(card.architecture)][kernel])
    part = Counts(*(value / code.barriers for value in dataclasses.astuple(code)))
    busiest = math.ceil(warps / SCHEDULERS)
    busy = Busy()
    busy.add_interval(card, [Warps(part, warps, busiest)], together, code.barriers)
    return busy.cycles(together)


def chain_share(card: Card, sites: int, chains: int) -> float:
    together = math.ceil(chains / card.multiprocessors)
    runs = [run for run in (4, 8) if sites <= 256 * run] or [16]
    cycles = min(
        stage_cycles(card, f"1 x {run}", warps, together)
        for run in runs
        if (warps := math.ceil(sites / run / WARP)) * WARP * together <= MOST_THREADS[run]
    )
    return share_of_peak(card, chains * sites * CHAIN_FP64, cycles)


def sheet_share(card: Card, side: int, sheets: int) -> float:
    """Tiles of 64 x 64 with a core of 52 x 52, for 3 stages. A store used a quarter sector."""
    along = math.ceil(side / 52)
    loaded, stored = 40 * ((side + 12 * (along - 1)) / along) ** 2, 32 * (side / along) ** 2
    memory = memory_cycles(card, loaded + stored, loaded + 4 * stored, card.multiprocessors)
    tile = overlapped(3 * stage_cycles(card, "4 x 4", 8, 1), memory + card.memory_latency, 1)
    cycles = math.ceil(sheets * along**2 / card.multiprocessors) * tile + card.launch
    return share_of_peak(card, 3 * sheets * side**2 * SHEET_FP64, cycles)


def comparisons() -> Iterator[tuple[str, float, tuple[float, float]]]:
    for work, sizes, *ranges in ESTIMATES:
        share = chain_share if "chains" in work else sheet_share
        for card, estimate in zip((A100, H100), ranges, strict=True):
            mean = sum(share(card, size, int(work.split()[0])) for size in sizes) / len(sizes)
            yield f"{card.name}, {work} {', '.join(map(str, sizes))}", mean, estimate


def against_simulation(barrier: float) -> Iterator[tuple[str, float, float]]:
    alone = dataclasses.replace(A100, multiprocessors=1, barrier=barrier)
    for sites, chains, share in SIMULATED:
        yield f"{chains} of {sites}", chain_share(alone, sites, chains), share


def count_anew(folder: Path, architecture: int) -> dict[str, dict[str, float]]:
    found = {}
    source = folder / "src" / "kernels" / "cuda"
    for file, wanted in ("resident.cu", "1"), ("tiles.cu", "4"):
        cubin = folder / "kernels.cubin"
        flags = [
            "-std=c++17",
            "-O3",
            "--fmad=false",
            f"-arch=sm_{architecture}",
            "-cubin",
            "-lineinfo",
        ]
        subprocess.run(["nvcc", *flags, f"-I{folder}/src", source / file, "-o", cubin], check=True)
        for name, listing in kernels_in(cubin, with_lines=True).items():
            if patch := re.search(rf"lc_split1E5PatchILi({wanted})ELi(\d+)ELi2E", name):
                counts = counts_by_function(
                    usual_instructions(listing, source, "double"), {"stage_loop"}, {}, "double"
                )
                found[f"{patch[1]} x {patch[2]}"] = dataclasses.asdict(counts["stage_loop"])
    return found


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        files = subprocess.run(
            ["git", "archive", RELEASE, "src"],
            cwd=COUNTS.parents[1],
            check=True,
            capture_output=True,
        )
        subprocess.run(["tar", "-x", "-C", scratch], input=files.stdout, check=True)
        counts = {
            card.architecture: count_anew(Path(scratch), card.architecture) for card in (A100, H100)
        }
    COUNTS.write_text(json.dumps(counts, indent=1, sort_keys=True) + "\n")


if __name__ == "__main__":
    main()
