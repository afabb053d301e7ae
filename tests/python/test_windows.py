"""The first window of a growing lattice."""

import h5py
import numpy as np
import pytest

import latchaos

X = np.arange(2048) - 1024
EPSILON = np.random.default_rng(0).uniform(-2, 2, X.size)
CONFIG = {
    "model": {"beta": 1},
    "lattice": {"size": X.size},
    "integrator": {"scheme": "bond6p", "dt": 0.1},
    "time": {"end": 5},
}


def simulation(state, **sections):
    return latchaos.Simulation(CONFIG | sections, {"epsilon": EPSILON} | state)


@pytest.mark.parametrize("shape", ["center", "packet"])
def test_smooth_tails_are_cut_at_the_threshold(shape):
    state = {"psi": np.exp(-abs(X) / 6) + 0j}
    deviation = {"shape": shape}
    growing = simulation(state, deviation=deviation)
    whole = simulation(state, deviation=deviation, lattice={"size": X.size, "grow": False})
    for one in (growing, whole):
        one.advance(5)
    assert growing.measure()["active_sites"] < 300
    assert np.isnan(growing.measure()["trapped_fraction"])
    assert abs(growing.state()["q"] - whole.state()["q"]).max() < 1e-6  # the threshold's root


def test_a_smooth_state_and_vector_that_are_set_later_are_cut_too():
    stepped = simulation({"psi": (X == 0) + 0j})
    stepped.set_state(q=np.exp(-abs(X) / 6), dq=np.exp(-abs(X - 200) / 6))
    assert 400 < stepped.measure()["active_sites"] < 500
    assert stepped.state()["dq"].argmax() == 1024 + 200


def test_the_orbit_is_the_same_however_many_of_the_given_vectors_are_used():
    vectors = np.array([abs(X - 3 * k) <= width for k, width in enumerate((1, 2, 100))], float)
    state = {"psi": 2.0 * (X == 0) + 0j, "vectors_q": vectors, "vectors_p": 0 * vectors}
    orbits = []
    for deviation in ({"shape": "none"}, {"vectors": 1}, {"vectors": 2}, {"vectors": 4}):
        stepped = simulation(state, deviation=deviation)
        stepped.advance(30)
        orbits.append(stepped.state()["q"])
    for orbit in orbits[1:]:
        np.testing.assert_array_equal(orbit, orbits[0])


def test_vectors_that_need_a_wider_window_are_noted():
    config = CONFIG | {"model": {"W": 4, "beta": 3}, "packet": {"width": 1}}
    for vectors in (128, 129):
        notes = latchaos.check(config | {"deviation": {"vectors": vectors}})["notes"]
        assert any("room for 128 vectors" in note for note in notes) == (vectors == 129)


def test_an_adaptive_spectrum_of_the_first_release_is_doubted():
    config = CONFIG | {
        "model": {"W": 1, "beta": 1},
        "lattice": {"size": 4},
        "packet": {"width": "all"},
        "deviation": {"vectors": 2},
        "integrator": {"scheme": "DOP853"},
    }
    path = latchaos.run(config, "spectrum.h5", progress=False)
    assert not latchaos.analyze(path)["warnings"]
    with h5py.File(path, "r+") as file:
        file.attrs["program_version"] = "0.1.0"
    with pytest.warns(RuntimeWarning, match="every deviation vector but the first wrong"):
        latchaos.analyze(path)
