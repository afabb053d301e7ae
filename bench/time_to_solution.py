#!/usr/bin/env python3
"""Whole runs against the Fortran baseline, with the scheme and step that `auto` chooses.

In double precision the energy error is no larger than the baseline's. In single precision it only
has to stay within the thesis's 1e-3, so the two are not to be compared with each other.
Arguments, if any, name the cases and precisions to run.
"""

import functools
import math
import os
import statistics
import sys
from dataclasses import dataclass

from harness import (
    GROWING,
    Run,
    Settings,
    baseline_nanoseconds,
    config_of,
    method,
    report,
    run,
    state_error,
)

RUNG = 10 ** (1 / 8)  # between the tolerances that are tried
# An error that does not grow still wanders by about this factor.
STEADY = 1.25


@dataclass
class Case:
    name: str
    timed_realizations: int
    trial_realizations: int
    trial_end: float

    def trial_error(self, method: Settings) -> float:
        trial = {
            "time.end": self.trial_end,
            "ensemble.realizations": self.trial_realizations,
            "deviation.shape": "none",
        }
        return run(self.name, GROWING | method | trial, threads=2).energy_error()

    def choice(self, tolerance: float, precision: str = "double") -> tuple[str, float]:
        found = config_of(self.name, automatic(tolerance, precision))["integrator"]
        return str(found["scheme"]), float(found["dt"])


CASES = [
    Case("A1", 2, 48, 1e4),
    Case("A2", 2, 48, 1e4),
    Case("B1", 1, 24, 1e3),
    Case("B2", 1, 24, 1e3),
]


def automatic(tolerance: float, precision: str = "double") -> Settings:
    return GROWING | {
        "integrator.scheme": "auto",
        "integrator.dt": "auto",
        "integrator.tolerance": tolerance,
        "integrator.precision": precision,
    }


def matching_tolerance(case: Case, rival: float) -> tuple[float, float]:
    """The loosest that is no worse than the rival, up to ten times its error; and its own error."""
    error_of = functools.cache(lambda choice: case.trial_error(method(*choice)))

    def error(rung: int) -> float:
        return error_of(case.choice(rival * RUNG**rung))

    rung = 8
    while error(rung) > rival:
        rung -= math.ceil(math.log(error(rung) / rival, RUNG))
    while rung < 8 and error(rung + 1) <= rival:
        rung += 1
    return rival * RUNG**rung, error(rung)


def race(case: Case, settings: Settings) -> tuple[Run, list[float]]:
    """The whole run, and short timings of the baseline in turn with it on the same core.

    A shared machine changes its speed up to twofold, so the two must meet the same minutes.
    """
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    timings = [baseline_nanoseconds(case.name)]
    whole = run(
        case.name,
        settings | {"ensemble.realizations": case.timed_realizations},
        interlude=lambda: timings.append(baseline_nanoseconds(case.name)),
    )
    os.sched_setaffinity(0, cores)
    return whole, timings


def steady_run(case: Case, tolerance: float, rival: float) -> tuple[float, Run, list[float]]:
    """Should the error grow past the rival's in the whole run, the tolerance is cut."""
    while True:
        whole, timings = race(case, automatic(tolerance))
        growth = whole.energy_error() / whole.energy_error(until=case.trial_end)
        if growth <= STEADY or whole.energy_error() <= rival:
            return tolerance, whole, timings
        tolerance /= growth


def report_ratio(case: Case, what: str, whole: Run, timings: list[float], target: int) -> None:
    config = config_of(case.name)
    nanoseconds = statistics.harmonic_mean(timings)  # the mean of its speeds
    steps = config["time"]["end"] / config["integrator"]["dt"]
    baseline = math.prod(config["lattice"]["size"]) * steps * nanoseconds * 1e-9
    ours = whole.seconds / case.timed_realizations
    window = whole["observables/active_sites"][:, -1].mean()
    print(f"{case.name}: {what}; last window {window:.0f} sites")
    what = f"{case.name}: {ours:.1f} s against {baseline:.0f} s (extrapolated)"
    report(what, baseline / ours, f">= {target} with AVX-512, {0.6 * target:.0f} with AVX2")
    what = f"{case.name}: the same against the baseline's best speed"
    report(what, baseline / ours * min(timings) / nanoseconds, "")


def in_double(case: Case) -> None:
    rival = case.trial_error({})
    matched, error = matching_tolerance(case, rival)
    print(f"{case.name}: the tolerance {matched:.2e} gives {error:.2e} against {rival:.2e}")
    tolerance, whole, timings = steady_run(case, matched, rival)
    early, late = whole.energy_error(until=case.trial_end), whole.energy_error()
    scheme, step = case.choice(tolerance)
    what = f"{scheme} at dt {step:.3f}, energy error {early:.1e} early and {late:.1e} in all"
    report_ratio(case, what, whole, timings, 100)
    rival_state = state_error(case.name, "s11ABC6", config_of(case.name)["integrator"]["dt"])
    what = f"{case.name}: the error of the state at t = 10, over that of s11ABC6"
    report(what, state_error(case.name, scheme, step) / rival_state, "")


def in_single(case: Case) -> None:
    default_tolerance = 1e-4
    scheme, step = case.choice(default_tolerance, "single")
    whole, timings = race(case, automatic(default_tolerance, "single"))
    report_ratio(case, f"single precision, {scheme} at dt {step:.3f}", whole, timings, 200)
    for error in "scaled_energy_error", "norm_error":
        report(f"{case.name}: the largest {error}", whole[f"observables/{error}"].max(), "<= 1e-3")


if __name__ == "__main__":
    ways = {"double": in_double, "single": in_single}
    for precision in [name for name in ways if name in sys.argv] or ways:
        for chosen in [case for case in CASES if case.name in sys.argv] or CASES:
            ways[precision](chosen)
