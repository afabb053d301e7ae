"""A value that a refusal offers can be used."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import latchaos

CHAIN = {
    "model": {"W": 1, "beta": 1},
    "lattice": {"size": 34},
    "packet": {"width": 1, "phases": "exact"},
    "ensemble": {"realizations": 5},
    "integrator": {"scheme": "bond4", "dt": 0.1},
    "time": {"end": 0.1},
}


def refusal(changes):
    with pytest.raises(latchaos.BadInputError) as caught:
        latchaos.check(CHAIN, overrides=changes)
    return str(caught.value)


def test_one_site_with_binary_disorder_has_two_energies():
    assert refusal({"model.disorder": "binary"}).endswith("all realizations reach is 0 or 1")


@pytest.mark.parametrize(
    "changes",
    [{"model.disorder": "quasiperiodic"}, {"lattice.zero_center": False}],
)
def test_one_site_with_continuous_disorder_has_no_common_energy(changes):
    assert "no value suits all realizations" in refusal(changes)


@pytest.mark.filterwarnings("ignore:.*edge of the lattice")
@pytest.mark.parametrize(
    "changes",
    [
        {"model.disorder": "binary"},
        {"model.disorder": "binary", "model.W": 20, "packet.width": 3},
        {"model.disorder": "binary", "model.W": 20, "packet.width": 3, "packet.energy_density": 30},
        {"model.disorder": "quasiperiodic", "ensemble.realizations": 1},
        {"model.disorder": "quasiperiodic", "packet.width": 4, "packet.energy_density": 9},
        {"model.W": 0, "packet.width": 6, "packet.energy_density": 9},
        {"packet.width": 6, "packet.energy_density": -9},
        {"packet.energy_density": 9},
    ],
)
def test_the_energies_that_are_offered_are_reached(changes):
    found = re.search(r"reach is (\S+)(?: (?:to|or) (\S+))?$", refusal(changes))
    for offered in map(float, filter(None, found.groups())):
        tried = changes | {"packet.energy_density": offered}
        path = latchaos.run(CHAIN, "run.h5", overrides=tried, force=True, progress=False)
        with latchaos.open(path) as data:
            energy = data.energy.values[:, 0] / changes.get("packet.width", 1)
        assert energy == pytest.approx(offered, abs=1e-11)


@pytest.mark.parametrize("density", [0.1, 0.7, 3])
def test_both_ends_of_the_range_of_uniform_phases_are_accepted(density):
    changes = {"packet.width": 9, "packet.phases": "uniform", "packet.density": density}
    found = re.search(r"reach is (\S+) to (\S+)$", refusal(changes | {"packet.energy_density": 99}))
    ends = [float(end) for end in found.groups()]
    assert ends == pytest.approx([density * (density / 2 + bonds) for bonds in (-2, 2)])
    for end in ends:
        latchaos.check(CHAIN, overrides=changes | {"packet.energy_density": end})


# The address space also holds the program, with its kernels for however many GPUs.
PROGRAM_KIB = Path(shutil.which("latchaos")).stat().st_size // 1024


@pytest.mark.parametrize(
    ("limit", "model", "scheme"),
    [(f"-v {540000 + PROGRAM_KIB}", "dkg", "SABA2"), ("-d 470000", "ddnls", "bond4")],
)
def test_the_number_of_vectors_that_is_offered_runs(limit, model, scheme):
    config = CHAIN | {
        "lattice": {"size": 50000, "boundary": "periodic"},
        "packet": {"width": "all"},
    }
    config |= {"model": {"name": model, "W": 1} | ({"beta": 1} if model == "ddnls" else {})}
    config |= {"ensemble": {"realizations": 2}, "integrator": {"scheme": scheme, "dt": 0.1}}
    Path("c.yaml").write_text(json.dumps(config))

    def run(vectors):
        command = f"latchaos run c.yaml --threads 4 --set deviation.vectors={vectors}"
        return subprocess.run(
            ["bash", "-c", f"ulimit {limit}; OPENBLAS_NUM_THREADS=2 exec {command}"],
            capture_output=True,
            text=True,
            timeout=120,
            check=False,
        )

    offered = int(re.search(r"at most (\d+) fit", run("all").stderr)[1])
    assert offered > 1
    outcome = run(offered)
    assert outcome.returncode == 0, outcome.stderr
