#!/usr/bin/env python3
"""Whole runs of the best method against the Fortran baseline, at no larger an energy error."""

import functools
import math
import statistics
import sys

from harness import GROWING, Run, baseline_nanoseconds, config_of, report, run

REALIZATIONS = {"A1": 4, "A2": 4, "B1": 1, "B2": 1}
RUNG = 1.02  # between the steps that are tried
ORDER = 6
# An error that does not grow still wanders by about this factor.
STEADY = 1.25


def trial_end(case: str) -> float:
    return 3000 if case.startswith("A") else 200


def matching_step(case: str) -> tuple[float, float, float]:
    """The longest step at which bond6 is no worse than s11ABC6 in a short run, and both errors."""
    trial = GROWING | {"time.end": trial_end(case), "deviation.shape": "none"}
    trial["ensemble.realizations"] = 48 if case.startswith("A") else 24
    rival = run(case, trial | {"integrator.scheme": "s11ABC6"}, threads=2).energy_error()

    def step(rung: int) -> float:
        return float(config_of(case)["integrator"]["dt"] * RUNG**rung)

    @functools.cache
    def error(rung: int) -> float:
        return run(case, trial | {"integrator.dt": step(rung)}, threads=2).energy_error()

    rung = 17 + round(math.log(rival / error(17), RUNG) / ORDER)
    while error(rung) > rival:
        rung -= 1
    while error(rung + 1) <= rival:
        rung += 1
    return step(rung), error(rung), rival


def steady_run(case: str, step: float, rival: float) -> tuple[float, Run]:
    """Near a resonance the error grows in a long run. The step is then cut, to make up for it."""
    while True:
        settings = {"integrator.dt": step, "ensemble.realizations": REALIZATIONS[case]}
        whole = run(case, GROWING | settings)
        growth = whole.energy_error() / whole.energy_error(until=trial_end(case))
        if growth <= STEADY or whole.energy_error() <= rival:
            return step, whole
        step /= RUNG * growth ** (1 / ORDER)


def main() -> None:
    for case in sys.argv[1:] or REALIZATIONS:
        config = config_of(case)
        matched, error, rival = matching_step(case)
        print(f"{case}: at dt {matched:.3f} the energy error is {error:.2e} against {rival:.2e}")
        timings = [baseline_nanoseconds(case) for _ in range(5)]
        step, whole = steady_run(case, matched, rival)
        # A whole run takes the machine as it comes, so it meets the baseline's usual speed.
        nanoseconds = statistics.median(timings + [baseline_nanoseconds(case) for _ in range(5)])
        steps = config["time"]["end"] / config["integrator"]["dt"]
        baseline = math.prod(config["lattice"]["size"]) * steps * nanoseconds * 1e-9
        ours = whole.seconds / REALIZATIONS[case]
        print(
            f"{case}: dt {step:.3f}, energy error {whole.energy_error(until=trial_end(case)):.1e} "
            f"early and {whole.energy_error():.1e} over the whole run, last window "
            f"{whole['observables/active_sites'][:, -1].mean():.0f} sites"
        )
        what = f"{case}: {ours:.1f} s against {baseline:.0f} s (extrapolated)"
        report(what, baseline / ours, ">= 50 with AVX-512, 25 with AVX2")


if __name__ == "__main__":
    main()
