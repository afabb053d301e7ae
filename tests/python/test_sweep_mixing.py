"""Every reader notices a folder whose points differ in a key that is not swept."""

import shutil
import subprocess
import warnings

import numpy as np
import pytest

import latchaos

CHAIN = {
    "model": {"W": 2, "beta": 1},
    "lattice": {"size": 40},
    "packet": {"width": 3},
    "integrator": {"scheme": "bond4p", "dt": 0.05},
    "time": {"end": 2},
}
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def study(sweep, name="study", config=CHAIN, **options):
    return latchaos.run(config | {"sweep": sweep}, name, progress=False, **options)


def said_of_mixing(read, folder):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read(folder)
    return " ".join(str(one.message) for one in caught if "mixes" in str(one.message))


def mix(folder, other):
    shutil.copy(max(other.glob("*.h5")), folder)


def test_every_reader_names_the_key():
    folder = study({"model.beta": [0.5, 1]})
    mix(folder, study({"model.beta": [1]}, "other", overrides={"model.W": 12}))
    for read in latchaos.open, latchaos.analyze, latchaos.plot:
        assert "model.W differs: 12.0 against 2.0" in said_of_mixing(read, folder)
    assert "mixes" in latchaos.plot(folder).get_supxlabel()
    for options in [], ["--csv"], ["--json"]:
        assert b"model.W differs" in subprocess.check_output(
            ["latchaos", "analyze", folder, *options]
        )


@pytest.mark.parametrize(
    ("sweep", "key", "value"),
    [
        ({"model.beta": [0.5, 1]}, "lattice.zero_center", False),
        ({"model.beta": [0.5, 1]}, "time.end", 3),
        ({"model.beta": [0.5, 1]}, "ensemble.realizations", 2),
        ({"model.beta": [0.5, 1]}, "integrator.dt", 0.1),
        ({"model.beta": [0.5, 1]}, "integrator.half_steps_until", 1),
        ({"lattice.size": [40, 50]}, "deviation.vectors", 2),
    ],
)
def test_keys_that_often_follow_from_others_can_be_mixed_too(sweep, key, value):
    folder = study(sweep)
    mix(folder, study(sweep, "other", overrides={key: value}))
    assert f"{key} differs" in said_of_mixing(latchaos.open, folder)


def test_another_initial_state_is_noticed():
    config = {name: part for name, part in CHAIN.items() if name != "packet"}
    state = {"epsilon": np.zeros(40), "q": np.ones(40), "p": np.zeros(40)}
    folder = study({"model.beta": [0.5, 1]}, config=config, initial=state)
    assert not said_of_mixing(latchaos.open, folder)
    mix(folder, study({"model.beta": [1]}, "other", config, initial=state | {"p": np.ones(40)}))
    assert "initial differs" in said_of_mixing(latchaos.open, folder)


@pytest.mark.parametrize(
    ("sweep", "overrides"),
    [
        ({"model.beta": [0, 1], "lattice.boundary": ["fixed", "periodic"]}, {}),
        ({"model.beta": [0.25, 8]}, {"integrator": None}),
        ({"model.name": ["dkg", "ddnls"]}, {"integrator": None}),
        ({"lattice.size": [[4], [4, 4], [4, 4, 1]]}, {"deviation.vectors": "all"}),
        ({"packet.width": [3, "all"]}, {}),
        ({"packet.density": [0.5, 1]}, {"packet.phases": "exact"}),
        ({"integrator.precision": ["double", "single"]}, {}),
        ({"integrator.scheme": ["dop853", "bond4p"]}, {}),
        ({"integrator.scheme": ["dop853", "auto"]}, {"integrator.dt": "auto"}),
        ({"output.snapshots.per_decade": [None, 1]}, {"output.snapshots": [1]}),
    ],
)
def test_what_follows_from_a_swept_key_is_no_mixing(sweep, overrides):
    for shard in range(2):
        folder = study(sweep, overrides=overrides, shard=(shard, 2))
    assert not said_of_mixing(latchaos.open, folder)
