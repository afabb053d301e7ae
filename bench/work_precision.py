#!/usr/bin/env python3
"""Draw docs/figures/work-precision.png: time against error on the fixed lattice of A1."""

import numpy as np
from matplotlib.figure import Figure

from harness import BUILD, GROWING, ROOT, Settings, output_of, run, state_error

# For each scheme, its longest step.
SCHEMES = {
    "ABCY4": 0.08,
    "s11ABC6": 0.4,
    "s19ABC8": 0.5,
    "bond4": 0.4,
    "bond6": 0.55,
    "bond8": 0.6,
    "bond4p": 0.4,
    "bond6p": 0.45,
}
STEPS = {scheme: longest / 1.6 ** np.arange(5) for scheme, longest in SCHEMES.items()}
ROUNDS = 4


def energy_error(scheme: str, dt: float) -> float:
    brief: Settings = {
        "integrator.scheme": scheme,
        "integrator.dt": dt,
        "ensemble.realizations": 16,
        "time.end": 300,
        "deviation.shape": "none",
        "integrator.error_limit": 1,
        "lattice.threshold": 1e-14,
    }
    return run("A1", GROWING | brief, 2).energy_error()


def seconds(scheme: str, dt: float) -> float:
    method = f"integrator.scheme={scheme}", f"integrator.dt={dt}"
    rate = output_of([BUILD / "latchaos-rate", ROOT / "configs" / "A1.yaml", 100, *method])
    return float(rate.split()[0]) * 1e-9 * 1024 * 1e6 / dt


def main() -> None:
    figure = Figure(figsize=(9, 4), layout="constrained")
    by_energy, by_state = figure.subplots(1, 2, sharey=True)
    # A busy neighbour comes and goes, so the points take turns.
    rounds = [
        [[seconds(scheme, dt) for dt in steps] for scheme, steps in STEPS.items()]
        for _ in range(ROUNDS)
    ]
    for (scheme, steps), times in zip(STEPS.items(), np.min(rounds, axis=0), strict=True):
        style = "o-" if "bond" in scheme else "s--"
        by_energy.loglog(
            [energy_error(scheme, dt) for dt in steps], times, style, label=scheme, ms=4
        )
        by_state.loglog([state_error("A1", scheme, dt) for dt in steps], times, style, ms=4)
    by_energy.set(xlabel="mean scaled energy error", ylabel="seconds to $t = 10^6$, on one core")
    by_state.set(xlabel="relative error of the state at $t = 10$")
    by_energy.legend(frameon=False, ncols=2)
    figure.savefig(ROOT / "docs" / "figures" / "work-precision.png", dpi=110)


if __name__ == "__main__":
    main()
