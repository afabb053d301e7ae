"""A sweep on a machine with a GPU, which is the emulated one."""

import json
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest


def run(config, output, *options, **emulated):
    Path("c.yaml").write_text(json.dumps(config | {"time": {"end": 1}}))
    return subprocess.run(
        ["latchaos-emulated", "run", "c.yaml", "-o", output, "--threads", "4", *options],
        env=os.environ | {f"LATCHAOS_EMULATE_{name}": value for name, value in emulated.items()},
        capture_output=True,
        text=True,
        check=True,
    ).stderr


def backend_of(path):
    with h5py.File(path) as file:
        return os.fsdecode(file.attrs["backend"])


@pytest.mark.parametrize(
    ("realizations", "emulated", "at_once", "backend"),
    [(1, {}, 2, "cpu"), (2, {"OLD_DEVICES": "1"}, 2, "cpu"), (2, {}, 1, "cuda")],
)
def test_points_run_side_by_side_unless_they_go_to_the_gpu(
    config, realizations, emulated, at_once, backend
):
    config |= {"ensemble": {"realizations": realizations}, "sweep": {"model.W": [2, 3]}}
    assert f"2 points, {at_once} at a time" in run(config, "study", **emulated)
    assert [backend_of(path) for path in Path("study").glob("*.h5")] == [backend] * 2


def test_points_that_share_the_gpu_take_turns(config):
    config["sweep"] = {"ensemble.realizations": [2, 1], "model.W": [2, 3]}
    assert "2 at a time" in run(config, "study")
    run(config, "named", "--backend", "cuda")
    assert backend_of("study/ensemble.realizations=1,model.W=2.h5") == "cpu"
    for name in "ensemble.realizations=2,model.W=2.h5", "ensemble.realizations=2,model.W=3.h5":
        with h5py.File(f"study/{name}") as shared, h5py.File(f"named/{name}") as alone:
            assert np.array_equal(shared["final/q"], alone["final/q"])


def test_auto_judges_a_point_by_the_threads_that_it_would_have_alone(config):
    config |= {"ensemble": {"realizations": 4}}
    card = {"CARD": "T4"}
    isa = "--isa", "portable"
    run(config, "alone.h5", *isa, **card)
    run(config, "one_thread.h5", *isa, "--threads", "1", **card)
    assert (backend_of("alone.h5"), backend_of("one_thread.h5")) == ("cpu", "cuda")
    run(config | {"sweep": {"ensemble.seed": list(range(16))}}, "study", *isa, **card)
    assert {backend_of(path) for path in Path("study").glob("*.h5")} == {"cpu"}
