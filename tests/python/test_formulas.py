"""Formulas against SymPy and SciPy, and what a user is told about a bad one."""

import re
from pathlib import Path

import numpy as np
import pytest
from formulas import BACKENDS, KINKED, SMOOTH, random_formula, random_series, run_on
from lattice_equations import derivatives_of, lattice_of, orthonormalized, solve

import latchaos

NO_LIMIT = {"error_limit": 1e300}


def derivatives_by_one_kick(formula, q, backend="cpu", **arrays):
    """From rest, a leapfrog step gives p = -U' dt and dp = -U'' dq dt."""
    dt = 2**-10
    config = {
        "model": {"name": "oscillators", "onsite": formula},
        "lattice": {"size": len(q)},
        "integrator": {"scheme": "LF", "dt": dt} | NO_LIMIT,
        "time": {"end": dt},
    }
    _, end, _ = run_on(backend, config, {"q": q, "p": 0 * q, "dq": 1 + 0 * q, "dp": 0 * q} | arrays)
    return -end["p"] / dt, -end["dp"] / dt / (end["dq"] - end["dp"] * dt / 2)


@pytest.mark.parametrize("seed", range(24))
def test_derivatives_are_those_of_sympy(seed):
    rng = np.random.default_rng(seed)
    formula = random_formula(rng, "q", "k", SMOOTH + KINKED, depth=2 + seed % 2)
    q, k = rng.uniform(-2, 2, 40), rng.uniform(0.5, 1.5, 40)
    expected = [f(q, {"k": k}) for f in derivatives_of(formula, "q", ["k"])[1:]]
    for backend in "reference", "cpu", "portable":
        found = derivatives_by_one_kick(formula, q, backend, k=k)
        np.testing.assert_allclose(found, expected, 1e-11, 1e-12, err_msg=f"{backend}: {formula}")


@pytest.mark.parametrize("seed", range(18))
def test_orbit_and_vector_are_those_of_scipy_on_every_back_end(seed):
    rng = np.random.default_rng(seed)
    size = [[11], [140], [4, 6], [5, 7], [2, 4, 6], [3, 3, 4]][seed % 6]
    draw = random_series if seed % 4 < 2 else lambda *given: random_formula(*given, depth=2)
    config = {
        "model": {
            "name": "oscillators",
            "onsite": draw(rng, "q", "a"),
            "bond": draw(rng, "r", "b"),
            "mass": "uniform(0.8, 1.6)" if seed % 5 else 1.3,
            "parameters": {"a": "gaussian(1, 0.1)", "b": "uniform(0.5, 1)"},
        },
        "lattice": {"size": size, "boundary": ["fixed", "periodic", "free"][seed // 6]},
        "packet": {"width": "all", "density": 0.2},
        "integrator": {"scheme": "SRKN14a", "dt": 0.025} | NO_LIMIT,
        "time": {"end": 0.5},
        "output": {"samples_per_decade": 1},
    }
    expected = None
    for backend in BACKENDS:
        start, end, samples = run_on(backend, config)
        if not expected:
            unused = {name: 0 for name in "ab" if name not in start}
            lattice = lattice_of(config, start | unused)
            q, p, dq, dp = solve(
                lattice, *(start[k] for k in "qp"), start["dq"][None], start["dp"][None], 0.5
            )
            dq, dp, growth = orthonormalized(dq, dp)
            expected = [q, p, dq[0], dp[0]]
        found = [end[name] for name in ("q", "p", "dq", "dp")]
        np.testing.assert_allclose(
            found, expected, 0, 1e-9, err_msg=f"{backend}: {config['model']}"
        )
        assert samples["ftmle"][-1] == pytest.approx(growth[0] / 0.5, abs=1e-9)
        assert samples["energy"][-1] == pytest.approx(lattice.energy(q, p), abs=1e-9)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("q**2/2 + 2q^3", "q^2/2 + 2*q^3"),
        ("q\u00b2/2 \u2212 q\u00b3 + \u00bd q\u2074", "q^2/2 - q^3 + q^4/2"),
        ("x^2 (1 + x)", "q^2*(1 + q)"),
        ("1 - cos q", "1 - cos(q)"),
        ("2\u03c0 q^2 + Exp(-q) + ln(3 + q)", "2*pi*q^2 + exp(-q) + log(3 + q)"),
        ("-q^2 + 2^-q^2", "-(q^2) + 2^(-(q^2))"),
        ("1e-1q^2 + .5*(q - [1 + q^2])^2", "0.1*q^2 + 0.5*(q - 1 - q^2)^2"),
    ],
)
def test_what_people_type_is_read(typed, meant):
    q = np.linspace(-1, 1.3, 9)
    expected = [f(q, {}) for f in derivatives_of(meant, "q", [])[1:]]
    np.testing.assert_allclose(derivatives_by_one_kick(typed, q), expected, 1e-12, 1e-12)


def resolved(model):
    text = f"model: {model}\nlattice: {{size: 8}}\npacket: {{width: 2}}\n"
    Path("case.yaml").write_text(text + "integrator: {scheme: LF, dt: 0.01}\n")
    return latchaos.Simulation("case.yaml").config["model"]


def test_commas_within_braces_belong_to_their_brackets():
    model = resolved(
        "{name: oscillators, bond: max(0, -r)^2.5 + k*min(r^2, 1), mass: alternating(1, 2),"
        " parameters: {k: uniform(0.5, 1.5)}}"
    )
    assert model["bond"] == "max(0, -r)^2.5 + k*min(r^2, 1)"
    assert model["mass"] == "alternating(1.0, 2.0)"
    assert model["parameters"] == {"k": "uniform(0.5, 1.5)"}


MANY = [f"k{n}" for n in range(17)]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            "bond: r^2/2 + gamma*r^3",
            "case.yaml:1: model.bond: found `r^2/2 + >>gamma<<*r^3`; at character 9, "
            "the name gamma is unknown",
        ),
        ("bond: alpah*r^2, parameters: {alpha: 1}", "did you mean alpha?"),
        ("bond: q^2", "the variable here is r"),
        ("bond: R^2", "the variable here is r"),
        ("bond: r^2*cos(t)", "cannot depend on time"),
        ("onsite: q2", "write q^2 for a power"),
        ("bond: e^r", "write exp(...)"),
        ("bond: (r^2 + 1", "`>>(<<r^2 + 1`; at character 1, this bracket is never closed"),
        ("bond: r^2)", "this bracket was never opened"),
        ("bond: r^2 +", "a number, a name or a bracket is due"),
        ("bond: r^2/2k, parameters: {k: 1}", "write a/(b*c) or a/b*c"),
        ("bond: atan(r)", "the functions are sin, cos"),
        ("bond: V = r^2", "only what stands after the equals sign"),
        ("bond: r^2 + 1/r", "model.bond: found `r^2 + 1/>>r<<`"),
        ("onsite: q^2 + log(q)", "`q^2 + >>log(q)<<`"),
        ("bond: sqrt(r)", "the force is not finite at the start, where r = 0"),
        (
            "bond: abs(r)^1.5",
            "the second derivative, which is needed unless deviation.shape is none",
        ),
        (f"bond: {'(' * 40}r{')' * 40}", "at most 32 deep"),
        (f"bond: {'r^2 + ' * 200}r", "allowed are 1000"),
        (
            f"bond: r^2, parameters: {{{', '.join(f'{k}: 1' for k in MANY)}}}",
            "at most 16 parameters",
        ),
        (
            f"bond: r^2*({'+'.join(MANY[:9])}), "
            f"parameters: {{{', '.join(f'{k}: binary(1, 2)' for k in MANY[:9])}}}",
            "at most 8 values may vary",
        ),
        (
            "bond: k*r^2, parameters: {k: uniform(2, 1)}",
            "model.parameters.k: found 'uniform(2, 1)', whose low end",
        ),
        ("bond: k*r^2, parameters: {k: [1, 2]}", "an array goes into `initial`"),
        ("bond: r^2, parameters: {q: 1}", "q has a meaning of its own"),
        ("bond: r^2, mass: binary(0, 1)", "allowed are positive masses"),
        ("bond: r^2, mass: gaussian(0.1, 9)", "of realization 0; allowed are positive masses"),
        ("bond: r^2, W: 4", "model.W: allowed only for ddnls and dkg"),
        ("mass: 2", "model.bond: missing"),
    ],
)
def test_a_bad_formula_is_refused_with_its_place_and_cause(model, message):
    with pytest.raises(latchaos.BadInputError, match=re.escape(message)):
        resolved(f"{{name: oscillators, {model}}}")


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("{name: fput, bond: r^2}", "for another, set model.name to oscillators"),
        ("{name: toda}", "model.alpha: missing"),
        ("{name: fput, alpha: 1, parameters: {alpha: 2}}", "duplicate key"),
        ("{name: dkg, W: 4, mass: 2}", "dkg has no such key"),
    ],
)
def test_a_named_model_takes_only_its_own_keys(model, message):
    with pytest.raises(latchaos.BadInputError, match=re.escape(message)):
        resolved(model)
