"""Fit the weights of a processed bond scheme, and print them as C for host/schemes/processed.c.

    .venv/bin/python scripts/fit_processed.py --order 6 --stages 8 --dimensions 3 --start sheet6
    .venv/bin/python scripts/fit_processed.py --order 4 --stages 4 --dimensions 1 --seed 2

A step and its processor are each a row of first-order maps (on-site, even bonds, odd bonds) and
their adjoints, in turn, with one weight for each. The weights must meet the order conditions, and
what freedom remains goes into lowering the energy error on small random lattices.
With no iterations, it only judges the weights that it starts from. It needs NumPy and SciPy, which
`scripts/dependencies python test` installs.
"""

import argparse
import itertools
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from scipy.optimize import least_squares

Array = NDArray[Any]
SOURCE = Path(__file__).resolve().parents[1] / "src/host/schemes/processed.c"
SHAPES = ["chain", "sheet", "block"]
# By order: the processor's weights. A step is a palindrome, with a free weight for each stage.
PROCESSOR_WEIGHTS = {2: 40, 4: 40, 6: 44}
# By dimension: the lattices' side, and the ranges of W and of beta times the norm per site.
TRAINING = {1: (16, (2, 5), (0, 2)), 2: (6, (8, 16), (0, 4)), 3: (4, (10, 30), (0, 6))}
STEPS = 8
LARGEST_WEIGHT = 0.7  # larger ones would need longer polynomials for the on-site map
ONSITE, EVEN_BONDS, ODD_BONDS = range(3)


class OrderConditions:
    """processor * step = exact flow * processor, up to the order.

    The first-order map is 1 + h X1 + h^2 X2 + ..., where nothing is known about the X's but that
    X1 is the equation of motion. So each product of X's gives one condition. Its adjoint is the
    inverse of the map for -h.
    """

    def __init__(self, order: int, stages: int) -> None:
        self.order = order
        self.free = stages
        words = [
            word
            for length in range(order + 1)
            for word in itertools.product(range(1, order + 1), repeat=length)
            if sum(word) <= order
        ]
        # times[k] multiplies a sum of products by Xk from the right.
        times = np.array([[[(*a, k) == b for b in words] for a in words] for k in range(order + 1)])
        times = times.astype(float)
        times[0] = np.eye(len(words))
        adjoint = [times[0]]
        for k in range(1, order + 1):
            adjoint.append(-sum((-1) ** j * times[j] @ adjoint[k - j] for j in range(1, k + 1)))
        self.series = [times, np.array(adjoint)]
        self.one = times[0, 0]
        powers = [np.linalg.matrix_power(times[1], k) / math.factorial(k) for k in range(order + 1)]
        self.flow = self.one @ np.sum(powers, 0)

    def _maps(self, weights: Array, slopes: bool = False) -> Array:
        """The matrix of each map in a row of them, or its derivative by the map's weight."""
        k = np.arange(self.order + 1)
        powers = k * weights[:, None] ** np.maximum(k - 1, 0) if slopes else weights[:, None] ** k
        maps = np.empty((len(weights), *self.series[0].shape[1:]))
        for parity, series in enumerate(self.series):
            maps[parity::2] = np.tensordot(powers[parity::2], series, 1)
        return maps

    def _products(self, first: Array, weights: Array) -> list[Array]:
        return list(itertools.accumulate(self._maps(weights), np.matmul, initial=first))

    def _slopes(self, first: Array, weights: Array) -> Array:
        """Of the whole product, a row for each weight."""
        rows = np.zeros((len(weights), len(self.one)))
        products, slopes = self._products(first, weights), self._maps(weights, slopes=True)
        for index, matrix in enumerate(self._maps(weights)):
            rows[:index] = rows[:index] @ matrix
            rows[index] = products[index] @ slopes[index]
        return rows

    def _processor_and_step(self, weights: Array) -> Array:
        return np.asarray(
            np.r_[weights[self.free :], weights[: self.free], weights[: self.free][::-1]]
        )

    def residuals(self, weights: Array) -> Array:
        processed = self._products(self.one, self._processor_and_step(weights))[-1]
        return np.asarray(processed - self._products(self.flow, weights[self.free :])[-1])

    def jacobian(self, weights: Array) -> Array:
        rows = self._slopes(self.one, self._processor_and_step(weights))
        processor, half, mirrored = np.split(rows, [-2 * self.free, -self.free])
        exact = self._slopes(self.flow, weights[self.free :])
        return np.asarray(np.r_[half + mirrored[::-1], processor - exact].T)

    def meet(self, weights: Array) -> Array:
        """Newton's method, from weights that nearly meet the conditions."""
        for _ in range(8):
            residuals = self.residuals(weights)
            if not 3e-16 < np.abs(residuals).max() < 1:
                break
            weights = weights - np.linalg.lstsq(self.jacobian(weights), residuals, rcond=1e-10)[0]
        return weights


def list_maps(order: int, free: int) -> tuple[list[int], Array]:
    """The parts of processor, steps and inverse processor, and each one's time by the weights."""
    count = PROCESSOR_WEIGHTS[order]
    unit = np.eye(free + count)

    def in_turn(weights: list[Array]) -> list[tuple[int, Array]]:
        return [(2 - k if i % 2 else k, w) for i, w in enumerate(weights) for k in range(3)]

    processor = in_turn(list(unit[free:]))
    step = in_turn([*unit[:free], *unit[:free][::-1]])
    maps = processor + STEPS * step + [(part, -time) for part, time in reversed(processor)]
    merged = [
        (part, sum(t for _, t in same)) for part, same in itertools.groupby(maps, lambda m: m[0])
    ]
    return [part for part, _ in merged], np.array([time for _, time in merged])


class Lattices:
    """Random periodic DDNLS lattices. The last axis of each array counts them, and beta is 1."""

    def __init__(self, options: argparse.Namespace, seed: int) -> None:
        dimensions, count = options.dimensions, options.lattices
        side, disorders, densities = TRAINING[dimensions]
        random = np.random.default_rng(seed)
        shape = (*[side] * dimensions, count)
        disorder, density = random.uniform(*disorders, count), random.uniform(*densities, count)
        self.axes = tuple(range(dimensions))
        self.epsilon = disorder * random.uniform(-0.5, 0.5, shape)
        # Between the even amplitudes of a packet at its start, and those of a thermal state.
        amplitude = np.sqrt(density * random.gamma(3, 1 / 3, shape))
        self.psi = amplitude * np.exp(2j * np.pi * random.random(shape))
        highest = np.max(self.epsilon + amplitude**2, self.axes)
        band_width = highest - np.min(self.epsilon, self.axes) + 4 * dimensions
        self.dt = options.step_share * np.pi / band_width
        self.norm = np.sum(amplitude**2, self.axes)
        sites = np.arange(side)
        self.partner = {EVEN_BONDS: sites ^ 1, ODD_BONDS: ((sites - 1) ^ 1) + 1}
        self.parts, self.times = list_maps(options.order, options.stages)

    def _partners(self, part: int, psi: Array, axis: int) -> Array:
        return np.take(psi, self.partner[part], axis, mode="wrap")

    def _velocity(self, part: int, psi: Array) -> Array:
        if part == ONSITE:
            return np.asarray(-1j * (self.epsilon + np.abs(psi) ** 2) * psi)
        return np.asarray(1j * sum(self._partners(part, psi, axis) for axis in self.axes))

    def _energy(self, psi: Array) -> Array:
        whole = sum(self._velocity(part, psi) for part in range(3))
        return np.asarray(np.sum((1j * whole * psi.conj()).real - np.abs(psi) ** 4 / 2, self.axes))

    def _apply(self, part: int, time: Array, vectors: list[Array]) -> list[Array]:
        """To the orbit, and to a deviation from it if there is one."""
        if part != ONSITE:
            cos, sin = np.cos(time), 1j * np.sin(time)
            for axis in self.axes:
                vectors = [cos * v + sin * self._partners(part, v, axis) for v in vectors]
            return vectors
        psi = vectors[0]
        turn = np.exp(-1j * time * (self.epsilon + np.abs(psi) ** 2))
        return [turn * psi] + [
            turn * (v - 2j * time * (psi.conj() * v).real * psi) for v in vectors[1:]
        ]

    def _run(self, weights: Array) -> Array:
        vectors = [self.psi]
        for part, time in zip(self.parts, self.times @ weights, strict=True):
            vectors = self._apply(part, time * self.dt, vectors)
        return np.asarray(vectors[0])

    def errors(self, weights: Array) -> Array:
        """The scaled energy error of each lattice."""
        return np.asarray((self._energy(self._run(weights)) - self._energy(self.psi)) / self.norm)

    def jacobian(self, weights: Array) -> Array:
        """The maps are symplectic, so one deviation that goes backward gives every derivative."""
        end = self._run(weights)
        vectors = [end, np.asarray(sum(self._velocity(part, end) for part in range(3)))]
        by_time = []
        for part, time in zip(self.parts[::-1], (self.times @ weights)[::-1], strict=True):
            area = (vectors[1].conj() * self._velocity(part, vectors[0])).imag
            by_time.append(2 * area.sum(self.axes) * self.dt / self.norm)
            vectors = self._apply(part, -time * self.dt, vectors)
        return np.asarray(np.array(by_time[::-1]).T @ self.times)


def mean_size(values: Array) -> float:
    return float(np.mean(np.abs(values)))


def fit(weights: Array, conditions: OrderConditions, lattices: Lattices, iterations: int) -> Array:
    """Levenberg and Marquardt's method, along the surface on which the conditions hold.

    Large errors count by their size and not by its square, or a few lattices would decide.
    """
    damping = 1e-2
    errors = lattices.errors(weights)
    for _ in range(iterations):
        along = null_space(conditions.jacobian(weights), rcond=1e-10)
        scale = 1 / np.sqrt((np.abs(errors) + np.median(np.abs(errors))) * np.abs(errors).sum())
        slopes = scale[:, None] * lattices.jacobian(weights) @ along
        while damping < 1e6:
            curvature = slopes.T @ slopes + damping * np.eye(along.shape[1])
            tried = conditions.meet(
                weights - along @ np.linalg.solve(curvature, slopes.T @ (scale * errors))
            )
            allowed = (
                np.abs(conditions.residuals(tried)).max() < 1e-15
                and np.abs(tried).max() < LARGEST_WEIGHT
            )
            if allowed and mean_size(tried_errors := lattices.errors(tried)) < mean_size(errors):
                weights, errors, damping = tried, tried_errors, damping / 4
                break
            damping *= 4
        else:
            break
    return weights


def starting_weights(start: str, conditions: OrderConditions, seed: int) -> Array:
    if start != "random":
        lists = re.findall(
            rf" {start}_(?:step|processor)\[\] = {{(.*?)}}", SOURCE.read_text(), re.S
        )
        return np.array([float(weight) for weight in ",".join(lists).split(",")])
    random = np.random.default_rng(seed)
    while True:
        guess = random.normal(0, 0.15, conditions.free + PROCESSOR_WEIGHTS[conditions.order])
        guess[: conditions.free] += 0.5 / conditions.free
        found = least_squares(conditions.residuals, guess, conditions.jacobian, max_nfev=300).x
        if (
            np.abs(conditions.residuals(found)).max() < 1e-8
            and np.abs(found).max() < LARGEST_WEIGHT
        ):
            return conditions.meet(found)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--order", type=int, choices=PROCESSOR_WEIGHTS, required=True)
    parser.add_argument("--stages", type=int, required=True)
    parser.add_argument("--dimensions", type=int, choices=TRAINING, required=True)
    parser.add_argument(
        "--start",
        default="random",
        help="weights in use, such as chain4, or random ones; try several seeds of those",
    )
    parser.add_argument(
        "--step-share",
        type=float,
        default=0.9,
        help="the step that is fitted for, as a share of the longest that `auto` allows",
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--lattices", type=int, default=1024)
    parser.add_argument("--iterations", type=int, default=15)
    options = parser.parse_args()
    conditions = OrderConditions(options.order, options.stages)
    training, unseen = (Lattices(options, 2 * options.seed + k) for k in range(2))
    weights = start = starting_weights(options.start, conditions, options.seed)
    if options.iterations:
        weights = fit(start, conditions, training, options.iterations)
    miss = np.abs(conditions.residuals(weights)).max()
    print(
        f"// The order conditions are met to {miss:.1e}. On lattices that the fit has not seen, the"
    )
    before, after = (mean_size(unseen.errors(w)) for w in (start, weights))
    print(f"// mean energy error is {after:.2e}; at the start, {before:.2e}.")
    if miss > 1e-14:
        raise SystemExit("the order conditions are not met; try another start")
    name = f"{SHAPES[options.dimensions - 1]}{options.order}"
    for part, values in zip(
        ("step", "processor"), np.split(weights, [conditions.free]), strict=True
    ):
        print(f"static const double {name}_{part}[] = {{{', '.join(map(repr, values.tolist()))}}};")


if __name__ == "__main__":
    main()
