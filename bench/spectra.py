#!/usr/bin/env python3
"""Lyapunov spectra on one core: the cost of each vector, a large one, and pynamicalsys.

Arguments, if any, name the parts to run: vectors, large, peer.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import math  # noqa: E402
import sys  # noqa: E402
import time  # noqa: E402
from collections import defaultdict  # noqa: E402
from typing import Any  # noqa: E402

import numpy as np  # noqa: E402

from harness import GROWING, Array, Settings, method, report, run  # noqa: E402

DKG_W, DKG_SITES, DKG_END, COMPARED_UNTIL = 4, 64, 2e4, 2000.0
DKG: Settings = {
    "model.name": "dkg",
    "model.W": DKG_W,
    "lattice.size": DKG_SITES,
    "packet.energy_density": "null",
    "ensemble.realizations": 1,
    "integrator.tolerance": 1e-6,
    "time.end": DKG_END,
}


def cost_of_vectors() -> None:
    """Whole commands, on the growing lattice and on the whole; the best of some, taken in turn."""
    for name, lattice, end in ("growing", GROWING, 3e4), ("whole", {}, 1e4):
        best: dict[int, float] = defaultdict(lambda: math.inf)
        for _ in range(3):
            for k in 1, 2, 8, 32:
                settings = (
                    lattice | method("bond6p", 0.2) | {"time.end": end, "deviation.vectors": k}
                )
                best[k] = min(best[k], run("A1", settings).seconds)
        for k in 2, 8, 32:
            what = f"A1, {name} lattice: each further vector of {k}, over a run with one"
            report(what, (best[k] / best[1] - 1) / (k - 1), "<= 0.4")


def large_spectrum() -> None:
    settings: Settings = {
        "lattice.size": 1024,
        "ensemble.realizations": 1,
        "output.samples_per_decade": 1,
        "time.end": 100,
    }
    whole = run("spectrum", settings)
    exponents = whole["observables/lyapunov"][0, -1]
    print(f"1024 sites: 2048 exponents, from {exponents[0]:.3f} to {exponents[-1]:.3f}")
    report("  seconds for 100 units of time", whole.seconds, "")
    report("  megabytes", whole.peak_bytes / 1e6, "")


def peer_system(epsilon: Array) -> Any:
    from numba import njit
    from pynamicalsys import HamiltonianSystem

    def force(q: Array, epsilon: Array) -> Array:
        around = np.roll(q, 1) + np.roll(q, -1)
        return epsilon * q + q**3 + (2 * q - around) / DKG_W

    def stiffness(q: Array, epsilon: Array) -> Array:
        matrix = np.diag(epsilon + 3 * q**2 + 2 / DKG_W)
        for i in range(len(q)):
            matrix[i, i - 1] = matrix[i - 1, i] = -1 / DKG_W
        return matrix

    return HamiltonianSystem(
        grad_T=njit(lambda p, _: p.copy()),
        grad_V=njit(force),
        hess_T=njit(lambda p, _: np.eye(len(p))),
        hess_V=njit(stiffness),
        degrees_of_freedom=len(epsilon),
        parameters=epsilon,
    )


def peer_energy_error(system: Any, q: Array, p: Array, epsilon: Array) -> float:
    _, q, p = np.split(system.trajectory(q, p, 200.0), [1, 1 + len(q)], axis=1)
    bonds = (q - np.roll(q, 1, axis=1)) ** 2 / (2 * DKG_W)
    energy = (p**2 / 2 + epsilon * q**2 / 2 + q**4 / 4 + bonds).sum(axis=1)
    return float(np.abs(energy / energy[0] - 1).mean())


def against_peer() -> None:
    """The peer's compile time is left out, and it factorizes only once in 16 units of time."""
    ours = run("spectrum", DKG | {"time.end": COMPARED_UNTIL})
    epsilon, q, p = (ours[f"initial/{name}"][0] for name in ("epsilon", "q", "p"))
    system, step, target = peer_system(epsilon), 0.1, ours.energy_error(until=200)
    system.integrator("svy4", time_step=step)
    while (error := peer_energy_error(system, q, p, epsilon)) > target:
        step /= 1.03
        system.integrator("svy4", time_step=step)
    print(f"energy errors: ours {target:.1e}; pynamicalsys {error:.1e}, at dt {step:.4f}")

    def spectrum(end: float, step: float) -> tuple[Array, float]:
        system.integrator("svy4", time_step=step)
        start = time.perf_counter()
        found = system.lyapunov(q, p, end, qr_interval=round(16 / step), method="QR_HH")
        return found, (time.perf_counter() - start) / end

    spectrum(32, 0.1)
    theirs_each = our_seconds = math.inf
    for _ in range(3):
        theirs_each = min(theirs_each, spectrum(128, step)[1])
        our_seconds = min(our_seconds, run("spectrum", DKG).seconds)
    peer_seconds = theirs_each * DKG_END
    what = f"64 sites: the peer's {peer_seconds:.0f} s (extrapolated) over our {our_seconds:.2f} s"
    report(what, peer_seconds / our_seconds, ">= 50")
    # The two orbits part, so the spectra agree as two of ours from other states do.
    theirs, first = spectrum(COMPARED_UNTIL, 0.1)[0], ours["observables/lyapunov"][0, -1]
    other = run("spectrum", DKG | method("SRKN14a", 0.3) | {"time.end": COMPARED_UNTIL})[
        "observables/lyapunov"
    ][0, -1]
    noise, apart = (np.sqrt(np.mean((first - one) ** 2)) for one in (other, theirs))
    print(f"lambda_1 is {first[0]:.4f}, and {theirs[0]:.4f} by pynamicalsys")
    report("rms difference of the two spectra", apart, f"about that of two of ours, {noise:.2g}")


if __name__ == "__main__":
    parts = {"vectors": cost_of_vectors, "large": large_spectrum, "peer": against_peer}
    for part in sys.argv[1:] or parts:
        parts[part]()
