"""The runs on which check_release.py compares a release with today's build.

They end before chaos can magnify a change in the last bits. They also give their scheme and step,
since a later `auto` may choose better ones.
"""

import random
from typing import Any

Settings = dict[str, Any]

CHAIN: Settings = {
    "model.W": 3.5,
    "model.beta": 0.62,
    "lattice.size": 600,
    "packet.width": 21,
    "ensemble.realizations": 3,
    "integrator.scheme": "bond6p",
    "integrator.dt": 0.125,
    "output.snapshots.per_decade": 1,
    "time.end": 20,
}
SHEET = CHAIN | {"model.W": 10, "lattice.size": [61, 64], "packet.width": 5}
BLOCK = SHEET | {"lattice.size": [12, 14, 20], "packet.width": 3}
FILLED = CHAIN | {"lattice.size": 12, "lattice.boundary": "periodic", "packet.width": "all"}
KLEIN_GORDON = {
    "model.name": "dkg",
    "model.beta": None,
    "packet.density": 0.1,
    "integrator.scheme": "ABA864",
}
SINGLE = {"integrator.precision": "single", "integrator.dt": 0.25}
AUTO = {"integrator.scheme": "auto", "integrator.dt": "auto"}

CASES: dict[str, Settings] = {
    "chain": CHAIN,
    "sheet": SHEET,
    "block": BLOCK,
    "ring": CHAIN | {"lattice.boundary": "periodic", "model.sigma": 4},
    "three-part": CHAIN | {"integrator.scheme": "s11ABC6", "packet.phases": "exact"},
    "two-part": CHAIN | {"integrator.scheme": "ABA864", "lattice.size": 80},
    "orbit-only": SHEET | {"deviation.shape": "none", "integrator.scheme": "bond6"},
    "dkg-chain": CHAIN | KLEIN_GORDON,
    "dkg-block": BLOCK | KLEIN_GORDON,
    "own-state": CHAIN | {"packet.width": None, "initial": "chain.old.h5"},
    "single-chain": CHAIN | SINGLE,
    "single-sheet": SHEET | SINGLE | KLEIN_GORDON,
    "half-steps": CHAIN | {"integrator.half_steps_until": 15},
    "whole-spectrum": FILLED | {"deviation.vectors": "all"},
    "dkg-spectrum": FILLED | KLEIN_GORDON | {"deviation.vectors": 5, "lattice.size": [4, 6]},
    "packet-spectrum": CHAIN | {"deviation.vectors": 3, "deviation.shape": "packet"},
}
# The release's numbers for these have been corrected. Their files must still open and resume, and
# their seeds keep their draws.
CORRECTED: dict[str, Settings] = {
    "auto": CHAIN | AUTO,
    "adaptive-spectrum": FILLED | AUTO | {"deviation.vectors": 4, "integrator.scheme": "DOP853"},
    "many-vectors": CHAIN | {"deviation.vectors": 70, "packet.width": 1},
    "short-single-steps": CHAIN | SINGLE | {"integrator.dt": 0.005},
    "smooth-tails": CHAIN | {"packet.width": None, "initial": "chain.old.h5::/final"},
}

# The keys are not in the order of the manual, which once decided the names of the files.
SWEEP = CHAIN | {
    "model.W": None,
    "model.beta": None,
    "lattice.size": None,
    "packet.width": 5,
    "sweep": {"lattice.size": [[90], [20, 22]], "model.beta": [0.5, 1], "model.W": [2, 4.5]},
}


def random_settings(seed: int) -> Settings:
    """A short run, with any model, scheme, lattice, packet and deviation vectors of the release."""
    draw = random.Random(seed)
    dkg, periodic = draw.random() < 0.3, draw.random() < 0.3
    dimensions = draw.choice([1, 1, 2, 2, 3])
    size = [draw.randint(6, (700, 60, 14)[dimensions - 1]) for _ in range(dimensions)]
    bond = not dkg and draw.random() < 0.6
    if bond:
        schemes = ["bond4", "bond6", "bond8", "bond4p", "bond4p4", "bond6p"]
        size = [side + side % 2 * periodic for side in size]
    else:
        schemes = ["SRKN6b", "SRKN14a"] if dkg else ["ABC2", "SS864S", "s11ABC6", "s19ABC8"]
        schemes += ["ABA864", "SBAB2", "DOP853", "Taylor"]
    scheme = draw.choice(schemes)
    adaptive = scheme in ("DOP853", "Taylor")
    settings = {
        "model.name": "dkg" if dkg else "ddnls",
        "model.W": round(draw.uniform(1, 15), 2),
        "model.sigma": draw.choice([2, 2, 2, 1, 4, 2.5] if scheme != "Taylor" else [2]),
        "lattice.size": size,
        "lattice.boundary": "periodic" if periodic else "fixed",
        "lattice.grow": draw.random() < 0.7,
        "packet.width": [draw.randint(2, 6) for _ in size] if draw.random() < 0.85 else "all",
        "packet.density": round(draw.uniform(0.05, 1.2), 2),
        "deviation.shape": draw.choice(["center", "packet", "edges", "everywhere", "none"]),
        "ensemble.realizations": draw.randint(1, 3),
        "ensemble.seed": draw.getrandbits(60),
        "integrator.scheme": scheme,
        "integrator.dt": draw.choice([0.03, 0.05, 0.0625]),
        "integrator.error_limit": 10,
        "time.end": round(draw.uniform(1, 4), 1),
        "output.snapshots": [0, 1],
    }
    if not dkg:
        settings["model.beta"] = round(draw.uniform(-2, 3), 2)
        settings["model.disorder"] = draw.choice(["uniform", "uniform", "gaussian", "binary"])
        if settings["model.sigma"] == 2 and settings["model.disorder"] == "uniform":
            settings["packet.phases"] = draw.choice(["random", "exact", "uniform"])
    if adaptive:
        return settings | {"integrator.tolerance": 1e-13}
    if (bond or dkg) and draw.random() < 0.25:
        settings["integrator.precision"] = "single"
    elif settings["deviation.shape"] == "everywhere":
        settings["deviation.vectors"] = draw.choice([1, 2, 5])
    if (bond or dkg) and draw.random() < 0.25:
        settings["integrator.half_steps_until"] = 0.8
    return settings
