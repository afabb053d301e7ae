"""Most faults lie where two features meet, so every pair of them is run here."""

import csv
import itertools
import json
import os
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from combinations import ADAPTIVE, CHOICES, draw_cases, is_offered, pairs_of, takes_matrices
from lattice_averages import ergodicity_index, harmonic_energy, running_means
from lattice_equations import lattice_of, orthonormalized, solve

import latchaos

SEED = int(os.environ.get("LATCHAOS_TEST_SEED", "1"))
CASES = draw_cases(SEED)
END = 1.0
EVERY = 0.125
# The small ones are stepped side by side, and the large ones have room for the window to grow.
SIZES = {"small": [[10], [4, 4], [2, 4, 2]], "large": [[150], [6, 46], [4, 4, 38]]}


RULES = {
    "uniform": "uniform(0.5, 1.5)",
    "gaussian": "gaussian(1, 0.1)",
    "binary": "binary(0.5, 1.5)",
    "none": 0.8,
}
OSCILLATORS = {
    "fput": {"alpha": 0.25, "beta": 0.5, "onsite": "epsilon*q^2/2"},
    "toda": {"alpha": 0.4, "onsite": "epsilon*q^4/4"},
    "rotors": {"onsite": "epsilon*(1 - cos(q))"},
    "oscillators": {"bond": "sqrt(1 + k*r^2)", "onsite": "epsilon*log(1 + q^2)"},
}


def model_of(case):
    name = case["model"]
    if name not in OSCILLATORS:
        model = {"name": name, "W": 3, "sigma": case["sigma"], "disorder": case["disorder"]}
        return model | ({"beta": 1.5} if name == "ddnls" else {})
    parameters = dict.fromkeys(
        ["epsilon", "k"][: 1 + (name == "oscillators")], RULES[case["disorder"]]
    )
    mass = "alternating(1, 2)" if case["mass"] == "varying" else 1.25
    return {"name": name, "mass": mass, "parameters": parameters} | OSCILLATORS[name]


def write_own_state(size, rng):
    """A packet away from the centre, with smooth tails, and vectors of its own."""
    grids = np.meshgrid(*(np.arange(n) - 0.4 * n for n in size), indexing="ij")
    envelope = np.exp(-sum(grid**2 for grid in grids) / 4)
    state = {name: envelope * rng.uniform(-1, 1, (3, *size)) for name in ("q", "p")}
    np.savez("own.npz", epsilon=rng.uniform(0.5, 1.5, (3, *size)), **state)


def config_of(case, rng):
    size = SIZES[case["size"]][case["dimensions"] - 1]
    config = {
        "model": model_of(case),
        "lattice": {"size": size, "boundary": case["boundary"], "threshold": 1e-26},
        "deviation": {"vectors": case["vectors"]} if case["vectors"] else {"shape": "none"},
        "ensemble": {"realizations": 3, "seed": int(rng.integers(2**63))},
        "integrator": {"scheme": case["scheme"], "precision": case["precision"], "dt": 0.0125},
        "time": {"end": END, "transient": case["transient"]},
        "output": {"every": EVERY} if case["samples"] == "even" else {"samples_per_decade": 8},
        "measure": {
            "every": EVERY,
            "averages": case["measure"] in ("averages", "both"),
            "modes": case["measure"] in ("modes", "both"),
        },
    }
    if case["measure"] != "nothing":
        config["output"] |= {"snapshots": {"every": EVERY}, "snapshot_states": True}
        config["output"]["snapshot_realizations"] = 3
    if case["scheme"] in ADAPTIVE:
        config["integrator"]["tolerance"] = 1e-11
    if case["steps"] == "halved":
        config["integrator"]["half_steps_until"] = 0.3
    if case["start"] == "own":
        write_own_state(size, rng)
        return config | {"initial": "own.npz"}
    if case["start"] == "modes":
        return config | {
            "packet": {"modes": [2, 5], "density": 0.3 if case["size"] == "small" else 0.01}
        }
    if case["start"] == "thermal":
        return config | {"packet": {"width": "all", "temperature": 0.3}}
    return config | {"packet": {"width": "all" if case["start"] == "filled" else 2, "density": 0.6}}


def command(case, *words):
    program = "latchaos-emulated" if case["backend"] == "cuda" else "latchaos"
    done = subprocess.run([program, *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def run(case, output, *words, **settings):
    backend = ["--isa", "portable"] if case["backend"] == "portable" else []
    backend += ["--backend", "cpu" if backend else case["backend"]]
    for key, value in settings.items():
        words += ("--set", f"{key.replace('__', '.')}={value}")
    command(case, "run", "case.yaml", "-o", output, "--quiet", *backend, *words)


def read(path, group, realization=slice(None)):
    with h5py.File(path) as file:
        return {name: array[realization] for name, array in file[group].items()}


def vectors_of(state):
    if "vectors_q" in state:
        return state["vectors_q"], state["vectors_p"]
    return tuple(np.array([state[k]] if k in state else []) for k in ("dq", "dp"))


def allowed_error(case):
    if case["precision"] == "single":
        return 1e-4
    if case["sigma"] % 2:  # the force is not smooth where a site is empty
        return 2e-5
    return 1e-6 if case["scheme"] in ("ABA864", "auto") else 1e-8


def check_against_scipy(case, config):
    start, final = (read("whole.h5", group, 2) for group in ("initial", "final"))
    samples = read("whole.h5", "observables", 2)
    lattice = lattice_of(config, start)
    dq, dp = (part.reshape(-1, *start["q"].shape) for part in vectors_of(start))
    q, p, dq, dp = solve(lattice, start["q"], start["p"], dq, dp, END)
    near = {"rtol": 0, "atol": allowed_error(case)}
    np.testing.assert_allclose([final["q"], final["p"]], [q, p], **near)
    rounding = 1e-6 if case["precision"] == "single" else 1e-11
    assert samples["energy"][-1] == pytest.approx(lattice.energy(final["q"], final["p"]), rounding)
    assert len(dq) == (2 * q.size if case["vectors"] == "all" else case["vectors"])
    if case["vectors"]:
        dq, dp, growth = orthonormalized(dq, dp)
        exponents = samples["lyapunov" if len(dq) > 1 else "ftmle"][-1]
        np.testing.assert_allclose(exponents, growth / END, **near)
        np.testing.assert_allclose(vectors_of(final), (dq, dp), **near)


def check_observers(case, config):
    with latchaos.open("whole.h5") as whole:
        data = whole.isel(realization=2, member=2).load()
    lattice = lattice_of(config, read("whole.h5", "initial", 2))
    q, p = data["snapshot_q"].values, data["snapshot_p"].values
    np.testing.assert_allclose([q[-1], p[-1]], [data["final_q"], data["final_p"]], atol=1e-15)
    near = {"rtol": 0, "atol": 1e-5 if case["precision"] == "single" else 1e-11}
    if config["measure"]["averages"]:
        means = running_means(lattice, q, p)
        for name, mean in means.items():
            np.testing.assert_allclose(data[f"average_{name}"], mean[-1], **near)
        looks = (data["time"].values / EVERY + 1e-9).astype(int)
        index = ergodicity_index(means["density"])[looks]
        np.testing.assert_allclose(data["ergodicity_index"], index, 1000 * near["atol"], 1e-12)
    if config["measure"]["modes"]:
        harmonic = [
            harmonic_energy(lattice, *state, data.sizes["mode"]) for state in zip(q, p, strict=True)
        ]
        near["atol"] *= max(1, *harmonic)
        np.testing.assert_allclose(data["mode_energy"][-1].sum(), harmonic[-1], **near)
    if case["measure"] == "both":
        np.testing.assert_allclose(data["mode_mean_energy"][-1].sum(), np.mean(harmonic), **near)


def check_same(case, other, names, group="final"):
    """Only the adaptive solvers, and what passes through BLAS, may fall short of the same bits."""
    is_exact = case["scheme"] not in ADAPTIVE and not takes_matrices(case)
    ours, theirs = read("whole.h5", group), read(other, group)
    for name in names or ours:
        np.testing.assert_allclose(theirs[name], ours[name], 0, 0 if is_exact else 1e-8, name)


def check_promises(case):
    # Frequent samples and looks count among the settings by which `auto` chooses.
    same = {}
    if case["samples"] == "even" or case["measure"] != "nothing":
        with h5py.File("whole.h5") as file:
            same["integrator__scheme"] = re.search(r"scheme: (\w+)", file.attrs["config"])[1]
    sparse = {"output__samples_per_decade": 3} | same
    run(case, "pieces.h5", "--threads", "1", time__end=END / 2, ensemble__realizations=1, **sparse)
    run(case, "pieces.h5", "--resume", "--batch", "1", **sparse)
    check_same(case, "pieces.h5", None)
    if case["measure"] in ("averages", "both"):
        check_same(case, "pieces.h5", None, "averages")
    # With all vectors, the lattice does not grow.
    whole = {"lattice__grow": "false"} if case["vectors"] == "all" else {}
    count = 2 if case["vectors"] in (0, 1) and case["precision"] == "double" else 1
    shape = "none" if count == case["vectors"] else "center"
    unobserved = {"measure__averages": "false", "measure__modes": "false"} | same
    run(case, "other.h5", deviation__vectors=count, deviation__shape=shape, **whole, **unobserved)
    check_same(case, "other.h5", ["q", "p"])


def check_readers(case):
    m2 = read("whole.h5", "observables")["m2"]
    with latchaos.open("whole.h5") as data:
        np.testing.assert_array_equal(data["m2"], m2)
    rows = csv.DictReader(command(case, "export", "whole.h5").splitlines())
    np.testing.assert_array_equal([float(row["m2"]) for row in rows], m2.ravel())
    found = json.loads(command(case, "analyze", "whole.h5", "--json"))
    # A clean lattice has few packets to draw, and copies of one orbit count once.
    assert found["realizations"]["used"] == 3 or case["disorder"] == "none"
    is_filled = case["start"] in ("filled", "thermal")
    if is_filled or (case["size"] == "large" and case["start"] != "modes"):
        assert (found["regime"] == "filled lattice") == is_filled


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case.values())))
def test_combination(case):
    config = config_of(case, np.random.default_rng([SEED, CASES.index(case)]))
    Path("case.yaml").write_text(json.dumps(config))
    run(case, "whole.h5", "--threads", "2")
    check_against_scipy(case, config)
    if case["measure"] != "nothing":
        check_observers(case, config)
    check_promises(case)
    check_readers(case)


def test_every_pair_that_is_offered_occurs():
    covered = set().union(*map(pairs_of, CASES))
    rng = np.random.default_rng(0)
    choices = [[(key, value) for value in values] for key, values in CHOICES.items()]
    for first, second in itertools.combinations(choices, 2):
        for pair in set(itertools.product(first, second)) - covered:
            for _ in range(300):
                others = dict(values[rng.integers(len(values))] for values in choices)
                assert not is_offered(others | dict(pair)), pair
