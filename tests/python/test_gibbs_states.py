"""States drawn at packet.temperature, against exact distributions."""

import numpy as np
import pytest
from scipy import integrate, optimize, special

import latchaos

CLEAN = {"W": 0, "beta": 1}
FPUT = {"name": "fput", "beta": 0.1}
ROTORS = {"name": "rotors"}


def thermal(model, size, temperature, count=1, boundary="periodic", **packet):
    return {
        "model": model,
        "lattice": {"size": size, "boundary": boundary},
        "packet": {"width": "all", "temperature": temperature, **packet},
        "deviation": {"shape": "none"},
        "ensemble": {"realizations": count},
        "integrator": {"scheme": "ABA864" if "name" in model else "ABCY4", "dt": 0.05},
        "time": {"end": 1},
    }


def draw(config, **options):
    with latchaos.Simulation(config, **{"threads": 1} | options) as simulation:
        return simulation.state() | simulation.measure()


def run(config, path, **options):
    return latchaos.open(latchaos.run(config, path, progress=False, **options))


def assert_mean(values, exact):
    """Within four standard errors. The first axis runs over the realizations."""
    error = np.std(values, axis=0, ddof=1) / np.sqrt(len(values))
    assert np.all(np.abs(np.mean(values, axis=0) - exact) < 4 * error), np.mean(values, axis=0)


def norms(state):
    return (state["q"] ** 2 + state["p"] ** 2) / 2


def within_a_turn(angle):
    return (angle + np.pi) % (2 * np.pi) - np.pi


def wave_energies(q, waves):
    """Twice the energy in unit springs of some travelling waves, whose mean is T."""
    axes = tuple(range(1, q.ndim))
    power = np.abs(np.fft.fftn(q, axes=axes, norm="ortho")) ** 2
    stiffness = (4 * np.sin(np.pi * np.array(waves) / q.shape[1:]) ** 2).sum(axis=1)
    return np.stack([power[(slice(None), *wave)] for wave in waves], axis=1) * stiffness


@pytest.mark.parametrize(
    ("model", "temperature", "packet", "energy", "square"),
    [
        (CLEAN, 2.085416, {"density": 1}, 0, 1.620574),
        (CLEAN, 0.5, {"density": 0.8234661}, -0.7873429, 0.9277536),
        (FPUT, 11.61137, {}, 10, None),
        (ROTORS, 1, {}, 1.5 - special.i1(1) / special.i0(1), None),
    ],
)
def test_long_rings_have_the_exact_means_and_keep_them(model, temperature, packet, energy, square):
    config = thermal(model, 1024, temperature, 24, **packet)
    with latchaos.Simulation(config, threads=1) as simulation:
        assert_mean(simulation.measure()["energy"] / 1024, energy)
        for time in (0, 0.5, 2, 50):
            simulation.advance(time)
            state = simulation.state()
            if square:
                np.testing.assert_allclose(norms(state).mean(axis=1), packet["density"], rtol=1e-4)
                assert_mean((norms(state) ** 2).mean(axis=1), square)
            else:
                assert_mean((state["p"] ** 2).mean(axis=1), temperature)
                assert np.abs(state["p"].sum(axis=1)).max() < 1e-9


@pytest.mark.parametrize(
    ("model", "size", "count"),
    [
        ({"name": "fput"}, [4096], 16),
        ({"name": "oscillators", "bond": "r^2/2", "onsite": "1e-12*q^2"}, [2048], 16),
        ({"name": "fput"}, [48, 48], 16),
    ],
)
def test_the_longest_waves_have_their_share(model, size, count):
    waves = [(1,), (2,), (3,), (4,)] if len(size) == 1 else [(1, 0), (0, 1), (1, 1), (1, -1)]
    energies = wave_energies(draw(thermal(model, size, 3, count))["q"], waves)
    # They are exponentially distributed. Moves of single sites would leave them below 0.1 T.
    assert abs(energies.mean() / 3 - 1) < 3.5 / np.sqrt(energies.size)


def test_the_longest_phase_waves_of_cold_ddnls_have_their_share():
    state = draw(thermal(CLEAN, 512, 1e-3, 24))
    phase = np.unwrap(np.arctan2(state["p"], state["q"]))
    energies = 2 * wave_energies(phase, [(1,), (2,), (3,), (4,)])
    assert abs(energies.mean() / 1e-3 - 1) < 3.5 / np.sqrt(energies.size)


@pytest.mark.parametrize(
    ("size", "boundary", "spring"),
    [([5], "fixed", 0), ([5], "free", 0), ([3, 2], "free", 0.3), ([3, 1, 2], "periodic", 0.3)],
)
def test_a_harmonic_lattice_has_the_exact_covariances(size, boundary, spring):
    model = {"name": "oscillators", "bond": "r^2/2", "mass": "alternating(1, 3)"}
    state = draw(
        thermal(model | ({"onsite": f"{spring}*q^2/2"} if spring else {}), size, 2, 1000, boundary)
    )
    sites = np.prod(size)
    hessian = spring * np.eye(sites)
    for axis, length in enumerate(size):
        bonds = {
            "fixed": np.eye(length + 1, length) - np.eye(length + 1, length, -1),
            "free": np.diff(np.eye(length), axis=0),
            "periodic": np.roll(np.eye(length), 1, axis=1) - np.eye(length),
        }[boundary]
        before, after = (np.eye(int(np.prod(part))) for part in (size[:axis], size[axis + 1 :]))
        hessian += np.kron(np.kron(before, bonds.T @ bonds), after)
    mass = state["mass"][0].ravel()
    floats = boundary != "fixed" and not spring
    q, p = (state[name].reshape(-1, sites) for name in "qp")
    assert_mean(q[:, :, None] * q[:, None], 2 * np.linalg.pinv(hessian))
    assert_mean(
        p[:, :, None] * p[:, None], 2 * (np.diag(mass) - floats * np.outer(mass, mass) / mass.sum())
    )


def test_dkg_obeys_the_virial_theorem():
    state = draw(thermal({"name": "dkg", "W": 2, "sigma": 3}, [12, 13], 1.5, 40))
    q = state["q"]
    springs = sum((np.roll(q, 1, axis) - q) ** 2 for axis in (1, 2)) / 2
    assert_mean((state["epsilon"] * q**2 + np.abs(q) ** 5 + springs).mean(axis=(1, 2)), 1.5)


@pytest.mark.parametrize(("beta", "sigma"), [(2, 3), (-1, 2)])
def test_a_disordered_dimer_has_the_exact_distribution(beta, sigma):
    state = draw(thermal({"W": 3, "beta": beta, "sigma": sigma}, 2, 0.7, 800, "fixed"))
    s = np.linspace(0, 2, 401)
    power = sigma / 2 + 1
    energy = state["epsilon"] @ [s, 2 - s] + beta * (s**power + (2 - s) ** power) / power
    weight = np.exp(-energy / 0.7) * special.i0(2 * np.sqrt(s * (2 - s)) / 0.7)
    for moment in (1, 2):
        exact = integrate.simpson(weight * s**moment) / integrate.simpson(weight)
        assert_mean(norms(state)[:, 0] ** moment - exact, 0)


def test_linear_ddnls_follows_rayleigh_and_jeans():
    state = draw(thermal({"W": 4, "beta": 0}, 200, 1, 30, "fixed"))
    excess = []
    for epsilon, energy in zip(state["epsilon"], state["energy"], strict=True):
        levels = np.linalg.eigvalsh(np.diag(epsilon) - np.eye(200, k=1) - np.eye(200, k=-1))
        mu = optimize.brentq(lambda m, w=levels: np.mean(1 / (w - m)) - 1, -20, levels[0] - 1e-9)
        excess.append(energy / 200 - (mu + 1))
    assert_mean(excess, 0)


def test_a_cold_ring_of_rotors_has_every_winding_number():
    q = draw(thermal(ROTORS, 400, 0.1, 100))["q"]
    assert np.abs(q).max() <= np.pi
    r = within_a_turn(np.roll(q, -1, axis=1) - q)
    assert_mean(r.sum(axis=1) ** 2, 400 * np.mean(r**2))


def test_both_wells_of_a_deep_bond_are_filled_by_their_weights():
    model = {"name": "oscillators", "bond": "30*(r^2 - 1)^2 + r/2"}
    r = np.diff(draw(thermal(model, 100, 1, 30, "free"))["q"])
    x = np.linspace(-2, 2, 2001)
    assert_mean(r.mean(axis=1), np.average(x, weights=np.exp(-30 * (x**2 - 1) ** 2 - x / 2)))


def test_a_chain_of_double_wells_has_the_exact_density_of_kinks():
    model = {"name": "oscillators", "bond": "r^2/2", "onsite": "(q^2 - 1)^2/4"}
    q = draw(thermal(model, 512, 0.2, 30))["q"]
    x = np.linspace(-3, 3, 301)
    half = np.exp(-((x**2 - 1) ** 2) / 8 / 0.2)
    values, vectors = np.linalg.eigh(np.outer(half, half) * np.exp(-((x - x[:, None]) ** 2) / 0.4))
    exact = (vectors.T @ (x * vectors[:, -1])) ** 2 @ (values / values[-1]) ** 20
    assert_mean((q * np.roll(q, 20, axis=1)).mean(axis=1), exact)


@pytest.mark.parametrize("model", [{"W": 2, "beta": 1}, FPUT | {"mass": "uniform(1, 2)"}])
def test_a_state_depends_only_on_the_seed_and_the_realization(model):
    config = thermal(model, [6, 4], 1, 3)
    stored = run(config, "first.h5")
    other = latchaos.check(config)["config"] | {
        "ensemble": {"realizations": 5},
        "deviation": {"vectors": 2},
        "integrator": {"scheme": "SBAB2", "dt": 0.01},
    }
    again = run(other, "second.h5", backend="reference", threads=2)
    reseeded = run(config, "third.h5", overrides={"ensemble.seed": 7})
    for name in ("initial_q", "initial_p"):
        np.testing.assert_array_equal(stored[name], again[name][:3])
        assert np.all(stored[name].values[0] != stored[name].values[1])
        assert np.all(stored[name] != reseeded[name])


def oscillators(**formulas):
    return {"name": "oscillators", "bond": "r^2/2"} | formulas


@pytest.mark.parametrize(
    ("model", "boundary", "packet", "message"),
    [
        ({"name": "fput", "alpha": 0.25}, "fixed", {}, "falls without bound as a bond"),
        (oscillators(onsite="q^2/2 - q^4/4"), "fixed", {}, "falls without bound as a site"),
        (oscillators(onsite="(exp(-q) - 1)^2"), "periodic", {}, "not rise enough as all the"),
        (oscillators(bond="max(-r, 0)^2.5"), "free", {}, "not rise enough as a bond"),
        ({"W": 0, "beta": -1}, "fixed", {}, "collapse.*allowed on this lattice is 16.1"),
        (FPUT, "fixed", {"density": 2}, "packet.density: found 2"),
        (CLEAN, "fixed", {"energy_density": 0}, "found packet.energy_density too"),
        (CLEAN, "fixed", {"phases": "exact"}, "packet.phases: found exact"),
        (CLEAN, "fixed", {"width": 5}, "packet.width: found 5.*allowed is all"),
        (CLEAN, "fixed", {"modes": 1}, "found packet.modes too"),
    ],
)
def test_refusals(model, boundary, packet, message):
    with pytest.raises(latchaos.BadInputError, match=message):
        draw(thermal(model, 32, 1, 1, boundary, **packet))


@pytest.mark.parametrize(
    ("model", "boundary"),
    [
        ({"name": "toda", "alpha": 1}, "free"),
        (oscillators(onsite="1 - cos(q)"), "periodic"),
        (oscillators(onsite="(exp(-q) - 1)^2"), "fixed"),
        (oscillators(bond="max(-r, 0)^2.5"), "fixed"),
    ],
)
def test_walls_and_recurring_wells_confine_a_lattice(model, boundary):
    assert latchaos.check(thermal(model, 32, 1, 2, boundary))["warnings"] == []


def test_a_sampler_that_cannot_settle_says_so():
    glass = oscillators(bond="k*(1 - cos(r))", parameters={"k": "binary(-1, 1)"})
    (warning,) = latchaos.check(thermal(glass, [24, 24], 0.001))["warnings"]
    assert "may not be in equilibrium" in warning


def test_check_gives_the_energy_of_a_temperature():
    report = latchaos.check(thermal(FPUT, 512, 11.61137))
    found = report["temperature"]
    assert (found["value"], found["is_estimate"]) == (11.61137, False)
    assert abs(found["energy_density"] - 10) < 4 * found["energy_density_error"] < 0.6
    assert any("Gibbs states at T = 11.6114" in note for note in report["notes"])


@pytest.mark.parametrize(
    ("model", "packet", "temperature"),
    [
        (FPUT, {"density": 10}, 11.61137),
        (CLEAN, {"density": 1, "energy_density": 0}, 2.085416),
        (CLEAN, {"density": 0.8234661, "energy_density": -0.7873429}, 0.5),
        ({"W": 0, "beta": -1}, {"density": 1, "energy_density": 0}, -2.085416),
        (CLEAN, {"density": 1, "energy_density": 1.5}, None),
    ],
)
def test_check_estimates_the_temperature_of_other_starts(model, packet, temperature):
    config = thermal(model, 2000, 1) | {"packet": {"width": "all"} | packet}
    report = latchaos.check(config)
    assert report["temperature"]["is_estimate"]
    assert report["temperature"]["value"] == (temperature and pytest.approx(temperature, rel=0.06))
    assert ("an estimate" if temperature else "outside the Gibbs region") in report["notes"][-1]


def test_check_keeps_the_edge_of_the_gibbs_region_within_it():
    config = thermal(CLEAN, 32, 1) | {"packet": {"width": "all", "energy_density": 1}}
    assert "too near its edge of infinite temperature" in latchaos.check(config)["notes"][-1]


def test_check_finds_the_temperature_of_an_own_state_without_its_drift():
    config = thermal(ROTORS, 4096, 1)
    state = draw(config)
    np.savez("state.npz", q=state["q"][0], p=state["p"][0] + 3)
    del config["packet"]
    found = latchaos.check(config | {"initial": "state.npz"})["temperature"]
    assert found["value"] == pytest.approx(1, rel=0.08)
