"""Python takes its arguments as people have them, and its messages name them."""

import pickle
import re
from fractions import Fraction
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import latchaos

RING = {"model": {"beta": 1}, "lattice": {"size": 32, "boundary": "periodic"}, "time": {"end": 3}}


@pytest.mark.parametrize(
    "make",
    [
        lambda: range(2, 8, 2),
        lambda: (np.int8(2), np.float32(4), np.longdouble(6)),
        lambda: np.linspace(2, 6, 3),
        lambda: pd.Series([2, 4, 6], index=list("cab")),
        lambda: pd.Index([2, 4, 6]),
        lambda: pd.array([2, 4, 6], dtype="Int64"),
        lambda: xr.DataArray([2, 4, 6]),
        lambda: (Fraction(k, 2) for k in (4, 8, 12)),
        lambda: {6, 2, 4},
        lambda: dict.fromkeys([2, 4, 6]).keys(),
    ],
)
def test_lists_come_in_many_forms(config, make):
    config["output"] = MappingProxyType({"snapshots": make()})
    checked = latchaos.check(config, overrides={"lattice.size": make(), "packet.width": 1})
    assert checked["config"]["output"]["snapshots"] == [2, 4, 6]
    assert checked["config"]["lattice"]["size"] == [2, 4, 6]


def test_a_sweep_takes_a_range_and_a_series(config):
    config["sweep"] = {"model.W": range(3, 5), "ensemble.seed": pd.Series([7, 9])}
    data = latchaos.open(latchaos.run(config, Path("study"), progress=False))
    assert data["model.W"].values.tolist() == [3, 4]
    assert data["ensemble.seed"].values.tolist() == [7, 9]


def test_numbers_come_in_many_forms(config):
    path = latchaos.run(
        config,
        b"shard.h5",
        overrides=pd.Series({"ensemble.seed": np.uint64(2**64 - 1)}),
        threads=np.float64(1),
        batch=xr.DataArray(2),
        devices=np.array([], int),
        shard=pd.Series([1, 2], index=["shard", "shards"]),
        force=np.True_,
        max_wall=np.float32(600),
        progress=np.False_,
    )
    data = latchaos.open(path)
    assert data["realization"].values.tolist() == [1]
    assert "seed: 18446744073709551615\n" in data.attrs["config"]
    simulation = latchaos.Simulation(config)
    simulation.advance(data["time"][-1])
    assert simulation.time == 50


def test_a_state_may_be_a_table_or_a_path():
    table = pd.DataFrame(np.random.default_rng(0).random((32, 3)), columns=["epsilon", "q", "p"])
    np.savez("state.npz", **table)
    for simulation in (
        latchaos.Simulation(RING, table),
        latchaos.Simulation(RING | {"initial": table}),
        latchaos.Simulation(RING, overrides={"initial": table}),
        latchaos.Simulation(RING | {"initial": 2 * table}, Path("state.npz")),
        latchaos.Simulation(RING | {"initial": 2 * table}, overrides={"initial": "state.npz"}),
    ):
        np.testing.assert_array_equal(simulation.state()["q"][0], table["q"])


@pytest.mark.parametrize(
    ("changes", "arguments", "expected"),
    [
        ({}, {}, "chain--force.h5: the file exists; force=True replaces it, and resume=True goes"),
        ({"model": {"W": "x"}}, {}, "configuration: model.W: found 'x'"),
        ({"model": {"W": 1j}}, {}, "model.W: found 1j"),
        ({"model": 3}, {}, "configuration: model: found a value; allowed are keys and values in"),
        ({"model.W": 3}, {}, "configuration: model.W: duplicate key"),
        ({"sweep": {"model.W": [3, 3]}}, {}, "configuration: sweep.model.W: found the value 3"),
        ({}, {"overrides": {"model.W": -1}}, "overrides['model.W']: found '-1'"),
        ({}, {"overrides": ["model.W=1"]}, "overrides: found ['model.W=1']; allowed is a dict"),
        ({}, {"shard": (2, 2)}, "shard: found (2, 2); allowed is shard=(I, N)"),
        ({}, {"shard": "1/2"}, "shard: found '1/2'; allowed is shard=(I, N)"),
        ({}, {"shard": (1, 2), "resume": True}, "shard= differs"),
        ({}, {"threads": -1}, "threads: found -1"),
        ({}, {"threads": 2**32 + 1}, "threads: found 4294967297"),
        ({}, {"backend": "gpu"}, "backend: found 'gpu'"),
        ({}, {"backend": "cpu", "devices": 0}, "devices: allowed only with backend='cuda' or"),
        ({}, {"max_wall": "1h"}, "max_wall: found '1h'"),
    ],
)
def test_messages_name_what_the_user_wrote(config, result, changes, arguments, expected):
    path = result.rename("chain--force.h5")
    with pytest.raises(latchaos.BadInputError, match=re.escape(expected)) as caught:
        latchaos.run(config | changes, path, progress=False, **arguments)
    assert not re.search(r" --|line \d", str(caught.value))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_file_keeps_its_line_numbers():
    Path("c.yaml").write_text("model:\n  W: x\n")
    with pytest.raises(latchaos.BadInputError, match="c.yaml:2: model.W"):
        latchaos.check("c.yaml")


def test_a_sweep_is_taken_back_in_pythons_terms(config):
    with pytest.raises(latchaos.BadInputError, match="overrides={'sweep': None} leaves it out"):
        latchaos.Simulation(config | {"sweep": {"model.W": [1, 2]}})
