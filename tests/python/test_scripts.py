import importlib.util
from argparse import Namespace
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


def script(name):
    spec = importlib.util.spec_from_file_location(name, ROOT / "scripts" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_the_layer_check_finds_a_wrong_include_and_a_ring():
    faults = script("check_layers").faults
    run, wave, header = "src/host/run/run.c", "src/host/run/wave.c", "src/host/storage/result.h"
    assert not faults({run: {header}, header: set()}, {run: {wave}})
    assert "against the order" in faults({header: {run}}, {})[0]
    assert "against the order" in faults({"src/host/new/file.c": {header}}, {})[0]
    assert "ring" in faults({}, {run: {wave}, wave: {run}})[0]


def lattices_for(fit, order, stages, dimensions, count):
    options = Namespace(
        order=order, stages=stages, dimensions=dimensions, lattices=count, step_share=0.9
    )
    return fit.Lattices(options, 0)


@pytest.mark.parametrize(("prefix", "order", "stages"), [("", 4, 5), ("", 6, 8), ("short_", 4, 4)])
def test_the_fit_knows_the_conditions_and_slopes_of_the_weights_in_use(prefix, order, stages):
    fit = script("fit_processed")
    conditions = fit.OrderConditions(order, stages)
    for shape in fit.SHAPES:
        weights = fit.starting_weights(f"{prefix}{shape}{order}", conditions, 0)
        assert np.abs(conditions.residuals(weights)).max() < 2e-15
    lattices = lattices_for(fit, order, stages, 3, 2)
    change = 1e-6 * np.random.default_rng(0).normal(size=len(weights))
    difference = (lattices.errors(weights + change) - lattices.errors(weights - change)) / 2
    np.testing.assert_allclose(lattices.jacobian(weights) @ change, difference, rtol=1e-4)


@pytest.mark.long
def test_the_fit_finds_weights_from_a_random_start():
    fit = script("fit_processed")
    conditions, lattices = fit.OrderConditions(4, 5), lattices_for(fit, 4, 5, 1, 64)
    start = fit.starting_weights("random", conditions, 1)
    weights = fit.fit(start, conditions, lattices, 8)
    assert np.abs(conditions.residuals(weights)).max() < 1e-15
    assert fit.mean_size(lattices.errors(weights)) < fit.mean_size(lattices.errors(start)) / 2
