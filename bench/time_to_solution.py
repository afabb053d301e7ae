#!/usr/bin/env python3
"""Whole runs of the best method against the Fortran baseline, at no larger an energy error."""

import math
import sys

from harness import GROWING, Settings, baseline_nanoseconds, config_of, report, run

REALIZATIONS = {"A1": 4, "A2": 4, "B1": 1, "B2": 1}


def matching_step(case: str) -> tuple[float, float, float]:
    """A step at which bond6 is no worse, found from the order of the scheme, and the two errors."""
    config = config_of(case)
    chain = len(config["lattice"]["size"]) == 1
    trial = GROWING | {"ensemble.realizations": 48 if chain else 24, "deviation.shape": "none"}
    trial["time.end"] = 3000 if chain else 200
    rival = run(case, trial | {"integrator.scheme": "s11ABC6"}, threads=2).energy_error()
    step = config["integrator"]["dt"] * 1.4
    step *= (rival / run(case, trial | {"integrator.dt": step}, threads=2).energy_error()) ** (
        1 / 6
    )
    step *= 1.02
    while (error := run(case, trial | {"integrator.dt": step}, threads=2).energy_error()) > rival:
        step /= 1.02
    return step, error, rival


def main() -> None:
    for case in sys.argv[1:] or REALIZATIONS:
        config = config_of(case)
        step, error, rival = matching_step(case)
        before = min(baseline_nanoseconds(case) for _ in range(5))
        settings: Settings = GROWING | {
            "integrator.dt": step,
            "ensemble.realizations": REALIZATIONS[case],
        }
        whole = run(case, settings)
        nanoseconds = min(before, *(baseline_nanoseconds(case) for _ in range(5)))
        site_steps = (
            math.prod(config["lattice"]["size"])
            * config["time"]["end"]
            / config["integrator"]["dt"]
        )
        baseline, ours = site_steps * nanoseconds * 1e-9, whole.seconds / REALIZATIONS[case]
        sites = whole["observables/active_sites"][:, -1].mean()
        print(
            f"{case}: dt {step:.3f}, energy error {error:.2e} against {rival:.2e} "
            f"({whole.energy_error():.1e} over the whole run), last window {sites:.0f} sites"
        )
        report(
            f"{case}: {ours:.1f} s against {baseline:.0f} s (extrapolated)",
            baseline / ours,
            ">= 50",
        )


if __name__ == "__main__":
    main()
