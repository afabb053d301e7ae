"""The Dataset of a sweep has each point's own values, and NaN for what a point lacks."""

import json
import pickle

import h5py
import numpy as np
import pytest

import latchaos

RING = {
    "model": {"W": 2, "beta": 1},
    "lattice": {"size": 16, "boundary": "periodic"},
    "packet": {"width": "all"},
    "ensemble": {"realizations": 2},
    "integrator": {"scheme": "bond4p", "dt": 0.05},
    "time": {"end": 10},
    "output": {"snapshots": {"per_decade": 1}},
}


def study(sweep, **changes):
    return latchaos.run(RING | changes | {"sweep": sweep}, "study", progress=False)


def stored(folder, path):
    """The dataset of each point, without the package."""
    for name in json.loads((folder / "sweep.json").read_text())["files"]:
        with h5py.File(folder / name) as file:
            yield file[path][()]


@pytest.mark.parametrize(
    ("key", "values", "changes"),
    [
        ("model.beta", [0.25, 16], {"integrator": {"scheme": "bond4p", "tolerance": 1e-4}}),
        ("time.end", [10, 1, 100], {}),
        ("model.W", [1, 2], {}),
    ],
)
def test_the_last_time_has_the_last_values_of_every_point(key, values, changes):
    folder = study({key: values}, **changes)
    data = latchaos.open(folder)
    ftmle = list(stored(folder, "observables/ftmle"))
    last = data["ftmle"].isel(time=-1).mean("realization")
    assert np.array_equal(last, [own[:, -1].mean() for own in ftmle])
    ends = [own[:, -1] for own in stored(folder, "snapshots/density")]
    assert np.array_equal(data["snapshot_density"].isel(snapshot=-1), ends)
    assert np.array_equal(data.isel({"time": -1}).ftmle.mean("realization"), last)
    axis = "time" if key == "model.W" else "sample"
    assert np.array_equal(data["ftmle"].isel({axis: -1}).mean("realization"), last)
    assert not data["m2"].isel(time=0).isnull().any()
    for value, times, own in zip(values, stored(folder, "time"), ftmle, strict=True):
        point = data["ftmle"].sel({key: value})
        has = point["time"].notnull().values
        assert np.array_equal(point["time"].values[has], times)
        assert np.array_equal(point.values[:, has], own, equal_nan=True)
        assert np.isnan(point.values[:, ~has]).all()


def test_lattices_of_fewer_dimensions_are_not_repeated():
    folder = study({"lattice.size": [[16], [6, 8], [4, 4, 4]]})
    data = latchaos.open(folder)
    assert np.allclose(data["snapshot_density"].sum(["x", "y", "z"]), 1, rtol=0, atol=1e-6)
    for padded, own in zip(data["final_q"].values, stored(folder, "final/q"), strict=True):
        assert np.array_equal(padded[~np.isnan(padded)], own.ravel())


def test_whole_numbers_that_a_point_lacks_are_nan():
    folder = study({"ensemble.realizations": [1, 2, 3], "deviation.shape": ["none", "center"]})
    (folder / "ensemble.realizations=2,deviation.shape=none.h5").unlink()
    data = latchaos.open(folder)
    for name in "status", "initial_draws":
        assert data[name].count("realization").values.tolist() == [[1, 1], [0, 2], [3, 3]]
    assert data["ftmle"].isel(time=-1).count("realization").values.T.tolist() == [
        [0, 0, 0],
        [1, 2, 3],
    ]


def test_large_seeds_stay_exact_and_the_dataset_can_be_pickled():
    seeds = [1, 2**53 + 1, 2**64 - 2, 2**64 - 1]
    folder = study({"ensemble.seed": seeds, "time.end": [1, 10]})
    data = pickle.loads(pickle.dumps(latchaos.open(folder)))
    assert data["ensemble.seed"].values.tolist() == seeds
    assert data["status"].dtype.kind == "i"
    assert data["time"].isel(time=-1).values.tolist() == [[1, 10]] * 4
    for seed, own in zip(seeds, list(stored(folder, "initial/epsilon"))[::2], strict=True):
        assert np.array_equal(data["initial_epsilon"].sel({"ensemble.seed": seed})[0], own)
    assert [one["at"]["ensemble.seed"] for one in latchaos.analyze(folder)["points"]][::2] == seeds


def test_states_that_would_be_too_large_when_padded_are_left_out(monkeypatch):
    folder = study({"lattice.size": [[2, 200], [200]]})
    monkeypatch.setattr("latchaos._sweeps.MOST_BYTES", 4 << 20)
    with pytest.warns(RuntimeWarning, match="left out"):
        data = latchaos.open(folder)
    assert "final_q" not in data
    assert data["m2"].isel(time=-1).notnull().all()


def test_a_point_is_what_its_own_file_has_and_a_damaged_one_is_refused():
    folder = study({"model.W": [1, 2]})
    second = folder / "model.W=2.h5"
    point = latchaos.open(folder).sel({"model.W": 2}, drop=True)
    with latchaos.open(second) as own:
        assert set(point.data_vars) == set(own.data_vars)
        assert all(point[name].variable.identical(own[name].variable) for name in own.variables)
    damaged = bytearray(second.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    second.write_bytes(damaged)
    with pytest.raises(latchaos.BadInputError, match="damaged"):
        latchaos.open(folder)
