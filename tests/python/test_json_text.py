"""JSON is valid UTF-8, whatever bytes the name of a file has."""

import json
import os
import subprocess
from pathlib import Path

import pytest

import latchaos

# Latin-1, a character that is cut short, an encoded surrogate, and sound UTF-8.
NAMES = [
    (b"caf\xe9", "caf\uf7e9"),
    (b"a\xe2\x82", "a\uf7e2\uf782"),
    (b"\xed\xa0\x80", "\uf7ed\uf7a0\uf780"),
    ("café".encode(), "café"),
]


def report(*arguments):
    return json.loads(subprocess.check_output(["latchaos", *arguments, "--json"]).decode())


@pytest.mark.filterwarnings("ignore:.*edge of the lattice")
@pytest.mark.parametrize(("name", "spelled"), NAMES)
def test_the_warnings_of_a_pool_name_their_file(config, name, spelled):
    for seed, path in enumerate([os.fsdecode(name), "plain.h5"]):
        changes = {"lattice.size": 20, "ensemble.seed": seed}
        latchaos.run(config, path, overrides=changes, progress=False)
    assert report("analyze", name, "plain.h5")["warnings"][0].startswith(f"{spelled}: ")


@pytest.mark.parametrize(("name", "spelled"), NAMES)
def test_the_path_of_a_state_is_valid_in_every_report_and_can_be_used_again(name, spelled):
    for path in os.fsdecode(name), "plain":
        Path(path).write_text("epsilon q p\n0 1 0\n1 0 1\n")
    Path("c.yaml").write_text(
        "{model: {beta: 1}, lattice: {size: 2}, integrator: {scheme: bond4, dt: 0.1},"
        " time: {end: 10}}"
    )
    resolved = report("check", "c.yaml", "--set", b"initial=" + name)["config"]
    assert resolved.pop("initial") == str(Path.cwd() / spelled)
    Path("c.yaml").write_text(json.dumps(resolved | {"sweep": {"initial": [spelled, "plain"]}}))
    subprocess.run(["latchaos", "run", "c.yaml", "-o", "sweep", "--quiet"], check=True)
    index = json.loads(Path("sweep/sweep.json").read_bytes().decode())
    assert index["keys"][0]["values"] == [spelled, "plain"]
    assert report("analyze", "sweep")["points"][0]["at"] == {"initial": spelled}
