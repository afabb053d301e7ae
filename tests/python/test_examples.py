"""The physics that the examples show."""

import runpy
from pathlib import Path

import numpy as np
from lattice_equations import lattice_of, solve
from scipy.integrate import quad

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def speed_of_sound(temperature):
    """Of the FPUT chain with beta = 1. For an even potential its square is T / <r^2>."""

    def moment(power):
        return quad(lambda r: r**power * np.exp(-(r**2 / 2 + r**4 / 4) / temperature), 0, np.inf)[0]

    return np.sqrt(temperature * moment(0) / moment(2))


def test_momentum_correlations_travel_at_the_speed_of_sound():
    found = runpy.run_path(str(EXAMPLES / "correlation.py"))
    correlation = found["correlation"]
    assert abs(correlation[0, 0] - 1) < 0.08
    assert np.abs(correlation[0, 1:]).max() < 0.03
    distance = 40 * speed_of_sound(found["TEMPERATURE"])
    for side in correlation[40], np.roll(correlation[40, ::-1], 1):
        assert abs(side[:128].argmax() - distance) < 0.07 * distance


def test_a_breather_is_stable_on_a_site_and_unstable_on_a_bond():
    found = runpy.run_path(str(EXAMPLES / "breather.py"))
    largest = {}
    for name, (q, multipliers) in found["breathers"].items():
        lattice = lattice_of(found["config"], {"q": q})
        units = np.eye(2 * len(q)).reshape(-1, 2, len(q))
        end_q, end_p, dq, dp = solve(lattice, q, 0 * q, units[:, 0], units[:, 1], found["PERIOD"])
        assert np.abs(np.r_[end_q - q, end_p]).max() < 1e-6
        assert q.max() > 1 > 1e9 * abs(q[0])
        largest[name] = np.abs(multipliers).max()
        assert abs(largest[name] - np.abs(np.linalg.eigvals(np.c_[dq, dp])).max()) < 1e-3
        assert np.sort(np.abs(multipliers - 1))[1] < 1e-3  # of the phase and the frequency
    assert largest["on a site"] < 1.001 < 2 < largest["on a bond"]


def test_covariant_vectors_are_localized_and_nearly_touch():
    found = runpy.run_path(str(EXAMPLES / "covariant.py"))
    assert np.abs(found["rate"] - found["found"]["lyapunov"].mean("realization")).max() < 0.05
    assert found["sites"].max() < 8
    assert found["angle"].min() < 15 < 30 < found["angle"].mean()


def test_the_decorrelator_fills_a_cone():
    found = runpy.run_path(str(EXAMPLES / "light_cone.py"))
    decorrelator, x = found["decorrelator"], np.abs(found["x"])
    kick = found["KICK"] ** 2 / (2 * found["TEMPERATURE"])
    times = np.array(list(decorrelator))
    fronts = np.array([x[decorrelator[time] > kick].max() for time in times])
    velocity, offset = np.polyfit(times, fronts, 1)
    assert np.abs(fronts - (velocity * times + offset)).max() < 0.03 * fronts[-1]
    assert 1 < velocity / speed_of_sound(found["TEMPERATURE"]) < 1.5
    assert decorrelator[80][x > 1.5 * velocity * 80].max() < 1e-15
    assert abs(decorrelator[160][x < 20].mean() - 1) < 0.15
