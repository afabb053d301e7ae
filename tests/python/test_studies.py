"""Sweeps and pooled runs, opened, analysed and drawn."""

import shutil

import numpy as np
import pytest

import latchaos


@pytest.fixture
def folder(config):
    sweep = {"model.W": [2, 4, 3], "model.beta": [0.1, 1]}
    return latchaos.run(config | {"sweep": sweep}, "study", progress=False)


def test_a_sweep_opens_as_one_dataset(folder, config):
    data = latchaos.open(folder)
    assert data.m2.dims == ("model.W", "model.beta", "realization", "time")
    assert list(data["model.W"]) == [2, 4, 3]
    own = latchaos.run(config, "own.h5", overrides={"model.W": 4, "model.beta": 0.1})
    point = data.sel({"model.W": 4, "model.beta": 0.1})
    for name in "m2", "final_q", "snapshot_density":
        assert np.array_equal(point[name], latchaos.open(own)[name])
    (folder / "model.W=3,model.beta=1.h5").unlink()
    assert np.isnan(latchaos.open(folder).m2[2, 1]).all()


def test_points_may_differ_in_their_times_and_shapes(config):
    sweep = {
        "integrator.dt": [0.25, 0.1],
        "lattice.size": [300, 320],
        "ensemble.realizations": [1, 2],
    }
    data = latchaos.open(latchaos.run(config | {"sweep": sweep}, "study", progress=False))
    own = latchaos.open("study/integrator.dt=0.1,lattice.size=300,ensemble.realizations=1.h5")
    point = data.isel(dict(zip(sweep, [1, 0, 0], strict=True)))
    assert np.array_equal(point.time[: own.sizes["time"]], own.time)
    assert np.array_equal(point.m2[0, : own.sizes["time"]], own.m2[0])
    assert np.isnan(point.m2[1]).all()


def test_a_sweep_is_drawn_as_a_map_or_against_its_key(folder, config):
    table = latchaos.analyze(folder)
    exponents = np.reshape([one["results"]["ftmle"]["value"] for one in table["points"]], (3, 2))
    image = latchaos.plot(folder, "map.png", of="ftmle").axes[0].images[0]
    assert np.array_equal(image.get_array(), exponents[[0, 2, 1]].T)
    line = latchaos.run(
        config | {"sweep": {"model.W": [2, 4, 3]}}, "line", overrides={"model.beta": 1}
    )
    drawn = latchaos.plot(line, of="ftmle").axes[0].lines[0]
    assert np.array_equal(drawn.get_xydata(), np.c_[[2, 3, 4], exponents[[0, 2, 1], 1]])
    with pytest.raises(latchaos.BadInputError, match="allowed are m2"):
        latchaos.plot(folder, of="speed")


def test_the_mean_profile_of_pooled_runs(config):
    config["output"]["snapshot_realizations"] = 3
    paths = [
        latchaos.run(config, f"{seed}.h5", overrides={"ensemble.seed": seed}) for seed in (1, 2)
    ]
    density = np.concatenate([latchaos.open(path).snapshot_density[:, -1] for path in paths])
    drawn = latchaos.plot(paths, kind="mean", pool=True).axes[0].lines[-1]
    assert np.allclose(drawn.get_ydata(), density.mean(axis=0), rtol=1e-6, atol=0)
    assert latchaos.analyze(paths)["realizations"]["used"] == 6
    latchaos.plot(paths, "pooled.png", pool=True)
    shutil.copy("1.h5", "copy.h5")
    with pytest.raises(latchaos.BadInputError, match="duplicate"):
        latchaos.plot([*paths, "copy.h5"], pool=True)
