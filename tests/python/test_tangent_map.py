"""Simulation.tangent_map, against finite differences and SciPy's variational equations."""

import _thread
import threading

import numpy as np
import pytest
from lattice_equations import lattice_of, solve

import latchaos

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*(reached the edge|outran the orbit)")

DDNLS = {"name": "ddnls", "W": 3, "beta": 1.5}
DKG = {"name": "dkg", "W": 3}
FPUT = {"name": "fput", "alpha": 0.25, "beta": 0.5, "mass": "alternating(1, 2)"}
FORMULA = {
    "name": "oscillators",
    "bond": "sqrt(1 + k*r^2)",
    "onsite": "log(1 + q^2)",
    "parameters": {"k": "uniform(0.5, 1.5)"},
}
PACKET = {"packet.width": 2, "lattice.threshold": 1e-26}
HALVED = {"integrator.half_steps_until": 0.6}
ADAPTIVE = {"integrator.tolerance": 1e-11}
CASES = {
    "bundles": (DDNLS, [10], "bond6", {"deviation.vectors": 3}),
    "processed": (DDNLS, [4, 4], "bond6p", HALVED | {"lattice.boundary": "periodic"}),
    "growing": (DDNLS, [72], "bond6", PACKET | {"ensemble.realizations": 1}),
    "three-part": (DDNLS | {"sigma": 3}, [2, 3, 2], "s11ABC6", {"deviation.shape": "none"}),
    "matrices": (DDNLS, [3, 5], "ABA864", {"deviation.vectors": "all"}),
    "taylor": (DDNLS, [7], "Taylor", ADAPTIVE),
    "dkg": (DKG, [40], "SRKN11b", HALVED | {"time.transient": 0.5}),
    "dop853": (DKG, [3, 3], "DOP853", ADAPTIVE | {"deviation.vectors": 2}),
    "fput": (FPUT, [9], "SRKN11b", {"lattice.boundary": "free", "measure.modes": True}),
    "rotors": ({"name": "rotors"}, [2, 2, 4], "ABA864", {"packet.density": 6}),
    "formula": (FORMULA, [3, 4], "SRKN11b", {"deviation.shape": "none"}),
}


def simulation(case, backend="cpu", **changes):
    model, size, scheme, overrides = CASES[case]
    config = {
        "model": model,
        "lattice": {"size": size},
        "packet": {"width": "all", "density": 0.6},
        "ensemble": {"realizations": 2},
        "integrator": {"scheme": scheme, "dt": 0.0125},
        "measure": {"every": 0.125, "averages": True},
    }
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return latchaos.Simulation(config, backend=backend, overrides=overrides | changes, threads=1)


def by_scipy(case, sim, state, time):
    own = {name: values[-1] for name, values in state.items()}
    lattice = lattice_of(sim.config | {"model": sim.config["model"] | CASES[case][0]}, own)
    size = 2 * own["q"].size
    units = np.eye(size).reshape(size, 2, *own["q"].shape)
    *_, dq, dp = solve(lattice, own["q"], own["p"], units[:, 0], units[:, 1], time)
    return np.c_[dq.reshape(size, -1), dp.reshape(size, -1)].T


def symplectic_defect(matrices):
    form = np.kron([[0, 1], [-1, 0]], np.eye(matrices.shape[-1] // 2))
    return np.abs(matrices.swapaxes(-1, -2) @ form @ matrices - form).max()


def flat(state):
    return np.c_[tuple(state[name].reshape(len(state[name]), -1) for name in "qp")]


@pytest.mark.parametrize(
    ("case", "backend"),
    [(case, "cpu") for case in CASES]
    + [(case, "reference") for case in ("processed", "matrices", "fput")],
)
def test_it_is_symplectic_and_solves_the_variational_equations(case, backend):
    sim = simulation(case, backend)
    sim.advance(0.25)
    start = sim.state()
    matrices = sim.tangent_map(1.25)
    assert sim.time == 1.25
    assert matrices.shape == (len(start["q"]), *2 * [2 * start["q"][0].size])
    assert symplectic_defect(matrices) < (1e-9 if case in ("taylor", "dop853") else 1e-12)
    assert np.abs(matrices[-1] - by_scipy(case, sim, start, 1)).max() < 1e-8


@pytest.mark.parametrize("case", CASES)
def test_the_simulation_goes_on_as_after_advance(case):
    mapped, plain = simulation(case), simulation(case)
    for time in 0.3, 1.7:
        mapped.tangent_map(time)
    for time in 1.7, 3:
        for sim in mapped, plain:
            sim.advance(time)
        np.testing.assert_equal(mapped.state(), plain.state())
        np.testing.assert_equal(mapped.measure(), plain.measure())


@pytest.mark.parametrize("case", ["bundles", "processed", "dkg", "fput"])
def test_it_is_the_derivative_of_the_scheme_itself_even_at_a_long_step(case):
    """This far from the equations, only the same steps, halved or whole, will do."""

    def started(shift):
        sim = simulation(case, integrator__dt=0.3, measure__every=0.3, time__transient=0)
        sim.advance(0.3)
        state = sim.state()
        parts = shift.reshape(2, *state["q"].shape[1:])
        sim.set_state(q=state["q"] + parts[0], p=state["p"] + parts[1])
        return sim

    direction = np.random.default_rng(3).normal(size=2 * np.prod(CASES[case][1]))
    ends = []
    for sign in 1, -1:
        sim = started(sign * 1e-6 * direction)
        sim.advance(6)
        ends.append(flat(sim.state()))
    found = started(0 * direction).tangent_map(6) @ direction
    assert np.abs(found - (ends[0] - ends[1]) / 2e-6).max() < 1e-7 * np.abs(found).max()


def test_a_growing_window_does_not_confine_it():
    growing, whole = (
        simulation("growing", lattice__size=160, lattice__grow=grow, integrator__dt=0.125)
        for grow in (True, False)
    )
    before = growing.measure()["active_sites"]
    assert np.abs(growing.tangent_map(8) - whole.tangent_map(8)).max() < 1e-9
    assert before < growing.measure()["active_sites"] < 160


def test_a_quench_changes_the_map():
    sim = simulation("bundles")
    np.testing.assert_array_equal(sim.tangent_map(0), [np.eye(20)] * 2)
    sim.tangent_map(1)
    sim.set_state(epsilon=np.linspace(-1, 1, 10))
    start = sim.state()
    assert np.abs(sim.tangent_map(2)[-1] - by_scipy("bundles", sim, start, 1)).max() < 1e-8


def chaotic(**changes):
    changes = {"integrator__dt": 0.125, "packet__density": 2, "model__W": 1} | changes
    return simulation("bundles", deviation__vectors=1, **changes)


@pytest.mark.parametrize(
    ("changes", "error"),
    [({}, 1e-9), ({"lattice__size": 36}, 1e-9), ({"integrator__precision": "single"}, 1e-2)],
)
def test_it_follows_a_chaotic_orbit_far_beyond_the_reach_of_rounding(changes, error):
    """The simulation's own vector has stayed with the orbit, as a mere copy of that would not."""
    sim = chaotic(**changes)
    state = sim.state()
    with pytest.warns(RuntimeWarning, match=r"entries up to .*e\+\d\d.*small eigenvalues"):
        matrices = sim.tangent_map(300)
    found = np.einsum("rij,rj->ri", matrices, np.c_[state["dq"], state["dp"]])
    state, growth = sim.state(), np.exp(300 * sim.measure()["ftmle"])
    assert growth.min() > 1e30
    assert np.abs(found / growth[:, None] - np.c_[state["dq"], state["dp"]]).max() < error


def test_single_precision_gets_a_symplectic_map_in_double():
    sim = simulation("dkg", integrator__precision="single")
    start = sim.state()
    matrices = sim.tangent_map(1)
    assert symplectic_defect(matrices) < 1e-12
    assert np.abs(matrices[-1] - by_scipy("dkg", sim, start, 1)).max() < 1e-5


def test_an_overflow_is_named():
    config = {
        "model": {
            "name": "oscillators",
            "onsite": "q^2/2 - k*q^2",
            "parameters": {"k": "alternating(0, 1)"},
        },
        "lattice": {"size": 2, "boundary": "periodic"},
        "deviation": {"shape": "none"},
        "integrator": {"scheme": "SRKN11b", "dt": 0.125},
    }
    # The second site rests on top of a hill.
    sim = latchaos.Simulation(config, {"q": [1, 0], "p": [0, 0]})
    with pytest.warns(RuntimeWarning, match="entries up to"):
        assert sim.tangent_map(700)[0, 1, 1] == pytest.approx(np.cosh(700), rel=1e-6)
    with pytest.warns(RuntimeWarning, match="realization 0 overflowed"):
        assert np.isnan(sim.tangent_map(1500)).all()
    assert sim.time == 1500


def test_a_flagged_realization_gets_nan_and_leaves_the_others_alone():
    sim, sound = simulation("dkg"), simulation("dkg")
    sim.set_state(q=sim.state()["q"] * [[1e4], [1]])
    with pytest.warns(RuntimeWarning, match="0 blew up"):
        found = {time: sim.tangent_map(time) for time in (1, 2)}
    for time, matrices in found.items():
        assert np.isnan(matrices[0]).all()
        assert np.abs(matrices[1] - sound.tangent_map(time)[1]).max() < 1e-12


def test_refusals_change_nothing():
    sim = simulation("growing", lattice__size=2_000_000, measure__averages=False)
    sim.advance(1)
    with pytest.raises(latchaos.BadInputError, match=r"2000000 sites need about \d+.* Ti?B"):
        sim.tangent_map(2)
    for time in 0.5, np.nan, "soon":
        with pytest.raises(latchaos.BadInputError, match="found .*; allowed"):
            sim.tangent_map(time)
    assert sim.time == 1


def test_after_ctrl_c_it_can_go_on():
    sim, plain = (simulation("bundles", model__beta=0) for _ in range(2))
    threading.Timer(0.05, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        sim.tangent_map(1e9)
    plain.advance(sim.time)
    np.testing.assert_array_equal(sim.tangent_map(sim.time + 1), plain.tangent_map(plain.time + 1))
