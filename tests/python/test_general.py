"""3D and other powers against SciPy, with equations that are written here from the Hamiltonians."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import latchaos


def neighbours(values, periodic):
    padded = np.pad(values, 1, mode="wrap" if periodic else "constant")
    total = sum(np.roll(padded, shift, axis) for axis in range(values.ndim) for shift in (1, -1))
    return total[(slice(1, -1),) * values.ndim]


def hamiltonian(model, periodic, epsilon, q, p):
    sigma = model["sigma"]
    if model["name"] == "dkg":
        bonds = q.ndim * q * q - q * neighbours(q, periodic) / 2
        own = p * p / 2 + epsilon * q * q / 2 + (q * q) ** (sigma / 2 + 1) / (sigma + 2)
        return np.sum(own + bonds / model["W"])
    norm = (q * q + p * p) / 2
    hopping = (q * neighbours(q, periodic) + p * neighbours(p, periodic)) / 2
    return np.sum(
        epsilon * norm + model["beta"] * norm ** (sigma / 2 + 1) / (sigma / 2 + 1) - hopping
    )


def velocity(model, periodic, epsilon, q, p):
    if model["name"] == "dkg":
        springs = (neighbours(q, periodic) - 2 * q.ndim * q) / model["W"]
        return np.array([p, springs - epsilon * q - (q * q) ** (model["sigma"] / 2) * q])
    frequency = epsilon + model["beta"] * ((q * q + p * p) / 2) ** (model["sigma"] / 2)
    return np.array(
        [frequency * p - neighbours(p, periodic), neighbours(q, periodic) - frequency * q]
    )


@pytest.mark.parametrize("sigma", [1, 2, 3.3, 4])
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("model", [{"name": "ddnls", "beta": 0.8}, {"name": "dkg", "W": 4}])
def test_every_back_end_meets_scipy(model, periodic, sigma):
    model = model | {"sigma": sigma}
    shape = (4, 6, 2) if periodic else (3, 4, 5)
    random = np.random.default_rng(3)
    epsilon, q, p = random.uniform(0.7, 1.3, (3, *shape))
    deviation = random.normal(size=(2, *shape))
    deviation /= np.linalg.norm(deviation)
    # The deviation vector rides along as a tiny imaginary part.
    tiny, end = 1e-30, 0.6
    solved = (
        solve_ivp(
            lambda _, y: velocity(model, periodic, epsilon, *y.reshape(2, *shape)).ravel(),
            (0, end),
            (np.array([q, p]) + 1j * tiny * deviation).ravel(),
            "DOP853",
            max_step=0.005,
        )
        .y[:, -1]
        .reshape(2, *shape)
    )
    growth = np.linalg.norm(solved.imag / tiny)
    expected = np.array([*solved.real, *solved.imag / tiny / growth])
    initial = {"epsilon": epsilon, "q": q, "p": p, "dq": deviation[0], "dp": deviation[1]}
    split = "bond8" if model["name"] == "ddnls" else "SRKN14a"
    for scheme, backend in [("DOP853", "cpu"), (split, "cpu"), (split, "reference")]:
        config = {
            "model": model,
            "lattice": {"size": shape, "boundary": "periodic" if periodic else "fixed"},
            "integrator": {"scheme": scheme, "dt": 0.0125, "tolerance": 1e-14},
        }
        simulation = latchaos.Simulation(config, initial, backend)
        simulation.advance(end)
        state, measured = simulation.state(), simulation.measure()
        found = [state[name][0] for name in ("q", "p", "dq", "dp")]
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)
        assert measured["ftmle"][0] == pytest.approx(np.log(growth) / end, abs=1e-9)
        assert measured["energy"][0] == pytest.approx(
            hamiltonian(model, periodic, epsilon, q, p), rel=1e-10
        )


@pytest.mark.filterwarnings("ignore:.*edge of the lattice")
@pytest.mark.parametrize("size", [[9, 10, 11], [9, 10, 1]])
def test_a_block_opens_plots_and_is_analysed(config, size):
    overrides = {
        "lattice.size": size,
        "model.W": 20,
        "model.sigma": 4,
        "packet.width": 1,
        "integrator.dt": 0.0625,
    }
    path = latchaos.run(config, "block.h5", overrides=overrides, progress=False)
    with latchaos.open(path) as data:
        assert data["snapshot_density"].dims == ("member", "snapshot", "x", "y", "z")
        assert data["center"].shape[-1] == 3
    analysis = latchaos.analyze(path)
    assert analysis["regime"] == "unknown"
    assert analysis["exponents"]["m2"]["expected"] is None
    assert analysis["exponents"]["m2"]["expected_if_weak"] == pytest.approx(
        1 / 13 if size[2] > 1 else 1 / 9
    )
    titles = [axis.get_title() for axis in latchaos.plot(path, kind="profiles").axes]
    assert any("sum_y" in title for title in titles) == (size[2] > 1)
    with pytest.raises(latchaos.BadInputError, match="known only for"):
        latchaos.plot(path, kind="regime")
