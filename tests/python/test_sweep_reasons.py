"""A run that fails or stops still says why, and what it had to warn of."""

from pathlib import Path

import pytest

import latchaos


def test_settings_that_do_not_fit_the_folder_are_named(config):
    config["sweep"] = {"model.W": [1, 3]}
    latchaos.run(config, "study", resume=True, progress=False)
    with pytest.raises(latchaos.BadInputError, match=r"lattice\.size differs.*force=True"):
        latchaos.run(config, "study", overrides={"lattice.size": 400}, resume=True, progress=False)


@pytest.mark.parametrize("progress", [False, True])
def test_each_point_that_fails_gives_its_reason(config, progress):
    config["sweep"] = {"model.W": [1, 2, 3]}
    Path("study/model.W=1.h5").mkdir(parents=True)
    Path("study/model.W=3.h5").write_text("notes")
    with (
        pytest.warns(RuntimeWarning) as caught,
        pytest.raises(latchaos.Error, match=r"2 failed.*model\.W=1\.h5: found a folder"),
    ):
        latchaos.run(config, "study", resume=True, threads=1, progress=progress)
    assert [str(one.message).split(":")[0] for one in caught] == [
        "study/model.W=1.h5",
        "study/model.W=3.h5",
    ]
    assert {one.filename for one in caught} == {__file__}


@pytest.mark.filterwarnings("ignore:.*the scaled energy error")
def test_a_stopped_run_gives_its_warnings(config):
    doubtful = {"integrator.scheme": "auto", "integrator.tolerance": 1e-13, "time.end": 1e12}
    with (
        pytest.warns(RuntimeWarning, match="no scheme meets"),
        pytest.raises(latchaos.StoppedError),
    ):
        latchaos.run(config, overrides=doubtful, max_wall=0.01, progress=False)
