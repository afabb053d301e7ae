"""Spread a Gaussian packet in a quasiperiodic potential of our own, and draw the result."""

import numpy as np

import latchaos

sites = np.arange(-256, 256)
offsets = np.linspace(0, 2 * np.pi, 8, endpoint=False)[:, None]
state = {
    "epsilon": 2.5 * np.cos(np.pi * (np.sqrt(5) - 1) * sites + offsets),
    "q": np.exp(-((sites / 6) ** 2)),
    "p": np.zeros(sites.size),
}
config = {
    "model": {"beta": 2},
    "lattice": {"size": sites.size},
    "ensemble": {"realizations": 8},
    "time": {"end": 1e3},
}

path = latchaos.run(config, output="own_state.h5", initial=state, force=True)
with latchaos.open(path) as data:
    print("mean final m2:", float(data["m2"].isel(time=-1).mean()))
print("its exponent:", latchaos.analyze(path)["exponents"]["m2"]["value"])
latchaos.plot(path, "own_state.png")
