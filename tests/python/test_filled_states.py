"""A state from `initial` is a filled lattice or a packet by its shape."""

import h5py
import numpy as np
import pytest

import latchaos

STEPS = {"integrator": {"scheme": "ABCY4", "dt": 0.05}, "time": {"end": 2}}
RING = {
    "model": {"W": 2, "beta": 1},
    "lattice": {"size": 6, "boundary": "periodic"},
    "packet": {"width": "all", "density": 2},
    "deviation": {"vectors": 6},
    "ensemble": {"realizations": 3},
    "integrator": {"scheme": "bond4", "dt": 0.1},
    "time": {"end": 300},
}
X = np.arange(101) - 50
BELL = np.exp(-(np.arange(-8, 8) ** 2) / 8)


def thermal(*shape):
    random = np.random.default_rng(shape)
    return random.normal(size=shape) + 1j * random.normal(size=shape)


FILLED = {
    "thermal": thermal(200),
    "thermal sheet": thermal(8, 6),
    "thermal block": thermal(4, 4, 4),
    "standing wave": np.sin(np.pi * np.arange(1, 102) / 102),
    "every other site": np.arange(8) % 2,
    "one faint site of three": np.array([1, 0.03, 1]),
    "breather on a background": thermal(101) + 12 * (X == 0),
}
PACKETS = {
    "exponential tails": np.exp(-np.abs(X) / 6),
    "the same on a short chain": np.exp(-np.abs(X[30:71]) / 6),
    "wide Gaussian": np.exp(-((X / 25) ** 2)),
    "Gaussian on noise": np.exp(-((X / 5) ** 2)) + 0.01 * thermal(101),
    "across the ends": np.roll(np.exp(-np.abs(X) / 6), 50),
    "two packets": np.exp(-((np.abs(X) - 25) ** 2) / 20),
    "wide block": 1.0 * (np.abs(X) < 40),
    "one site of two": np.array([1, 0]),
    "stripe": np.outer(np.ones(6), BELL),
    "spot": np.outer(BELL, BELL),
}


def regimes(config, overrides, in_memory=None):
    path = latchaos.run(config, "own.h5", progress=False, overrides=overrides, initial=in_memory)
    checked = latchaos.check(config, overrides=overrides)
    return checked["regime"]["name"], latchaos.analyze(path)["regime"]


@pytest.mark.filterwarnings("ignore:.*edge of the lattice")
@pytest.mark.parametrize("name", FILLED | PACKETS)
def test_the_shape_decides(name):
    psi = (FILLED | PACKETS)[name].astype(complex)
    config = STEPS | {"model": {"beta": 0.1}, "lattice": {"size": list(psi.shape)}}
    state = {"epsilon": np.zeros(psi.shape), "psi": psi}
    np.savez("state.npz", **state)
    found = regimes(config, {"initial": "state.npz"}, in_memory=state)
    assert found == ("filled lattice" if name in FILLED else "unknown",) * 2


def test_a_continued_ring_gives_values_alone():
    first = latchaos.analyze(latchaos.run(RING, "ring.h5", progress=False))["values"]
    assert regimes(RING, overrides={"initial": "ring.h5::/final"}) == ("filled lattice",) * 2
    analysis = latchaos.analyze("own.h5")
    assert analysis["exponents"] == {}
    entropy = analysis["values"]["ks_entropy_per_site"]["value"]
    assert entropy == pytest.approx(analysis["values"]["ks_entropy"]["value"] / 6)
    assert entropy == pytest.approx(first["ks_entropy_per_site"]["value"], rel=0.2)
    assert latchaos.plot("own.h5").axes[0].get_ylabel() == r"$\lambda_j$"


def test_a_packet_as_wide_as_its_lattice_fills_it():
    assert regimes(RING, overrides={"packet.width": 6}) == ("filled lattice",) * 2


@pytest.mark.filterwarnings("ignore:.*edge of the lattice")
def test_a_continued_packet_stays_one_though_no_site_is_empty(config):
    config["lattice"] = {"size": 80, "grow": False}
    with latchaos.open(latchaos.run(config, "packet.h5", progress=False)) as data:
        assert data.final_q.values.all()
    assert regimes(config, overrides={"initial": "packet.h5::/final"}) == ("unknown",) * 2


@pytest.mark.parametrize(
    ("psi", "warnings"),
    [
        pytest.param(np.exp(-np.abs(X[30:71]) / 6), 1, id="tails at the walls"),
        pytest.param(np.array([0.01, 1, 1, 1, 1, 1]), 0, id="a faint site at a wall"),
    ],
)
def test_only_a_packet_is_warned_of_the_edge(psi, warnings, recwarn):
    config = STEPS | {"model": {"beta": 0.1}, "lattice": {"size": len(psi)}}
    state = {"epsilon": np.zeros(len(psi)), "q": psi, "p": psi}
    latchaos.run(config, "own.h5", progress=False, initial=state)
    assert sum("edge of the lattice" in str(one.message) for one in recwarn) == warnings


def test_an_edge_that_an_earlier_release_recorded_for_a_filled_lattice_is_ignored():
    config = STEPS | {"model": {"beta": 0.1}, "lattice": {"size": 8}}
    state = {"epsilon": np.zeros(8), "psi": thermal(8)}
    with h5py.File(latchaos.run(config, "own.h5", progress=False, initial=state), "r+") as file:
        file["edge_time"][0] = 0.05
    assert latchaos.analyze("own.h5")["warnings"] == []
