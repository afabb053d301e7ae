"""The tables and figures of docs/validation.md, from the result files of a campaign."""

import csv
import re
from pathlib import Path
from typing import Any

import numpy as np

import latchaos

EXPONENTS = {
    "m2": "m2",
    "participation": "P",
    "ftmle": "Λ",
    "dvd_m2": "DVD m2",
    "dvd_participation": "DVD P",
    "dvd_range": "R or A",
    "tm_over_tl": "T_M/T_L",
}
MAIN_EXPONENTS = list(EXPONENTS)[:3]
# Each figure's kind, and how the names of its cases begin.
FIGURES = {
    "chain": ("exponents", ("S2-1d", "W4-1d", "L1-1d")),
    "sheet": ("exponents", ("S3-2d", "W2-2d", "strong-3d")),
    "klein-gordon": ("exponents", ("dkg-strong-1d", "dkg-weak-1d")),
    "powers": ("exponents", ("sigma-1", "sigma-4", "quasiperiodic")),
    "spots": ("spots", ("packet-spectrum",)),
    "packet-spectrum": ("convergence", ("packet-spectrum",)),
}


def rough(number: float) -> str:
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", f"{number:.0e}")


def with_error(value: float | None, error: float | None, expected: float | None = None) -> str:
    if value is None:
        return ""
    digits = 3 if error is not None and error < 0.0095 else 2
    cell = f"{round(value, digits) + 0:.{digits}f}"
    cell += "" if error is None else f" ± {error:.{digits}f}"
    return (cell + ("" if expected is None else f" ({expected:.2f})")).replace("-", "−")


def print_table(head: list[str], rows: list[list[Any]]) -> None:
    for cells in (head, ["---"] * len(head), *rows) if rows else ():
        print("|", " | ".join(map(str, cells)), "|")
    print()


def summarize(case: str, path: Path) -> dict[str, Any]:
    analysis = latchaos.analyze(path)
    with latchaos.open(path) as data:
        row: dict[str, Any] = {"case": case, "realizations": analysis["realizations"]["used"]}
        row |= {"from": rough(analysis["window"][0]), "to": rough(analysis["window"][1])}
        for key in "scheme", "dt":
            row[key] = re.findall(rf"^  {key}: (\S+)", data.attrs["config"], re.MULTILINE)[0]
        for name in "scaled_energy_error", "norm_error":
            row[name] = rough(np.nanmedian(data[name].max("time"))) if name in data else ""
        row["at_edge"] = int(data["edge_time"].notnull().sum())
    for name in EXPONENTS:
        # At beta = 0, what is left of Lambda is rounding.
        noise = analysis["regime"] == "linear" and name in ("ftmle", "tm_over_tl")
        for part in "value", "error", "expected":
            number = None if noise else analysis["exponents"][name][part]
            row[f"{name}_{part}"] = None if number is None else round(number, 4)
    return row


def print_exponents(rows: list[dict[str, Any]]) -> None:
    def cells(row: dict[str, Any], names: list[str]) -> list[str]:
        parts = "value", "error", "expected"
        return [with_error(*(row[f"{name}_{part}"] for part in parts)) for name in names]

    labels = list(EXPONENTS.values())
    print_table(
        ["case", "runs", "end", *labels[:3], "scheme, step", "energy"],
        [
            [row["case"], row["realizations"], row["to"], *cells(row, MAIN_EXPONENTS)]
            + [f"{row['scheme']}, {float(row['dt']):.3g}", row["scaled_energy_error"]]
            for row in rows
        ],
    )
    others = list(EXPONENTS)[3:]
    print_table(["case", *labels[3:]], [[row["case"], *cells(row, others)] for row in rows])


def print_decades(paths: dict[str, Path]) -> None:
    """An exponent has settled if it is the same in one decade as in the next."""
    rows = []
    for case, path in paths.items():
        end = end_of(path)
        stops = [stop for stop in (end / 100, end / 10, end) if stop >= 100]
        decades = [latchaos.analyze(path, stop / 10, stop)["exponents"] for stop in stops]
        for name in "m2", "ftmle":
            cells = [with_error(one[name]["value"], one[name]["error"]) for one in decades]
            rows.append([case, EXPONENTS[name], *[""] * (3 - len(cells)), *cells])
    print_table(["case", "exponent", "two decades earlier", "one earlier", "the last decade"], rows)


def end_of(path: Path) -> float:
    return float(latchaos.analyze(path)["window"][1])


def twins(paths: dict[str, Path]) -> list[tuple[str, str]]:
    """The pairs of cases that differ only in their threshold, or only in their precision."""
    pairs = [(case, case + ending) for ending in ("-loose", "-tight", "-single") for case in paths]
    return [pair for pair in pairs if pair[1] in paths]


def print_twins(paths: dict[str, Path]) -> None:
    """Over the last decade that both twins have."""
    rows = []
    for pair in twins(paths):
        end = min(end_of(paths[case]) for case in pair)
        for case in pair:
            found = latchaos.analyze(paths[case], end / 10, end)["exponents"]
            with latchaos.open(paths[case]) as data:
                last = data[["active_sites", "m2"]].sel(time=end, method="nearest").load()
            m2 = last["m2"]
            row = [case, rough(end), f"{last['active_sites'].mean():.0f}"]
            row += [f"{m2.mean():.0f} ± {m2.std(ddof=1) / np.sqrt(m2.count()):.0f}"]
            row += [with_error(found[x]["value"], found[x]["error"]) for x in MAIN_EXPONENTS]
            if row not in rows:
                rows.append(row)
    print_table(["case", "end", "sites in the window", "m2 at the end", "m2", "P", "Λ"], rows)


def print_spectrum(path: Path) -> None:
    entries = latchaos.analyze(path).get("values", {}).get("lyapunov", [])
    print_table(
        ["j", "100 λ_j", "its power of t"],
        [
            [
                j,
                with_error(100 * one["value"], one["error"] and 100 * one["error"]),
                with_error(one["power"], one["power_error"]),
            ]
            for j, one in enumerate(entries, 1)
        ],
    )


def write_report(cases: list[str], folder: Path) -> None:
    paths = {case: folder / f"{case}.h5" for case in cases}
    print_twins(paths)
    # From here on, the twin that goes further stands for both.
    for pair in twins(paths):
        paths.pop(min(reversed(pair), key=lambda case: end_of(folder / f"{case}.h5")), None)
    rows = [summarize(case, path) for case, path in paths.items()]
    with (folder / "exponents.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    print_exponents(rows)
    print_decades(paths)
    if "packet-spectrum" in paths:
        print_spectrum(paths["packet-spectrum"])
    for name, (kind, beginnings) in FIGURES.items():
        if shown := [path for case, path in paths.items() if case.startswith(beginnings)]:
            latchaos.plot(shown, folder / f"{name}.png", kind=kind, dpi=90)
