"""Case A1 with its deviation vector, as a user would write it for heyoka, SciPy and Numba.

Each factory compiles, and returns a function from an accuracy setting and an end time to the states
at SAMPLES even times. A state is q, p, dq and dp, end to end.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from harness import Array

SAMPLES = 10
Solver = Callable[[float, float], Array]


def sample_times(end: float) -> Array:
    return np.linspace(0, end, SAMPLES + 1)


def heyoka_solver(epsilon: Array, start: Array, beta: float) -> Solver:
    """Batch mode fills the SIMD lanes with realizations; here they are copies of one."""
    import heyoka as hy

    n = epsilon.size
    q, p, dq, dp = (
        hy.make_vars(*(f"{name}{i}" for i in range(n))) for name in ("q", "p", "u", "v")
    )

    def around(x: Any, i: int) -> Any:
        return hy.sum([x[j] for j in (i - 1, i + 1) if 0 <= j < n])

    w = [epsilon[i] + beta / 2 * (q[i] ** 2 + p[i] ** 2) for i in range(n)]
    dw = [beta * (q[i] * dq[i] + p[i] * dp[i]) for i in range(n)]
    system = [(q[i], w[i] * p[i] - around(p, i)) for i in range(n)]
    system += [(p[i], around(q, i) - w[i] * q[i]) for i in range(n)]
    system += [(dq[i], w[i] * dp[i] + dw[i] * p[i] - around(dp, i)) for i in range(n)]
    system += [(dp[i], around(dq, i) - w[i] * dq[i] - dw[i] * q[i]) for i in range(n)]
    batch = np.repeat(start[:, None], heyoka_lanes(), axis=1)
    compiled: dict[float, Any] = {}

    def solve(tolerance: float, end: float) -> Array:
        if tolerance not in compiled:
            compiled[tolerance] = hy.taylor_adaptive_batch(
                system, batch, tol=tolerance, compact_mode=True, fast_math=True
            )
        integrator = compiled[tolerance]
        integrator.set_time(0.0)
        integrator.state[:] = batch
        states = [start]
        for time in sample_times(end)[1:]:
            integrator.propagate_until(time)
            # heyoka's tolerance is relative to the largest entry, so the deviation must stay short.
            integrator.state[2 * n :] /= np.linalg.norm(integrator.state[2 * n :], axis=0)
            states.append(integrator.state[:, 0].copy())
        return np.array(states)

    return solve


def heyoka_lanes() -> int:
    import heyoka as hy

    return int(hy.recommended_simd_size())


@numba.njit(fastmath=True)
def _rate(y: Array, epsilon: Array, beta: float) -> Array:
    n = epsilon.size
    x = np.zeros((4, n + 2))
    x[:, 1:-1] = y.reshape(4, n)
    q, p, dq, dp = x[0], x[1], x[2], x[3]
    rate = np.empty((4, n))
    for i in range(n):
        j = i + 1
        w = epsilon[i] + beta / 2 * (q[j] ** 2 + p[j] ** 2)
        dw = beta * (q[j] * dq[j] + p[j] * dp[j])
        rate[0, i] = w * p[j] - p[i] - p[i + 2]
        rate[1, i] = q[i] + q[i + 2] - w * q[j]
        rate[2, i] = w * dp[j] + dw * p[j] - dp[i] - dp[i + 2]
        rate[3, i] = dq[i] + dq[i + 2] - w * dq[j] - dw * q[j]
    return rate.ravel()


def scipy_solver(epsilon: Array, start: Array, beta: float) -> Solver:
    """SciPy's compiled DOP853, with a right-hand side compiled by Numba."""
    from scipy.integrate import ode

    def solve(tolerance: float, end: float) -> Array:
        solver = ode(lambda _, y: _rate(y, epsilon, beta)).set_integrator(
            "dop853", rtol=tolerance, atol=tolerance, nsteps=10**9
        )
        states = [start]
        times = sample_times(end)
        for begin, finish in zip(times, times[1:], strict=False):
            state = solver.set_initial_value(states[-1], begin).integrate(finish).copy()
            state[2 * epsilon.size :] /= np.linalg.norm(state[2 * epsilon.size :])
            states.append(state)
        return np.array(states)

    return solve


@numba.njit(fastmath=True)
def _turn(x: Array, epsilon: Array, beta: float, h: float) -> None:
    q, p, dq, dp = x[0, 1:], x[1, 1:], x[2, 1:], x[3, 1:]
    for i in range(epsilon.size):
        angle = h * (epsilon[i] + beta / 2 * (q[i] ** 2 + p[i] ** 2))
        c, s, k = np.cos(angle), np.sin(angle), h * beta * (q[i] * dq[i] + p[i] * dp[i])
        q[i], p[i] = q[i] * c + p[i] * s, p[i] * c - q[i] * s
        dq[i], dp[i] = dq[i] * c + dp[i] * s + k * p[i], dp[i] * c - dq[i] * s - k * q[i]


@numba.njit(fastmath=True)
def _hop(moved: Array, source: Array, h: float) -> None:
    for i in range(moved.size - 2):
        moved[i + 1] += h * (source[i] + source[i + 2])


@numba.njit(fastmath=True)
def _s11abc6(x: Array, epsilon: Array, beta: float, weights: Array, steps: int) -> None:
    owed = 0.0
    for _ in range(steps):
        for h in weights:
            _turn(x, epsilon, beta, owed + h / 2)
            for q in 0, 2:
                _hop(x[q], x[q + 1], -h / 2)
                _hop(x[q + 1], x[q], h)
                _hop(x[q], x[q + 1], -h / 2)
            owed = h / 2
    _turn(x, epsilon, beta, owed)


def numba_solver(epsilon: Array, start: Array, beta: float) -> Solver:
    half = [
        0.21375583945878255,
        0.18329381407425714,
        0.17692819473098944,
        -0.44329082681170216,
        0.11728560432865935,
        0.5040547484380274,
    ]

    def solve(dt: float, end: float) -> Array:
        x = np.pad(start.reshape(4, -1), ((0, 0), (1, 1)))
        steps = max(1, round(end / SAMPLES / dt))
        states = [start]
        for _ in range(SAMPLES):
            _s11abc6(x, epsilon, beta, np.array(half + half[-2::-1]) * end / SAMPLES / steps, steps)
            states.append(x[:, 1:-1].ravel())
        return np.array(states)

    return solve
