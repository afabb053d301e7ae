"""analyze and plot take a Dataset as it is, whatever has become of its file."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import latchaos

pytestmark = pytest.mark.filterwarnings("ignore:.*reached the edge", "ignore:.*copies of one orbit")


def run(config, name, shard=(0, 1), **changes):
    overrides = {key.replace("__", "."): value for key, value in changes.items()}
    return latchaos.run(config, name, overrides=overrides, shard=shard, force=True, progress=False)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"lattice__size": 24, "deviation__vectors": 3},
        {"integrator": None, "integrator__precision": "single"},
        {"lattice__size": [6, 4], "packet__width": "all", "deviation__vectors": 2},
        {"lattice__size": 8, "initial": {"epsilon": np.arange(8), "psi": np.ones(8)}},
    ],
)
def test_a_dataset_outlives_its_file(config, changes):
    path = run(config, "run.h5", **changes)
    expected, data = latchaos.analyze(path), latchaos.open(path).load()
    run(config, path, model__W=15)
    assert latchaos.analyze(data) == expected
    path.unlink()
    assert latchaos.analyze(pickle.loads(pickle.dumps(data.transpose()))) == expected


def test_some_realizations_are_a_run_of_those(config, result):
    data = latchaos.open(result)
    expected = latchaos.analyze(run(config, "even.h5", shard=(0, 2)))
    assert latchaos.analyze(data.sel(realization=[0, 2])) == expected
    for drop in False, True:
        assert latchaos.analyze(data.where(data["realization"] != 1, drop=drop)) == expected
    alone = latchaos.analyze(run(config, "one.h5", shard=(1, 3)))
    assert latchaos.analyze(data.sel(realization=1)) == alone


def test_a_slice_of_time_is_a_window(result):
    data = latchaos.open(result)
    expected = latchaos.analyze(result, 2, 20)["exponents"]
    inside = (data["time"] >= 2) & (data["time"] <= 20)
    for part in data.sel(time=slice(2, 20)), data.where(inside, drop=True), data.where(inside):
        assert latchaos.analyze(part, 2)["exponents"] == expected
    backwards = latchaos.analyze(data.sel(time=slice(2, 20)).sortby("time", ascending=False))
    assert backwards["time"] == data["time"].values[inside].tolist()


def test_changed_values_count(result):
    data = latchaos.open(result)
    data["m2"] = data["time"] ** 0.75 * (1 + data["realization"])
    report = latchaos.analyze(data[["m2"]])
    assert list(report["exponents"]) == ["m2"]
    assert report["exponents"]["m2"]["value"] == pytest.approx(0.75)
    data["status"] = "realization", [0, 2, 0]
    assert latchaos.analyze(data)["exponents"]["m2"]["realizations"] == 2


def test_selections_pool_unless_they_overlap(result):
    data = latchaos.open(result)
    first = data.isel(realization=[0, 1])
    assert latchaos.analyze([first, data.isel(realization=2)]) == latchaos.analyze(result)
    for other in data.isel(realization=[2, 1]), result:
        with pytest.raises(latchaos.BadInputError, match="hold the same realizations"):
            latchaos.analyze([first, other])


def test_the_first_vectors_are_a_shorter_spectrum(config):
    data = latchaos.open(run(config, "run.h5", deviation__vectors=3))
    spectrum = latchaos.analyze(data)["values"]["lyapunov"]
    assert latchaos.analyze(data.sel(vector=[1, 2]))["values"]["lyapunov"] == spectrum[:2]
    with pytest.raises(latchaos.BadInputError, match=r"found the vectors \[2 3\]"):
        latchaos.analyze(data.sel(vector=[2, 3]))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data["m2"], "found a DataArray"),
        (lambda data: data.isel(time=-1), "no axis of times"),
        (lambda data: data.isel(time=[-2, -1]), "chain.h5: too few samples"),
        (lambda data: data.isel(realization=[]), "an empty selection"),
        (lambda data: data.where(data["status"] == 1), "an empty selection"),
        (lambda data: data.drop_vars("m2"), "chain.h5: found no dataset observables/m2"),
        (lambda data: xr.Dataset(data.data_vars), "no attribute `config`"),
        (lambda data: xr.concat([data, data], "copy"), "found m2 over"),
    ],
)
def test_what_cannot_be_analysed_is_refused(result, spoil, message):
    with pytest.raises(latchaos.BadInputError, match=message):
        latchaos.analyze(spoil(latchaos.open(result)))


def test_files_and_windows_come_in_many_forms(config):
    names = [str(run(config, f"{seed}.h5", ensemble__seed=seed)) for seed in (1, 2)]
    expected = latchaos.analyze(names, 5, 40)
    for files in np.array(names), pd.Series(names), map(Path, names), xr.DataArray(names):
        assert latchaos.analyze(files, xr.DataArray(5), np.float32(40)) == expected


@pytest.fixture
def study(config):
    config["sweep"] = {
        "lattice.size": [60, [20, 10]],
        "ensemble.realizations": [2, 3],
        "integrator.dt": [0.25, 0.1],
    }
    return run(config, "study", time__end=10)


def test_a_sweep_outlives_its_folder(study):
    table = latchaos.analyze(study)
    (study / table["points"][2]["file"]).unlink()
    table, data = latchaos.analyze(study), latchaos.open(study)
    shutil.rmtree(study)
    assert latchaos.analyze(pickle.loads(pickle.dumps(data))) == table
    rows = latchaos.analyze(data.rename({"integrator.dt": "dt"}).sel(dt=0.1))["points"]
    assert rows == table["points"][1::2]
    fewer = latchaos.analyze(data.isel(realization=[0]))["points"]
    assert [row.get("realizations") for row in fewer] == [1, 1, None, 1, 1, 1, 1, 1]


def test_a_point_of_a_sweep_is_its_run(study):
    data = latchaos.open(study)
    for place in (0, 0, 0), (1, 1, 1):
        point = data.isel(dict(zip(data["file"].dims, place, strict=True)))
        assert latchaos.analyze(point) == latchaos.analyze(study / point["file"].item())
    assert latchaos.plot(point, kind="profiles").axes[0].has_data()


def test_figures_draw_the_selection(result):
    data = latchaos.open(result).load()
    result.unlink()
    parts = [data.isel(realization=k).sel(time=slice(1, 20)) for k in (0, 2)]
    for kind, name in ("exponents", "m2"), ("errors", "scaled_energy_error"):
        axis = latchaos.plot(parts, kind=kind).axes[0]
        drawn = [line for line in axis.lines if line.get_label().startswith("chain (")]
        for line, part in zip(drawn, parts, strict=True):
            np.testing.assert_allclose(line.get_ydata(), part[name], rtol=1e-12)


def test_profiles_are_of_a_selected_realization(config):
    data = latchaos.open(run(config, "run.h5", output__snapshot_realizations=3))
    axis = latchaos.plot(data.where(data["realization"] > 0), kind="profiles").axes[0]
    centers = data["center"].sel(realization=1, axis=0, time=slice(data["snapshot"][1], None))
    np.testing.assert_array_equal(axis.lines[0].get_xdata(), centers)
    mean = latchaos.plot(data.isel(realization=[2, 1]), kind="mean").axes[0]
    assert mean.get_title() == "the mean of 2 realizations"
