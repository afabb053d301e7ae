#!/usr/bin/env python3
"""What three dimensions and other powers cost on one core."""

import math
from collections import defaultdict

from harness import Settings, instruction_sets, kernel_rate, method, report, run

ROUNDS = 8
BLOCK: Settings = {"model.W": 20}
CHAIN: Settings = method("bond6p", 0.2)
SHEET: Settings = method("bond4p", 0.13)


def block(side: int, scheme: str = "bond4p", dt: float = 0.07) -> Settings:
    return BLOCK | method(scheme, dt) | {"lattice.size": [side] * 3}


KLEIN_GORDON: Settings = {
    "model.name": "dkg",
    "packet.phases": "null",
    "packet.energy_density": "null",
}
# name: the case, the time at which timing starts, and changes to the case
KERNELS: dict[str, tuple[str, float, Settings]] = {
    "64^3": ("B1", 0, block(64)),
    "160^3": ("B1", 0, block(160)),
    "64^3 bond6p": ("B1", 0, block(64, "bond6p", 0.08)),
    "64^3 s11ABC6": ("B1", 0, block(64, "s11ABC6")),
    "64^3 DKG SRKN6b": ("B1", 0, block(64, "SRKN6b", 0.4) | KLEIN_GORDON),
    "chain": ("A1", 2000, CHAIN),
    "sheet": ("B1", 60, SHEET),
}
POWERED = ("chain", "sheet", "64^3")
SIGMAS = {4: "<= 1.15", 3.3: "<= 2.5", 1: ""}
for lattice in POWERED:
    for sigma in SIGMAS:
        case, start, settings = KERNELS[lattice]
        KERNELS[f"{lattice}, sigma = {sigma}"] = case, start, settings | {"model.sigma": sigma}


def kernel_figures() -> None:
    """All take turns, and best meets best."""
    isa = instruction_sets()[0]
    best: dict[str, float] = defaultdict(lambda: math.inf)
    operation_rate: dict[str, float] = defaultdict(float)
    fma_rate = 0.0
    for _ in range(ROUNDS):
        for name, kernel in KERNELS.items():
            nanoseconds, operations, peak = kernel_rate(*kernel, isa)
            best[name] = min(best[name], nanoseconds)
            operation_rate[name] = max(operation_rate[name], operations / nanoseconds)
            fma_rate = max(fma_rate, peak)
    for name in "64^3", "64^3 bond6p":
        what = f"{name}, {isa}: {best[name]:.1f} ns; % of the best FMA rate"
        report(what, 100 * operation_rate[name] / fma_rate, ">= 55")
    report("time per site, 160^3 over 64^3", best["160^3"] / best["64^3"], "<= 1.5")
    for name in "64^3 s11ABC6", "64^3 DKG SRKN6b":
        report(f"{name}: ns a site-step", best[name], "")
    for lattice in POWERED:
        for sigma, target in SIGMAS.items():
            name = f"{lattice}, sigma = {sigma}"
            report(
                f"{name}, over sigma = 2 ({best[lattice]:.1f} ns)",
                best[name] / best[lattice],
                target,
            )


def memory_figures() -> None:
    brief: Settings = {"time.end": 0.2, "output.samples_per_decade": 1}
    small, middle, large = (run("B1", block(side) | brief).peak_bytes for side in (64, 128, 256))
    report(
        "growth of memory from one eightfold block to the next",
        (large - middle) / (middle - small),
        "about 8",
    )
    report("bytes a site at 256^3", large / 256**3, "")


if __name__ == "__main__":
    kernel_figures()
    memory_figures()
