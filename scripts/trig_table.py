#!/usr/bin/env python3
"""Print src/kernels/model/trig_table.h: short sine and cosine polynomials, and their limits."""

from collections.abc import Callable
from dataclasses import dataclass

import mpmath as mp

mp.mp.dps = 50
NODES = 60
HEADER = """\
// Written by scripts/trig_table.py. For odd k, entry k multiplies angle^k in the sine. For even k
// it multiplies angle^k in the cosine, or in single precision angle^(k + 1) in the tangent of half
// the angle. Each polynomial is right to rounding while |angle| is within its limit.
#ifndef LC_TRIG_TABLE_H
#define LC_TRIG_TABLE_H
"""


@dataclass
class Series:
    """The entries first, first + 2, ... of a polynomial."""

    first: int
    exact: Callable[[mp.mpf], mp.mpf]  # less the entry before `first`, if there is one
    error_bits: int
    extra_power: int = 0


@dataclass
class Precision:
    degrees: range
    fixed: list[float]  # the first entries, which are not fitted
    series: list[Series]
    suffix: str


# An error in the cosine changes the norm at first order, so it gets the tighter bound.
DOUBLE = Precision(
    range(7, 15), [1], [Series(1, mp.sin, 54), Series(2, lambda x: mp.cos(x) - 1, 56)], ""
)
# With the first entries exact, the two factors of the shears agree for small angles.
SINGLE = Precision(
    range(3, 13),
    [0.5, 1],
    [Series(3, lambda x: mp.sin(x) - x, 25), Series(2, lambda x: mp.tan(x / 2) - x / 2, 25, 1)],
    "F",
)


def fit(precision: Precision, degree: int, limit: mp.mpf) -> tuple[list[mp.mpf], bool]:
    """Least squares on Chebyshev nodes, nearly minimax."""
    nodes = [mp.cos(mp.pi * k / (2 * NODES)) for k in range(NODES)]
    coefficients = (precision.fixed + [0] * degree)[: degree + 1]
    accurate = True
    for series in precision.series:
        entries = range(series.first, degree + 1, 2)
        basis = mp.matrix([[x ** (k + series.extra_power) for k in entries] for x in nodes])
        values = mp.matrix([series.exact(x * limit) for x in nodes])
        solution = mp.lu_solve(basis.T * basis, basis.T * values)
        accurate = accurate and mp.norm(basis * solution - values, mp.inf) < 2**-series.error_bits
        for k, value in zip(entries, solution, strict=True):
            coefficients[k] = value / limit ** (k + series.extra_power)
    return coefficients, accurate


def widest_limit(precision: Precision, degree: int) -> mp.mpf:
    low, high = 1, 2000
    while high - low > 1:
        middle = (low + high) // 2
        holds = fit(precision, degree, mp.mpf(middle) / 1000)[1]
        low, high = (middle, high) if holds else (low, middle)
    return mp.mpf(low) / 1000


def print_table(precision: Precision) -> None:
    degrees = precision.degrees
    print(f"enum {{ LC_TRIG_MIN_DEGREE = {degrees[0]}, LC_TRIG_MAX_DEGREE = {degrees[-1]} }};\n")
    print("#define LC_TRIG_FOR_EACH_DEGREE(X) " + " ".join(f"X({d})" for d in degrees))
    print(f"#define LC_TRIG_LONGEST_TERMS LC_TRIG_TERMS_{degrees[-1]}\n")
    for degree in degrees:
        limit = widest_limit(precision, degree)
        terms = ", ".join(
            f"{float(c)!r}{precision.suffix}" for c in fit(precision, degree, limit)[0]
        )
        print(f"#define LC_TRIG_LIMIT_{degree} {float(limit)}")
        print(f"#define LC_TRIG_TERMS_{degree} {terms}")


if __name__ == "__main__":
    print(HEADER)
    print("#ifdef LC_IN_SINGLE")
    print_table(SINGLE)
    print("#else")
    print_table(DOUBLE)
    print("#endif\n\n#endif")
