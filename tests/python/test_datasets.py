"""The Dataset of one run: what it holds, and that it travels."""

import copy
import os
import pickle
from pathlib import Path

import pytest
import xarray

import latchaos

GROUPS = {"observables": "", "initial": "initial_", "final": "final_", "snapshots": "snapshot_"}


def test_it_holds_what_xarray_itself_reads(config):
    config |= {
        "lattice": {"size": [10, 8], "boundary": "periodic"},
        "deviation": {"vectors": 3},
        "time": {"end": 5},
    }
    path = latchaos.run(config, "sheet.h5", progress=False)
    expected = xarray.load_dataset(path, engine="h5netcdf")
    for group, prefix in GROUPS.items():
        part = xarray.load_dataset(path, group=group, engine="h5netcdf")
        expected = expected.assign_coords({name: part[name].variable for name in part.coords})
        expected = expected.assign({prefix + name: part[name].variable for name in part.data_vars})
    some = {"realization": [2, 0], "x": slice(None, None, -2), "y": [5, 1, 1], "time": -1}
    xarray.testing.assert_identical(latchaos.open(path).isel(some), expected.isel(some))
    xarray.testing.assert_identical(latchaos.open(path), expected)


@pytest.mark.parametrize("prepare", [xarray.Dataset.load, copy.copy, copy.deepcopy])
def test_it_can_be_pickled_with_the_largest_seed(config, prepare):
    config["ensemble"]["seed"] = 2**64 - 1
    path = latchaos.run(config, "chain.h5", progress=False)
    with latchaos.open(path) as data:
        pickled = pickle.dumps(prepare(data))
    with pickle.loads(pickled) as data:
        xarray.testing.assert_identical(data, latchaos.open(path))
        assert "seed: 18446744073709551615\n" in data.attrs["config"]


def test_a_lazy_one_never_reads_another_run(config, result):
    expected = latchaos.open(result).load()
    still_open, pickled = latchaos.open(result), pickle.dumps(latchaos.open(result))
    latchaos.run(config, result, overrides={"model.W": 9}, force=True, progress=False)
    xarray.testing.assert_identical(still_open["m2"], expected["m2"])
    with pytest.raises(latchaos.Error, match="has been replaced"):
        pickle.loads(pickled).load()
    result.unlink()
    with pytest.raises(latchaos.Error, match="No such file"):
        pickle.loads(pickled).load()
    xarray.testing.assert_identical(pickle.loads(pickle.dumps(expected)), expected)


def test_a_name_need_not_be_utf8(result):
    expected = latchaos.open(result).load()
    renamed = result.rename(Path(os.fsdecode(b"caf\xe9.h5")))
    xarray.testing.assert_identical(latchaos.open(renamed), expected)
