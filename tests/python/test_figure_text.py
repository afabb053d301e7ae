"""Names and swept values are drawn as they were typed."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text

import latchaos

pytestmark = pytest.mark.filterwarnings("ignore:.*reached the edge", "error:Glyph")
NAMES = {
    "W$W_b_$B": "W$W_b_$B",
    "_under": "_under",
    r"a\$b\frac;x": r"a\$b\frac;x",
    os.fsdecode(b"caf\xe9"): "café",
}


def plain_texts(figure):
    """What is drawn letter by letter, and never read as mathematics."""
    figure.draw_without_rendering()
    return [text.get_text() for text in figure.findobj(Text) if not text.get_parse_math()]


@pytest.fixture
def files(config):
    changes = {"lattice.size": 20, "deviation.vectors": 2, "time.end": 10}
    path = latchaos.run(config, overrides=changes, progress=False)
    return [shutil.copy(path, f"{name}.h5") for name in NAMES]


@pytest.mark.parametrize("kind", ["exponents", "errors", "regime", "spectrum"])
def test_a_legend_names_every_file(files, kind):
    drawn = {text.split(": ")[0] for text in plain_texts(latchaos.plot(files, kind=kind))}
    assert drawn >= set(NAMES.values())


def test_warnings_name_the_files_of_a_pool(config, files):
    changes = {"lattice.size": 20, "deviation.vectors": 2, "time.end": 10, "ensemble.seed": 5}
    other = latchaos.run(config, r"$\x;$.h5", overrides=changes, progress=False)
    notes = "".join(plain_texts(latchaos.plot([files[-1], other], kind="spectrum", pool=True)))
    assert "café and 1 more: café.h5: 3 of 3" in notes
    assert r"$\x;$.h5: 3 of 3" in notes


@pytest.mark.parametrize("other", [{}, {"model.beta": [1, 2]}])
def test_a_sweep_names_its_values(other):
    for name in NAMES:
        np.savez(name, epsilon=np.arange(8), q=np.arange(8) == 4, p=np.zeros(8))
    config = {"model": {"beta": 1}, "lattice": {"size": 8}, "time": {"end": 10}}
    config["sweep"] = {"initial": [Path(f"{name}.npz") for name in NAMES]} | other
    folder = latchaos.run(config, "$a_b_$", progress=False)
    for source in folder, latchaos.open(folder):
        drawn = {Path(text).stem for text in plain_texts(latchaos.plot(source))}
        assert drawn >= set(NAMES.values())
