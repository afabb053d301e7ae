#!/usr/bin/env python3
"""Counts what the GPU kernels do: spills, useful lanes, bytes and the mix of instructions.

Nothing here is a time, or measured on a GPU. The real host code plans its launches for an A100, and
the real kernels run them on the emulator, which counts their warps and their sectors. The
instructions are those of the machine code for sm_80. It fails if a count is past its limit.
With --all it also shows small sheets, single large lattices and an H100.
"""

import functools
import itertools
import math
import re
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from gpu_trace import WARP, Window, trace
from harness import BUILD, ROOT, Settings, config_of
from machine_code import (
    Instruction,
    executed,
    instructions_in,
    kernels_in,
    mark_stage_loop,
    marked_functions,
    uses_fp64,
    uses_local_memory,
    usual_instructions,
)

MACHINE_CODE = BUILD / "machine-code"
SOURCE = ROOT / "src" / "kernels" / "cuda"
FOLDERS = {"double": "lc_gpu", "single": "lc_gpu_single"}
STEPPING_FILES = "chains", "stream", "small_lattices"
ARCHITECTURE = 80
MULTIPROCESSORS = {"A100": 108, "H100": 132}
# For each kind of kernel: its file, and the function that is one stage.
KERNELS = {"Patch": ("chains", "patch_stage"), "Cell": ("stream", "stream_stage")}
LEAST_SECTOR_USE = 0.90


@dataclass
class Ensemble:
    name: str
    dimensions: int
    case: str  # its model, and so its scheme and step
    realizations: int
    sides: list[int]  # of the windows; the last is the lattice's
    least_useful: float = 0
    most_bytes: float = math.inf
    card: str = "A100"


@dataclass
class Limit:
    """CI holds a ratio to about what the kernels reach. The target is only shown."""

    most: float = math.inf
    target: float | None = None


CHAIN, SHEET, BLOCK = "thesis/S2-1d", "thesis/S3-2d", "weak-3d"
# Windows have multiples of 16 sites on a chain and of 4 on a side, until they fill the lattice.
WIDTHS, SIDES = [*range(256, 5000, 304), 5000], [*range(100, 451, 44), 451]
BLOCK_SIDES = [24, 44, 64, 88, 108, 128]
ENSEMBLES = [
    Ensemble("24 blocks", 3, BLOCK, 24, BLOCK_SIDES, 0.53, 60),
    Ensemble("50 sheets", 2, SHEET, 50, SIDES, 0.78, 20),
    Ensemble("216 chains", 1, CHAIN, 216, WIDTHS, 0.92, 4),
    # One more than two for each multiprocessor is about the worst number.
    Ensemble("217 chains", 1, CHAIN, 217, WIDTHS, 0.86, 6),
]
OTHERS = [
    Ensemble("1000 chains", 1, CHAIN, 1000, WIDTHS),
    Ensemble("50 small sheets", 2, SHEET, 50, [60, 80]),
    Ensemble("one sheet", 2, SHEET, 1, [1500]),
    Ensemble("one block", 3, BLOCK, 1, [128]),
    Ensemble("216 chains", 1, CHAIN, 216, WIDTHS, card="H100"),
    Ensemble("50 sheets", 2, SHEET, 50, SIDES, card="H100"),
    Ensemble("24 blocks", 3, BLOCK, 24, BLOCK_SIDES, card="H100"),
]
# Each multiprocessor has whole lattices. The limits are for the other instructions beside each one
# of FP64 in the stage loop, and for the FP64 instructions executed for each useful one.
MIXES = [
    (Ensemble("chains of 1008", 1, CHAIN, 216, [1008]), Limit(0.78), Limit(1.18)),
    (Ensemble("sheets of 200 x 200", 2, SHEET, 108, [200]), Limit(0.7, 0.7), Limit(1.15)),
    (Ensemble("blocks of 40 x 40 x 40", 3, BLOCK, 108, [40]), Limit(0.86), Limit(1.6, 1.7)),
]


@functools.cache
def automatic_method(case: str) -> Settings:
    chosen = config_of(case, {"integrator.scheme": "auto", "integrator.dt": "auto"})["integrator"]
    return {"integrator.scheme": chosen["scheme"], "integrator.dt": chosen["dt"]}


def windows_of(ensemble: Ensemble) -> list[Window]:
    lattice: Settings = {"lattice.size": [ensemble.sides[-1]] * ensemble.dimensions}
    work = ensemble.case, ensemble.realizations, ensemble.sides
    return trace(ensemble.card, *work, automatic_method(ensemble.case) | lattice)


@functools.cache
def listings(file: str, architecture: int, precision: str) -> dict[str, str]:
    (cubin,) = (MACHINE_CODE / FOLDERS[precision]).glob(f"{file}.*sm_{architecture}.cubin")
    return kernels_in(cubin, with_lines=architecture == ARCHITECTURE)


def instructions_of(kernel: str, size: int) -> list[Instruction]:
    """For the bond split in double, with the deviation vector and sigma = 2."""
    file, stage = KERNELS[kernel]
    found = listings(file, ARCHITECTURE, "double")
    (name,) = filter(re.compile(rf"lc_split1E\d{kernel}ILi{size}ELi2ELb0E").search, found)
    instructions = instructions_in(found[name], SOURCE)
    mark_stage_loop(instructions, stage)
    return usual_instructions(instructions)


def useful_share(window: Window, multiprocessors: int) -> float:
    """Every multiprocessor is charged for as many site-stages as the busiest has lanes for."""
    lanes = 0.0
    for launch in window.launches:
        warps = max(block.runs["close_cell"] + block.runs["patch_stage"] for block in launch.traced)
        blocks = math.ceil(launch.blocks / multiprocessors) * multiprocessors
        lanes += launch.times * blocks * warps * WARP * launch.sites_of_thread
    if lanes < window.site_stages:
        raise ValueError(f"the trace of side {window.side} has less work than is needed")
    return window.site_stages / lanes


def mix_of(window: Window) -> tuple[dict[str, float], dict[str, float]]:
    """The instructions of each kind for a useful site-stage: in the stage loop, and in all."""
    in_loop: dict[str, float] = defaultdict(float)
    in_all: dict[str, float] = defaultdict(float)
    repeats = {"higher_terms": (window.degree - 8) / 2}
    for launch in (launch for launch in window.launches if launch.kernel):
        code = instructions_of(launch.kernel, launch.size)
        runs = dict.fromkeys(marked_functions(SOURCE), 0.0) | launch.runs()
        for one, times in executed(code, runs, KERNELS[launch.kernel][1], repeats):
            in_all[one.kind] += times * WARP / window.site_stages
            in_loop[one.kind] += times * WARP / window.site_stages * one.in_stage_loop
    return in_loop, in_all


def mean_over_sides(sides: list[int], values: list[float]) -> float:
    """By the trapezoid rule, which is the mean over all the sides between those traced."""
    return float(np.trapezoid(values, sides)) / (sides[-1] - sides[0]) if sides[1:] else values[0]


def verdict(what: str, shown: str, limit: str, met: bool) -> bool:
    print(f"  {what:<58}{shown:>7}   {limit}{'' if met else '   PAST THE LIMIT'}", flush=True)
    return met


def at_least(what: str, share: float, least: float) -> bool:
    return verdict(what, f"{share:.1%}", f">= {least:.0%}" if least else "", share >= least)


def at_most(what: str, value: float, limit: Limit) -> bool:
    text = f"<= {limit.most}" if limit.most < math.inf else ""
    if limit.target:
        text += f" (the target of {limit.target} is {'met' if value <= limit.target else 'missed'})"
    return verdict(what, f"{value:.2f}", text, value <= limit.most)


def print_title(ensemble: Ensemble, window: Window) -> None:
    method = ", ".join(map(str, automatic_method(ensemble.case).values()))
    print(f"\n{ensemble.card}, {ensemble.name} ({method}; mean degree {window.degree:.1f})")


def judge_lanes_and_bytes(ensemble: Ensemble, windows: list[Window]) -> bool:
    useful = [useful_share(w, MULTIPROCESSORS[ensemble.card]) for w in windows]
    sectors = [w.total("used") / w.total("touched") for w in windows]
    moved = [w.total("touched") / w.site_stages for w in windows]
    print_title(ensemble, windows[0])
    print(f"  {'side':<10}" + "".join(f"{side:5}" for side in ensemble.sides))
    for name, row in ("useful", useful), ("sectors", sectors):
        print(f"  {name:<10}" + "".join(f"{value:5.0%}" for value in row))
    print(f"  {'bytes':<10}" + "".join(f"{value:5.0f}" for value in moved))
    mean = mean_over_sides(ensemble.sides, useful)
    met = [
        at_least("useful lanes, the mean", mean, ensemble.least_useful),
        at_least("bytes used of those touched, the least", min(sectors), LEAST_SECTOR_USE),
        at_most("bytes for a useful site-stage, the most", max(moved), Limit(ensemble.most_bytes)),
    ]
    return all(met)


def judge_mix(ensemble: Ensemble, others: Limit, fp64: Limit, window: Window) -> bool:
    needed = 17 + window.degree + 12 * ensemble.dimensions  # by the formulas, for a site-stage
    in_loop, in_all = mix_of(window)
    if in_loop["fp64"] < 0.999 * needed:
        raise ValueError(f"{ensemble.name}: {in_loop['fp64']} operations are too few for a stage")
    print_title(ensemble, window)
    print(f"  instructions for a useful site-stage, whose formulas need {needed:.1f} of FP64:")
    for where, mix in ("the stage loop", in_loop), ("with loading and storing", in_all):
        kinds = f"{mix['fp64']:.1f} FP64, {mix['memory']:.1f} memory"
        print(f"    {where}: {kinds}, {mix['integer']:.1f} integer and control")
    beside = (in_loop["memory"] + in_loop["integer"]) / in_loop["fp64"]
    met = [
        at_most("other instructions for each of FP64 in the stage loop", beside, others),
        at_most("FP64 instructions executed for each useful one", in_all["fp64"] / needed, fp64),
    ]
    return all(met)


def judge_single_stage_loops() -> bool:
    """Beside these functions, a stage runs only those whose names begin with rare_."""
    stages = {"patch_stage", "stream_band", "stream_stage", "open_even", "move_odd", "close_even"}
    found = Counter(
        one.opcode
        for file in STEPPING_FILES
        for listing in listings(file, ARCHITECTURE, "single").values()
        for one in instructions_in(listing, SOURCE)
        if one.is_in("rare_") or not stages.isdisjoint(one.functions)
    )
    slow = sum(count for opcode, count in found.items() if uses_fp64(opcode))
    what = f"FP64 among the {found.total()} instructions of floats' stages"
    return verdict(what, str(slow), "0", slow == 0 and "FFMA" in found)


def spilling_kernels(file: str, architecture: int, precision: str) -> dict[str, bool]:
    found = listings(file, architecture, precision)
    return {f"sm_{architecture} {name}": uses_local_memory(text) for name, text in found.items()}


def judge_spills(pool: ThreadPoolExecutor) -> bool:
    cubins = MACHINE_CODE.glob("*/*sm_*.cubin")
    built = sorted({int(re.findall(r"sm_(\d+)", path.name)[0]) for path in cubins})
    if ARCHITECTURE not in built:
        sys.exit(f"{MACHINE_CODE} lacks sm_{ARCHITECTURE}; build it as .ci/run does")
    work = itertools.product(STEPPING_FILES, built, FOLDERS)
    jobs = [pool.submit(spilling_kernels, *one) for one in work]
    kernels = {name: spills for job in jobs for name, spills in job.result().items()}
    spilling = [name for name, spills in kernels.items() if spills]
    print(f"{len(kernels)} stepping kernels for the architectures {built}", *spilling, sep="\n  ")
    return verdict("those that use local memory", str(len(spilling)), "0", not spilling)


def main() -> int:
    ensembles = ENSEMBLES + (OTHERS if "--all" in sys.argv else [])
    with ThreadPoolExecutor(2) as pool:
        met = [judge_spills(pool), judge_single_stage_loops()]
        list(pool.map(automatic_method, (BLOCK, SHEET, CHAIN)))
        mixes = pool.map(windows_of, [ensemble for ensemble, _, _ in MIXES])
        traces = pool.map(windows_of, ensembles)
        met += [judge_mix(*mix, windows[0]) for mix, windows in zip(MIXES, mixes, strict=True)]
        met += map(judge_lanes_and_bytes, ensembles, traces)
    print("\nAll counts are within their limits." if all(met) else "\nSome are past their limits.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
