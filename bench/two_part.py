#!/usr/bin/env python3
"""The two-part schemes: DKG against Boost.odeint, and where the matrices of DDNLS stop paying."""

import os

import numpy as np

from harness import BUILD, SCRATCH, Settings, instruction_sets, output_of, report, run


def against_odeint(isa: str) -> None:
    os.environ["LATCHAOS_ISA"] = isa
    end = 2e5
    case: Settings = {
        "lattice.size": 1000,
        "ensemble.realizations": 1,
        "deviation.shape": "none",
        "time.end": end,
        "integrator.scheme": "ABA864",
        "integrator.dt": 0.5,
        "output.samples_per_decade": 50,
    }
    first = run("dkg-strong-1d", case)
    target = first.energy_error()
    np.savetxt(
        SCRATCH / "state",
        np.transpose([first[f"initial/{name}"][0] for name in ("epsilon", "q", "p")]),
    )

    def odeint(dt: float) -> list[float]:
        return [
            float(word)
            for word in output_of(
                [BUILD / f"latchaos-odeint-{isa}", SCRATCH / "state", 3, dt, end]
            ).split()
        ]

    dt = 0.5
    for _ in range(2):
        dt *= (target / odeint(dt)[1]) ** 0.25
    rounds = [
        (
            *odeint(dt),
            *(
                run("dkg-strong-1d", case | {"lattice.grow": grow}).seconds
                for grow in (False, True)
            ),
        )
        for _ in range(3)
    ]
    theirs, error, fixed, growing = np.min(rounds, axis=0)
    print(
        f"{isa}: odeint {theirs:.2f} s at dt {dt:.3f}, energy error {error:.1e} against "
        f"{target:.1e}"
    )
    report(f"  over ABA864 on a fixed lattice, {fixed:.2f} s", theirs / fixed, ">= 5")
    report(f"  over ABA864 on a growing one, {growing:.2f} s", theirs / growing, ">= 5")
    del os.environ["LATCHAOS_ISA"]


def matrix_crossover() -> None:
    """Each scheme takes the step that meets the default tolerance. Set-up time is left out."""
    for sites in 8, 16, 24, 32, 48, 70, 128, 256:
        case: Settings = {
            "lattice.size": sites,
            "packet.width": min(sites, 21),
            "ensemble.realizations": 16,
            "integrator.dt": "auto",
        }
        seconds = {}
        for scheme in "ABA864", "s11ABC6":
            end = 3e5 / sites if sites <= 70 else 1e3
            short, long = (
                min(
                    run(
                        "A1",
                        case
                        | {
                            "integrator.scheme": scheme,
                            "time.end": t,
                            "output.samples_per_decade": 1,
                        },
                    ).seconds
                    for _ in range(2)
                )
                for t in (1, end / 4)
            )
            seconds[scheme] = long - short
        report(
            f"{sites} sites: time of ABA864 by BLAS over that of s11ABC6",
            seconds["ABA864"] / seconds["s11ABC6"],
            "",
        )


if __name__ == "__main__":
    for name in instruction_sets():
        against_odeint(name)
    matrix_crossover()
