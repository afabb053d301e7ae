"""Masses and parameters: their draws, and their way through files, sweeps and simulations."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

import latchaos


@pytest.fixture
def sheet():
    return {
        "model": {
            "name": "oscillators",
            "onsite": "a*q^2/2 + q^4/4",
            "bond": "k*r^2/2 + c*r^4",
            "mass": "binary(1, 2)",
            "parameters": {"a": "uniform(0.5, 1.5)", "k": "gaussian(1, 0.1)", "c": 0.1},
        },
        "lattice": {"size": [4, 6], "boundary": "free"},
        "packet": {"width": 2},
        "ensemble": {"realizations": 3},
        "integrator": {"scheme": "SRKN6b", "dt": 0.1},
        "time": {"end": 4},
        "output": {"snapshots": [2]},
    }


def run(config, name="run.h5", **options):
    return latchaos.open(latchaos.run(config, name, progress=False, force=True, **options))


def without_packet(config):
    return {key: value for key, value in config.items() if key != "packet"}


def test_each_rule_draws_its_distribution_from_a_stream_of_its_own(sheet):
    sheet["lattice"]["size"] = [60, 80]
    state = latchaos.Simulation(sheet).state()
    assert list(state) == ["mass", "a", "k", "q", "p", "dq", "dp"]
    assert state["k"].shape == (3, 2, 60, 80)
    assert set(state["mass"].flat) == {1, 2}
    assert 0.5 < state["a"].min() < 0.501 < 1.499 < state["a"].max() < 1.5
    for name, mean, deviation in ("mass", 1.5, 0.5), ("a", 1, 12**-0.5), ("k", 1, 0.1):
        assert state[name].mean() == pytest.approx(mean, abs=4 * deviation / 120)
        assert state[name].std() == pytest.approx(deviation, rel=0.025)
    streams = [state["mass"], state["a"], state["k"][:, 0], state["k"][:, 1]]
    assert np.abs(np.corrcoef([one.ravel() for one in streams]) - np.eye(4)).max() < 4 / 120
    changed = {"model.parameters.c": "uniform(0, 1)", "model.mass": "alternating(1, 2)"}
    other = latchaos.Simulation(sheet, overrides=changed | {"lattice.size": [62, 82]}).state()
    for name in "a", "k":
        np.testing.assert_array_equal(other[name][..., 1:-1, 1:-1], state[name])
    assert other["mass"][0, :2, :3].tolist() == [[1, 2, 1], [2, 1, 2]]


def test_a_result_has_its_arrays_and_can_be_rerun_and_continued(sheet):
    whole = run(sheet, "whole.h5")
    assert whole.initial_k.dims == ("realization", "axis", "x", "y")
    assert "initial_epsilon" not in whole
    assert "initial_c" not in whole
    np.testing.assert_allclose(whole.snapshot_density.sum(("x", "y")), 1)
    Path("again.yaml").write_text(whole.attrs["config"])
    np.testing.assert_array_equal(run("again.yaml").final_q, whole.final_q)
    run(sheet, "half.h5", overrides={"time.end": 2})
    rest = {"initial": "half.h5::/final", "time.end": 2, "ensemble.seed": 9}
    continued = run(sheet, overrides=rest)
    np.testing.assert_allclose(continued.final_q, whole.final_q, 0, 1e-13)
    assert "mass: initial" in continued.attrs["config"]


def test_shards_merge_into_the_whole(sheet):
    Path("case.yaml").write_text(json.dumps(sheet))
    for k in "01":
        subprocess.run(
            ["latchaos", "run", "case.yaml", "--shard", f"{k}/2", "-o", f"{k}.h5"], check=True
        )
    subprocess.run(["latchaos", "merge", "0.h5", "1.h5", "-o", "merged.h5"], check=True)
    whole, merged = run(sheet), latchaos.open("merged.h5")
    for name in "initial_k", "initial_mass", "final_p", "m2":
        np.testing.assert_array_equal(merged[name], whole[name])


def test_a_resume_names_the_parameter_that_differs(sheet):
    run(sheet)
    with pytest.raises(
        latchaos.BadInputError, match=r"model\.parameters\.c differs: 0\.[12] against"
    ):
        latchaos.run(sheet, "run.h5", resume=True, overrides={"model.parameters.c": 0.2})


def test_arrays_come_from_memory_or_from_columns(sheet):
    sheet["ensemble"]["realizations"] = 1
    state = {name: one[0] for name, one in latchaos.Simulation(sheet).state().items()}
    expected = run(sheet, "drawn.h5").final_q
    own = without_packet(sheet)
    own["model"] = {"parameters": {"c": 0.1}} | {
        k: sheet["model"][k] for k in ("name", "onsite", "bond")
    }
    np.testing.assert_array_equal(run(own, initial=state).final_q, expected)
    columns = {"k_y": state["k"][1], "k_x": state["k"][0]} | {
        k: state[k] for k in ("p", "a", "q", "mass")
    }
    table = np.column_stack([one.ravel() for one in columns.values()])
    np.savetxt("state.csv", table, delimiter=",", header=",".join(columns), comments="")
    np.testing.assert_array_equal(run(own | {"initial": "state.csv"}, "table.h5").final_q, expected)
    for wrong, message in (
        ({"k": state["k"][0]}, "an array for each axis"),
        ({"mass": -state["mass"]}, "positive masses"),
        ({"b": state["a"]}, "found b; allowed are mass"),
    ):
        with pytest.raises(latchaos.BadInputError, match=message):
            run(own, "bad.h5", initial=state | wrong)
    del state["a"]
    with pytest.raises(latchaos.BadInputError, match="found no array a"):
        run(own, "bad.h5", initial=state)


def test_a_header_in_capitals_names_the_parameters():
    Path("state.csv").write_text("Q,P,MASS,ALPHA\n0,1,2,0.25\n1,0,3,0.5\n")
    config = {"model": {"name": "fput"}, "lattice": {"size": 2}, "initial": "state.csv"}
    state = latchaos.Simulation(config | {"integrator": {"scheme": "LF", "dt": 0.1}}).state()
    assert (state["mass"].tolist(), state["alpha"].tolist()) == ([[2, 3]], [[0.25, 0.5]])


def test_a_column_that_counts_sites_is_not_taken_for_a_parameter():
    Path("state.txt").write_text("n q p\n2 0.5 0\n1 0.25 0\n3 0 1\n")
    model = {"name": "oscillators", "bond": "abs(r)^n", "parameters": {"n": 4}}
    config = {"model": model, "lattice": {"size": 3}, "initial": "state.txt"}
    state = latchaos.Simulation(config | {"integrator": {"scheme": "LF", "dt": 0.1}}).state()
    assert "n" not in state
    assert state["q"].tolist() == [[0.25, 0.5, 0]]


def test_a_quench_of_parameters_is_a_new_start(sheet):
    quenched = latchaos.Simulation(sheet)
    quenched.advance(1)
    quenched.set_state(k=2 * quenched.state()["k"], mass=np.full((4, 6), 3.0))
    fresh = latchaos.Simulation(without_packet(sheet), initial=quenched.state())
    quenched.advance(2)
    fresh.advance(1)
    np.testing.assert_allclose(quenched.state()["q"], fresh.state()["q"], 0, 1e-14)
    with pytest.raises(latchaos.BadInputError, match=r"give it as alternating\(0.1, 0.1\)"):
        quenched.set_state(c=np.ones((2, 4, 6)))
    with pytest.raises(latchaos.BadInputError, match="positive masses"):
        quenched.set_state(mass=np.zeros((4, 6)))


def test_a_sweep_over_parameters(sheet):
    rules = ["uniform(0.5, 1.5)", "binary(1, 2)"]
    sweep = sheet | {"sweep": {"model.parameters.c": [0.1, 0.3], "model.parameters.a": rules}}
    data = latchaos.open(latchaos.run(sweep, "sweep", progress=False))
    alone = run(sheet, overrides={"model.parameters.c": 0.3, "model.parameters.a": rules[1]})
    np.testing.assert_array_equal(
        data.m2.sel({"model.parameters.c": 0.3, "model.parameters.a": rules[1]}), alone.m2
    )
    sweep["sweep"]["model.parameters.c"].append(0.5)
    latchaos.run(sweep, "sweep", progress=False, resume=True)
    assert latchaos.open("sweep").sizes["model.parameters.c"] == 3
    with pytest.raises(latchaos.BadInputError, match=r"model\.parameters\.k differs"):
        latchaos.run(sweep, "sweep", resume=True, overrides={"model.parameters.k": 1})


def test_a_parameter_that_no_formula_names_gets_a_warning(sheet):
    with pytest.warns(RuntimeWarning, match="model.parameters.cc has no effect"):
        latchaos.Simulation(sheet, overrides={"model.parameters.cc": 1})


def test_no_regime_or_exponent_is_claimed(sheet):
    sheet |= {"lattice": {"size": 400}, "time": {"end": 100}}
    found = latchaos.analyze(run(sheet).isel(realization=[0, 1]))
    assert found["regime"] == "unknown"
    assert {
        value for one in found["exponents"].values() for k, value in one.items() if "expected" in k
    } == {None}
    regime = latchaos.check(sheet)["regime"]
    assert regime["name"] == "unknown"
    assert set(regime["exponents_if_weak"].values()) == {None}


@pytest.mark.parametrize(("model", "epsilon"), [({"beta": 1}, 0), ({"name": "dkg", "W": 4}, 1)])
def test_a_clean_lattice(config, model, epsilon):
    config |= {"model": model | {"disorder": "none"}, "integrator": {"scheme": "DOP853"}}
    assert set(latchaos.Simulation(config).state()["epsilon"].flat) == {epsilon}


def test_velocities_and_a_column_m_are_not_misread():
    config = {"model": {"name": "fput"}, "lattice": {"size": 2}, "initial": "state.csv"}
    config["integrator"] = {"scheme": "LF", "dt": 0.1}
    Path("state.csv").write_text("q,velocity,masses\n0,1,2\n1,0,3\n")
    with pytest.raises(latchaos.BadInputError, match="give the momenta"):
        latchaos.Simulation(config)
    Path("state.csv").write_text("q,velocity,m\n0,1,2\n1,0,3\n")
    with pytest.warns(RuntimeWarning, match="call it mass"):
        assert latchaos.Simulation(config).state()["p"].tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("model", "density", "warning"),
    [
        ({"bond": "sqrt(1 + r^2)"}, 1, "a site at rest has the energy 1"),
        ({"bond": "r^2/8", "onsite": "q^4/4 - q^2/2"}, 1, "no minimum of 0"),
        ({"bond": "-log(1 - r^2)/2"}, 6, "singularity"),
        ({"bond": "r^2/2 + r^4"}, 1, None),
    ],
)
def test_check_warns_of_potentials_that_mislead(model, density, warning):
    config = {"model": {"name": "oscillators"} | model, "lattice": {"size": 40}}
    found = latchaos.check(
        config | {"packet": {"width": 2, "density": density}, "time": {"end": 1e6}}
    )
    assert any(warning in one for one in found["warnings"]) if warning else not found["warnings"]


def test_a_recoil_is_not_taken_for_the_packet_at_the_edge():
    config = {"model": {"name": "fput"}, "lattice": {"size": 200, "boundary": "free"}}
    data = run(config | {"packet": {"width": 1}, "time": {"end": 5}})
    assert np.isnan(data.edge_time).all()


@pytest.mark.parametrize("kind", ["exponents", "errors", "profiles", "spectrum"])
def test_figures_draw_oscillators(sheet, kind):
    sheet |= {"deviation": {"vectors": 3}, "time": {"end": 30}}
    figure = latchaos.plot(run(sheet), kind=kind)
    assert figure.axes[0].has_data()
