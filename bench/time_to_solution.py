#!/usr/bin/env python3
"""Whole runs of the best method against the Fortran baseline, at no larger an energy error."""

import functools
import math
import statistics
import sys

from harness import GROWING, Settings, baseline_nanoseconds, config_of, report, run

REALIZATIONS = {"A1": 4, "A2": 4, "B1": 1, "B2": 1}
RUNG = 1.02


def matching_step(case: str) -> tuple[float, float, float]:
    """The longest step, to 2%, at which bond6 is no worse than s11ABC6, and the two errors."""
    config = config_of(case)
    chain = len(config["lattice"]["size"]) == 1
    trial = GROWING | {"ensemble.realizations": 48 if chain else 24, "deviation.shape": "none"}
    trial["time.end"] = 3000 if chain else 200
    rival = run(case, trial | {"integrator.scheme": "s11ABC6"}, threads=2).energy_error()

    @functools.cache
    def error(rung: int) -> float:
        return run(case, trial | {"integrator.dt": step(rung)}, threads=2).energy_error()

    def step(rung: int) -> float:
        return float(config["integrator"]["dt"] * RUNG**rung)

    rung = 17 + round(math.log(rival / error(17), RUNG) / 6)  # the error goes as dt^6
    while error(rung) > rival:
        rung -= 1
    while error(rung + 1) <= rival:
        rung += 1
    return step(rung), error(rung), rival


def main() -> None:
    for case in sys.argv[1:] or REALIZATIONS:
        config = config_of(case)
        step, error, rival = matching_step(case)
        timings = [baseline_nanoseconds(case) for _ in range(5)]
        settings: Settings = GROWING | {
            "integrator.dt": step,
            "ensemble.realizations": REALIZATIONS[case],
        }
        whole = run(case, settings)
        # A whole run takes the machine as it comes, so it meets the baseline's usual speed.
        nanoseconds = statistics.median(timings + [baseline_nanoseconds(case) for _ in range(5)])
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
            ">= 50 with AVX-512, 25 with AVX2",
        )


if __name__ == "__main__":
    main()
