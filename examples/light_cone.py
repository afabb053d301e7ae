"""A decorrelator's light cone: python examples/light_cone.py

Two copies of a thermal FPUT ring differ by a small kick on one site. The decorrelator
D(x, t) = <(p - p')^2> / 2T is 0 where they still agree, and 1 where they have become independent.
The front between the two moves out at the butterfly velocity.
"""

import numpy as np

import latchaos

SITES, TEMPERATURE, KICK = 1024, 10.0, 1e-3

config = {
    "model": {"name": "fput", "beta": 1},
    "lattice": {"size": SITES, "boundary": "periodic"},
    "packet": {"width": "all", "temperature": TEMPERATURE},
    "deviation": {"shape": "none"},
    "ensemble": {"realizations": 64},
    "integrator": {"scheme": "SRKN6b", "dt": 0.05},
}
first, second = latchaos.Simulation(config), latchaos.Simulation(config)
x = np.arange(SITES) - SITES // 2
second.set_state(p=second.state()["p"] + KICK * (x == 0))

decorrelator = {}  # for each time
for time in range(20, 161, 20):
    first.advance(time)
    second.advance(time)
    difference = first.state()["p"] - second.state()["p"]
    now = decorrelator[time] = (difference**2).mean(axis=0) / (2 * TEMPERATURE)
    front = np.abs(x[now > KICK**2 / (2 * TEMPERATURE)]).max()  # where it is as large as the kick
    print(
        f"t = {time:3d}   front at |x| = {front:3d}   D near x = 0: {now[abs(x) < 20].mean():.2g}"
    )
