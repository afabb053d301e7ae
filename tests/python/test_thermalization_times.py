"""The ergodization time and the time to equipartition, on signals whose answers are known."""

import numpy as np
import pytest
import xarray as xr
from scipy import optimize, signal, special

import latchaos

SITES = 64
TIMES = np.r_[0, 10 ** np.arange(0, 4.01, 0.05)]
RING = {
    "model": {"name": "fput", "beta": 1},
    "lattice": {"size": SITES, "boundary": "periodic"},
    "packet": {"width": "all", "density": 1.0},
    "deviation": {"shape": "none"},
    "integrator": {"scheme": "ABA864", "dt": 0.25},
    "time": {"end": 1},
    "measure": {"averages": True, "every": 1.0, "modes": True},
}
DDNLS = {"model": {"W": 0, "beta": 1}, "integrator": {"scheme": "bond6", "dt": 0.25}}


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    """Makes a Dataset of the given arrays, which claims to be a run of RING with some changes."""
    attributes = {}

    def make(times, changes=(), seed=0, **arrays):
        key = repr(changes), seed
        if key not in attributes:
            path = tmp_path_factory.mktemp("like") / "like.h5"
            config = RING | dict(changes) | {"ensemble": {"seed": seed}}
            with latchaos.open(latchaos.run(config, path, progress=False)) as like:
                attributes[key] = like.attrs
        count = len(next(iter(arrays.values())))
        arrays.setdefault("m2", np.repeat(1.0 + np.arange(count)[:, None], len(times), 1))
        axes = {"mode_frequency": ("realization", "mode")}
        return xr.Dataset(
            {
                name: (axes.get(name, ("realization", "time", "mode")[: one.ndim]), one)
                for name, one in arrays.items()
            },
            {"realization": np.arange(count), "time": times},
            attributes[key],
        )

    return make


def index_of_noise(count, memory, times, static=0.0, seed=1):
    """Of densities with the variance 1/4, whose correlation falls by e in the time `memory`."""
    random = np.random.default_rng(seed)
    kept = np.exp(-1 / memory)
    looks = times.astype(int)
    found = []
    for _ in range(count):
        kicks = random.standard_normal((SITES, looks[-1] + 1))
        kicks[:, 1:] *= np.sqrt(1 - kept**2)
        means = np.cumsum(signal.lfilter([0.5], [1, -kept], kicks), 1)[:, looks] / (looks + 1)
        found.append((means + static * random.standard_normal((SITES, 1))).var(0, ddof=1))
    return np.array(found)


def exact_time(memory):
    """The sum of that correlation over all lags."""
    return 0.25 / np.tanh(0.5 / memory)


def ergodization(data, *window):
    return latchaos.analyze(data, *window)["ergodization"]


SHORT = TIMES[TIMES < 2001]


@pytest.fixture(scope="module")
def noise():
    return index_of_noise(240, 20, SHORT)


def test_a_known_correlation_time_is_found(dataset, noise):
    found = ergodization(dataset(SHORT, ergodicity_index=noise))
    assert not found["lower_bound"] and found["note"] is None and found["lyapunov_time"] is None
    assert found["error"] < 0.015 * found["time"]
    assert abs(found["time"] - exact_time(20)) < 2.5 * found["error"]


@pytest.mark.parametrize("size", [1, 6])
def test_the_error_is_the_scatter_of_the_estimates(dataset, noise, size):
    groups = noise.reshape(-1, size, len(SHORT))[:60]
    found = [ergodization(dataset(SHORT, ergodicity_index=one)) for one in groups]
    values = [one for one in found if one["time"] and not one["lower_bound"]]
    assert len(values) > 0.7 * len(found)
    misses = np.array([one["time"] - exact_time(20) for one in values])
    errors = np.array([one["error"] for one in values])
    assert np.sqrt(np.mean(misses**2) / np.mean(errors**2)) == pytest.approx(1, abs=0.3)
    assert np.mean(abs(misses) < 2 * errors) > 0.85


def test_an_early_window_gives_a_bound_that_holds(dataset, noise):
    data = dataset(SHORT, ergodicity_index=noise)
    bounds = [ergodization(data, None, end) for end in (10, 30, 100)]
    assert all(one["lower_bound"] and "not reached" in one["note"] for one in bounds)
    assert 1 < bounds[0]["time"] < bounds[1]["time"] < bounds[2]["time"] < exact_time(20)
    assert "too short" in ergodization(data, 1200, 2000)["note"]


@pytest.mark.parametrize(
    ("index", "bound"),
    [
        (lambda t: 0.5 / np.sqrt(t), 50),  # diffusion on a chain
        (lambda t: 2e4 / t, 2e4),  # a ballistic packet
        (lambda t: 50 / t**2, None),
        (lambda t: 0 * t, None),
        (lambda t: 0 * t + 1e-30, None),
    ],
)
def test_other_laws_give_no_value(dataset, index, bound):
    found = ergodization(dataset(TIMES, ergodicity_index=index(np.fmax(TIMES, 1))[None]))
    assert found["time"] == (bound and pytest.approx(bound))
    assert found["lower_bound"] == bool(bound) and found["note"]


def test_the_law_must_last_to_the_end_of_a_long_window(dataset):
    data = dataset(TIMES, ergodicity_index=(0.9 / (TIMES + 0.1) + 1e-4)[None] * [[1], [1.01]])
    assert not ergodization(data, 1, 300)["lower_bound"]
    assert ergodization(data, 1, 1e4)["lower_bound"]


def test_the_floor_of_the_looks_is_named(dataset):
    found = ergodization(dataset(SHORT, ergodicity_index=4 * index_of_noise(8, 0.01, SHORT)))
    assert found["time"] == pytest.approx(1, rel=0.2)
    assert found["near_floor"] and "measure.every" in found["note"]


@pytest.mark.parametrize(
    "changes",
    [
        DDNLS | {"model": {"W": 2, "beta": 1}},
        {"model": {"name": "fput", "beta": 1, "mass": "uniform(1, 2)"}},
        {"lattice": {"size": SITES}},
    ],
)
def test_a_static_index_is_no_growing_bound(dataset, changes):
    def found(index):
        return ergodization(dataset(TIMES, changes, ergodicity_index=index * [[0.99], [1.01]]))

    falling = 10 / (TIMES + 1e-9)
    level = found(falling + 0.02)
    assert level["sites_differ"] and level["lower_bound"] and "static" in level["note"]
    assert level["time"] == pytest.approx(10)
    flat = found(0 * TIMES + 0.02)
    assert flat["time"] is None and not flat["lower_bound"] and "static" in flat["note"]
    # A static part that is too small to bend the law would still add 20% to its last value.
    faint = found(falling + 2e-4)
    assert faint["time"] == pytest.approx(10) and not faint["lower_bound"]


def test_walls_do_not_explain_a_frozen_lattice(dataset):
    data = dataset(TIMES, {"lattice": {"size": SITES}}, ergodicity_index=np.ones((1, len(TIMES))))
    assert ergodization(data)["time"] == pytest.approx(1e4 * (1 - 2 / SITES))


def test_flagged_unfinished_and_pooled_realizations(dataset, noise):
    expected = ergodization(dataset(SHORT, ergodicity_index=noise[:6]))
    data = dataset(SHORT, ergodicity_index=noise[:8].copy(), status=np.arange(8) == 6)
    data["status"] = data["status"].astype(int)
    data["m2"][7, -3:] = data["ergodicity_index"][7, -3:] = np.nan
    assert ergodization(data) == expected
    parts = [
        dataset(SHORT, (), seed, ergodicity_index=noise[rows], m2=data["m2"].values[rows])
        for seed, rows in enumerate([slice(0, 2), slice(2, 6)])
    ]
    assert ergodization(parts) == expected


def relaxing(times, rates, final=None):
    """Energies that go from the first mode to their final shares."""
    final = np.full(SITES, 1 / SITES) if final is None else final
    left = np.exp(-np.multiply.outer(rates, times))[..., None]
    return left * (np.arange(SITES) == 0) + (1 - left) * final


def entropy(energies):
    return special.entr(energies / energies.sum(-1, keepdims=True)).sum(-1)


def crossing(rates, level):
    return optimize.brentq(lambda t: entropy(relaxing(t, rates)).mean() - level, 1, 1e6)


def equipartition(data, *window):
    return latchaos.analyze(data, *window)["equipartition"]


def test_a_known_crossing_and_the_coverage_of_its_error(dataset):
    rates = 1e-2 * np.exp(0.4 * np.random.default_rng(2).standard_normal((40, 10)))
    found = [equipartition(dataset(TIMES, mode_mean_energy=relaxing(TIMES, one))) for one in rates]
    level = 0.9 * np.log(SITES)
    assert found[0]["entropy_at_threshold"] == pytest.approx(level)
    assert found[0]["time"] == pytest.approx(crossing(rates[0], level), rel=3e-3)
    assert (found[0]["threshold"], found[0]["energies"]) == (0.1, "averaged")
    misses = [one["time"] - crossing(rates.ravel(), level) for one in found]
    errors = [one["error"] for one in found]
    assert np.linalg.norm(misses) / np.linalg.norm(errors) == pytest.approx(1, abs=0.3)


def test_bounds_on_the_crossing(dataset):
    data = dataset(TIMES, mode_mean_energy=relaxing(TIMES, [1e-2]))
    early = equipartition(data, None, 101)
    assert early["lower_bound"] and early["time"] == pytest.approx(100)
    assert equipartition(data, 1e3)["time"] == equipartition(data)["time"]
    coarse = equipartition(data.isel(time=(TIMES == 0) | (TIMES > 999)))
    assert coarse["upper_bound"] and coarse["time"] == pytest.approx(1000)


def test_instantaneous_energies_have_a_lower_equilibrium(dataset):
    random = np.random.default_rng(3)
    energies = random.exponential(size=(50, len(TIMES), SITES))
    start_in_it = equipartition(dataset(TIMES, mode_energy=energies))
    assert start_in_it["time"] is None and not start_in_it["lower_bound"]
    assert start_in_it["entropy_in_equilibrium"] == pytest.approx(
        entropy(energies).mean(), abs=3e-3
    )
    averaged = energies.cumsum(1) / np.arange(1, len(TIMES) + 1)[:, None]
    assert equipartition(dataset(TIMES, mode_mean_energy=averaged))["time"] is None

    # The energy spreads for good at t = 300. It did so once before, and comes back once after.
    in_one_mode = (TIMES < 300) ^ np.isin(np.arange(len(TIMES)), [20, 21, 70])
    energies[:, in_one_mode, 1:] = 0
    found = equipartition(dataset(TIMES, mode_energy=energies))
    assert found["energies"] == "instantaneous" and not found["lower_bound"]
    assert 281 < found["time"] < 317
    assert equipartition(dataset(TIMES, mode_energy=energies), None, 320)["lower_bound"]


@pytest.mark.parametrize("potential", [-2.3, 3.0])
def test_the_equilibrium_of_ddnls_is_rayleigh_jeans(dataset, potential):
    frequency = np.sort(-2 * np.cos(2 * np.pi * np.arange(SITES) / SITES))
    law = 1 / (frequency - potential) / np.sum(1 / (frequency - potential))
    norms = relaxing(TIMES, [1e-2], law)
    data = dataset(TIMES, DDNLS, mode_mean_energy=norms, mode_frequency=frequency[None])
    found = equipartition(data)
    assert found["equilibrium"] == "Rayleigh-Jeans" and "weak nonlinearity" in found["note"]
    assert found["entropy_in_equilibrium"] == pytest.approx(entropy(law))
    level = optimize.brentq(lambda t: entropy(relaxing(t, 1e-2, law)) - 0.9 * entropy(law), 1, 1e4)
    assert found["time"] == pytest.approx(level, rel=3e-3)
    at_an_instant = entropy(law * np.random.default_rng(4).exponential(size=(4000, SITES))).mean()
    found = equipartition(data.rename(mode_mean_energy="mode_energy"))
    assert found["entropy_in_equilibrium"] == pytest.approx(at_an_instant, abs=0.02)
    assert "missing" in equipartition(data.drop_vars("mode_frequency"))["note"]


def test_selections_do_not_mislead(dataset):
    data = dataset(TIMES, mode_mean_energy=relaxing(TIMES, [1e-2, 2e-2]))
    data = data.assign_coords(mode=1 + np.arange(SITES))
    expected = equipartition(data)
    assert equipartition(data.sortby("mode", ascending=False).transpose()) == pytest.approx(
        expected
    )
    for part in data.sel(mode=slice(1, 8)), data.sel(mode=3), data.sel(mode=[1, 2] * 32):
        found = equipartition(part)
        assert found["time"] is None and "lacks some modes" in found["note"]
    masked = data.assign(mode_mean_energy=data["mode_mean_energy"].where(data["mode"] < 9))
    assert "missing" in equipartition(masked)["note"]
    assert "lacks t = 0" in equipartition(data.sel(time=slice(10, None)))["note"]
    assert "equipartition" not in latchaos.analyze(data[["m2"]])


def test_a_million_even_samples(dataset):
    times = np.arange(1e6 + 1)
    changes = {"packet": {"width": 3, "density": 1.0}, "output": {"every": 1.0}}
    # The local exponent of this m2 goes from 0 to 1/2 around t = 30.
    m2 = np.sqrt(30 + times) * [[1], [2]]
    data = dataset(times, changes, m2=m2, ergodicity_index=70 / (times + 1) * [[0.9], [1.1]])
    found = latchaos.analyze(data, None, 777777)
    at = np.array(found["time"])
    assert len(at) < 1500 and {777777, 1e6} < set(at)
    assert found["exponents"]["m2"]["value"] == pytest.approx(0.5, abs=1e-4)
    np.testing.assert_allclose(found["curves"]["m2"]["exponent"], at / (30 + at) / 2, atol=0.03)
    assert found["ergodization"]["time"] == pytest.approx(70)
    assert latchaos.analyze(data, 999000)["exponents"]["m2"]["samples"] > 20


def test_a_transient_does_not_turn_a_torus_into_chaos(dataset):
    changes = {"deviation": {"vectors": 1}, "time": {"end": 1, "transient": 1000}}
    times = TIMES / 300

    def trend(ftmle):
        values = latchaos.analyze(dataset(times, changes, ftmle=ftmle * [[1], [1.001]]))["values"]
        return values["lyapunov"][0]["trend"]

    assert trend(np.log1p(times / 1000) / np.fmax(times, 1e-9)) == "not converged"
    assert trend(0 * times + 0.5) == "converged"


def test_a_transient_bends_the_laws_of_a_packet(dataset):
    changes = {"packet": {"width": 3, "density": 1.0}, "time": {"end": 1, "transient": 50}}
    data = dataset(TIMES, changes, m2=np.sqrt(50 + TIMES)[None])
    assert not latchaos.analyze(data)["warnings"]
    with pytest.warns(RuntimeWarning, match="time.transient = 50"):
        latchaos.analyze(data, 100)
