#!/usr/bin/env python3
"""Run the thesis's cases and further ones at a chosen scale, and make their tables and figures.

Typed again, it goes on where it stopped. A larger --end or --realizations extends the runs that
are there. A case's name may end in -single for single precision, and then in -loose or -tight
for a lattice.threshold of 1e-4 or 1e-8.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from campaign_report import write_report

ROOT = Path(__file__).resolve().parents[1]
COMMAND = ROOT / "build" / "latchaos"
EXTRA_CASES = ["self-trapping", "dkg-weak-1d", "dkg-strong-1d", "dkg-weak-2d", "dkg-strong-2d"]
EXTRA_CASES += ["strong-3d", "sigma-1", "sigma-4", "quasiperiodic", "packet-spectrum"]
CONFIGS = {path.stem: path for path in sorted((ROOT / "configs" / "thesis").glob("*.yaml"))}
CONFIGS |= {name: ROOT / "configs" / f"{name}.yaml" for name in EXTRA_CASES}
# What the endings of a name change, in the order in which they come off.
VARIANTS = {
    "-loose": ["lattice.threshold=1e-4"],
    "-tight": ["lattice.threshold=1e-8"],
    "-single": ["integrator.precision=single", "integrator.tolerance=1e-4"],
}
# Realizations and end time.
Scale = tuple[int | None, float | None]
# The runs of docs/validation.md, which leave the scheme and the step to `auto`.
VALIDATION: dict[str, Scale] = {
    "S2-1d-single": (16, 1e6),
    "W4-1d-single": (12, 6e7),
    "S3-2d-single": (4, 1e5),
    "S3-2d-single-loose": (4, 6e5),
    "W2-2d-single": (8, 1e5),
    "dkg-strong-1d": (16, 1e6),
    "dkg-weak-1d": (16, 1e6),
    "L1-1d": (48, 1e5),
    "self-trapping": (12, 1e5),
    "strong-3d-single": (4, 7e3),
    "strong-3d-single-tight": (4, 1e3),
    "strong-3d": (4, 1e3),
    "sigma-1": (16, 1e5),
    "sigma-4": (16, 1e6),
    "quasiperiodic": (16, 1e6),
    "packet-spectrum": (8, 1e5),
}
# A cheaper look at all cases, in which these are the longer runs. Users' folders resume only as
# long as their savings stay the same.
WORKSTATION: dict[str, Scale] = {
    "S2-1d": (64, 1e6),
    "W4-1d": (24, 1e7),
    "S3-2d": (12, 1e5),
    "W2-2d": (12, 1e5),
    "L1-1d": (48, 1e5),
    "dkg-weak-1d": (24, 1e6),
    "dkg-strong-1d": (24, 1e6),
}
WORKSTATION_SAVINGS = {name: ["lattice.threshold=1e-5"] for name in CONFIGS if name.endswith("2d")}
WORKSTATION_SAVINGS["W2-2d"] += ["integrator.scheme=bond6", "integrator.dt=0.25"]
WORKSTATION_SAVINGS |= {
    "S2-1d": ["integrator.tolerance=1e-4"],
    "W4-1d": ["integrator.scheme=bond6", f"integrator.dt={10 / 22}"],
    "S3-2d": ["lattice.threshold=4e-3"],  # 1e-5 of its norm, as for a single site
}


def split_name(case: str) -> tuple[str, list[str]]:
    """The configuration's name, and the settings that the endings stand for."""
    settings = []
    for ending, changes in VARIANTS.items():
        if case.endswith(ending):
            case = case.removesuffix(ending)
            settings += changes
    return case, settings


def arguments(case: str, options: argparse.Namespace) -> list[str]:
    name, settings = split_name(case)
    brief = (4, 3e3) if name.endswith(("2d", "3d")) else (12, 1e5)
    scales: dict[str, Scale] = {
        "full": (None, None),
        "smoke": (2, 100),
        "validation": VALIDATION.get(case, brief),
        "workstation": WORKSTATION.get(case, brief),
    }
    if options.scale == "workstation":
        settings += WORKSTATION_SAVINGS.get(case, [])
    realizations, end = scales[options.scale]
    if realizations := options.realizations or realizations:
        settings.append(f"ensemble.realizations={realizations}")
    if end := options.end or end:
        settings.append(f"time.end={end}")
    return [str(CONFIGS[name]), *(f"--set={setting}" for setting in settings)]


def estimate(cases: list[str], options: argparse.Namespace) -> None:
    totals = {name: np.zeros(2) for name in ("all chains", "all in 2D", "all in 3D")}

    def show(name: str, seconds: float, site_steps: float) -> None:
        print(f"{name:<20}{seconds / 3600:10.2f} core hours{site_steps:12.1e} site-steps")

    for case in cases:
        command = [str(COMMAND), "check", "--json", *arguments(case, options)]
        checked = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
        cost = checked["estimate"]["core_seconds"], checked["estimate"]["site_steps"]
        list(totals.values())[len(checked["config"]["lattice"]["size"]) - 1] += cost
        show(case, *cost)
    for name, total in totals.items():
        show(name, *total)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases",
        nargs="*",
        help="by default all, or at the scale `validation` those of docs/validation.md: "
        + " ".join(CONFIGS),
    )
    parser.add_argument(
        "--scale", choices=["smoke", "workstation", "validation", "full"], default="workstation"
    )
    parser.add_argument("--realizations", type=int)
    parser.add_argument("--end", type=float)
    parser.add_argument("--folder", type=Path, help="by default campaign-SCALE")
    parser.add_argument("--estimate", action="store_true", help="only print the expected cost")
    options = parser.parse_args()
    cases = options.cases or list(VALIDATION if options.scale == "validation" else CONFIGS)
    if unknown := [case for case in cases if split_name(case)[0] not in CONFIGS]:
        parser.error(f"unknown case {unknown[0]}")
    if options.estimate:
        estimate(cases, options)
        return 0
    folder = options.folder or Path(f"campaign-{options.scale}")
    folder.mkdir(exist_ok=True)
    for case in cases:
        print(f"== {case}", file=sys.stderr, flush=True)
        command = [str(COMMAND), "run", *arguments(case, options), "--resume"]
        status = subprocess.run([*command, f"--output={folder / case}.h5"], check=False).returncode
        if status not in (0, 3):
            return status
    write_report(cases, folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
