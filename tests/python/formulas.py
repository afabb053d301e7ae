"""Random formulas, and runs of the command on each back end."""

import json
import subprocess
from pathlib import Path

import h5py
import numpy as np

BACKENDS = {
    "reference": ["latchaos", "--backend", "reference"],
    "cpu": ["latchaos", "--backend", "cpu"],
    "portable": ["latchaos", "--backend", "cpu", "--isa", "portable"],
    "cuda": ["latchaos-emulated", "--backend", "cuda"],
}
# Each stays finite and moderate for any moderate argument.
SMOOTH = [
    "sin({})", "cos({})", "tanh({})", "exp(({})/3)", "cosh(({})/2)", "sinh(({})/2)", "({})^2",
    "log(2 + ({})^2)", "sqrt(1 + ({})**2)", "1/(2 + ({})^2)", "(1.5 + sin({}))^1.7", "2^(({})/2)",
    "({} + {})", "({} - {})", "({})*({})", "({})/(2 + cos({}))", "(2 + cos({}))^tanh({})",
]  # fmt: skip
KINKED = ["abs({})", "max({}, {})", "min({}, {})", "abs({})^2.5"]


def random_formula(rng, variable, parameter, forms=SMOOTH, depth=3):
    if depth == 0:
        factor = parameter if rng.random() < 0.3 else round(rng.uniform(0.3, 1), 3)
        return f"({factor}*{variable} + {rng.uniform(-0.5, 0.5):.3f})"
    form = forms[rng.integers(len(forms))]
    parts = [random_formula(rng, variable, parameter, forms, depth - 1) for _ in range(2)]
    return form.format(*parts)


def random_series(rng, variable, parameter):
    """A polynomial, with perhaps a cosine or an exponential."""
    factors = [parameter if rng.random() < 0.3 else round(rng.uniform(0.1, 1), 3) for _ in range(7)]
    powers = range(1, rng.integers(3, 7))
    terms = [f"{factors[n]}*{variable}^{n}/{n * n}" for n in powers]
    function = ["cos", "sin", "exp", None][rng.integers(4)]
    argument = f"{rng.uniform(-1.5, 1.5):.3f}*{variable} + 0.3"
    return " + ".join(terms + ([f"{factors[0]}*{function}({argument})"] if function else []))


def run_on(backend, config, state=None):
    """Gives the first realization's /initial, /final and /observables."""
    if state:
        np.savez("state.npz", **state)
    Path("case.yaml").write_text(json.dumps(config | ({"initial": "state.npz"} if state else {})))
    program, *options = BACKENDS[backend]
    words = [program, "run", "case.yaml", "-o", "case.h5", "--force", "--quiet", *options]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with h5py.File("case.h5") as file:
        groups = "initial", "final", "observables"
        return [{name: array[0] for name, array in file[group].items()} for group in groups]
