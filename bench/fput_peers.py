"""The FPUT-beta ring with one deviation vector, as users write it for heyoka and pynamicalsys."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import heyoka as hy
import numpy as np
from numba import njit
from pynamicalsys import HamiltonianSystem

from harness import Array


@dataclass
class Peer:
    """Its functions take an accuracy setting and an end time."""

    solve: Callable[[float, float], object]
    energy_error: Callable[[float, float], float]
    lanes: int = 1  # the realizations that it takes at once


def mean_energy_error(q: Array, p: Array, beta: float) -> float:
    r = np.roll(q, -1, axis=1) - q
    energy = (p**2 / 2 + r**2 / 2 + beta * r**4 / 4).sum(axis=1)
    return float(np.abs(energy[1:] / energy[0] - 1).mean())


def heyoka_peer(start: Array, beta: float) -> Peer:
    """Batch mode fills the SIMD lanes with realizations; here they are copies of one."""
    n, lanes = start.shape[1], int(hy.recommended_simd_size())
    q, p, dq, dp = (hy.make_vars(*(f"{name}{i}" for i in range(n))) for name in "qpuv")
    r = [q[(i + 1) % n] - q[i] for i in range(n)]
    pull = [x + beta * x * x**2 for x in r]
    change = [(1 + 3 * beta * r[i] ** 2) * (dq[(i + 1) % n] - dq[i]) for i in range(n)]
    system = [(q[i], p[i]) for i in range(n)] + [(p[i], pull[i] - pull[i - 1]) for i in range(n)]
    system += [(dq[i], dp[i]) for i in range(n)]
    system += [(dp[i], change[i] - change[i - 1]) for i in range(n)]
    batch = np.repeat(start.reshape(-1, 1), lanes, axis=1)

    @functools.cache
    def compiled(tolerance: float) -> Any:
        return hy.taylor_adaptive_batch(
            system, batch, tol=tolerance, compact_mode=True, fast_math=True
        )

    def solve(tolerance: float, end: float) -> Array:
        integrator = compiled(tolerance)
        integrator.set_time(0.0)
        integrator.state[:] = batch
        states = [start]
        for time in np.linspace(0, end, 11)[1:]:
            integrator.propagate_until(time)
            # heyoka's tolerance is relative to the largest entry, so the deviation must stay short.
            integrator.state[2 * n :] /= np.linalg.norm(integrator.state[2 * n :], axis=0)
            states.append(integrator.state[:, 0].reshape(4, n).copy())
        return np.array(states)

    def energy_error(tolerance: float, end: float) -> float:
        states = solve(tolerance, end)
        return mean_energy_error(states[:, 0], states[:, 1], beta)

    return Peer(solve, energy_error, lanes)


def pynamicalsys_peer(start: Array, beta: float) -> Peer:
    def force(q: Array, parameters: Array) -> Array:
        r = np.roll(q, -1) - q
        pull = r + parameters[0] * r**3
        return np.roll(pull, 1) - pull  # type: ignore[no-any-return]

    def stiffness(q: Array, parameters: Array) -> Array:
        bond = 1 + 3 * parameters[0] * (np.roll(q, -1) - q) ** 2
        matrix = np.diag(bond + np.roll(bond, 1))
        for i in range(len(q)):
            matrix[i, i - 1] = matrix[i - 1, i] = -bond[i - 1]
        return matrix

    system = HamiltonianSystem(
        grad_T=njit(lambda p, _: p.copy()),
        grad_V=njit(force),
        hess_T=njit(lambda p, _: np.eye(len(p))),
        hess_V=njit(stiffness),
        degrees_of_freedom=start.shape[1],
        parameters=np.array([beta]),
    )

    def solve(step: float, end: float) -> object:
        system.integrator("svy4", time_step=step)
        return system.lyapunov(start[0], start[1], end, num_exponents=1)

    def energy_error(step: float, end: float) -> float:
        system.integrator("svy4", time_step=step)
        _, q, p = np.split(
            system.trajectory(start[0], start[1], end), [1, 1 + start.shape[1]], axis=1
        )
        return mean_energy_error(q, p, beta)

    return Peer(solve, energy_error)


PEERS = {
    "heyoka": (heyoka_peer, [10.0**-k for k in range(4, 14)]),
    "pynamicalsys": (pynamicalsys_peer, [0.1 / 1.05**k for k in range(60)]),
}
