"""Even samples, the transient and the running averages, and the promises with all of them on."""

import csv
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from lattice_averages import ergodicity_index, running_means
from lattice_equations import lattice_of

import latchaos

MODELS = {
    "ddnls": {"name": "ddnls", "W": 2, "beta": 1, "sigma": 2},
    "dkg": {"name": "dkg", "W": 2, "sigma": 3},
    "fput": {"name": "fput", "alpha": 0.3, "beta": 1, "mass": "uniform(1, 2)"},
    "general": {
        "name": "oscillators",
        "bond": "k*sqrt(1 + r^2)",
        "onsite": "log(1 + q^2)",
        "parameters": {"k": "uniform(1, 2)"},
    },
}


def config_of(model="fput", size=(40,), boundary="fixed", **sections):
    return {
        "model": MODELS[model],
        "lattice": {"size": list(size), "boundary": boundary},
        "packet": {"width": "all", "density": 0.4},
        "ensemble": {"realizations": 3},
        "integrator": {"scheme": "bond4p" if model == "ddnls" else "SRKN6b", "dt": 0.125},
        "time": {"end": 4},
        "output": {"every": 1},
        "measure": {"averages": True, "every": 0.5},
    } | sections


def everything_on(**sections):
    return (
        config_of(
            deviation={"vectors": 2},
            ensemble={"realizations": 5},
            time={"end": 30, "transient": 6},
            output={"every": 4, "snapshots": {"every": 5}, "snapshot_states": True},
            measure={"averages": True, "modes": True, "every": 0.75},
        )
        | sections
    )


def command(*words, program="latchaos", status=0):
    done = subprocess.run([program, *map(str, words)], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stdout if status == 0 else done.stderr


def saved(config):
    Path("c.yaml").write_text(json.dumps(config))
    return "c.yaml"


def result_of(config, path, **arguments):
    return latchaos.open(latchaos.run(config, path, progress=False, **arguments))


def datasets_of(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, one: found.update({name: one[()]} if "shape" in dir(one) else {})
        )
    return found


def assert_same_files(first, second):
    ours, theirs = datasets_of(first), datasets_of(second)
    assert ours.keys() == theirs.keys() >= {"averages/current", "modes/mean_energy", "snapshots/q"}
    for name, values in ours.items():
        np.testing.assert_array_equal(theirs[name], values, name)


# Bundles, rows longer than a block of the CPU's loop, and every kind of end.
LATTICES = [
    ("ddnls", [300], "periodic"),
    ("dkg", [600], "fixed"),
    ("dkg", [5, 6], "periodic"),
    ("fput", [24], "free"),
    ("fput", [3, 270], "periodic"),
    ("general", [257], "periodic"),
    ("general", [3, 4, 21], "free"),
    ("general", [12, 11], "fixed"),
]


@pytest.mark.parametrize("backend", ["cpu", "reference", "cuda"])
@pytest.mark.parametrize(("model", "size", "boundary"), LATTICES)
def test_averages_are_those_taken_by_hand_from_a_simulation(model, size, boundary, backend):
    config = config_of(model, size, boundary, ensemble={"realizations": 2})
    program = "latchaos-emulated" if backend == "cuda" else "latchaos"
    command("run", saved(config), "-o", "r.h5", "--backend", backend, program=program)
    states = []
    with latchaos.Simulation(config | {"measure": {}}, backend="reference") as simulation:
        for look in range(9):
            simulation.advance(look / 2)
            states.append({name: values[1] for name, values in simulation.state().items()})
    q, p = (np.array([state[name] for state in states]) for name in "qp")
    means = running_means(lattice_of(config, states[0]), q, p)
    with latchaos.open("r.h5") as data:
        assert {name for name in data if name.startswith("average_")} == {
            f"average_{name}" for name in means
        }
        for name, mean in means.items():
            np.testing.assert_allclose(data[f"average_{name}"][1], mean[-1], rtol=0, atol=1e-11)
        index = ergodicity_index(means["density"])[::2]
        np.testing.assert_allclose(data["ergodicity_index"][1], index, rtol=1e-9, atol=1e-14)


@pytest.mark.parametrize("program", ["latchaos", "latchaos-emulated"])
@pytest.mark.parametrize(("model", "size"), [("ddnls", [700]), ("dkg", [60, 60])])
def test_averages_follow_a_window_that_grows(program, model, size):
    config = config_of(
        model, size, packet={"width": 3}, time={"end": 60 if model == "ddnls" else 12}
    )
    config["ensemble"]["realizations"] = 2
    config["output"] = {"snapshots": {"every": 0.5}, "snapshot_states": True, "every": 60}
    command(
        "run",
        saved(config),
        "-o",
        "r.h5",
        "--backend",
        "cuda" if "emul" in program else "cpu",
        program=program,
    )
    with latchaos.open("r.h5") as whole:
        data = whole.isel(realization=0, member=0).load()
    assert data["active_sites"][0] < data["active_sites"][-1] < np.prod(size)
    lattice = lattice_of(config, {"epsilon": data["initial_epsilon"].values})
    means = running_means(lattice, data["snapshot_q"].values, data["snapshot_p"].values)
    np.testing.assert_allclose(data["average_density"], means["density"][-1], rtol=0, atol=1e-11)


def test_the_mean_current_is_what_a_site_loses():
    config = config_of(size=[6], boundary="free", measure={"averages": True, "every": 1 / 512})
    config["integrator"]["dt"] = 1 / 512
    config["output"]["snapshots"] = [0, 4]
    with result_of(config, "r.h5") as data:
        energy = data["snapshot_density"][0] * data["energy"][0, 0]
        lost = (energy[0] - energy[1]).cumsum() / 4
        assert abs(lost).max() > 0.02
        np.testing.assert_allclose(data["average_current"][0], lost, atol=1e-3)


def test_a_simulation_measures_what_a_run_stores():
    config = everything_on()
    with (
        result_of(config, "r.h5") as data,
        latchaos.Simulation(config) as simulation,
    ):
        np.testing.assert_array_equal(simulation.state()["q"], data["initial_q"])
        for stop in (0.375, 0.75, 11, 30):
            simulation.advance(stop)
            found = simulation.measure()
        assert {"average_current", "mode_mean_energy", "mode_frequency", "lyapunov"} < set(found)
        for name, values in found.items():
            stored = data[name].isel(time=-1, missing_dims="ignore")
            np.testing.assert_array_equal(values, stored, name)


def test_a_state_that_is_set_at_the_start_begins_the_averages_again():
    with latchaos.Simulation(config_of("ddnls")) as simulation:
        simulation.set_state(q=1 + np.arange(40) / 40, p=np.zeros(40))
        expected = (1 + np.arange(40) / 40) ** 2 / 2
        np.testing.assert_allclose(simulation.measure()["average_density"][0], expected)
        simulation.advance(1)
        before = simulation.measure()["average_density"]
        simulation.set_state(q=np.ones(40))
        np.testing.assert_array_equal(simulation.measure()["average_density"], before)


@pytest.mark.parametrize(
    ("program", "backend"), [("latchaos", "cpu"), ("latchaos-emulated", "cuda")]
)
def test_shards_extensions_and_enlargements_give_the_whole(program, backend):
    def run(output, *words):
        command("run", "c.yaml", "-o", output, "--backend", backend, *words, program=program)

    saved(everything_on())
    run("whole.h5")
    for shard in range(2):
        run(f"{shard}.h5", "--shard", f"{shard}/2", "--batch", 2)
    command("merge", "0.h5", "1.h5", "-o", "merged.h5")
    assert_same_files("whole.h5", "merged.h5")
    run("grown.h5", "--set", "time.end=13.25", "--set", "ensemble.realizations=2")
    run("grown.h5", "--resume")
    assert_same_files("whole.h5", "grown.h5")


def test_kills_within_the_transient_and_after_it_change_nothing():
    config = everything_on(time={"end": 1e5, "transient": 1e5}, deviation={})
    config["output"] |= {"every": 4e3, "snapshots": {"every": 1e4}, "checkpoint_minutes": 1e-4}
    command("run", saved(config), "-o", "whole.h5")
    # Some progress is made however short the limit.
    with pytest.raises(latchaos.StoppedError):
        latchaos.run("c.yaml", "killed.h5", max_wall=1e-6, progress=False)
    stopped = datasets_of("killed.h5")
    assert (stopped["checkpoint/transient_step"] > 0).all()
    assert (stopped["checkpoint/step"] == -1).all()
    assert np.isnan(stopped["averages/density"]).all()
    for has_come_far_enough in (
        lambda found: (
            found["checkpoint/transient_step"].min() > stopped["checkpoint/transient_step"].max()
        ),
        lambda found: found["checkpoint/step"].min() > 0,
    ):
        words = ["latchaos", "run", "c.yaml", "-o", "killed.h5", "--resume", "--quiet"]
        with subprocess.Popen(words) as run:
            while run.poll() is None:
                run.send_signal(signal.SIGSTOP)
                if has_come_far_enough(datasets_of("killed.h5")):
                    run.kill()
                run.send_signal(signal.SIGCONT)
                time.sleep(0.02)
        assert run.returncode == -signal.SIGKILL
    command("run", "c.yaml", "-o", "killed.h5", "--resume")
    assert_same_files("whole.h5", "killed.h5")


@pytest.mark.parametrize("vectors", [1, 3])
def test_a_transient_is_a_run_whose_end_is_the_start(vectors):
    config = config_of(deviation={"vectors": vectors})
    first = result_of(config, "first.h5", overrides={"time.end": 20})
    both = result_of(config, "both.h5", overrides={"time.transient": 20})
    names = ["mass", "q", "p", *(["dq", "dp"] if vectors == 1 else ["vectors_q", "vectors_p"])]
    start = {
        name: first["initial_mass" if name == "mass" else f"final_{name}"].values for name in names
    }
    del config["packet"]
    config["model"] = {"name": "fput", "alpha": 0.3, "beta": 1}
    second = result_of(config, "second.h5", initial=start)
    for name in ("time", "initial_q", "final_p", "ftmle", "energy_error", "average_density"):
        np.testing.assert_allclose(both[name], second[name], rtol=0, atol=1e-13, err_msg=name)


def test_a_step_that_ruins_the_transient_is_flagged():
    config = config_of(time={"end": 4, "transient": 50})
    config["integrator"] = {"scheme": "LF", "dt": 0.5, "error_limit": 1e-5}
    assert "broke integrator.error_limit" in command("run", saved(config), "-o", "r.h5", status=3)
    assert np.isnan(datasets_of("r.h5")["observables/energy"]).all()


@pytest.mark.parametrize(("every", "looks", "count"), [(0.7, 0.7, 11), (2.5, 1, 4), (0.3, 0.2, 25)])
def test_auto_takes_a_step_that_divides_the_intervals(every, looks, count):
    config = config_of(integrator={}, time={"end": 7}, output={"every": every})
    config["measure"]["every"] = looks
    with result_of(config, "r.h5") as data:
        expected = [round(k * every, 9) for k in range(count - 1)] + [7]
        assert data["time"].values.tolist() == expected
    assert (datasets_of("r.h5")["checkpoint/looks"] == round(7 / looks) + 1).all()


def test_averages_of_one_look_get_a_warning():
    with pytest.warns(RuntimeWarning, match="only the state at t = 0"):
        result_of(config_of(measure={"averages": True, "every": 5}), "r.h5").close()


def test_export_has_the_observers_samples():
    with result_of(everything_on(), "r.h5") as data:
        rows = list(csv.DictReader(command("export", "r.h5").splitlines()))
        for column, values in {
            "ergodicity_index": data["ergodicity_index"],
            "mode_entropy": data["mode_entropy"],
            "mode_energy_40": data["mode_energy"].sel(mode=40),
            "mode_mean_energy_1": data["mode_mean_energy"].sel(mode=1),
        }.items():
            np.testing.assert_array_equal(
                [float(row[column]) for row in rows], values.values.ravel()
            )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            ["integrator.dt=0.3"],
            "does not divide output.every, 1.0; the nearest step that would do is 0.25",
        ),
        (["integrator.dt=auto", "output.every=3.14159265"], "one step must divide"),
        (["output.snapshot_states=true"], "found no snapshots"),
        (["time.end=1e12"], "TiB of memory"),
        (["time.end=1e13", "output.every=1e12", "output.snapshots={every: 1}"], "PiB"),
        (["time.transient=1e30"], "time.transient"),
        (
            [
                "lattice.size=[1000, 1000]",
                "time.end=1e7",
                "output.every=1e6",
                "output.snapshots={every: 1}",
            ],
            "TiB, and the disk has",
        ),
    ],
)
def test_refusals(settings, message):
    words = [word for setting in settings for word in ("--set", setting)]
    assert message in command("run", saved(config_of()), "-o", "r.h5", *words, status=2)
    assert os.listdir() == ["c.yaml"]
