#!/usr/bin/env python3
"""The CPU kernels against the Fortran baseline and the FMA rate, and how they scale."""

import math
from collections import defaultdict

from harness import (
    Settings,
    baseline_nanoseconds,
    instruction_sets,
    kernel_rate,
    method,
    report,
    run,
)

ROUNDS = 8


# name: the case, the time at which timing starts, and changes to the case
KERNELS: dict[str, tuple[str, float, Settings]] = {
    "A1": ("A1", 2000, {}),
    "B1": ("B1", 60, {}),
    "A1 bond6": ("A1", 2000, method("bond6", 0.166)),
    "A1 bond6p": ("A1", 2000, method("bond6p", 0.2)),
    "B1 bond6": ("B1", 60, method("bond6", 0.155)),
    "B1 bond4p": ("B1", 60, method("bond4p", 0.13)),
    "451 bond6": ("B1", 0, method("bond6", 0.155) | {"lattice.size": [451, 451]}),
    "451 bond4p": ("B1", 0, method("bond4p", 0.13) | {"lattice.size": [451, 451]}),
    "451": ("B1", 0, {"lattice.size": [451, 451]}),
    "10 A1": ("A1", 2000, {"lattice.size": 10240}),
    "10 B1": ("B1", 0, {"lattice.size": [632, 632]}),
    "one site": (
        "A1",
        2000,
        {"lattice.size": 4096, "packet.width": 1, "packet.energy_density": 0.31},
    ),
    "filled": ("A1", 0, {"lattice.size": 4096, "packet.width": 4096, "packet.density": 0.05}),
}


def kernel_figures() -> None:
    """A busy neighbour slows everything unevenly, so all take turns and best meets best."""
    isas = instruction_sets()
    best: dict[tuple[str, str], float] = defaultdict(lambda: math.inf)
    operation_rate: dict[str, float] = defaultdict(float)
    fma_rate: dict[str, float] = defaultdict(float)
    for round_number in range(ROUNDS):
        for name in KERNELS:
            compared = name in ("A1", "B1")
            if compared:
                best[name, "fortran"] = min(best[name, "fortran"], baseline_nanoseconds(name))
            for isa in (
                isas if compared and round_number < 2 else isas[: compared or round_number < 5]
            ):
                nanoseconds, operations, peak = kernel_rate(*KERNELS[name], isa)
                best[name, isa] = min(best[name, isa], nanoseconds)
                if isa == isas[0]:
                    operation_rate[name] = max(operation_rate[name], operations / nanoseconds)
                    fma_rate[name] = max(fma_rate[name], peak)
    for name, target in ("A1", 19), ("B1", 14):
        for isa in isas:
            what = f"{name}, {isa}: {best[name, isa]:.1f} ns against {best[name, 'fortran']:.0f}"
            goal = {"avx512": f">= {target}", "avx2": f">= {target / 2}"}.get(isa, "")
            report(what, best[name, "fortran"] / best[name, isa], goal)
    # A dense kernel lowers the clock, so each meets the FMA rate that was measured beside it.
    peak = max(fma_rate.values())
    for name in (name for name in KERNELS if name.startswith(("A1", "B1", "451"))):
        what = (
            f"{name}: {best[name, isas[0]]:.1f} ns, {operation_rate[name] / peak:.1%} of the peak; "
            "% of the FMA rate"
        )
        report(
            what, 100 * operation_rate[name] / fma_rate[name], ">= 85" if "A1" in name else ">= 65"
        )
    for name, other in ("10 A1", "A1"), ("10 B1", "B1"), ("one site", "filled"):
        report(
            f"time per site, {name} over {other}",
            best[name, isas[0]] / best[other, isas[0]],
            "about 1",
        )


def scaling_figures() -> None:
    work: Settings = {"ensemble.realizations": 8, "time.end": 2e4}
    pairs = [[run("A1", work, threads).seconds for threads in (1, 2)] for _ in range(2)]
    report("two threads over one", min(p[0] for p in pairs) / min(p[1] for p in pairs), ">= 1.85")
    brief: Settings = {"time.end": 1, "output.samples_per_decade": 1}
    for case, sizes in (
        ("A1", (102400, 1024000, 10240000)),
        ("B1", ([200, 200], [632, 632], [2000, 2000])),
    ):
        small, middle, large = (
            run(case, brief | {"lattice.size": size}).peak_bytes for size in sizes
        )
        report(
            f"{case}: growth of memory from one tenfold lattice to the next",
            (large - middle) / (middle - small),
            "about 10",
        )
    short, long = (run("A1", {"time.end": end}).peak_bytes for end in (1e2, 5e4))
    report("memory at t = 5e4 over that at t = 1e2", long / short, "about 1")


if __name__ == "__main__":
    kernel_figures()
    scaling_figures()
