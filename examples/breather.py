"""Discrete breathers and their Floquet multipliers: python examples/breather.py

A breather is a localized orbit with a period T. Newton's method finds it as a fixed point of the
flow over T, whose derivative is the tangent map. The eigenvalues of that map are the Floquet
multipliers, and the breather is stable if none lies outside the unit circle.
"""

import numpy as np

import latchaos

SITES, COUPLING, FREQUENCY = 24, 0.1, 1.5
PERIOD = 2 * np.pi / FREQUENCY

config = {
    "model": {"name": "oscillators", "onsite": "q^2/2 + q^4/4", "bond": f"{COUPLING}*r^2/2"},
    "lattice": {"size": SITES, "boundary": "periodic"},
    "deviation": {"shape": "none"},
    "integrator": {"scheme": "SRKN6b", "dt": PERIOD / 100},  # the step must divide the period
}


def find_breather(q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From a guess of its turning point. Keeping p = 0 there fixes the breather's phase."""
    sim = latchaos.Simulation(config, initial={"q": q, "p": 0 * q})
    for _ in range(20):
        matrix = sim.tangent_map(sim.time + PERIOD)[0]
        end = sim.state()
        miss = np.r_[end["q"][0] - q, end["p"][0]]
        if np.abs(miss).max() < 1e-11:
            return q, np.linalg.eigvals(matrix)
        q = q - np.linalg.lstsq((matrix - np.eye(2 * SITES))[:, :SITES], miss, rcond=None)[0]
        sim.set_state(q=q, p=0 * q)
    raise RuntimeError("Newton's method did not converge")


breathers = {}
for name, middle in {"on a site": [1.2], "on a bond": [1.1, -1.1]}.items():
    guess = np.zeros(SITES)
    guess[SITES // 2 : SITES // 2 + len(middle)] = middle
    q, multipliers = breathers[name] = find_breather(guess)
    print(f"{name}: amplitude {q.max():.4f}, largest |multiplier| {np.abs(multipliers).max():.4f}")
