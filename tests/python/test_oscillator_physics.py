"""Oscillators against known results, and against DKG."""

import numpy as np
import pytest
from formulas import run_on
from lattice_equations import lattice_of, solve

import latchaos


def ring(model, size, density, **more):
    return {
        "model": model,
        "lattice": {"size": size, "boundary": "periodic"},
        "packet": {"width": "all", "density": density},
    } | more


def run(config, **options):
    return latchaos.open(latchaos.run(config, "run.h5", progress=False, force=True, **options))


def test_the_recurrence_of_fermi_pasta_ulam_and_tsingou():
    sites, modes = np.arange(1, 33), np.arange(1, 5)
    shapes = np.sqrt(2 / 33) * np.sin(np.pi * np.outer(modes, sites) / 33)
    frequencies = 2 * np.sin(np.pi * modes / 66)
    config = {
        "model": {"name": "fput", "alpha": 0.25},
        "lattice": {"size": 32},
        "integrator": {"scheme": "SRKN14a", "dt": 0.1},
    }
    start = {"q": np.sin(np.pi * sites / 33), "p": np.zeros(32)}
    simulation = latchaos.Simulation(config, initial=start)

    def energies(time):
        simulation.advance(time)
        q, p = (shapes @ simulation.state()[name][0] for name in "qp")
        return (p**2 + (frequencies * q) ** 2) / 2

    first = energies(0)[0]
    assert first == pytest.approx(0.07471328, abs=5e-9)
    assert energies(5000) / first == pytest.approx(
        [0.098814, 0.869212, 0.00472, 0.011563], abs=1e-6
    )
    assert energies(10130)[0] / first == pytest.approx(0.980712, abs=1e-6)


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "density", "end", "known", "error"),
    [
        ({"name": "fput", "beta": 0.1}, 1, 1e5, 0.0171, 0.0001),
        ({"name": "fput", "beta": 0.1}, 100, 1e4, 0.3302, 0.0007),
        ({"name": "fput", "beta": 0.1}, 1000, 5e3, 0.6897, 0.0008),
        ({"name": "rotors"}, 1, 1e4, 0.4044, 0.0008),
    ],
)
def test_largest_exponents_of_rings(model, density, end, known, error):
    config = ring(model, 256, density, ensemble={"realizations": 8}, time={"end": end})
    growth = run(config | {"integrator": {"tolerance": 1e-5}}).ftmle
    growth = growth * growth.time
    early = growth.sel(time=end / 10, method="nearest")
    rates = ((growth.isel(time=-1) - early) / (growth.time[-1] - early.time)).values
    assert rates.mean() == pytest.approx(known, abs=3 * np.hypot(error, rates.std(ddof=1) / 8**0.5))
    assert rates.std() < 0.03 * known


def test_toda_keeps_its_third_integral_and_has_no_chaos():
    alpha = 0.25
    config = ring({"name": "toda", "alpha": alpha}, 32, 1, time={"end": 1e4})
    data = run(config | {"integrator": {"tolerance": 1e-10}}).isel(realization=0)

    def integral(q, p):
        pull = np.exp(2 * alpha * (np.roll(q, -1) - q)) / (2 * alpha)
        return np.sum(2 * alpha * p**3 / 3 + (p + np.roll(p, -1)) * pull)

    before, after = (
        integral(data[f"{k}_q"].values, data[f"{k}_p"].values) for k in ("initial", "final")
    )
    assert after == pytest.approx(before, abs=1e-7)
    assert float(data.ftmle[-1]) < 1.5 * np.log(1e4) / 1e4


@pytest.mark.parametrize(
    ("scheme", "order", "dt"),
    [
        ("LF", 2, 0.05),
        ("SABA2", 2, 0.05),
        ("SRKN6b", 4, 0.1),
        ("SRKN11b", 6, 0.25),
        ("SRKN14a", 6, 0.25),
    ],
)
@pytest.mark.parametrize(
    "model", [{"name": "toda", "alpha": 0.5}, {"name": "oscillators", "bond": "sqrt(1 + r^2)"}]
)
def test_the_schemes_reach_their_orders(model, scheme, order, dt):
    config = ring(model | {"mass": "alternating(1, 2)"}, 10, 0.5, time={"end": 2})
    errors = []
    for step in dt, dt / 2:
        start, end, _ = run_on("cpu", config | {"integrator": {"scheme": scheme, "dt": step}})
        none = np.zeros((0, 10))
        q, p, _, _ = solve(lattice_of(config, start), start["q"], start["p"], none, none, 2)
        errors.append(np.linalg.norm([end["q"] - q, end["p"] - p]))
    assert np.log2(errors[0] / errors[1]) > order - 0.4


@pytest.mark.parametrize("size", [[60], [6, 7], [3, 4, 5]])
@pytest.mark.parametrize("sigma", [2, 4, 3])
def test_dkg_as_formulas_gives_the_orbit_of_dkg(size, sigma):
    shared = {"lattice": {"size": size, "grow": False}, "time": {"end": 10}}
    shared["integrator"] = {"scheme": "SRKN6b", "dt": 0.1}
    dkg = {"model": {"name": "dkg", "W": 4, "sigma": sigma}, "packet": {"width": 3}}
    start, end, samples = run_on("cpu", shared | dkg)
    onsite = f"epsilon*q^2/2 + {'abs(q)' if sigma % 2 else 'q'}^{sigma + 2}/{sigma + 2}"
    model = {"name": "oscillators", "onsite": onsite, "bond": "r^2/(2*W)", "parameters": {"W": 4}}
    del start["draws"]
    _, own_end, own_samples = run_on("cpu", shared | {"model": model}, start)
    for name in end:
        np.testing.assert_allclose(own_end[name], end[name], 0, 1e-12)
    for name in "energy", "m2", "participation", "ftmle":
        np.testing.assert_allclose(own_samples[name], samples[name], 1e-11)


@pytest.mark.parametrize("boundary", ["periodic", "free"])
@pytest.mark.parametrize("width", [1, 2, "all"])
def test_a_random_start_has_its_energy_and_no_momentum(boundary, width):
    config = {
        "model": {"name": "fput", "beta": 1, "mass": "uniform(1, 3)"},
        "lattice": {"size": 12, "boundary": boundary},
        "packet": {"width": width, "density": 0.7},
        "ensemble": {"realizations": 8},
        "integrator": {"scheme": "LF", "dt": 0.1},
    }
    simulation = latchaos.Simulation(config)
    assert simulation.state()["p"].sum(axis=1) == pytest.approx(0, abs=1e-13)
    assert simulation.measure()["energy"] == pytest.approx(0.7 * (12 if width == "all" else width))


def test_a_free_ring_has_four_vanishing_exponents():
    config = ring(
        {"name": "fput", "beta": 1}, 6, 20, deviation={"vectors": "all"}, time={"end": 1e4}
    )
    exponents = np.sort(run(config).lyapunov.values[0, -1])
    assert np.sum(np.abs(exponents) < 20 / 1e4) == 4
    assert np.abs(exponents + exponents[::-1]).max() < 10 / 1e4


@pytest.mark.parametrize(
    ("model", "density"),
    [
        ({"name": "rotors"}, 8),
        ({"name": "fput", "beta": 1}, 1),
        ({"name": "toda", "alpha": 0.5}, 1),
        ({"name": "oscillators", "bond": "sqrt(1 + r^2)"}, 1),
    ],
)
def test_errors_in_single_precision_do_not_drift(model, density):
    """Over two decades a random walk grows tenfold, and a drift a hundredfold."""
    config = ring(model, 64, density, ensemble={"realizations": 8}, time={"end": 1e4})
    config["deviation"] = {"shape": "none"}
    data = run(config | {"integrator": {"scheme": "SRKN11b", "dt": 0.05, "precision": "single"}})
    errors = np.sqrt((data.scaled_energy_error**2).mean("realization"))
    assert errors[-1] < 25 * errors.sel(time=100, method="nearest")
    assert errors[-1] < 2e-4
    if model["name"] == "rotors":
        assert np.abs(data.final_q).max() <= np.float32(np.pi) * 1.001


CUBIC = {"name": "fput", "alpha": 1}


@pytest.mark.parametrize(
    "integrator",
    [{}, {"scheme": "SRKN6b", "dt": 0.05}, {"scheme": "DOP853"}, {"precision": "single"}],
)
@pytest.mark.parametrize(
    "model", [CUBIC, {"name": "oscillators", "bond": "r^2/2", "onsite": "q^2/2 - q^4/4"}]
)
def test_an_escape_is_not_blamed_on_the_step(model, integrator):
    config = ring(
        model, 16, 1, ensemble={"realizations": 2}, integrator=integrator, time={"end": 500}
    )
    with pytest.warns(RuntimeWarning, match="2 escaped over a barrier") as caught:
        run(config)
    assert not any("integrator.dt" in str(one.message) for one in caught)
    assert list(latchaos.open("run.h5").status) == [4, 4]


@pytest.mark.parametrize(("model", "density"), [(CUBIC, 1e-3), (CUBIC | {"beta": 1}, 1)])
def test_a_step_that_is_too_long_is_not_called_an_escape(model, density):
    config = ring(model, 16, density, integrator={"scheme": "LF", "dt": 1.2}, time={"end": 500})
    with pytest.warns(RuntimeWarning, match=r"try a smaller integrator\.dt"):
        run(config)


def test_the_error_has_a_scale_where_kinetic_and_potential_energy_cancel():
    model = {"name": "oscillators", "bond": "-cos(r)", "onsite": "q^2"}
    data = run(ring(model, 16, 1, time={"end": 20}))
    change = np.abs(data.energy - data.energy.isel(time=0))
    np.testing.assert_allclose(data.scaled_energy_error, change / (16 / 8))
    assert data.scaled_energy_error.max() < 1e-5
