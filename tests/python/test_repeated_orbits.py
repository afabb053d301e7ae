"""Copies of one orbit are one sample, and not an ensemble with no scatter."""

import h5py
import numpy as np
import pytest

import latchaos

CHAIN = {
    "model": {"beta": 1},
    "lattice": {"size": 201},
    "integrator": {"scheme": "bond4", "dt": 0.1},
    "time": {"end": 20},
}
CLEAN = CHAIN | {"model": {"W": 0, "beta": 1}, "packet": {"width": 1}}


def states(*rows):
    random = np.random.default_rng(5)
    epsilon = random.uniform(-2, 2, (4, 201))
    psi = np.exp(2j * np.pi * random.random((4, 201))) * (np.abs(np.arange(201) - 100) < 3)
    return {"epsilon": epsilon[list(rows)], "psi": psi[list(rows)]}


def run(config, count, name="run.h5", seed=1, **options):
    ensemble = {"ensemble": {"realizations": count, "seed": seed}}
    return latchaos.run(config | ensemble, name, progress=False, force=True, **options)


def analysis_with_copies(source):
    with pytest.warns(RuntimeWarning, match="are copies of"):
        return latchaos.analyze(source)


pytestmark = pytest.mark.filterwarnings("ignore:.*copies of one orbit")


def test_one_state_gives_the_exponents_of_one_realization_and_no_errors():
    state = {name: rows[0] for name, rows in states(0).items()}
    alone = latchaos.analyze(run(CHAIN, 1, initial=state))
    found = analysis_with_copies(run(CHAIN, 6, initial=state))
    counts = {"total": 6, "used": 1, "flagged": 0, "unfinished": 0, "copies": 5}
    assert found["realizations"] == counts
    assert found["exponents"]["m2"]["value"] == pytest.approx(alone["exponents"]["m2"]["value"])
    assert {exponent["error"] for exponent in found["exponents"].values()} == {None}
    assert set(found["curves"]["m2"]["log10_error"]) == {None}
    with h5py.File("run.h5") as file:
        of_each_vector = file["observables/dvd_m2"][:, -1]
    assert np.ptp(of_each_vector) > 0.01
    mean = found["curves"]["dvd_m2"]["log10_mean"][-1]
    assert mean == pytest.approx(np.log10(of_each_vector).mean())


def test_repeated_rows_neither_weigh_more_nor_narrow_the_error():
    distinct = latchaos.analyze(run(CHAIN, 3, initial=states(0, 1, 2)))
    found = analysis_with_copies(run(CHAIN, 7, initial=states(0, 0, 1, 0, 2, 1, 0)))
    assert (distinct["warnings"], found["realizations"]["used"]) == ([], 3)
    for key in "value", "error", "realizations":
        assert found["exponents"]["m2"][key] == pytest.approx(distinct["exponents"]["m2"][key])


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"integrator.precision": "single"},
        {"packet.width": 21, "packet.phases": "uniform"},
        {"lattice.size": 1},
    ],
)
def test_packets_on_a_clean_lattice_that_differ_by_a_phase_are_copies(changes):
    pool = [run(CLEAN, 3, f"{seed}.h5", seed, overrides=changes) for seed in (1, 2)]
    assert analysis_with_copies(pool)["realizations"]["used"] == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"packet.width": 5},
        {"model.W": 1e-5, "packet.width": 1},
        {"model.name": "dkg", "model.beta": None, "model.W": 4, "integrator.scheme": "SABA2"}
        | {"lattice.size": 1},
        {"model.W": 4, "model.disorder": "binary", "lattice.size": 2, "packet.width": "all"},
        # An unstable plane wave, whose rounding errors have long since grown.
        {"model.beta": -2, "lattice.size": 8, "lattice.boundary": "periodic", "time.end": 300}
        | {"packet.width": "all", "packet.phases": "uniform", "packet.energy_density": -2.4},
    ],
)
def test_different_orbits_all_count(changes):
    found = latchaos.analyze(run(CLEAN, 8, overrides=changes))
    assert (found["realizations"]["used"], found["realizations"]["copies"]) == (8, 0)


def test_a_spectrum_takes_its_error_along_the_one_orbit():
    state = {name: rows[0, 98:102] for name, rows in states(0).items()}
    changes = {"lattice.size": 4, "model.beta": 4, "deviation.vectors": 2, "time.end": 1000}
    alone = latchaos.analyze(run(CHAIN, 1, initial=state, overrides=changes))
    found = analysis_with_copies(run(CHAIN, 8, initial=state, overrides=changes))
    errors = [one["values"]["lyapunov"][0]["error"] for one in (found, alone)]
    assert errors[0] == pytest.approx(errors[1], rel=0.05)


def test_copies_are_foreseen_before_the_run():
    def foreseen(config, count, **changes):
        found = latchaos.check(config | {"ensemble": {"realizations": count}}, overrides=changes)
        return any("start as copies" in text for text in found["warnings"])

    np.savez("one.npz", **{name: rows[0] for name, rows in states(0).items()})
    np.savez("two.npz", **states(0, 1))
    assert foreseen(CHAIN, 2, initial="one.npz")
    assert foreseen(CLEAN, 2)
    assert not foreseen(CHAIN, 1, initial="one.npz")
    assert not foreseen(CHAIN, 2, initial="two.npz")
    assert not foreseen(CLEAN | {"packet": {"width": 2}}, 2)


def test_the_table_of_a_sweep_counts_orbits():
    folder = run(CLEAN | {"sweep": {"packet.width": [1, 5]}}, 4, "sweep")
    points = analysis_with_copies(folder)["points"]
    assert [point["realizations"] for point in points] == [1, 4]
    assert [point["results"]["m2"]["error"] is None for point in points] == [True, False]
