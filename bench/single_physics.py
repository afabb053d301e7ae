#!/usr/bin/env python3
"""Whether single precision is free of bias, and gives the physics of double precision.

    bench/single_physics.py FOLDER bias
    bench/single_physics.py FOLDER S2-1d:4 W4-1d:2 S3-2d:1

The number after a case is how many ensembles of 16 realizations to run in each precision. The runs
are kept in FOLDER and resumed, since together they take hours.
"""

import sys
from pathlib import Path

import numpy as np

from harness import BUILD, Array, Run, Settings, case_arguments, method, output_of, report

LONG: Settings = {"time.end": 1e7, "ensemble.realizations": 16, "integrator.precision": "single"}
RING: Settings = {"lattice.size": 64, "lattice.boundary": "periodic"}
WALLS: Settings = {"lattice.size": 32, "lattice.grow": False}
# The steps are so short that the schemes' own errors hide little of the rounding.
BIAS = {
    "linear": ("thesis/L1-1d", WALLS | {"packet.width": 32} | method("bond4p", 0.25)),
    "weak chaos": ("thesis/W4-1d", RING | method("bond4p", 0.25)),
    "DKG": ("dkg-weak-1d", RING | method("SRKN6b", 0.25)),
}
TAILS: Settings = method("bond4p", 0.5) | {
    "lattice.size": 256,
    "lattice.grow": False,
    "ensemble.realizations": 4,
    "output.snapshots": "{per_decade: 4}",
    "output.snapshot_realizations": 4,
}
STEP_AND_END = {"S2-1d": (0.3125, 1e6), "W4-1d": (0.38, 1e7), "S3-2d": (0.15, 1e4)}


def kept_run(path: Path, case: str, settings: Settings) -> Run:
    options = "--backend=cpu", "--resume", "--quiet", f"--output={path}"
    output_of([BUILD / "latchaos", "run", *case_arguments(case, settings), *options])
    return Run(0, 0, path)


def between(result: Run, dataset: str, start: float, end: float, times: str = "time") -> Array:
    return result[dataset][:, (result[times] >= start) & (result[times] <= end * 1.001)]


def root_mean_square(values: Array) -> Array:
    return np.asarray(np.sqrt(np.mean(values**2, axis=0)))


def report_growth(name: str, result: Run, errors: tuple[str, ...]) -> None:
    times = result["time"][result["time"] >= 1e5]
    for error in errors:
        size = root_mean_square(between(result, f"observables/{error}", 1e5, 1e7))
        power = np.polyfit(np.log(times), np.log(size), 1)[0]
        what = f"{name}: {error} is {size[-1]:.1e} at the end; its power of t"
        report(what, power, "about 0.5, and not 1")


def report_tails(chain: Run) -> None:
    periods = (1e4, 1e5), (1e6, 1e7)
    early, late = (between(chain, "observables/m2", *period).mean() for period in periods)
    report("  the ratio of m2", late / early, "about 1")
    profiles = (between(chain, "snapshots/density", *p, "snapshots/time") for p in periods)
    early, late = (np.log10(np.roll(one, 16, axis=2)[..., :32]).mean() for one in profiles)
    what = f"  the ratio of the density on the outer 32 sites, about 1e{early:.0f}"
    report(what, 10 ** (late - early), "as in double")
    report(
        "  the largest false exponent at t = 1e7",
        np.abs(chain["observables/ftmle"][:, -1]).max(),
        "",
    )


def judge_bias(folder: Path) -> None:
    for name, (case, settings) in BIAS.items():
        result = kept_run(folder / f"{name.replace(' ', '-')}.h5", case, LONG | settings)
        report_growth(name, result, ("scaled_energy_error", "norm_error")[: 1 + (name != "DKG")])
    for precision in "single", "double":
        settings = LONG | TAILS | {"integrator.precision": precision}
        print(f"A linear chain in {precision} precision, in the last decade and from 1e4 to 1e5:")
        report_tails(kept_run(folder / f"tails-{precision}.h5", "thesis/L1-1d", settings))


def compare_precisions(folder: Path, case: str, ensembles: int) -> None:
    """Both precisions have the same disorder and packets, so realizations are compared in pairs."""
    step, end = STEP_AND_END[case]
    shared = method("bond4p", step) | {"integrator.tolerance": 1e-4, "time.end": end}
    runs = {
        precision: [
            kept_run(
                folder / f"{case}-{precision}-{seed}.h5",
                f"thesis/{case}",
                LONG | shared | {"ensemble.seed": seed, "integrator.precision": precision},
            )
            for seed in range(1, ensembles + 1)
        ]
        for precision in ("double", "single")
    }

    def late(precision: str, name: str) -> Array:
        values = [between(one, f"observables/{name}", end / 2, end) for one in runs[precision]]
        return np.asarray(np.vstack(values))

    print(f"{case}, {16 * ensembles} realizations: means of log10 from t = {end / 2:g} to {end:g}")
    for name in "m2", "participation", "ftmle", "dvd_range":
        double, single = (np.log10(np.abs(late(p, name))).mean(axis=1) for p in runs)
        change = single - double
        error = change.std(ddof=1) / np.sqrt(len(change))
        what = f"  {name}: {double.mean():.3f}, and {change.mean():+.3f} +- {error:.3f} in single"
        report(what, abs(change.mean()) / error, "errors apart")
    for name in "norm_error", "scaled_energy_error":
        double, single = (root_mean_square(late(p, name))[-1] for p in runs)
        report(f"  {name} at the end: {double:.1e} in double, and in single", single, "")


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for task in sys.argv[2:]:
        case, _, ensembles = task.partition(":")
        if case == "bias":
            judge_bias(folder)
        else:
            compare_precisions(folder, case, int(ensembles or 1))


if __name__ == "__main__":
    main()
