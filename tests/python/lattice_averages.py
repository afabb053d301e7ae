"""What the observers look at, in NumPy, for the lattices of lattice_equations.py."""

import numpy as np
from lattice_equations import Oscillators, Schroedinger


def as_oscillators(lattice):
    if isinstance(lattice, Oscillators):
        return lattice
    power = lattice.model["sigma"] + 2
    model = {
        "name": "oscillators",
        "onsite": f"epsilon*q^2/2 + abs(q)^{power}/{power}",
        "bond": f"r^2/(2*{lattice.model['W']})",
        "parameters": {"epsilon": None},
    }
    boundary = "periodic" if lattice.periodic else "fixed"
    config = {"model": model, "lattice": {"boundary": boundary}}
    return Oscillators(config, {"epsilon": lattice.epsilon, "q": lattice.epsilon})


def looker(lattice):
    """A function of q and p that gives each site's density, and for real models the other two."""
    if isinstance(lattice, Schroedinger):
        return lambda q, p: {"density": (q * q + p * p) / 2}
    real = as_oscillators(lattice)

    def look(q, p):
        velocity = p / real.values["mass"]
        density = p * velocity / 2 + real.onsite[0](q, real.values)
        for axis in real.axes:
            bonds = np.moveaxis(real.on_bonds(0, q, axis), axis, 0)
            density = density + np.moveaxis(bonds[:-1] + bonds[1:], 0, axis) / 2
        tension = real.on_bonds(1, q, real.axes[0])[1:]
        current = -tension * (velocity + np.roll(velocity, -1, 0)) / 2
        if real.boundary != "periodic":
            current[-1] = 0
        return {"density": density, "temperature": p * velocity, "current": current}

    return look


def running_means(lattice, qs, ps):
    """For each name, the mean over the looks up to each one."""
    look = looker(lattice)
    looks = [look(q, p) for q, p in zip(qs, ps, strict=True)]
    count = np.arange(1, len(looks) + 1).reshape(-1, *[1] * qs[0].ndim)
    return {name: np.cumsum([one[name] for one in looks], 0) / count for name in looks[0]}


def ergodicity_index(mean_densities):
    flat = mean_densities.reshape(len(mean_densities), -1)
    return flat.var(1) / flat.mean(1) ** 2


def harmonic_energy(lattice, q, p, modes):
    """What the energies of all the modes add up to; for DDNLS, the norm."""
    if isinstance(lattice, Schroedinger):
        return np.sum(q * q + p * p) / 2
    rest = np.zeros_like(q)
    _, _, velocity, force = lattice.rates(rest, rest, q, p)
    # A zero mode is left out, with the motion of the centre of mass.
    of_center = 0 if modes == q.size else p.sum() ** 2 / (lattice.values["mass"] + rest).sum()
    return (np.sum(p * velocity - q * force) - of_center) / 2
