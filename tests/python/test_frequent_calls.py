"""What must hold of a Simulation whose methods are called many times."""

import ctypes as c
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import latchaos
from latchaos import _arrays
from latchaos import _library as native


def one_by_one(simulation, function, name):
    array = _arrays._NdArray()
    native.call(function, simulation._handle, name.encode(), c.byref(array))
    values = _arrays._copy_of(array)
    native.free("lc_ndarray_free", c.byref(array))
    return values


@pytest.mark.parametrize(
    "overrides",
    [{}, {"deviation.vectors": 3}, {"lattice.size": [60, 64], "lattice.threshold": 1e-6}],
)
def test_all_arrays_at_once_are_those_taken_one_by_one(config, overrides):
    simulation = latchaos.Simulation(config, overrides=overrides)
    seen = []
    for time in 0, 1, 2:
        simulation.advance(time)
        for method, function in ("state", "read"), ("measure", "measure"):
            found = getattr(simulation, method)()
            for name, values in found.items():
                assert values.flags.owndata and values.flags.writeable
                seen.append((values, one_by_one(simulation, f"lc_simulation_{function}", name)))
    assert np.all(found["active_sites"] < simulation.state()["q"][0].size)
    for values, expected in seen:
        np.testing.assert_array_equal(values, expected)


def test_the_callers_arrays_are_checked_and_wholly_overwritten(config):
    simulation = latchaos.Simulation(config)
    expected = list(simulation.state().values())
    own = np.full((5, 3, 300), np.nan)
    shape = (c.c_size_t * 2)(3, 300)
    arrays = (_arrays._NdArray * 5)(*((2, shape, one.ctypes.data) for one in own))
    native.call("lc_simulation_read_all", simulation._handle, arrays, 5)
    np.testing.assert_array_equal(own, expected)
    for function in "lc_simulation_read_all", "lc_simulation_measure_all":
        with pytest.raises(latchaos.BadInputError, match="found 4 arrays; allowed is one for each"):
            native.call(function, simulation._handle, arrays, 4)
    shape[1] = 299
    with pytest.raises(latchaos.BadInputError, match="epsilon: found an array of another shape"):
        native.call("lc_simulation_read_all", simulation._handle, arrays, 5)


@pytest.mark.parametrize("scale", [1e-318, 1e-200, 1e-140, 1, 1e40])
@pytest.mark.parametrize("sites", [10, 100_002])
def test_a_vector_gets_unit_length_and_then_passes_unchanged(config, sites, scale):
    config["lattice"] = {"size": sites, "boundary": "periodic"}
    simulation = latchaos.Simulation(config)
    shape = np.random.default_rng(1).integers(1, 1000, (3, sites)).astype(float)
    shape[0] = 7  # equal terms give a plain sum its largest error
    simulation.set_state(dq=scale * shape, dp=np.zeros(sites))
    state = simulation.state()
    np.testing.assert_allclose(state["dq"], shape / np.sqrt((shape**2).sum(1))[:, None], 1e-15)
    np.testing.assert_array_equal(latchaos.Simulation(config, state).state()["dq"], state["dq"])


def test_a_large_ensemble_is_changed_wholly_or_not_at_all(config):
    """Only two of these new states are kept while the others are tried."""
    config["lattice"] = {"size": 600_000, "boundary": "periodic"}
    simulation = latchaos.Simulation(config, overrides={"ensemble.realizations": 4})
    before = simulation.state()
    q = np.random.default_rng(1).normal(size=before["q"].shape)
    q[-1, -1] = np.nan
    with pytest.raises(latchaos.BadInputError, match="of realization 3"):
        simulation.set_state(q=q)
    np.testing.assert_equal(simulation.state(), before)
    q[-1, -1] = 1
    simulation.set_state(q=q)
    np.testing.assert_equal(simulation.state(), before | {"q": q})


@pytest.mark.parametrize("boundary", ["fixed", "periodic"])
def test_a_state_that_is_set_runs_like_one_that_is_given(config, boundary):
    """The kernels choose their polynomials by the state's frequency, which here is far higher."""
    config["lattice"] = {"size": 300, "boundary": boundary}
    config["integrator"]["error_limit"] = 1
    changed = latchaos.Simulation(config)
    changed.set_state(q=np.random.default_rng(1).normal(0, 2, 300), dq=np.ones(300))
    given = latchaos.Simulation(config, changed.state())
    changed.advance(1)
    given.advance(1)
    np.testing.assert_equal(changed.state(), given.state())


def test_the_programs_handler_runs_and_its_exception_stops_an_advance(config):
    config["lattice"]["boundary"] = "periodic"
    simulation = latchaos.Simulation(config)
    calls = []

    def handler(*_):
        calls.append(simulation.time)
        if len(calls) == 2:
            raise TimeoutError
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGUSR1)).start()

    earlier = signal.signal(signal.SIGUSR1, handler)
    try:
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGUSR1)).start()
        with pytest.raises(TimeoutError):
            simulation.advance(1e12)
        assert signal.getsignal(signal.SIGUSR1) is handler
    finally:
        signal.signal(signal.SIGUSR1, earlier)
    assert calls[0] < calls[1] == simulation.time
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    simulation.advance(simulation.time + 1)


def test_a_fatal_signal_ends_a_program_that_advances(config):
    config["lattice"]["boundary"] = "periodic"
    code = f"""
import latchaos, signal
simulation = latchaos.Simulation({config})
signal.setitimer(signal.ITIMER_REAL, 0.1)
simulation.advance(1e12)
"""
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == -signal.SIGALRM


def test_memory_does_not_grow_with_the_calls(config):
    config["lattice"]["boundary"] = "periodic"
    simulation = latchaos.Simulation(config, threads=1)

    def resident_bytes_after(rounds):
        for _ in range(rounds):
            simulation.advance(simulation.time + 0.25)
            simulation.measure()
            simulation.set_state(**simulation.state())
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")

    before = resident_bytes_after(200)
    assert resident_bytes_after(2000) - before < 1 << 20


def test_the_modes_follow_a_change_of_the_parameters(config):
    config["lattice"]["size"] = 40
    config |= {"packet": {"width": "all"}, "measure": {"modes": True}}
    simulation = latchaos.Simulation(config)
    simulation.advance(1)
    epsilon = np.random.default_rng(1).uniform(-2, 2, (3, 40))
    simulation.set_state(epsilon=epsilon)
    state, measured = simulation.state(), simulation.measure()
    for k in range(3):
        _, modes = np.linalg.eigh(np.diag(epsilon[k]) - np.eye(40, k=1) - np.eye(40, k=-1))
        norms = ((state["q"][k] @ modes) ** 2 + (state["p"][k] @ modes) ** 2) / 2
        np.testing.assert_allclose(measured["mode_energy"][k], norms, 0, 1e-10)


def test_parameters_without_modes_change_nothing(config):
    config["model"] = {"name": "dkg", "W": 3}
    config["lattice"]["size"] = 40
    config["integrator"] = {"scheme": "SRKN6b", "dt": 0.1}
    simulation = latchaos.Simulation(config | {"measure": {"modes": True}})
    before = simulation.state(), simulation.measure()
    with pytest.raises(latchaos.BadInputError, match="mode"):
        simulation.set_state(epsilon=np.ones((3, 40)) * [[1], [1], [-5]])
    np.testing.assert_equal((simulation.state(), simulation.measure()), before)


def test_a_state_that_is_set_at_the_start_begins_the_averages(config):
    config["lattice"]["boundary"] = "periodic"
    simulation = latchaos.Simulation(config | {"measure": {"averages": True, "every": 1}})
    simulation.set_state(psi=np.linspace(0, 1, 300))
    densities = []
    for time in range(3):
        simulation.advance(time)
        state = simulation.state()
        densities.append((state["q"] ** 2 + state["p"] ** 2) / 2)
    averaged = simulation.measure()["average_density"]
    np.testing.assert_allclose(averaged, np.mean(densities, axis=0), 0, 1e-14)


def test_threads_change_no_bit_of_short_or_long_calls(config):
    config |= {"lattice": {"size": 20_000, "boundary": "periodic"}, "packet": {"width": "all"}}
    config["ensemble"]["realizations"] = 7
    one, several = (latchaos.Simulation(config, threads=threads) for threads in (1, 4))
    for time in 0.25, 0.5, 10, 10.25:
        one.advance(time)
        several.advance(time)
        np.testing.assert_equal((one.state(), one.measure()), (several.state(), several.measure()))
