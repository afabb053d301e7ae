"""The equations of motion in NumPy, solved by SciPy. They share no code with latchaos."""

import numpy as np
from scipy.integrate import solve_ivp


class Lattice:
    """Arrays have the lattice's shape, after any leading axes."""

    def __init__(self, config, epsilon):
        self.model = config["model"]
        self.periodic = config["lattice"]["boundary"] == "periodic"
        self.epsilon = epsilon
        self.axes = range(-epsilon.ndim, 0)

    def neighbours(self, x):
        total = np.zeros_like(x)
        for axis in self.axes:
            for shift in (1, -1):
                moved = np.roll(x, shift, axis)
                if not self.periodic:
                    np.moveaxis(moved, axis, 0)[0 if shift == 1 else -1] = 0
                total += moved
        return total


class Schroedinger(Lattice):
    def rates(self, q, p, dq, dp):
        beta, half = self.model["beta"], self.model["sigma"] / 2
        s = (q * q + p * p) / 2
        frequency = self.epsilon + beta * s**half
        change = beta * half * np.maximum(s, 1e-300) ** (half - 1) * (q * dq + p * dp)
        return (
            frequency * p - self.neighbours(p),
            self.neighbours(q) - frequency * q,
            frequency * dp + change * p - self.neighbours(dp),
            self.neighbours(dq) - frequency * dq - change * q,
        )

    def energy(self, q, p):
        beta, power = self.model["beta"], self.model["sigma"] / 2 + 1
        s = (q * q + p * p) / 2
        hopping = (q * self.neighbours(q) + p * self.neighbours(p)) / 2
        return np.sum(self.epsilon * s + beta * s**power / power - hopping)


class KleinGordon(Lattice):
    def springs(self, x):
        return (self.neighbours(x) - 2 * len(self.axes) * x) / self.model["W"] - self.epsilon * x

    def rates(self, q, p, dq, dp):
        sigma = self.model["sigma"]
        power = abs(q) ** sigma
        return p, self.springs(q) - power * q, dp, self.springs(dq) - (sigma + 1) * power * dq

    def energy(self, q, p):
        power = self.model["sigma"] + 2
        return np.sum(p * p / 2 - q * self.springs(q) / 2 + abs(q) ** power / power)


def lattice_of(config, initial):
    kind = {"ddnls": Schroedinger, "dkg": KleinGordon}[config["model"]["name"]]
    return kind(config, initial["epsilon"])


def solve(lattice, q, p, dq, dp, end):
    """Gives the four at `end`. dq and dp have a leading axis of vectors, which may be empty."""
    k = len(dq)

    def split(y):
        y = y.reshape(-1, *q.shape)
        return y[0], y[1], y[2 : 2 + k], y[2 + k :]

    def join(parts):
        return np.concatenate([part.ravel() for part in parts])

    def rate(_, y):
        return join(lattice.rates(*split(y)))

    found = solve_ivp(rate, (0, end), join((q, p, dq, dp)), "DOP853", [end], rtol=1e-12, atol=1e-13)
    return split(found.y[:, -1])


def orthonormalized(dq, dp):
    """Gives the vectors after Gram-Schmidt, and the logarithm of the length that each had."""
    k = len(dq)
    vectors, r = np.linalg.qr(np.c_[dq.reshape(k, -1), dp.reshape(k, -1)].T)
    parts = (vectors * np.sign(np.diag(r))).T.reshape(k, 2, *dq.shape[1:])
    return parts[:, 0], parts[:, 1], np.log(abs(np.diag(r)))
