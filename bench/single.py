#!/usr/bin/env python3
"""On one core: single precision against double, and small lattices against large ones."""

import math
from collections import defaultdict

from harness import Settings, instruction_sets, kernel_rate, method, report

ROUNDS = 20  # on a shared machine, each kernel must meet a quiet moment
PRECISIONS = "double", "single"
# By dimension: the case, the time at which timing starts, and changes to the case.
LARGE: dict[str, tuple[str, float, Settings]] = {
    "1024": ("A1", 2000, method("bond4p", 0.3)),
    "200 x 200": ("B1", 60, method("bond4p", 0.13)),
    # Rows of 200 floats are padded to 224, and those of doubles only to 208.
    "256 x 256": ("B1", 60, method("bond4p", 0.13) | {"lattice.size": [256, 256]}),
    "451 x 451": ("B1", 10, method("bond4p", 0.13) | {"lattice.size": [451, 451]}),
    "64^3": ("B1", 0, method("bond4p", 0.07) | {"model.W": 20, "lattice.size": [64] * 3}),
    "DKG, 1024": (
        "dkg-weak-1d",
        0,
        method("SRKN6b", 0.5) | {"lattice.size": 1024, "lattice.grow": False},
    ),
}
# Each with the large lattice that it is compared with.
SMALL = {"8": "1024", "32": "1024", "[10, 10]": "200 x 200", "[4, 4, 4]": "64^3"}
ENSEMBLE: Settings = {
    "lattice.boundary": "periodic",
    "packet.width": "all",
    "packet.phases": "random",
    "packet.energy_density": "null",
    "ensemble.realizations": 16,
}


def main() -> None:
    """All take turns, and best meets best."""
    isa = instruction_sets()[0]
    kernels = dict(LARGE)
    for size, large in SMALL.items():
        case, _, settings = LARGE[large]
        kernels[size] = case, 1, settings | ENSEMBLE | {"lattice.size": size}
    best: dict[tuple[str, str], float] = defaultdict(lambda: math.inf)
    for _ in range(ROUNDS):
        for name, (case, start, settings) in kernels.items():
            for precision in PRECISIONS:
                chosen = settings | {"integrator.precision": precision}
                best[name, precision] = min(
                    best[name, precision], kernel_rate(case, start, chosen, isa)[0]
                )
    for name in LARGE:
        double, single = (best[name, precision] for precision in PRECISIONS)
        what = f"{name} sites, {isa}: {double:.1f} ns a site-step in double, over single"
        report(what, double / single, ">= 1.9")
    for precision in PRECISIONS:
        for size, large in SMALL.items():
            what = (
                f"{precision}, periodic {size}: {best[size, precision]:.1f} ns, over {large} sites"
            )
            report(what, best[size, precision] / best[large, precision], "<= 2")


if __name__ == "__main__":
    main()
