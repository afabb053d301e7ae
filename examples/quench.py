"""A quench, and an observable of one's own: python examples/quench.py

A packet spreads on a 3D lattice. Half-way, the disorder is drawn anew, which frees the modes that
had localized. The observable is the Shannon entropy of the norm's distribution.
"""

from typing import Any

import numpy as np

import latchaos


def entropy(state: dict[str, Any]) -> Any:
    density = state["q"] ** 2 + state["p"] ** 2
    share = density / density.sum(axis=(1, 2, 3), keepdims=True)
    return -(share * np.log(np.maximum(share, 1e-300))).sum(axis=(1, 2, 3))


sim = latchaos.Simulation(
    {
        "model": {"W": 30, "beta": 1, "sigma": 4},
        "lattice": {"size": [16, 16, 16], "boundary": "periodic"},
        "packet": {"width": 3},
        "ensemble": {"realizations": 4},
        "integrator": {"tolerance": 1e-4},
    }
)
for time in range(5, 45, 5):
    sim.advance(time)
    m2 = sim.measure()["m2"].mean()
    print(f"t = {sim.time:4.1f}   m2 = {m2:6.3f}   entropy = {entropy(sim.state()).mean():.3f}")
    if time == 20:
        print("quench")
        sim.set_state(epsilon=np.random.default_rng(1).uniform(-15, 15, (4, 16, 16, 16)))
