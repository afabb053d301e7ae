import copy
import os
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray

import latchaos

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.filterwarnings("ignore:advance took no step")
def test_stepping_gives_the_bits_of_a_run(config, result):
    del config["time"]
    with latchaos.Simulation(config) as simulation, latchaos.open(result) as data:
        for time in (0.3, 0.3, 17, 50):
            simulation.advance(time)
        assert simulation.time == 50
        assert simulation.config["integrator"]["dt"] == 0.25
        measured = simulation.measure()
        assert measured.pop("status").tolist() == [0, 0, 0]
        assert {"m2", "ftmle", "center"} < set(measured)
        for name, values in measured.items():
            np.testing.assert_array_equal(values, data[name].isel(time=-1))
        for name, values in simulation.state().items():
            np.testing.assert_array_equal(
                values, data[f"{'initial' if name == 'epsilon' else 'final'}_{name}"]
            )
    with pytest.raises(latchaos.BadInputError, match="closed"):
        simulation.advance(60)


def test_arrays_pass_through_no_file(config, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "/nonexistent")
    state = latchaos.Simulation(config).state()
    simulation = latchaos.Simulation(config, state, overrides={"deviation.shape": "none"})
    assert set(simulation.state()) == {"epsilon", "q", "p"}
    np.testing.assert_array_equal(simulation.state()["q"], state["q"])
    assert not os.listdir()
    latchaos.run(config, "run.h5", initial=state, progress=False)
    assert os.listdir() == ["run.h5"]


def test_set_state_takes_arrays_as_users_have_them(config):
    simulation = latchaos.Simulation(
        config, overrides={"lattice.size": [6, 6], "lattice.boundary": "periodic"}
    )
    values = np.arange(36).reshape(6, 6)
    for given in (
        values,
        values.tolist(),
        np.asfortranarray(values, dtype=">f4"),
        xarray.DataArray(values.T, dims=("y", "x")),
    ):
        simulation.set_state(q=np.ones((3, 6, 6)))
        simulation.set_state(q=given)
        np.testing.assert_array_equal(simulation.state()["q"], [values] * 3)
    simulation.set_state(psi=1j * values)
    np.testing.assert_array_equal(simulation.state()["p"][2], np.sqrt(2) * values)
    for bad, message in [
        (1j * values, "complex"),
        (values[1:], "5 x 6"),
        ("text", "no array"),
        (np.ma.masked_less(values, 3), "masked"),
    ]:
        with pytest.raises(latchaos.BadInputError, match=message):
            simulation.set_state(p=bad)
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(simulation)


def test_ctrl_c_stops_a_simulation_that_can_then_go_on(config):
    config["lattice"]["boundary"] = "periodic"
    simulation, unbroken = latchaos.Simulation(config), latchaos.Simulation(config)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        simulation.advance(1e12)
    assert 0 < simulation.time < 1e12
    simulation.advance(simulation.time + 10)
    unbroken.advance(simulation.time)
    np.testing.assert_array_equal(simulation.state()["dq"], unbroken.state()["dq"])


def test_the_edge_gives_a_warning(config):
    simulation = latchaos.Simulation(config, overrides={"lattice.size": 40})
    simulation.advance(50)
    with pytest.warns(RuntimeWarning, match="reached the edge") as caught:
        simulation.state()
    assert caught[0].filename == __file__


def test_an_ensemble_too_large_for_memory_is_refused(config):
    with pytest.raises(latchaos.BadInputError, match="at once"):
        latchaos.Simulation(
            config, overrides={"lattice.size": 10**6, "ensemble.realizations": 10**6}
        )


def test_the_example_runs():
    command = [sys.executable, "-W", "error", ROOT / "examples" / "quench.py"]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    assert lines[4] == "quench"
    assert float(lines[-1].split()[-1]) > float(lines[3].split()[-1])


def test_advance_says_when_it_stands_still(config):
    simulation = latchaos.Simulation(config, overrides={"integrator.dt": 0.1})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for time in 0, 0.3, 0.1 + 0.2, 0.28, 0.41:
            simulation.advance(time)
    with pytest.warns(RuntimeWarning, match=r"took no step.* the step, 0\.1,"):
        simulation.advance(simulation.time + 0.04)
    assert simulation.time == 0.4
