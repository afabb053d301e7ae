"""The figures of thermalization show what the file and the analysis have."""

import numpy as np
import pytest
from scipy.stats import entropy

import latchaos

FPUT = {
    "model": {"name": "fput", "alpha": 0.25},
    "lattice": {"size": 32},
    "packet": {"modes": 1, "phases": "rest", "density": 0.07471328 / 32},
    "deviation": {"shape": "none"},
    "time": {"end": 10500},
    "output": {"every": 10},
    "measure": {"modes": True},
}
HOT = {
    "model": {"name": "fput", "beta": 1},
    "lattice": {"size": 32},
    "packet": {"modes": [1, 2], "density": 5},
    "ensemble": {"realizations": 4},
    "integrator": {"scheme": "ABA864", "dt": 0.1},
    "time": {"end": 5000},
    "measure": {"modes": True, "averages": True},
}


def run(config, name, **options):
    return latchaos.run(config, name, progress=False, threads=1, **options)


@pytest.fixture(scope="module")
def hot(tmp_path_factory):
    return run(HOT, tmp_path_factory.mktemp("thermal") / "hot.h5")


def test_the_recurrence_is_drawn_on_linear_axes_with_its_modes_numbered():
    axis = latchaos.plot(run(FPUT, "fput.h5"), kind="modes").axes[0]
    assert (axis.get_xscale(), axis.get_yscale()) == ("linear", "linear")
    assert [line.get_label() for line in axis.lines] == ["1", "2", "3", "4", "5"]
    assert [text.get_text() for text in axis.texts] == ["1", "2", "3", "4", "5"]
    at_5000 = [np.interp(5000, *line.get_data()) / 0.07471328 for line in axis.lines[:2]]
    assert at_5000 == pytest.approx([0.098814, 0.869212], abs=1e-3)
    assert latchaos.plot("fput.h5", kind="modes", start=10, stop=50).axes[0].get_xlim() == (10, 50)


def test_the_default_figure_has_the_means_and_the_times_of_the_analysis(hot):
    data, found = latchaos.open(hot).isel(time=slice(1, None)), latchaos.analyze(hot)
    _, spectrum, entropies, index = latchaos.plot(hot).axes
    *_, last, level = spectrum.lines
    energies = data["mode_mean_energy"]
    assert last.get_ydata() == pytest.approx(energies[:, -1].mean("realization").values)
    assert level.get_ydata()[0] == pytest.approx(float(energies[:, -1].mean()))
    now, averaged, crossing, level, _ = entropies.lines
    assert now.get_ydata() == pytest.approx(data["mode_entropy"].mean("realization").values)
    assert averaged.get_ydata() == pytest.approx(entropy(energies, axis=-1).mean(axis=0))
    assert level.get_ydata()[0] == pytest.approx(np.log(32))
    time, threshold = crossing.get_xydata()[0]
    assert time == found["equipartition"]["time"]
    assert np.interp(time, *averaged.get_data()) == pytest.approx(threshold, abs=0.01)
    curve, law = index.lines
    assert curve.get_ydata() == pytest.approx(data["ergodicity_index"].mean("realization").values)
    assert law.get_xydata().prod(axis=1) == pytest.approx(found["ergodization"]["time"])


def test_pooled_runs_have_the_mean_of_all_their_realizations(hot):
    other = run(HOT, "other.h5", overrides={"ensemble.seed": 2, "ensemble.realizations": 1})
    figure = latchaos.plot([hot, other], kind="averages", pool=True)
    for axis, name in zip(figure.axes, ("density", "temperature", "current"), strict=True):
        both = np.concatenate([latchaos.open(one)[f"average_{name}"] for one in (hot, other)])
        assert axis.lines[0].get_ydata() == pytest.approx(both.mean(axis=0))


def test_a_folder_has_the_times_against_the_swept_value():
    folder = run(HOT | {"sweep": {"packet.density": [5, 0.001]}}, "sweep")
    rows = [point["results"] for point in latchaos.analyze(folder)["points"]]
    axis = latchaos.plot(folder).axes[0]
    drawn = {(line.get_marker(), *xy) for line in axis.lines for xy in line.get_xydata()}
    for name in "ergodization_time", "equipartition_time", "lyapunov_time":
        for density, row in zip([5, 0.001], rows, strict=True):
            assert ("^" if row[name]["lower_bound"] else "o", density, row[name]["value"]) in drawn
    assert [row["equipartition_time"]["lower_bound"] for row in rows] == [False, True]


@pytest.mark.parametrize(
    ("kind", "key"),
    [
        *((kind, "modes") for kind in ("thermalization", "modes", "mode-spectrum", "entropy")),
        *((kind, "averages") for kind in ("ergodicity", "averages")),
    ],
)
def test_a_kind_without_its_data_names_the_key(result, kind, key):
    with pytest.raises(latchaos.BadInputError, match=rf"measure\.{key}"):
        latchaos.plot(result, kind=kind)
