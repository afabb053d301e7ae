"""The times of thermalization of real lattices."""

import csv
import io
import json
import subprocess

import numpy as np
import pytest
from scipy import special

import latchaos

pytestmark = pytest.mark.filterwarnings("ignore:.*copies of one orbit")

ROTORS = {
    "model": {"name": "rotors"},
    "lattice": {"size": 16, "boundary": "periodic"},
    "packet": {"width": "all", "temperature": 2.0},
    "ensemble": {"realizations": 24},
    "integrator": {"scheme": "ABA864", "dt": 0.25},
    "time": {"end": 5000},
    "measure": {"averages": True, "every": 1.0},
}
FPUT = ROTORS | {
    "model": {"name": "fput", "beta": 1},
    "lattice": {"size": 32},
    "packet": {"modes": [1, 2], "density": 1.0},
    "ensemble": {"realizations": 6},
    "integrator": {"scheme": "ABA864", "dt": 0.125},
    "measure": {"averages": True, "modes": True},
}


def run(config, name="run.h5", **changes):
    overrides = {key.replace("__", "."): value for key, value in changes.items()}
    return latchaos.run(config, name, overrides=overrides, progress=False, threads=1)


def command(*words):
    return subprocess.run(["latchaos", *words], check=True, capture_output=True, text=True).stdout


def rotors_by_numpy(q, p, end):
    """Index times t from Verlet steps, with half of each bond's energy on either of its sites."""
    total, step = 0, 0.1
    for _ in range(end):
        bonds = 1 - np.cos(np.roll(q, -1, 1) - q)
        total = total + p**2 / 2 + (bonds + np.roll(bonds, 1, 1)) / 2
        for _ in range(10):
            q = q + step / 2 * p
            pull = np.sin(np.roll(q, -1, 1) - q)
            p = p + step * (pull - np.roll(pull, 1, 1))
            q = q + step / 2 * p
    return end * total.var(1) / total.mean(1) ** 2


def test_a_ring_of_rotors_agrees_with_numpy():
    path = run(ROTORS, packet__temperature=0.8, ensemble__realizations=64, time__end=3000)
    report, data = latchaos.analyze(path), latchaos.open(path).load()
    found = report["ergodization"]
    own = rotors_by_numpy(data["initial_q"].values, data["initial_p"].values, 3000)
    assert not found["lower_bound"] and not found["sites_differ"]
    assert abs(found["time"] - own.mean()) < 3 * np.hypot(found["error"], own.std() / 8)
    assert found["error"] < 0.2 * found["time"]
    assert found["lyapunov_time"] == pytest.approx(1 / data["ftmle"][:, -1].mean().item())
    assert found["ratio"] == pytest.approx(found["time"] / found["lyapunov_time"])
    assert latchaos.analyze(data) == report


@pytest.mark.parametrize(
    "changes",
    [
        {"model": {"name": "fput", "beta": 0}},
        {"model": {"name": "toda", "alpha": 1}},
        {"model": {"W": 0, "beta": 0}, "integrator": {"scheme": "bond6", "dt": 0.25}},
    ],
)
def test_an_integrable_lattice_gives_only_bounds(changes):
    path = run(FPUT | changes, time__end=1000, lattice__boundary="periodic", packet__modes=[8, 13])
    report = latchaos.analyze(path)
    for found in report["ergodization"], report["equipartition"]:
        assert found["lower_bound"] and found["time"] == 1000 and "integrable" in found["note"]
    assert report["ergodization"]["ratio"] is None


@pytest.mark.parametrize("averages", [True, False])
def test_the_entropy_of_a_chain_crosses_when_it_is_said_to(averages):
    path = run(FPUT, measure__averages=averages)
    found, data = latchaos.analyze(path)["equipartition"], latchaos.open(path)
    energy = data["mode_mean_energy" if averages else "mode_energy"].values
    entropy = special.entr(energy / energy.sum(-1, keepdims=True)).sum(-1).mean(0)
    goal = np.log(32) if averages else sum(1 / k for k in range(2, 33))
    below = (goal - entropy) / (goal - np.log(2)) < 0.1
    times = data["time"].values
    assert times[below][0] / 1.13 < found["time"] < times[~below][-1] * 1.13
    assert not found["lower_bound"] and 0 < found["error"] < found["time"]
    assert entropy[-10:].mean() == pytest.approx(goal, abs=0.1)
    assert latchaos.analyze(data)["equipartition"] == found
    assert latchaos.analyze(data.isel(mode=slice(1, None)))["equipartition"]["time"] is None


def test_a_gibbs_state_has_no_time_to_equipartition():
    path = run(FPUT | {"packet": ROTORS["packet"]}, time__end=100)
    found = latchaos.analyze(path)["equipartition"]
    assert found["time"] is None and not found["lower_bound"] and "already" in found["note"]


def test_chaos_parts_plane_waves_that_differ_by_a_phase():
    changes = {"model": {"W": 0, "beta": 1}, "integrator": {"scheme": "bond6", "dt": 0.25}}
    changes["packet"] = {"modes": [20], "density": 0.3}
    path = run(FPUT | changes, lattice__boundary="periodic", time__end=1000)
    assert latchaos.analyze(path, None, 10)["realizations"]["used"] == 1
    late = latchaos.analyze(path)
    assert late["realizations"]["used"] == 6
    (warning,) = late["warnings"]
    assert warning.startswith("the realizations start as copies of one orbit")


def test_the_report_and_the_table_of_a_sweep():
    sweep = {"packet.density": [1e-3, 1.0], "lattice.size": [24, 32]}
    folder = run(
        FPUT | {"sweep": sweep | {"together": list(sweep)}},
        "study",
        output__every=10,
        time__end=3000,
    )
    table = json.loads(command("analyze", folder, "--json"))
    cold, hot = (point["results"]["equipartition_time"] for point in table["points"])
    assert cold["lower_bound"] and cold["value"] == 3000 and not hot["lower_bound"]
    assert table["points"][-1]["at"] == {"packet.density": 1.0, "lattice.size": 32}
    alone = folder / table["points"][-1]["file"]
    assert table["points"][-1]["equipartition"] == latchaos.analyze(alone)["equipartition"]
    assert latchaos.analyze(latchaos.open(folder))["points"] == table["points"]
    rows = list(csv.DictReader(io.StringIO(command("analyze", folder, "--csv"))))
    assert [row["equipartition_time_bound"] for row in rows] == [">", ""]
    assert float(rows[-1]["equipartition_time"]) == hot["value"]
    assert ">3e+03" in command("analyze", folder)
    text = command("analyze", alone)
    assert f"{hot['value']:.4g}" in text and "ergodization_time" in text and "lyapunov_time" in text
