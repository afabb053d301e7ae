#!/usr/bin/env python3
"""Case A1 on one core, at the same energy error: latchaos against what a user would pick instead.

The peers' errors grow with time while a symplectic scheme's do not, so a short run favours them.
Their compile time is left out; latchaos is timed as a whole command, to the case's end.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time  # noqa: E402

import numpy as np  # noqa: E402

import peer_solvers as peers  # noqa: E402
from harness import GROWING, Array, Settings, config_of, report, run  # noqa: E402

END = 500.0


def energy_error(states: Array, epsilon: Array, beta: float) -> float:
    q, p = states[:, : epsilon.size], states[:, epsilon.size : 2 * epsilon.size]
    s = (q**2 + p**2) / 2
    energy = (epsilon * s + beta * s**2 / 2).sum(1) - (
        q[:, 1:] * q[:, :-1] + p[:, 1:] * p[:, :-1]
    ).sum(1)
    return float(np.abs(energy[1:] - energy[0]).mean() / s[0].sum())


def main() -> None:
    beta = config_of("A1")["model"]["beta"]
    best: Settings = GROWING | {"integrator.scheme": "bond6p", "integrator.dt": 0.2}
    first = run("A1", best | {"time.end": END})
    target, epsilon = first.energy_error(), first["initial/epsilon"][0]
    # As in the Fortran baseline, a faint background keeps subnormals out of the peers' timing.
    start = np.concatenate([first[f"initial/{name}"][0] for name in ("q", "p", "dq", "dp")]) + 1e-30
    # The window grows through the run, so only the whole of it gives the true time.
    ours = {
        name: run("A1", best | {"lattice.grow": grow}).seconds / config_of("A1")["time"]["end"]
        for name, grow in (("fixed", False), ("growing", True))
    }
    print(
        f"latchaos: energy error {target:.1e}; seconds per 1000 units of time: fixed "
        f"{ours['fixed'] * 1e3:.4f}, growing {ours['growing'] * 1e3:.4f}"
    )
    tolerances = [10 ** (-k / 2) for k in range(10, 27)]
    for name, factory, ladder, lanes in (
        ("heyoka", peers.heyoka_solver, tolerances[::2], peers.heyoka_lanes()),
        ("SciPy DOP853", peers.scipy_solver, tolerances, 1),
        ("Numba s11ABC6", peers.numba_solver, [0.15 * 0.96**k for k in range(30)], 1),
    ):
        solve = factory(epsilon, start, beta)
        # A peer may stop at the first setting that comes within a factor of 2.
        setting = next(s for s in ladder if energy_error(solve(s, END), epsilon, beta) < 2 * target)
        seconds = []
        for _ in range(3):
            begin = time.perf_counter()
            states = solve(setting, END)
            seconds.append((time.perf_counter() - begin) / lanes / END)
        print(
            f"{name} at {setting:.3g}: energy error "
            f"{energy_error(states, epsilon, beta):.1e}, {min(seconds) * 1e3:.3f} s per 1000"
        )
        for lattice, each in ours.items():
            report(f"  over latchaos on a {lattice} lattice", min(seconds) / each, ">= 10")


if __name__ == "__main__":
    main()
