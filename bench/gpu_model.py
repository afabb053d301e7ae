#!/usr/bin/env python3
"""What the GPU kernels would do on some cards. Nothing here is measured on a GPU.

The real host code plans its launches for each card, and the real kernels run them on the emulator,
which counts their warps and their sectors. That gives the counted figures. The modelled ones add
the counts of the real machine code, and the assumptions of gpu_time.py. It fails on any miss.
With --all it also shows small sheets and single large lattices.
"""

import dataclasses
import functools
import itertools
import math
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

import gpu_model_check
from gpu_time import (
    A100,
    H100,
    L4,
    RTX4090,
    Card,
    check_arithmetic_cycles,
    launch_cycles,
    share_of_peak,
)
from gpu_trace import MACHINE_CODE, SOURCE, WARP, Window, listings, operations, trace
from harness import Settings, config_of
from machine_code import uses_fp64, uses_local_memory, usual_instructions

SLOW_BARRIER = 900  # with this, the model gives about what the cycle simulation did
LEAST_SECTOR_USE = 0.90
PRECISIONS = "double", "single"


@dataclass
class Ensemble:
    name: str
    dimensions: int
    case: str  # its model, and so its scheme and step
    realizations: int
    sides: list[int]  # of the windows; the last is the lattice's
    least_share: dict[Card, float]  # of each card's peak
    least_useful: float = 0
    most_bytes: float = math.inf


CHAIN, SHEET, BLOCK = "thesis/S2-1d", "thesis/S3-2d", "weak-3d"
# Windows have multiples of 16 sites on a chain and of 4 on a side, until they fill the lattice.
WIDTHS, SIDES = [*range(256, 5000, 304), 5000], [*range(100, 451, 44), 451]
TARGETS = [
    Ensemble("50 sheets", 2, SHEET, 50, SIDES, {A100: 0.55, H100: 0.40}, 0.75, 20),
    Ensemble("24 blocks", 3, BLOCK, 24, [24, 44, 64, 88, 108, 128], {A100: 0.30, H100: 0}, 0, 60),
    Ensemble("216 chains", 1, CHAIN, 216, WIDTHS, {A100: 0.70, H100: 0}, 0.80),
    # One more than two for each multiprocessor is about the worst number.
    Ensemble("217 chains", 1, CHAIN, 217, WIDTHS, {A100: 0.70}, 0.80),
]
OTHERS = [
    Ensemble("1000 chains", 1, CHAIN, 1000, WIDTHS, {A100: 0}),
    Ensemble("50 small sheets", 2, SHEET, 50, [60, 80], {A100: 0}),
    Ensemble("one sheet", 2, SHEET, 1, [1500], {A100: 0}),
    Ensemble("one block", 3, BLOCK, 1, [128], {A100: 0}),
]
# With the least gain of single precision over double.
CHEAP = [
    (Ensemble("512 chains", 1, CHAIN, 512, [560, 1168, 2400], {}), 15),
    (Ensemble("50 sheets", 2, SHEET, 50, [144, 276, 451], {}), 6),
]


@functools.cache
def automatic_method(case: str) -> Settings:
    chosen = config_of(case, {"integrator.scheme": "auto", "integrator.dt": "auto"})["integrator"]
    return {"integrator.scheme": chosen["scheme"], "integrator.dt": chosen["dt"]}


def windows_of(ensemble: Ensemble, card: Card, precision: str = "double") -> list[Window]:
    size = [ensemble.sides[-1]] * ensemble.dimensions
    lattice: Settings = {"lattice.size": size, "integrator.precision": precision}
    work = ensemble.case, ensemble.realizations, ensemble.sides
    return trace(card.name, card.architecture, *work, automatic_method(ensemble.case) | lattice)


def useful_share(window: Window, card: Card) -> float:
    """Every multiprocessor is charged for as many site-stages as the busiest has lanes for."""
    executed = 0.0
    for launch in window.launches:
        warps = max(block.runs_of("close_cell", "patch_stage") for block in launch.traced)
        blocks = math.ceil(launch.blocks / card.multiprocessors) * card.multiprocessors
        executed += launch.times * blocks * warps * WARP * launch.sites_of_thread
    if executed < window.site_stages:
        raise ValueError(f"the trace of side {window.side} has less work than is needed")
    return window.site_stages / executed


def rate(window: Window, card: Card) -> float:
    """Useful site-stages in a clock cycle."""
    cycles = sum(launch.times * launch_cycles(card, launch) for launch in window.launches)
    return window.site_stages / cycles


def mean_over_sides(sides: list[int], values: list[float]) -> float:
    """By the trapezoid rule, which is the mean over all the sides between those traced."""
    return float(np.trapezoid(values, sides)) / (sides[-1] - sides[0]) if sides[1:] else values[0]


def verdict(what: str, shown: str, target: str, met: bool) -> bool:
    print(f"  {what:<62}{shown:>7}   {target}{'' if met else '   MISSED'}", flush=True)
    return met


def at_least(what: str, share: float, least: float) -> bool:
    return verdict(what, f"{share:.1%}", f">= {least:.0%}" if least else "", share >= least)


def judge(ensemble: Ensemble, card: Card, windows: list[Window]) -> bool:
    needed = operations(ensemble.dimensions, windows[0].degree)
    slow = dataclasses.replace(card, barrier=SLOW_BARRIER)
    useful = [useful_share(w, card) for w in windows]
    sectors = [w.total("used") / w.total("touched") for w in windows]
    moved = [w.total("touched") / w.site_stages for w in windows]
    rates, slow_rates = ([rate(w, which) for w in windows] for which in (card, slow))
    shares = [share_of_peak(card, needed * one, 1) for one in rates]
    slow_share = share_of_peak(card, needed * mean_over_sides(ensemble.sides, slow_rates), 1)

    method = ", ".join(map(str, automatic_method(ensemble.case).values()))
    print(f"\n{card.name}, {ensemble.name} ({method}; mean degree {windows[0].degree:.1f})")
    print(f"  {'side':<10}" + "".join(f"{side:5}" for side in ensemble.sides))
    for name, row in ("useful", useful), ("sectors", sectors), ("of peak", shares):
        print(f"  {name:<10}" + "".join(f"{value:5.0%}" for value in row))
    print(f"  {'bytes':<10}" + "".join(f"{value:5.0f}" for value in moved))
    mean = functools.partial(mean_over_sides, ensemble.sides)
    most = ensemble.most_bytes
    per_second = f"{mean(rates) * card.clock:.1e} site-stages/s"
    met = [
        at_least("counted: useful work, the mean", mean(useful), ensemble.least_useful),
        at_least("counted: bytes used of those touched, the least", min(sectors), LEAST_SECTOR_USE),
        verdict(
            "counted: bytes for a useful site-stage, the most",
            f"{max(moved):.1f}",
            f"<= {most}" if most < math.inf else "",
            max(moved) <= most,
        ),
        at_least(
            f"modelled: share of FP64 peak ({per_second})", mean(shares), ensemble.least_share[card]
        ),
        at_least(f"modelled: the same, if a barrier cost {SLOW_BARRIER} cycles", slow_share, 0),
    ]
    return all(met)


def judge_gain(ensemble: Ensemble, least: float, card: Card, windows: list[list[Window]]) -> bool:
    def per_second(window: Window) -> float:
        cycles = window.site_stages / rate(window, card) + check_arithmetic_cycles(card, window)
        return window.site_stages / cycles * card.clock

    double, single = (np.array([per_second(w) for w in one]) for one in windows)
    gain = min(single / double)
    what = (
        f"{card.name}, {ensemble.name}: {double.mean():.1e} and {single.mean():.1e} site-stages/s"
    )
    return verdict(what, f"{gain:.1f}", f">= {least}", gain >= least)


def judge_single_stage_loops() -> bool:
    """Beside these functions, a stage runs only those whose names begin with rare_."""
    stages = {"patch_stage", "stream_band", "open_even", "move_odd", "close_even"}
    found = [
        one.opcode
        for file in ("chains", "stream", "small_lattices")
        for listing in listings(file, A100.architecture, True, "single").values()
        for one in usual_instructions(listing, SOURCE, "single", rare_too=True)
        if one.is_in("rare_") or not stages.isdisjoint(one.functions)
    ]
    slow = sum(map(uses_fp64, found))
    what = f"counted: FP64 among the {len(found)} instructions of their stages"
    return verdict(what, str(slow), "0", slow == 0 and "FFMA" in found)


def judge_the_model() -> bool:
    print("The model on the first release's kernels, against independent estimates (good to 25%)")
    met = [
        verdict(
            what, f"{share:.0%}", f"{low:.0%} to {high:.0%}", 0.75 * low <= share <= 1.25 * high
        )
        for what, share, (low, high) in gpu_model_check.comparisons()
    ]
    for barrier in A100.barrier, SLOW_BARRIER:
        pairs = gpu_model_check.against_simulation(barrier)
        print(
            f"  one multiprocessor with a barrier of {barrier} cycles (and as simulated):\n   ",
            "; ".join(f"{what}: {ours:.0%} ({theirs:.0%})" for what, ours, theirs in pairs),
        )
    return all(met)


def spilling_kernels(file: str, architecture: int, precision: str) -> dict[str, bool]:
    # Where the model reads a file's lines too, one listing serves both purposes.
    with_lines = file != "small_lattices" and architecture in (A100.architecture, H100.architecture)
    if precision == "single":
        with_lines = architecture == A100.architecture
    found = listings(file, architecture, with_lines, precision)
    return {f"sm_{architecture} {name}": uses_local_memory(text) for name, text in found.items()}


def judge_spills(pool: ThreadPoolExecutor) -> bool:
    cubins = MACHINE_CODE.glob("*/*sm_*.cubin")
    built = sorted({int(re.findall(r"sm_(\d+)", path.name)[0]) for path in cubins})
    if not {A100.architecture, H100.architecture} <= set(built):
        sys.exit(f"{MACHINE_CODE} lacks sm_80 or sm_90; build it as .ci/run does")
    files = "chains", "stream", "small_lattices"
    jobs = [
        pool.submit(spilling_kernels, *one) for one in itertools.product(files, built, PRECISIONS)
    ]
    kernels = {name: spills for job in jobs for name, spills in job.result().items()}
    spilling = [name for name, spills in kernels.items() if spills]
    print(f"\n{len(kernels)} stepping kernels for the architectures {built}", *spilling, sep="\n  ")
    return verdict("counted: those that use local memory", str(len(spilling)), "0", not spilling)


def main() -> int:
    ensembles = TARGETS + (OTHERS if "--all" in sys.argv else [])
    jobs = [(ensemble, card) for ensemble in ensembles for card in ensemble.least_share]
    with ThreadPoolExecutor(2) as pool:
        met = [judge_the_model(), judge_spills(pool)]
        list(pool.map(automatic_method, (BLOCK, SHEET, CHAIN)))
        traces = [pool.submit(windows_of, *job) for job in jobs]
        met += [judge(*job, windows.result()) for job, windows in zip(jobs, traces, strict=True)]
        print("\nKernels for floats, and their least gain over double, modelled")
        met.append(judge_single_stage_loops())
        for (ensemble, least), card in itertools.product(CHEAP, (L4, RTX4090)):
            both = list(pool.map(functools.partial(windows_of, ensemble, card), PRECISIONS))
            met.append(judge_gain(ensemble, least, card, both))
    print("\nAll targets are met." if all(met) else "\nSome targets are missed.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
