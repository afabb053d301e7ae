"""Starts from packet.modes, against NumPy's eigenvectors."""

from pathlib import Path

import numpy as np
import pytest

import latchaos

CONFIGS = Path(__file__).parents[2] / "configs"
FPUT = {"name": "fput", "beta": 0.1}
ANDERSON = {"W": 8, "beta": 1}


def from_modes(model, size, boundary="fixed", **packet):
    return {
        "model": model,
        "lattice": {"size": size, "boundary": boundary},
        "packet": packet,
        "ensemble": {"realizations": 2},
        "integrator": {"scheme": "ABA864" if "name" in model else "ABCY4", "dt": 0.05},
        "time": {"end": 5},
    }


def start(config):
    with latchaos.Simulation(config, threads=1) as simulation:
        return simulation.state() | simulation.measure()


def run(config, path, **options):
    return latchaos.open(latchaos.run(config, path, progress=False, **options))


def hopping(sites):
    return np.eye(sites, k=1) + np.eye(sites, k=-1)


def test_disordered_ddnls_shares_its_norm_among_the_modes():
    state = start(from_modes(ANDERSON, 40, modes=[7, 3, 40], density=0.3))
    for epsilon, q, p in zip(state["epsilon"], state["q"], state["p"], strict=True):
        vectors = np.linalg.eigh(np.diag(epsilon) - hopping(40))[1]
        exact = 4.0 * np.isin(np.arange(1, 41), [3, 7, 40])
        np.testing.assert_allclose(np.abs((q + 1j * p) @ vectors) ** 2 / 2, exact, atol=1e-9)


@pytest.mark.parametrize("phases", ["random", "rest"])
def test_random_masses_share_the_harmonic_energy(phases):
    model = FPUT | {"mass": "uniform(1, 3)"}
    state = start(from_modes(model, 12, modes=[1, 5], density=0.5, phases=phases))
    assert np.any(state["p"]) == (phases == "random")
    for mass, q, p in zip(state["mass"], state["q"], state["p"], strict=True):
        root = np.sqrt(mass)
        squares, vectors = np.linalg.eigh((2 * np.eye(12) - hopping(12)) / np.outer(root, root))
        energies = ((p / root @ vectors) ** 2 + squares * (q * root @ vectors) ** 2) / 2
        np.testing.assert_allclose(energies, 3.0 * np.isin(np.arange(12), [0, 4]), atol=1e-12)


@pytest.mark.parametrize(
    ("modes", "shares"), [([1], [1, 0]), ([2], [1, 0]), ([1, 2], [1, 0]), ([1, 2, 4], [2, 1])]
)
def test_a_ring_at_rest_has_standing_waves(modes, shares):
    state = start(from_modes(FPUT, 16, "periodic", modes=modes, phases="rest"))
    k = 2 * np.pi * np.array([1, 2]) / 16
    amplitudes = np.sqrt(np.array(shares) / sum(shares)) / np.sin(k / 2)
    np.testing.assert_allclose(
        state["q"][0], amplitudes @ np.cos(np.outer(k, np.arange(16))), atol=1e-12
    )
    assert not np.any(state["p"])


def test_a_phase_belongs_to_the_seed_the_realization_and_the_mode():
    one, other, both = (
        start(from_modes(FPUT, [6, 5], modes=modes, density=len(modes)))["q"]
        for modes in ([2], [9], [9, 2])
    )
    np.testing.assert_allclose(both, one + other, atol=1e-12)
    assert not np.allclose(one[0], one[1])


def test_the_central_mode_is_a_packet_in_a_growing_window():
    config = from_modes(ANDERSON, 600, modes="center", density=1 / 600)
    state = start(config)
    assert np.all(state["active_sites"] < 400)
    for epsilon, q, p in zip(state["epsilon"], state["q"], state["p"], strict=True):
        vectors = np.linalg.eigh(np.diag(epsilon) - hopping(600))[1]
        mode = vectors[:, np.argmax(np.abs(vectors[300]))]
        np.testing.assert_allclose((q**2 + p**2) / 2, mode**2, atol=1e-10)
    report = latchaos.check(config)
    assert report["regime"]["name"] == "unknown"
    assert report["regime"]["x"] is None
    assert "temperature" not in report


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("model", "size", "modes", "regime"),
    [
        (FPUT, 64, [1, 2, 3], "filled lattice"),
        ({"W": 0.01, "beta": 1}, 32, [10], "filled lattice"),
        (ANDERSON, 400, "center", "unknown"),
    ],
)
def test_check_and_analysis_tell_waves_from_packets(model, size, modes, regime):
    config = from_modes(model, size, modes=modes, density=0.01)
    report = latchaos.check(config)
    assert report["regime"]["name"] == regime
    assert report["config"]["deviation"]["shape"] == ("everywhere" if model is FPUT else "center")
    run(report["config"], "modes.h5")
    assert latchaos.analyze("modes.h5")["regime"] == regime


@pytest.mark.parametrize(
    ("model", "packet", "message"),
    [
        (FPUT, {"modes": [3, 1, 3]}, "packet.modes: found the mode 3 twice"),
        (FPUT, {"modes": [1, 16]}, "packet.modes: found 16; this lattice has 15 modes"),
        (ANDERSON, {"modes": 17}, "packet.modes: found 17; this lattice has 16 modes"),
        (FPUT, {"modes": 1, "width": "all"}, "found packet.width too"),
        (ANDERSON, {"modes": 1, "energy_density": 0}, "found packet.energy_density too"),
        (FPUT, {"width": 3, "phases": "rest"}, "packet.phases: found rest"),
        (ANDERSON, {"width": 3, "phases": "rest"}, "packet.phases: found rest"),
        (ANDERSON, {"modes": 1, "phases": "rest"}, "packet.phases: found rest.*is random"),
        (FPUT, {"modes": 1, "phases": "exact"}, "packet.phases: found exact.*random and rest"),
        ({"name": "oscillators", "bond": "r^4"}, {"modes": 1}, "packet.modes: .*no curvature"),
    ],
)
def test_refusals(model, packet, message):
    with pytest.raises(latchaos.BadInputError, match=message):
        start(from_modes(model, 16, "periodic", **packet))


def test_modes_and_an_own_state_exclude_each_other():
    with pytest.raises(latchaos.BadInputError, match="both packet and initial"):
        start(from_modes(FPUT, 16, modes=1) | {"initial": "state.npz"})


def test_the_fput_recurrence_follows_from_the_shipped_configuration():
    result = run(CONFIGS / "fput-recurrence.yaml", "fput.h5", overrides={"time.end": 10200})
    np.testing.assert_allclose(result.initial_q[0], np.sin(np.pi * np.arange(1, 33) / 33), 1e-9)
    energy = result.mode_energy[0]
    first = float(energy[0, 0])
    assert first == pytest.approx(0.07471328, rel=1e-7)
    np.testing.assert_allclose(
        energy.sel(time=5000, method="nearest")[:4] / first,
        [0.098814, 0.869212, 0.004720, 0.011563],
        atol=1.5e-6,
    )
    back = float(energy.sel(time=10130, method="nearest")[0])
    assert back / first == pytest.approx(0.980712, abs=1.5e-6)


def test_clean_modes_at_rest_are_copies_of_one_orbit_and_have_no_edge_to_reach():
    config = {
        "model": {"name": "fput", "beta": 1},
        "lattice": {"size": 64},
        "packet": {"modes": [1, 2], "phases": "rest", "density": 0.01},
        "ensemble": {"realizations": 2},
        "integrator": {"scheme": "SRKN6b", "dt": 0.25},
        "time": {"end": 5},
    }
    with pytest.warns(RuntimeWarning, match="copies of one orbit"):
        path = latchaos.run(config, "r.h5", progress=False)
    with latchaos.open(path) as data:
        assert data["edge_time"].isnull().all()
