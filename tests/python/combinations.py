"""Configurations in which every pair of choices occurs. Add each new key to CHOICES."""

import itertools
import random

CHOICES = {
    "model": ["ddnls", "dkg", "fput", "toda", "rotors", "oscillators"],
    "scheme": ["bond6", "bond6p", "s11ABC6", "ABA864", "SRKN11b", "DOP853", "Taylor", "auto"],
    "dimensions": [1, 2, 3],
    "size": ["small", "large"],
    "boundary": ["fixed", "periodic", "free"],
    "sigma": [2, 4, 3, 1.5],
    "disorder": ["uniform", "gaussian", "binary", "quasiperiodic", "none"],
    "mass": ["equal", "varying"],
    "precision": ["double", "single"],
    "vectors": [0, 1, 3, "all"],
    "start": ["packet", "filled", "own", "modes", "thermal"],
    "steps": ["whole", "halved"],
    "measure": ["nothing", "averages", "modes", "both"],
    "samples": ["logarithmic", "even"],
    "transient": [0, 0.25],
    "backend": ["reference", "cpu", "portable", "cuda"],
}
ADAPTIVE = ("DOP853", "Taylor")
BOND = ("bond6", "bond6p")


def takes_matrices(case):
    return case["model"] == "ddnls" and case["scheme"] == "ABA864"


def is_offered(case):
    """By the rules that the docs give, and not by asking the program."""
    scheme, is_complex = case["scheme"], case["model"] == "ddnls"
    is_fused = scheme not in ADAPTIVE and not takes_matrices(case)
    has_single = is_fused and scheme != "s11ABC6" and case["backend"] != "reference"
    has_formulas = case["model"] not in ("ddnls", "dkg")
    return not (
        (has_formulas and (scheme == "Taylor" or case["sigma"] != 2))
        or (has_formulas and case["disorder"] == "quasiperiodic")
        or (not has_formulas and (case["boundary"] == "free" or case["mass"] == "varying"))
        or (scheme in (*BOND, "s11ABC6") and not is_complex)
        or (scheme == "SRKN11b" and is_complex)
        or (scheme == "Taylor" and case["sigma"] % 2)
        or (scheme in ADAPTIVE and case["backend"] == "cuda")
        or (case["precision"] == "single" and not (has_single and case["vectors"] in (0, 1)))
        or (case["steps"] == "halved" and not is_fused)
        # This one only saves time.
        or (case["size"] == "large" and (case["vectors"] == "all" or scheme == "auto"))
    )


def pairs_of(case):
    return set(itertools.combinations(case.items(), 2))


def draw_cases(seed):
    """Takes, again and again, the one of many offered cases that has the most new pairs."""
    rng = random.Random(seed)
    drawn = ({key: rng.choice(values) for key, values in CHOICES.items()} for _ in range(40000))
    pool = [(case, pairs_of(case)) for case in drawn if is_offered(case)]
    missing = set().union(*(pairs for _, pairs in pool))
    cases = []
    while missing:
        case, pairs = max(pool, key=lambda entry: len(entry[1] & missing))
        missing -= pairs
        cases.append(case)
    return cases
