#!/usr/bin/env python3
"""Whole runs of the best method against the Fortran baseline.

In double precision the energy error is no larger than the baseline's. In single precision it only
has to stay within the thesis's 1e-3, so the two are not to be compared with each other.
Arguments, if any, name the cases and precisions to run.
"""

import dataclasses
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
    report,
    run,
    state_error,
)

RUNG = 1.01  # between the steps that are tried
# An error that does not grow still wanders by about this factor.
STEADY = 1.25


@dataclass
class Case:
    name: str
    scheme: str
    order: int
    timed_realizations: int
    trial_realizations: int
    trial_end: float
    # Errors are compared only after this time, since the smaller ones before would flatter us.
    half_steps_until: float = 0
    # With half steps, A1 passes the trial up to 0.258, but later exceeds the rival's error.
    step_cap: float = math.inf

    def method(self, step: float | str) -> Settings:
        return GROWING | {
            "integrator.scheme": self.scheme,
            "integrator.dt": step,
            "integrator.half_steps_until": self.half_steps_until,
        }

    def error(self, result: Run, until: float = math.inf) -> float:
        return result.energy_error(self.half_steps_until, until)

    def trial_error(self, method: Settings) -> float:
        trial = {
            "time.end": self.trial_end,
            "ensemble.realizations": self.trial_realizations,
            "deviation.shape": "none",
        }
        return self.error(run(self.name, method | trial, threads=2))


CASES = [
    Case("A1", "bond6p", 6, 4, 48, 3e4, half_steps_until=1e4, step_cap=0.245),
    Case("A2", "bond4p", 4, 4, 48, 1e4),
    Case("B1", "bond4p4", 4, 1, 24, 1e3),
    Case("B2", "bond4p", 4, 1, 24, 1e3),
]


def longest_step(case: Case) -> float:
    """That `auto` allows."""
    loosest = case.method("auto") | {"integrator.tolerance": 1}
    return float(config_of(case.name, loosest)["integrator"]["dt"])


def matching_step(case: Case, rival: float) -> tuple[float, float]:
    """The longest step that `auto` allows and that is no worse than the rival, and its error."""
    longest = min(longest_step(case), case.step_cap)

    @functools.cache
    def error(rung: int) -> float:
        return case.trial_error(case.method(longest / RUNG**rung))

    rung = 0
    while error(rung) > rival:
        rung += math.ceil(math.log(error(rung) / rival, RUNG) / (case.order + 4))
    while rung > 0 and error(rung - 1) <= rival:
        rung -= 1
    return longest / RUNG**rung, error(rung)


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


def steady_run(case: Case, step: float, rival: float) -> tuple[float, Run, list[float]]:
    """Should the error grow past the rival's in the whole run, the step is cut."""
    while True:
        whole, timings = race(case, case.method(step))
        growth = case.error(whole) / case.error(whole, case.trial_end)
        if growth <= STEADY or case.error(whole) <= rival:
            return step, whole, timings
        step /= (growth / STEADY) ** (1 / case.order) * RUNG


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
    rival = case.trial_error(GROWING)
    matched, error = matching_step(case, rival)
    print(f"{case.name}: {case.scheme} at dt {matched:.3f} has {error:.2e} against {rival:.2e}")
    step, whole, timings = steady_run(case, matched, rival)
    early, late = case.error(whole, case.trial_end), case.error(whole)
    what = f"dt {step:.3f}, energy error {early:.1e} early and {late:.1e} over the whole run"
    report_ratio(case, what, whole, timings, 100)
    rival_state = state_error(case.name, "s11ABC6", config_of(case.name)["integrator"]["dt"])
    what = f"{case.name}: the error of the state at t = 10, over that of s11ABC6"
    report(what, state_error(case.name, case.scheme, step) / rival_state, "")


def in_single(case: Case) -> None:
    case = dataclasses.replace(case, scheme="bond4p4", half_steps_until=0)
    step = longest_step(case)
    whole, timings = race(case, case.method(step) | {"integrator.precision": "single"})
    report_ratio(case, f"single precision, {case.scheme} at dt {step:.3f}", whole, timings, 200)
    for error in "scaled_energy_error", "norm_error":
        report(f"{case.name}: the largest {error}", whole[f"observables/{error}"].max(), "<= 1e-3")


if __name__ == "__main__":
    ways = {"double": in_double, "single": in_single}
    for precision in [name for name in ways if name in sys.argv] or ways:
        for chosen in [case for case in CASES if case.name in sys.argv] or CASES:
            ways[precision](chosen)
