"""The equations of motion in NumPy, solved by SciPy. They share no code with latchaos."""

import numpy as np
import sympy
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


BONDS = {
    "fput": "r^2/2 + alpha*r^3/3 + beta*r^4/4",
    "toda": "(exp(2*alpha*r) - 1 - 2*alpha*r)/(4*alpha^2)",
    "rotors": "1 - cos(r)",
}


class IfPositive(sympy.Function):
    """SymPy's Piecewise gets lost in the conditions when they are nested."""

    _imp_ = staticmethod(lambda test, yes, no: np.where(test > 0, yes, no))

    def _eval_derivative(self, x):
        test, yes, no = self.args
        return IfPositive(test, yes.diff(x), no.diff(x))


def derivatives_of(formula, variable, values):
    """The potential and its first two derivatives by SymPy, as functions of an array."""
    names = {name: sympy.Symbol(name, real=True) for name in (variable, *values)}
    choices = {
        "max": lambda a, b: IfPositive(a - b, a, b),
        "min": lambda a, b: IfPositive(a - b, b, a),
        "abs": lambda a: IfPositive(a, a, -a),
    }
    terms = [sympy.sympify(formula, locals=names | choices)]
    for _ in range(2):
        terms.append(terms[-1].diff(names[variable]))
    functions = [sympy.lambdify(list(names.values()), term, cse=True) for term in terms]
    return [lambda x, given, f=f: f(x, *(given[k] for k in values)) + 0 * x for f in functions]


class Oscillators:
    def __init__(self, config, initial):
        model = config["model"]
        self.boundary = config["lattice"].get("boundary", "fixed")
        self.axes = range(-initial["q"].ndim, 0)
        given = {"alpha": 0, "beta": 0, "mass": 1} | model | model.get("parameters", {}) | initial
        names = {"alpha", "beta", "mass", *model.get("parameters", {})}
        self.values = {name: given[name] for name in sorted(names)}
        bond = BONDS.get(model["name"], model.get("bond", "0"))
        self.onsite = derivatives_of(model.get("onsite", "0"), "q", self.values)
        self.bond = derivatives_of(bond, "r", self.values)

    def padded(self, x, axis, before, after, mode):
        return np.pad(
            x, [(before, after) if k == x.ndim + axis else (0, 0) for k in range(x.ndim)], mode
        )

    def stretches(self, x, axis):
        """Of the N + 1 bonds, the first of which comes from the lower wall, or round the ring."""
        mode = "wrap" if self.boundary == "periodic" else "constant"
        return np.diff(self.padded(x, axis, 1, 1, mode), axis=axis)

    def on_bonds(self, order, q, axis):
        def of_bonds(value):
            if np.ndim(value) == 0:
                return value
            own = value[axis] if value.ndim > len(self.axes) else value
            return self.padded(own, axis, 1, 0, "wrap" if self.boundary == "periodic" else "edge")

        given = {name: of_bonds(value) for name, value in self.values.items()}
        found = self.bond[order](self.stretches(q, axis), given)
        if self.boundary == "free":
            np.moveaxis(found, axis, 0)[[0, -1]] = 0
        return found

    def rates(self, q, p, dq, dp):
        force, change = -self.onsite[1](q, self.values), -self.onsite[2](q, self.values) * dq
        for axis in self.axes:
            force += np.diff(self.on_bonds(1, q, axis), axis=axis)
            change += np.diff(self.on_bonds(2, q, axis) * self.stretches(dq, axis), axis=axis)
        return p / self.values["mass"], force, dp / self.values["mass"], change

    def energy(self, q, p):
        total = np.sum(p * p / (2 * self.values["mass"]) + self.onsite[0](q, self.values))
        for axis in self.axes:
            bonds = np.moveaxis(self.on_bonds(0, q, axis), axis, 0)
            total += np.sum(bonds[1:] if self.boundary == "periodic" else bonds)
        return total


def lattice_of(config, initial):
    if config["model"]["name"] not in ("ddnls", "dkg"):
        return Oscillators(config, initial)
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
