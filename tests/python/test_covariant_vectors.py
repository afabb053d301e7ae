"""Covariant Lyapunov vectors, against the tangent map, the flow and a saddle's eigenvectors."""

import numpy as np
import pytest
from lattice_equations import lattice_of

import latchaos

CHAIN = {
    "model": {
        "name": "oscillators",
        "bond": "r^4/4",
        "onsite": "q^2/2",
        "mass": "alternating(1, 2)",
    },
    "lattice": {"size": 4},
    "packet": {"width": "all", "density": 10},
    "deviation": {"vectors": "all"},
    "ensemble": {"realizations": 2},
    "integrator": {"scheme": "SRKN11b", "dt": 0.03125},
}


def simulation(config=CHAIN, backend="cpu", **overrides):
    overrides = {key.replace("__", "."): value for key, value in overrides.items()}
    return latchaos.Simulation(config, backend=backend, overrides=overrides, threads=1)


def stacked(found):
    """Realizations x times x vectors x 2N."""
    parts = [found[name].values for name in ("vectors_q", "vectors_p")]
    return np.concatenate([part.reshape(*part.shape[:3], -1) for part in parts], axis=-1)


@pytest.fixture(scope="module")
def long_run():
    sim = simulation()
    with pytest.warns(RuntimeWarning, match=r"of the 8 covariant vectors \(number 4(, 5)?\)"):
        found = latchaos.covariant_vectors(sim, np.arange(1000, 3001, 2), settle=1000)
    assert sim.time == 4000
    return sim, found


@pytest.mark.filterwarnings("ignore:.*may be off")
@pytest.mark.parametrize(
    ("backend", "changes"),
    [
        ("cpu", {}),
        ("reference", {"lattice__size": [2, 3], "deviation__vectors": 3}),
        ("cpu", {"deviation__vectors": 1, "integrator__precision": "single"}),
        ("cpu", {"integrator__scheme": "DOP853", "integrator__tolerance": 1e-12}),
        ("cpu", {"growing": True}),
    ],
)
def test_they_map_into_each_other_and_leave_the_simulation_alone(backend, changes, config):
    def make():
        if "growing" in changes:
            return simulation(config, deviation__vectors=3, ensemble__realizations=1)
        return simulation(CHAIN, backend, **changes)

    sim, twin = make(), make()
    times = [20, 20.25, 22, 26]
    found = latchaos.covariant_vectors(sim, times, settle=20)
    vectors = stacked(found)
    error = 1e-4 if "integrator__precision" in changes else 1e-8
    assert np.abs(np.linalg.norm(vectors, axis=-1) - 1).max() < 1e-13
    twin.advance(times[0])
    for i, interval in enumerate(np.diff(times)):
        np.testing.assert_array_equal(found["q"][:, i], twin.state()["q"])
        mapped = np.einsum("rij,rkj->rki", twin.tangent_map(times[i + 1]), vectors[:, i])
        growth = np.exp(found["growth_rate"].values[:, i] * interval)
        assert np.abs(mapped / growth[..., None] - vectors[:, i + 1]).max() < error
    assert found["growth_rate"][:, -1].isnull().all()
    twin.advance(46)
    np.testing.assert_equal(sim.state(), twin.state())
    np.testing.assert_equal(sim.measure(), twin.measure())


def test_they_grow_at_the_rates_of_the_exponents(long_run):
    """Any other vector would grow at the largest."""
    sim, found = long_run
    twin, logarithms = simulation(), {}
    for time in 1000, 3000, 4000:
        twin.advance(time)
        logarithms[time] = time * twin.measure()["lyapunov"]
    exponents = (logarithms[3000] - logarithms[1000]) / 2000
    assert (-np.diff(exponents[:, :4])).min() > 0.01
    assert np.abs(found["growth_rate"].mean("time") - exponents).max() < 0.004
    assert np.abs(found["lyapunov"] - (logarithms[4000] - logarithms[1000]) / 3000).max() < 1e-6


def test_a_vector_with_exponent_zero_lies_along_the_flow(long_run):
    _, found = long_run
    q, p = found["q"].values, found["p"].values
    lattice = lattice_of(CHAIN, {"q": q[0, 0], "mass": np.array([1, 2, 1, 2])})
    flow = np.concatenate(lattice.rates(q, p, 0 * q, 0 * p)[:2], axis=-1)
    flow /= np.linalg.norm(flow, axis=-1, keepdims=True)
    cosines = np.abs(np.einsum("rtki,rti->rtk", stacked(found), flow))
    assert np.median(cosines[..., 3:5].max(axis=-1)) > 1 - 1e-5
    assert np.median(cosines[..., [0, 1, 2, 5, 6, 7]], axis=(0, 1)).max() < 0.7


def test_only_vectors_with_opposite_exponents_span_a_symplectic_area(long_run):
    vectors = stacked(long_run[1])[:, :, [0, 1, 2, 5, 6, 7]]
    areas = np.abs(vectors @ np.kron([[0, 1], [-1, 0]], np.eye(4)) @ vectors.swapaxes(-1, -2))
    opposite = np.eye(6, dtype=bool)[::-1]
    assert areas[..., ~opposite].max() < 1e-8
    assert np.median(areas[..., opposite]) > 0.01


def test_the_dataset_has_their_angles(long_run):
    found = long_run[1]
    assert found["angle"].dims == ("realization", "time", "vector", "other")
    assert found["vectors_q"].dims == ("realization", "time", "vector", "x")
    assert list(found["vector"]) == list(found["other"]) == list(range(1, 9))
    assert found["time"][1] == 1002
    vectors = stacked(found)
    cosines = np.abs(vectors @ vectors.swapaxes(-1, -2))
    assert np.abs(np.cos(found["angle"]) - cosines).max() < 1e-13


@pytest.mark.parametrize("vectors", [2, 8])
def test_the_uncertainty_shows_too_short_a_settling(long_run, vectors):
    sim = simulation(deviation__vectors=vectors)
    with pytest.warns(RuntimeWarning, match="may be off"):
        found = latchaos.covariant_vectors(sim, range(1000, 1200, 2), settle=2)
    right = stacked(long_run[1])[:, :100, :vectors]
    error = np.sqrt(np.abs(1 - np.sum(stacked(found) * right, axis=-1) ** 2))[..., :3]
    assert error[:, -1].max() > 0.1
    assert (error < 1e-6 + 30 * found["uncertainty"][..., :3]).all()
    assert found["uncertainty"][:, 0, :2].max() < 1e-3


def test_near_a_saddle_they_are_its_eigenvectors():
    """Three sites rest on hills, while a fourth, which no bond joins to them, swings."""
    hills, bonds = np.array([9.0, 4, 1.5, -1]), np.array([0.5, 0.25, 0, 0])
    config = {
        "model": {"name": "oscillators", "onsite": "-hill*q^2/2", "bond": "k*r^2/2"},
        "lattice": {"size": 4, "boundary": "periodic"},
        "deviation": {"vectors": "all"},
        "integrator": {"scheme": "SRKN11b", "dt": 0.03125},
    }
    start = {"q": [0, 0, 0, 1], "p": [0] * 4, "hill": hills, "k": bonds}
    start |= dict.fromkeys(["dq", "dp"], [1, 2, 3, 4])
    with pytest.warns(RuntimeWarning, match=r"\(number 4, 5\)"):
        found = latchaos.covariant_vectors(
            latchaos.Simulation(config, start), [400, 401], settle=400
        )
    stretch = np.roll(np.eye(4), 1, axis=1) - np.eye(4)
    force = np.diag(hills) - stretch.T @ np.diag(bonds) @ stretch
    rates, directions = np.linalg.eig(np.block([[0 * force, np.eye(4)], [force, 0 * force]]))
    real = [0, 1, 2, 5, 6, 7]
    order = np.argsort(-rates.real)[real]
    assert np.abs(found["growth_rate"].values[0, 0, real] - rates[order]).max() < 1e-9
    cosines = np.sum(stacked(found)[0, 0, real] * directions.T[order], axis=-1)
    assert np.abs(np.abs(cosines) - 1).max() < 1e-12


def test_a_flagged_realization_gets_nan():
    sim = simulation(deviation__vectors=2)
    sim.set_state(p=sim.state()["p"] * [[1e6], [1]])
    with pytest.warns(RuntimeWarning, match="realization 0"):
        found = latchaos.covariant_vectors(sim, [500, 501], settle=500)
    for values in found.data_vars.values():
        assert values[0].isnull().all()
        assert values[1, 0].notnull().all()


@pytest.mark.parametrize(
    ("times", "settle", "message"),
    [
        ([], 1, "times: found none"),
        ([30, 20], 1, "times: found 20 after 30"),
        ([30, 30.001], 1, "at least a step"),
        ([5], 1, "allowed are times from the present one, 10"),
        ([[20, 30]], 1, "times: found"),
        (20, 11, "set at t = 10 .* allowed are times from 21.0 on"),
        (20, 0, "settle: found 0"),
        (20, np.inf, "settle: found inf"),
    ],
)
def test_bad_times_change_nothing(times, settle, message):
    sim = simulation()
    sim.advance(10)
    sim.set_state(p=-sim.state()["p"])
    with pytest.raises(latchaos.BadInputError, match=message):
        latchaos.covariant_vectors(sim, times, settle=settle)
    assert sim.time == 10


def test_it_needs_vectors_and_memory():
    with pytest.raises(latchaos.BadInputError, match="deviation.shape: found none"):
        latchaos.covariant_vectors(
            simulation(deviation__vectors=None, deviation__shape="none"), 1, settle=1
        )
    sim = simulation(lattice__size=200_000, deviation__vectors=2)
    with pytest.raises(latchaos.BadInputError, match=r"2 covariant vectors at 100000 times.* Ti?B"):
        latchaos.covariant_vectors(sim, np.arange(1, 100_001), settle=1)


@pytest.mark.filterwarnings("error")
def test_a_transient_counts_as_settling():
    sim = simulation(deviation__vectors=1, time__transient=500)
    assert latchaos.covariant_vectors(sim, 0, settle=500)["uncertainty"].max() < 1e-3
