import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import latchaos


@pytest.fixture
def sheet(config):
    config["model"] = {"name": "dkg", "W": 10}
    changes = {"lattice.size": [61, 61], "integrator.scheme": "ABA864", "packet.density": 0.01}
    return latchaos.run(config, "sheet.h5", overrides=changes, progress=False)


def test_curves_are_those_of_the_analysis(result, sheet):
    figure = latchaos.plot([result, sheet])
    drawn = [line for line in figure.axes[0].lines if line.get_linestyle() == "-"]
    assert len(drawn) == 2
    expected = latchaos.analyze(sheet)["curves"]["m2"]["log10_mean"][-1]
    assert np.log10(drawn[1].get_ydata()[-1]) == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["deviation", "errors", "profiles", "regime"])
def test_every_kind_draws_both_lattices(kind, result, sheet):
    for path in result, sheet:
        figure = latchaos.plot(path, "figure.svg", kind=kind)
        assert figure.axes[0].has_data()


def test_command_writes_each_format_without_a_display(result):
    for name, start in ("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"):
        subprocess.run(
            ["latchaos", "plot", result, "-o", name], check=True, env=os.environ | {"DISPLAY": ""}
        )
        assert Path(name).read_bytes().startswith(start)


def test_command_explains_what_is_wrong(config, result):
    bare = latchaos.run(config, "bare.h5", overrides={"output.snapshots": []}, progress=False)
    for words, more, status, message in (
        ([bare, "--kind", "profiles"], {}, 2, "output.snapshots"),
        ([result], {"LATCHAOS_PYTHON": "no-such-python"}, 1, "matplotlib"),
    ):
        done = subprocess.run(
            ["latchaos", "plot", *words, "-o", "a.png"],
            env=os.environ | more,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status
        assert message in done.stderr


def test_a_reached_edge_is_written_on_the_figure_and_said(config):
    with pytest.warns(RuntimeWarning, match="edge"):
        path = latchaos.run(config, overrides={"lattice.size": 30}, progress=False)
    with pytest.warns(RuntimeWarning, match="edge of the lattice before this window"):
        figure = latchaos.plot(path)
    assert "3 of 3 realizations reached the edge" in figure.texts[0].get_text()
    done = subprocess.run(["latchaos", "plot", path, "-o", "a.png"], capture_output=True, text=True)
    assert done.stderr.startswith("latchaos: warning: latchaos.h5: 3 of 3")
