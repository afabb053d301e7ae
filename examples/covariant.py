"""Covariant Lyapunov vectors and their angles: python examples/covariant.py

The covariant vectors are the directions that grow at the rates of the Lyapunov exponents. Unlike
those of a QR factorization they are not orthogonal. On a hot FPUT chain, those with neighbouring
exponents often nearly touch, and they are localized on a few sites.
"""

import numpy as np

import latchaos

config = {
    "model": {"name": "fput", "beta": 1},
    "lattice": {"size": 16},
    "packet": {"width": "all", "temperature": 100},
    "deviation": {"vectors": 4},
    "ensemble": {"realizations": 2},
    "integrator": {"scheme": "SRKN6b", "dt": 0.025},
}
sim = latchaos.Simulation(config)
found = latchaos.covariant_vectors(sim, np.arange(500, 1000), settle=500)

weight = found["vectors_q"] ** 2 + found["vectors_p"] ** 2
sites = (1 / (weight**2).sum("x")).mean(["realization", "time"])
rate = found["growth_rate"].mean(["realization", "time"])
for j in 1, 2, 3:
    angle = np.degrees(found["angle"].sel(vector=j, other=j + 1))
    print(
        f"vector {j}: grows at {rate.sel(vector=j):.3f}, lives on {sites.sel(vector=j):.1f} sites; "
        f"degrees to the next: {angle.mean():.0f} on average, {angle.min():.1f} at least"
    )
