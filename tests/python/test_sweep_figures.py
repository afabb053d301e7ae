"""A sweep draws every kind, and any figure can go on the caller's Axes."""

import numpy as np
import pytest
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import latchaos
from latchaos.figures import kinds

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
PACKET = {
    "model": {"W": 4, "beta": 1},
    "lattice": {"size": 40},
    "packet": {"width": 5},
    "deviation": {"vectors": 2},
    "integrator": {"scheme": "bond6", "dt": 0.1},
    "time": {"end": 20},
    "output": {"every": 0.5, "snapshots": {"every": 5}},
    "measure": {"averages": True, "modes": True},
}
BETAS = [0.01, 1]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    config = PACKET | {"sweep": {"model.beta": BETAS[::-1]}}
    return latchaos.run(config, tmp_path_factory.mktemp("sweep") / "b", progress=False, threads=1)


def names_in(figure):
    legends = [axis.get_legend() for axis in figure.axes if axis.get_legend()]
    texts = [text for one in legends for text in one.get_texts()]
    texts += [text for part in figure.subfigs for text in part.texts]
    names = [text.get_text().split(":")[0].split(";")[0] for text in texts]
    return list(dict.fromkeys(name for name in names if name.startswith("model.")))


@pytest.mark.parametrize("kind", kinds.KINDS)
def test_a_folder_draws_every_kind_in_the_order_of_its_values(folder, kind):
    figure = latchaos.plot(folder, kind=kind)
    assert names_in(figure) == [f"model.beta = {beta}" for beta in BETAS]
    assert all(part.axes[0].has_data() for part in figure.subfigs or [figure])


def test_each_curve_is_that_of_its_point_also_in_a_selection(folder):
    data = latchaos.open(folder)
    for source, betas in (folder, BETAS), (data.sel({"model.beta": [1]}), [1]):
        axis = latchaos.plot(source, kind="errors").axes[0]
        assert axis.get_xscale() == "linear"
        for line, beta in zip(axis.lines, betas, strict=True):
            own = data["scaled_energy_error"].sel({"model.beta": beta})[0]
            assert np.array_equal(line.get_ydata(), own[own > 0])


def test_a_point_that_lacks_the_data_is_left_out():
    folder = latchaos.run(PACKET | {"sweep": {"measure.modes": [False, True]}}, progress=False)
    with pytest.warns(RuntimeWarning, match=r"left out: .*=false\.h5: found no mode energies"):
        figure = latchaos.plot(folder, kind="mode-spectrum")
    assert [text.get_text() for text in figure.axes[0].get_legend().get_texts()] == [
        "measure.modes = true"
    ]


def test_values_that_span_decades_get_logarithmic_scales():
    sweep = {"time.end": [10, 1000], "model.W": [3, 4]}
    changes = {"measure.averages": True, "model.beta": 0, "deviation.vectors": 1}
    config = PACKET | {"sweep": sweep, "measure": {}, "output": {}}
    data = latchaos.open(latchaos.run(config, overrides=changes, progress=False))
    # A linear lattice has only lower bounds, which grow with the end.
    axis = latchaos.plot(data.isel({"model.W": 0}), of="ergodization_time").axes[0]
    assert (axis.get_xscale(), axis.get_yscale()) == ("log", "log")
    assert isinstance(latchaos.plot(data).axes[0].images[0].norm, LogNorm)
    assert latchaos.plot(data.isel({"time.end": 0}), of="m2").axes[0].get_xscale() == "linear"


def test_the_callers_axes_take_the_panels_in_order(folder):
    run = folder / "model.beta=1.h5"
    figure = Figure(figsize=(5, 2))
    alone, first, second = figure.subplots(1, 3)
    assert latchaos.plot(run, kind="exponents", ax=alone) is figure
    assert latchaos.plot(run, kind="errors", ax=[None, first, second]) is figure
    assert [axis.get_ylabel() for axis in figure.axes] == ["$m_2$", "$E_r$", "$S_r$"]
    assert all(axis.has_data() and axis.get_xlabel() == "$t$" for axis in figure.axes)
    assert list(figure.get_size_inches()) == [5, 2]
    axes = Figure().subplots(2)
    latchaos.plot(folder, kind="modes", ax=axes)
    assert [axis.get_title() for axis in axes] == [f"model.beta = {beta}" for beta in BETAS]
    for wrong in figure, "axes", [], [alone, 3]:
        with pytest.raises(latchaos.BadInputError, match="allowed is an Axes"):
            latchaos.plot(run, ax=wrong)


def test_even_snapshots_get_a_linear_axis_of_time(folder):
    axis = latchaos.plot(folder / "model.beta=1.h5", kind="profiles").axes[0]
    assert (axis.get_ylabel(), axis.get_ylim()) == ("$t$", (-2.5, 22.5))
