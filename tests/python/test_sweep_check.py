"""`check` speaks of the whole of a sweep."""

import json
import subprocess
from pathlib import Path

import pytest

import latchaos


def test_the_cost_is_that_of_all_the_points(config):
    sweep = {"lattice.size": [300, 3000], "time.end": [50, 5e4]}
    whole = latchaos.check(config | {"sweep": sweep})
    each = [
        latchaos.check(config, overrides={"lattice.size": size, "time.end": end})["estimate"]
        for size in sweep["lattice.size"]
        for end in sweep["time.end"]
    ]
    for name in "site_steps", "file_bytes":
        assert whole["estimate"][name] == pytest.approx(sum(one[name] for one in each), rel=1e-12)
    assert whole["estimate"]["memory_bytes"] > each[-1]["memory_bytes"] / 2
    assert whole["estimate"]["seconds"] >= whole["sweep"]["longest"]["seconds"]
    assert whole["sweep"]["longest"]["file"].endswith("time.end=50000.h5")
    assert whole["steps"] == 200
    assert whole["config"]["lattice"]["size"] == [300]


def test_each_point_is_costed_with_the_step_that_auto_gives_it(config):
    config |= {
        "integrator": {"scheme": "bond4p", "tolerance": 1e-4},
        "lattice": {"size": 16, "boundary": "periodic"},
    }
    each = [latchaos.check(config, overrides={"model.beta": beta}) for beta in (0.25, 16)]
    assert each[1]["steps"] > each[0]["steps"]
    whole = latchaos.check(config | {"sweep": {"model.beta": [0.25, 16], "ensemble.seed": [1]}})
    assert whole["estimate"]["site_steps"] == sum(one["estimate"]["site_steps"] for one in each)


def test_of_a_thousand_points_only_a_few_are_tried(config):
    config["lattice"] = {"size": 16, "boundary": "periodic"}
    sweep = {"model.W": list(range(1, 41)), "model.beta": list(range(25))}
    whole = latchaos.check(config | {"sweep": sweep})
    assert whole["sweep"]["points_tried"] <= 16
    assert whole["estimate"]["site_steps"] == 1000 * 3 * 16 * 200


def test_the_warnings_of_later_points_are_given_once_and_counted(config):
    config["sweep"] = {"time.end": [1, 1e8, 1e9]}
    (warning,) = latchaos.check(config)["warnings"]
    assert warning.startswith("at 2 of 3 points, such as time.end=100000000.h5: the packet will")
    Path("study.yaml").write_text(json.dumps(config))
    text = subprocess.check_output(["latchaos", "check", "study.yaml"], text=True)
    assert "Estimates for the whole sweep" in text
    assert f"# Warning: {warning}" in text
