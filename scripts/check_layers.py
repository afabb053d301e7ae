#!/usr/bin/env python3
"""Check that folders include only those before them, and that no files form a ring.

A file depends on the headers that it includes, and on the files whose functions and data it uses.
The second kind is read from the objects in a build folder: scripts/check_layers.py build
"""

import graphlib
import json
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# As in docs/architecture.md.
ORDER = [
    "include/latchaos",
    *(f"src/kernels/{name}" for name in ("model", "unsplit", "reference", "cpu", "cuda")),
    *(f"src/host/{name}" for name in ("support", "formula", "schemes", "config")),
    *(f"src/host/{name}" for name in ("observers", "initial", "backends")),
    *(f"src/host/{name}" for name in ("simulation", "storage", "run", "analysis", "tools", "cli")),
]
Graph = dict[str, set[str]]


def includes(root: Path) -> Graph:
    graph: Graph = {}
    for path in [*root.glob("src/**/*.*"), *root.glob("include/**/*.h")]:
        names = re.findall(r'^#include "(.*)"', path.read_text(), re.MULTILINE)
        graph[path.relative_to(root).as_posix()] = {
            f"include/{name}" if name.startswith("latchaos/") else f"src/{name}" for name in names
        }
    return graph


def uses(root: Path, build: Path) -> Graph:
    defined: Graph = defaultdict(set)
    needed: Graph = defaultdict(set)
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        built = Path(entry["directory"]) / words[words.index("-o") + 1]
        if not Path(entry["file"]).is_relative_to(root / "src"):
            continue
        source = Path(entry["file"]).relative_to(root).as_posix()
        listing = subprocess.run(["nm", "-gP", built], check=True, capture_output=True, text=True)
        for symbol, kind, *_ in map(str.split, listing.stdout.splitlines()):
            if kind == "U":
                needed[source].add(symbol)
            elif kind in "TDRB":
                defined[symbol].add(source)
    # A file that is compiled for both precisions may name its own twin.
    return {
        source: set().union(*(defined[s] for s in symbols)) - {source}
        for source, symbols in needed.items()
    }


def layer_of(path: str) -> int | None:
    return next((k for k, folder in enumerate(ORDER) if path.startswith(f"{folder}/")), None)


def faults(included: Graph, used: Graph) -> list[str]:
    found = []
    for path, headers in sorted(included.items()):
        own = layer_of(path)
        for header in sorted(headers):
            other = layer_of(header)
            if own is None or other is None or other > own:
                found.append(f"{path} includes {header}, against the order of the folders")
    both = {path: included.get(path, set()) | used.get(path, set()) for path in included | used}
    try:
        graphlib.TopologicalSorter(both).prepare()
    except graphlib.CycleError as ring:
        found.append("these files form a ring: " + " -> ".join(reversed(ring.args[1])))
    return found


def main() -> int:
    included, used = includes(ROOT), uses(ROOT, Path(sys.argv[1]))
    found = faults(included, used) if used else ["found no objects of this source tree"]
    print(*found or [f"layers: {len(included)} files are in order, with no ring"], sep="\n")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
