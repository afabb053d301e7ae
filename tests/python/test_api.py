import json
import os
import signal
import subprocess
import threading

import h5py
import numpy as np
import pytest
import xarray
from scipy.integrate import solve_ivp

import latchaos


def test_open_gives_the_files_data_on_named_axes(result):
    with latchaos.open(result) as data, h5py.File(result) as file:
        assert data["m2"].dims == ("realization", "time")
        assert data["snapshot_dvd"].dims == ("member", "snapshot", "x")
        np.testing.assert_array_equal(data["final_q"], file["final/q"])
        assert data.attrs["format"] == "latchaos"
        printed = subprocess.run(
            ["latchaos", "analyze", "--json", result], check=True, capture_output=True
        )
        assert latchaos.analyze(data) == json.loads(printed.stdout)


def test_other_tools_read_the_file(result):
    with xarray.open_dataset(result) as root:
        assert root["time"][-1] == 50
    if hasattr(xarray, "open_datatree"):  # since 2024.10
        with xarray.open_datatree(result) as tree:
            assert tree["observables/ftmle"].dims == ("realization", "time")
    assert (
        b'DATASET "m2"'
        in subprocess.run(["h5dump", result], check=True, capture_output=True).stdout
    )


@pytest.mark.filterwarnings("ignore:.*edge of the lattice")
def test_dop853_agrees_with_scipys_from_numpy_arrays():
    epsilon, q, p = np.random.default_rng(1).uniform(-1, 1, (3, 12))
    hop = np.eye(12, k=1) + np.eye(12, k=-1)

    def rate(_, psi):
        return -1j * ((epsilon + 0.8 * abs(psi) ** 2 / 2) * psi - hop @ psi)

    expected = solve_ivp(rate, (0, 7), q + 1j * p, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    config = {
        "model": {"beta": np.float64(0.8)},
        "lattice": {"size": 12},
        "time": {"end": 7},
        "integrator": {"scheme": "DOP853", "tolerance": 1e-13},
        "initial": {"epsilon": epsilon, "q": q, "p": p},
    }
    with latchaos.open(latchaos.run(config, progress=False)) as data:
        np.testing.assert_allclose(
            data["final_q"][0] + 1j * data["final_p"][0], expected, atol=1e-11
        )


def test_errors_carry_the_librarys_message(config, result):
    with pytest.raises(latchaos.BadInputError, match="did you mean model.beta"):
        latchaos.run(config, "other.h5", overrides={"model.betta": 1})
    with pytest.raises(ValueError, match="the file exists"):
        latchaos.run(config, result)
    with pytest.raises(latchaos.Error, match="cannot open"):
        latchaos.open("missing.h5")
    with pytest.warns(RuntimeWarning, match="error_limit"):
        latchaos.run(config, "flagged.h5", overrides={"integrator.error_limit": 1e-15})


def test_ctrl_c_saves_the_run(config):
    seen = []

    def interrupt_once(progress):
        if not seen:
            threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        seen.append(progress.time)

    endless = {"time.end": 1e12}
    with pytest.raises(KeyboardInterrupt):
        latchaos.run(config, "long.h5", overrides=endless, progress=interrupt_once)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with pytest.raises(latchaos.StoppedError):
        latchaos.run(
            config, "long.h5", overrides=endless, resume=True, max_wall=0.5, progress=False
        )
    with h5py.File("long.h5") as file:
        assert file["checkpoint/step"][0] * 0.25 > seen[-1]


def test_a_run_in_single_precision_whose_norm_has_strayed_gets_a_warning(config):
    path = latchaos.run(
        config, "a.h5", overrides={"integrator.precision": "single"}, progress=False
    )
    assert latchaos.analyze(path)["warnings"] == []
    # Only a run of days would come to this.
    with h5py.File(path, "r+") as file:
        file["observables/norm_error"][:, -1] = 2e-3
    with pytest.warns(RuntimeWarning, match="the error of the norm reached 0.002"):
        latchaos.analyze(path)


def test_progress_does_not_flood_a_log_file(config, capsys):
    with pytest.raises(latchaos.StoppedError):
        latchaos.run(config, "long.h5", overrides={"time.end": 1e9}, max_wall=6)
    printed = capsys.readouterr().err
    assert "\r" not in printed
    assert printed.count("%") == 1
