"""Keys that `sweep.together` pairs are one dimension of the sweep."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import latchaos

RING = {
    "model": {"W": 2, "beta": 1},
    "lattice": {"size": 8, "boundary": "periodic"},
    "packet": {"width": "all"},
    "integrator": {"scheme": "bond4p", "dt": 0.05},
    "time": {"end": 10},
}
# A key that is not paired stands between the two that are, and one of those repeats a value.
SWEEP = {
    "time.end": [2, 2, 5],
    "model.W": [1, 3],
    "packet.density": [0.5, 2, 1],
    "together": ["packet.density", "time.end"],
}
POINTS = [(2, 1, 0.5), (2, 3, 0.5), (2, 1, 2), (2, 3, 2), (5, 1, 1), (5, 3, 1)]
FILES = [f"time.end={end},model.W={w},packet.density={density}.h5" for end, w, density in POINTS]


def study(sweep=SWEEP, **options):
    return latchaos.run(RING | {"sweep": sweep}, "study", progress=False, threads=1, **options)


def files_in(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("*.h5")}


def test_pairs_combine_with_the_other_keys_and_are_one_dimension():
    folder = study()
    assert json.loads((folder / "sweep.json").read_text())["files"] == FILES
    assert set(files_in(folder)) == set(FILES)
    data = latchaos.open(folder)
    assert data["status"].dims == ("packet.density", "model.W", "realization")
    assert data["status"].dtype.kind == "i"
    assert data["time.end"].dims == ("packet.density",)
    assert data["time.end"].values.tolist() == SWEEP["time.end"]
    for end, w, density in POINTS:
        changes = {"time.end": end, "model.W": w, "packet.density": density}
        alone = latchaos.run(RING, "alone.h5", overrides=changes, force=True, progress=False)
        with latchaos.open(alone) as own:
            point = data.sel({"packet.density": density, "model.W": w})
            assert np.array_equal(point["final_q"], own["final_q"])


def test_shards_and_a_resume_with_another_pair_keep_what_is_there():
    folder = study(shard=(1, 2))
    assert set(files_in(folder)) == set(FILES[1::2])
    study(dict(reversed(SWEEP.items())), shard=(0, 2))
    before = files_in(folder)
    assert set(before) == set(FILES)
    study(SWEEP | {"time.end": [2, 2, 5, 1], "packet.density": [0.5, 2, 1, 4]}, resume=True)
    assert files_in(folder).items() > before.items()
    assert latchaos.open(folder)["file"].shape == (4, 2)
    with pytest.raises(latchaos.BadInputError, match=r"model\.beta differs"):
        study(overrides={"model.beta": 2}, resume=True)


def test_a_repeated_word_keeps_the_spelling_of_the_folder():
    sweep = {"model.W": [1, 2], "lattice.zero_center": [True, True]}
    sweep["together"] = list(sweep)
    before = files_in(study(sweep))
    assert files_in(study(sweep | {"lattice.zero_center": ["yes", "yes"]}, resume=True)) == before


@pytest.mark.skipif(not shutil.which("mpirun"), reason="needs MPI")
def test_ranks_share_the_pairs_and_must_agree_on_them(monkeypatch):
    for name in "ALLOW_RUN_AS_ROOT", "ALLOW_RUN_AS_ROOT_CONFIRM", "MCA_rmaps_base_oversubscribe":
        monkeypatch.setenv(f"OMPI_{name}", "1")
    Path("study.yaml").write_text(json.dumps(RING | {"sweep": SWEEP}))
    rank = ["-n", "1", "latchaos", "run", "study.yaml", "--threads", "1"]
    unpaired = ["mpirun", *rank, ":", *rank, "--set", "sweep.together=null"]
    done = subprocess.run(unpaired, capture_output=True, text=True)
    assert done.returncode == 2
    assert "sweep" in done.stderr
    assert not Path("study").exists()
    subprocess.run(["mpirun", *rank, ":", *rank], check=True, capture_output=True)
    assert set(files_in(Path("study"))) == set(FILES)


@pytest.mark.parametrize(
    ("overrides", "points"),
    [
        ({}, 6),
        ({"sweep.together": None, "sweep.time.end": [2, 5]}, 12),
        ({"time.end": 3}, 6),
        ({"packet.density": 3, "sweep.time.end": [1, 2, 4]}, 6),
        ({"sweep.model.W": [1, 2, 3], "sweep.together": ["model.W", "time.end"]}, 9),
        (
            {
                "sweep.model.beta": [1, 2],
                "sweep.together": [["model.beta", "model.W"], SWEEP["together"]],
            },
            6,
        ),
    ],
)
def test_overrides_change_the_pairs(overrides, points):
    assert latchaos.check(RING | {"sweep": SWEEP}, overrides=overrides)["sweep"]["points"] == points


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time.end": [1, 2]}, r"length 2 for time\.end and 3 for packet\.density"),
        ({"together": ["model.beta", "time.end"]}, r"model\.beta, which is not swept"),
        ({"together": ["packet.densty", "time.end"]}, r"did you mean packet\.density"),
        ({"together": ["time.end"]}, "two or more"),
        ({"together": "time.end"}, "found no list"),
        ({"together": [["time.end", "model.W"], ["time.end", "model.beta"]]}, "end twice"),
        ({"packet.density": [1, 1, 2]}, "2 with 1 twice"),
        ({"togther": []}, r"did you mean sweep\.together"),
        ({"output.every": [1], "output.samples_per_decade": [5]}, "one of the two"),
    ],
)
def test_what_cannot_be_paired_is_refused(changes, message):
    with pytest.raises(latchaos.BadInputError, match=message):
        study(SWEEP | changes)
    assert not Path("study").exists()


def test_pairs_without_any_list_are_refused():
    with pytest.raises(latchaos.BadInputError, match="not swept"):
        study({"together": SWEEP["together"]})
    with pytest.raises(latchaos.BadInputError, match="not swept"):
        latchaos.check(RING, overrides={"sweep.together": SWEEP["together"]})


@pytest.mark.parametrize(
    ("key", "values", "beside", "modes"),
    [
        ("packet.modes", [1, [1, 2], "center"], {}, [8, 8, 8]),
        ("packet.temperature", [None, 2], {}, [8, 8]),
        ("output.every", [None, 1, 2], {"output.samples_per_decade": 5}, [8, 8, 8]),
        ("output.snapshots.every", [None, 5], {"output.snapshots": [1]}, [8, 8]),
        ("measure.averages", [False, True], {"measure.every": 2}, [8, 8]),
        ("measure.every", [1, 2], {"measure.averages": True}, [8, 8]),
        ("measure.modes", [False, True], {}, [0, 8]),
        ("lattice.size", [6, [4, 4], 8], {}, [6, 16, 8]),
    ],
)
@pytest.mark.filterwarnings("error:.*mixes")
def test_the_keys_of_thermalization_can_be_swept(key, values, beside, modes):
    folder = study(
        {key: values}, overrides={"measure.modes": True} | beside | {f"sweep.{key}": values}
    )
    data = latchaos.open(folder)
    assert data["mode_energy"].isel(time=-1, realization=0).count("mode").values.tolist() == modes
    assert latchaos.analyze(data)["points"] == latchaos.analyze(folder)["points"]
