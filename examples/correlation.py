"""A space-time correlation function: python examples/correlation.py

In a thermal FPUT ring, C(x, t) = <p(y + x, s + t) p(y, s)> / T starts as one peak at x = 0. That
splits in two, which run apart at the speed of sound. The mean is over y, s and the realizations.
"""

from collections import deque
from typing import Any

import numpy as np

import latchaos

SITES, TEMPERATURE, LAGS, LOOKS = 256, 1.0, 41, 1000

sim = latchaos.Simulation(
    {
        "model": {"name": "fput", "beta": 1},
        "lattice": {"size": SITES, "boundary": "periodic"},
        "packet": {"width": "all", "temperature": TEMPERATURE},
        "deviation": {"shape": "none"},
        "ensemble": {"realizations": 8},
        "integrator": {"scheme": "SRKN6b", "dt": 0.125},  # a step that divides the unit of time
    }
)
recent: deque[Any] = deque(maxlen=LAGS)  # the momenta's Fourier transforms, the latest first
products = np.zeros((LAGS, SITES // 2 + 1), complex)
for time in range(LAGS - 1 + LOOKS):
    sim.advance(time)
    recent.appendleft(np.fft.rfft(sim.state()["p"]))
    if len(recent) == LAGS:
        products += (recent[0] * np.conj(recent)).mean(axis=1)
correlation = np.fft.irfft(products) / (LOOKS * SITES * TEMPERATURE)  # t by x

for time in range(0, LAGS, 10):
    peak = correlation[time, : SITES // 2].argmax()
    print(f"t = {time:2d}   peak at x = {peak:2d}   height = {correlation[time, peak]:.3f}")
