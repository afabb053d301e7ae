#!/usr/bin/env python3
"""Print src/kernels/model/trig_table.h: short sine and cosine polynomials, and their limits."""

import mpmath as mp

mp.mp.dps = 50
DEGREES = range(7, 15)
# An error in the cosine changes the norm at first order, so it gets the tighter bound.
COSINE_ERROR = mp.mpf(2) ** -56
SINE_ERROR = mp.mpf(2) ** -54
NODES = 60


def fit(degree: int, limit: mp.mpf) -> tuple[list[mp.mpf], bool]:
    """Least squares on Chebyshev nodes, nearly minimax. Even powers are cos, odd ones sin."""
    nodes = [mp.cos(mp.pi * k / (2 * NODES)) for k in range(NODES)]
    coefficients = [mp.mpf(1)] + [mp.mpf(0)] * degree
    accurate = True
    for first, exact, bound in (
        (1, mp.sin, SINE_ERROR),
        (2, lambda x: mp.cos(x) - 1, COSINE_ERROR),
    ):
        powers = range(first, degree + 1, 2)
        basis = mp.matrix([[x**k for k in powers] for x in nodes])
        values = mp.matrix([exact(x * limit) for x in nodes])
        solution = mp.lu_solve(basis.T * basis, basis.T * values)
        accurate = accurate and mp.norm(basis * solution - values, mp.inf) < bound
        for k, value in zip(powers, solution, strict=True):
            coefficients[k] = value / limit**k
    return coefficients, accurate


def widest_limit(degree: int) -> mp.mpf:
    low, high = 1, 2000
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fit(degree, mp.mpf(middle) / 1000)[1] else (low, middle)
    return mp.mpf(low) / 1000


def main() -> None:
    print(
        "// Written by scripts/trig_table.py. Entry k multiplies angle^k: even k for the "
        "cosine, odd k"
    )
    print(
        "// for the sine. Each polynomial is right to rounding while |angle| is within its limit."
    )
    print("#ifndef LC_TRIG_TABLE_H\n#define LC_TRIG_TABLE_H\n")
    print(f"enum {{ LC_TRIG_MIN_DEGREE = {DEGREES[0]}, LC_TRIG_MAX_DEGREE = {DEGREES[-1]} }};\n")
    print("#define LC_TRIG_FOR_EACH_DEGREE(X) " + " ".join(f"X({d})" for d in DEGREES) + "\n")
    for degree in DEGREES:
        limit = widest_limit(degree)
        terms = ", ".join(repr(float(c)) for c in fit(degree, limit)[0])
        print(
            f"#define LC_TRIG_LIMIT_{degree} {float(limit)}\n#define LC_TRIG_TERMS_{degree} {terms}"
        )
    print("\n#endif")


if __name__ == "__main__":
    main()
