"""Which orbits `analyze` calls chaotic or regular, and when it cannot tell."""

import subprocess

import h5py
import numpy as np
import pytest

import latchaos

SHEET = {
    "model": {"W": 0, "beta": 1},
    "lattice": {"size": [6, 6], "boundary": "periodic"},
    "packet": {"width": "all", "density": 0.1},
    "integrator": {"scheme": "bond4", "dt": 0.2},
    "time": {"end": 2000},
}
SITE = {
    "model": {"name": "dkg", "W": 4},
    "lattice": {"size": 1},
    "packet": {"width": "all", "density": 1},
    "integrator": {"scheme": "ABA864", "dt": 0.4},
    "time": {"end": 3e5},
}
TORUS = SITE | {
    "model": {"name": "dkg", "W": 50},
    "lattice": {"size": 3},
    "packet": {"width": 1, "density": 1},
    "time": {"end": 3e4},
}
BREATHER = {
    "model": {"W": 1, "beta": 50},
    "lattice": {"size": 30},
    "packet": {"width": 1},
    "integrator": {"scheme": "bond4", "dt": 0.02},
    "time": {"end": 500},
}
PACKET = BREATHER | {
    "model": {"W": 3.5, "beta": 0.72},
    "lattice": {"size": 200},
    "packet": {"width": 21},
    "integrator": {"scheme": "bond4", "dt": 0.2},
}
LINEAR = SHEET | {"model": {"W": 2, "beta": 0}, "time": {"end": 10}}

pytestmark = pytest.mark.filterwarnings("ignore:.*edge of the lattice")


def run(config, vectors=2):
    more = {"deviation": {"vectors": vectors}, "ensemble": {"realizations": 2}}
    return latchaos.run(config | more, "run.h5", progress=False)


def shares(path, **window):
    values = latchaos.analyze(path, **window)["values"]
    return {name: values[f"{name}_share"] for name in ("chaotic", "regular", "undecided")}


def all_are(verdict):
    return {"chaotic": 0, "regular": 0, "undecided": 0} | {verdict: 1}


@pytest.mark.parametrize(
    ("config", "vectors", "verdict"),
    [
        (SHEET, 1, "chaotic"),
        (SHEET, 12, "chaotic"),
        (PACKET, 3, "chaotic"),
        (SITE, 2, "regular"),
        (TORUS, 2, "regular"),
        (TORUS, 6, "regular"),
        (BREATHER, 2, "regular"),
        (LINEAR, 4, "regular"),
    ],
)
def test_known_orbits_get_their_verdict(config, vectors, verdict):
    assert shares(run(config, vectors)) == all_are(verdict)


def test_a_chaotic_lattice_is_never_called_regular_and_is_undecided_at_first():
    path = run(SHEET)
    assert [shares(path, stop=stop) for stop in (5, 50)] == [all_are("undecided")] * 2
    assert not any(shares(path, stop=stop)["regular"] for stop in np.geomspace(50, 2000, 20))
    text = subprocess.check_output(["latchaos", "analyze", path, "--to", "50"], text=True)
    assert "In 2 it is too early to tell" in text
    assert latchaos.plot(path, kind="gali").get_suptitle() == "chaotic: 2 of 2"


@pytest.mark.parametrize(
    ("growth", "verdict"),
    [
        pytest.param(lambda t: np.log1p(1e12 * t), "regular", id="a strong shear"),
        pytest.param(lambda t: 2 * np.log1p(t), "undecided", id="another power"),
        pytest.param(lambda t: np.minimum(t, 35) + np.log1p(t), "undecided", id="a separatrix"),
        pytest.param(lambda t: np.minimum(t, 90) + np.log1p(t), "chaotic", id="stuck since"),
        pytest.param(lambda t: t / 100 + np.log1p(t), "chaotic", id="weak chaos"),
    ],
)
def test_laws_of_growth(growth, verdict):
    path = run(SHEET, vectors=1)
    with h5py.File(path, "r+") as file:
        time = file["time"][1:]
        file["observables/ftmle"][:, 1:] = growth(time) / time
    assert shares(path) == all_are(verdict)


def test_the_table_of_a_sweep_says_where_orbits_are_undecided():
    config = PACKET | {"deviation": {"vectors": 2}, "sweep": {"time.end": [5, 500]}}
    config["lattice"] = {"size": 600}
    early, late = latchaos.analyze(latchaos.run(config, "sweep", progress=False))["points"]
    assert [point["results"]["chaotic_share"]["value"] for point in (early, late)] == [0, 1]
    assert "undecided" in early["note"]
    assert late["note"] is None
