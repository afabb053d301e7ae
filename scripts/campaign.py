#!/usr/bin/env python3
"""Run the thesis's cases at a chosen scale, and make the table and figures of docs/validation.md.

Typed again, it goes on where it stopped. A larger --end extends the runs that are there.
"""

import argparse
import csv
import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

import latchaos

ROOT = Path(__file__).resolve().parents[1]
COMMAND = ROOT / "build" / "latchaos"
EXTRA_CASES = ["self-trapping", "dkg-weak-1d", "dkg-strong-1d", "dkg-weak-2d", "dkg-strong-2d"]
CONFIGS = {path.stem: path for path in sorted((ROOT / "configs" / "thesis").glob("*.yaml"))}
CONFIGS |= {name: ROOT / "configs" / f"{name}.yaml" for name in EXTRA_CASES}
# Realizations, end time and savings at the scale "workstation". Other cases get a brief run.
# docs/validation.md shows what the savings cost in accuracy.
WORKSTATION: dict[str, tuple[int, float, dict[str, object]]] = {
    "S2-1d": (64, 1e6, {"integrator.tolerance": 1e-4}),
    "W4-1d": (24, 1e7, {"integrator.scheme": "bond6", "integrator.dt": 10 / 22}),
    "S3-2d": (12, 1e5, {"lattice.threshold": 4e-3}),  # 1e-5 of its norm, as for a single site
    "W2-2d": (12, 1e5, {"integrator.scheme": "bond6", "integrator.dt": 0.25}),
    "L1-1d": (48, 1e5, {}),
    "dkg-weak-1d": (24, 1e6, {}),
    "dkg-strong-1d": (24, 1e6, {}),
}
FIGURES = {
    "chain": ["S2-1d", "W4-1d", "L1-1d", "self-trapping"],
    "sheet": ["S3-2d", "W2-2d"],
    "klein-gordon": ["dkg-strong-1d", "dkg-weak-1d"],
}
EXPONENTS = {
    "m2": "m2",
    "participation": "P",
    "ftmle": "Λ",
    "dvd_m2": "DVD m2",
    "dvd_participation": "DVD P",
    "dvd_range": "R or A",
    "tm_over_tl": "T_M/T_L",
}


def overrides(case: str, options: argparse.Namespace) -> list[str]:
    scales: dict[str, tuple[int | None, float | None, dict[str, object]]] = {
        "full": (None, None, {}),
        "smoke": (2, 100, {}),
        "workstation": WORKSTATION.get(
            case, (4, 3e3, {}) if case.endswith("2d") else (12, 1e5, {})
        ),
    }
    realizations, end, savings = scales[options.scale]
    chosen: dict[str, object] = {
        "ensemble.realizations": options.realizations or realizations,
        "time.end": options.end or end,
    }
    if options.scale == "workstation" and case.endswith("2d"):
        chosen["lattice.threshold"] = 1e-5
    return [f"--set={key}={value}" for key, value in (chosen | savings).items() if value]


def rough(number: float) -> str:
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", f"{number:.0e}")


def summarize(case: str, path: Path) -> dict[str, Any]:
    analysis = latchaos.analyze(path)
    with latchaos.open(path) as data:
        row: dict[str, Any] = {"case": case, "realizations": analysis["realizations"]["used"]}
        row |= {"from": rough(analysis["window"][0]), "to": rough(analysis["window"][1])}
        for name in "scaled_energy_error", "norm_error":
            row[name] = rough(np.nanmedian(data[name].max("time"))) if name in data else ""
        row["at_edge"] = int(data["edge_time"].notnull().sum())
    linear = analysis["exponents"]["m2"]["expected"] == 0
    for name in EXPONENTS:
        for part in "value", "error", "expected":
            # At beta = 0, what is left of Lambda is rounding.
            noise = linear and name in ("ftmle", "tm_over_tl")
            number = None if noise else analysis["exponents"][name][part]
            row[f"{name}_{part}"] = "" if number is None else f"{number:.3f}"
    return row


def exponent_cell(row: dict[str, Any], name: str) -> str:
    value, error, expected = (row[f"{name}_{part}"] for part in ("value", "error", "expected"))
    if not value:
        return ""
    digits = 3 if error and float(error) < 0.01 else 2
    cell = f"{round(float(value), digits) + 0:.{digits}f}"
    cell += f" ± {float(error):.{digits}f}" if error else ""
    return (cell + (f" ({float(expected):.2f})" if expected else "")).replace("-", "−")


def print_table(rows: list[dict[str, Any]], columns: dict[str, str]) -> None:
    print("|", " | ".join(columns.values()), "|\n" + "| --- " * len(columns) + "|")
    for row in rows:
        cells = [exponent_cell(row, key) if key in EXPONENTS else str(row[key]) for key in columns]
        print("|", " | ".join(cells), "|")
    print()


def write_report(cases: list[str], folder: Path) -> None:
    rows = [summarize(case, folder / f"{case}.h5") for case in cases]
    with (folder / "exponents.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    scale = {"case": "case", "realizations": "runs", "to": "end"}
    errors = {"scaled_energy_error": "energy", "norm_error": "norm"}
    exponents = list(EXPONENTS.items())
    print_table(rows, scale | dict(exponents[:3]) | errors)
    print_table(rows, {"case": "case"} | dict(exponents[3:]))
    for name, shown in FIGURES.items():
        if paths := [folder / f"{case}.h5" for case in shown if case in cases]:
            latchaos.plot(paths, folder / f"{name}.png", dpi=90)


def estimate(cases: list[str], options: argparse.Namespace) -> None:
    totals = {"all chains": np.zeros(2), "all in 2D": np.zeros(2)}

    def show(name: str, seconds: float, site_steps: float) -> None:
        print(f"{name:<16}{seconds / 3600:10.2f} core hours{site_steps:12.1e} site-steps")

    for case in cases:
        command = [str(COMMAND), "check", "--json", str(CONFIGS[case]), *overrides(case, options)]
        checked = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
        cost = checked["estimate"]["core_seconds"], checked["estimate"]["site_steps"]
        totals["all in 2D" if case.endswith("2d") else "all chains"] += cost
        show(case, *cost)
    for name, total in totals.items():
        show(name, *total)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="by default all: " + " ".join(CONFIGS))
    parser.add_argument("--scale", choices=["smoke", "workstation", "full"], default="workstation")
    parser.add_argument("--realizations", type=int)
    parser.add_argument("--end", type=float)
    parser.add_argument("--folder", type=Path, help="by default campaign-SCALE")
    parser.add_argument("--estimate", action="store_true", help="only print the expected cost")
    options = parser.parse_args()
    cases = options.cases or list(CONFIGS)
    if unknown := [case for case in cases if case not in CONFIGS]:
        parser.error(f"unknown case {unknown[0]}")
    if options.estimate:
        estimate(cases, options)
        return 0
    folder = options.folder or Path(f"campaign-{options.scale}")
    folder.mkdir(exist_ok=True)
    for case in cases:
        print(f"== {case}", file=sys.stderr, flush=True)
        command = [str(COMMAND), "run", str(CONFIGS[case]), *overrides(case, options), "--resume"]
        status = subprocess.run([*command, f"--output={folder / case}.h5"], check=False).returncode
        if status not in (0, 3):
            return status
    write_report(cases, folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
