#!/usr/bin/env python3
"""A sweep of 1000 tiny points on all cores, against the time that they compute."""

import os
import subprocess
import tempfile
import time

from harness import BUILD, ROOT, report

POINTS = 1000
# Each point is one chain of 128 sites, with a given scheme and step.
SETTINGS = {
    "lattice.size": 128,
    "lattice.grow": False,
    "ensemble.realizations": 1,
    "integrator.scheme": "bond4p",
    "integrator.dt": 0.25,
    "output.snapshots": "null",
}


def seconds(settings: dict[str, object]) -> float:
    changes = [f"--set={key}={value}" for key, value in (SETTINGS | settings).items()]
    with tempfile.TemporaryDirectory() as folder:
        command = [f"{BUILD}/latchaos", "run", f"{ROOT}/configs/quickstart.yaml", f"-o{folder}/out"]
        start = time.perf_counter()
        subprocess.run([*command, *changes, "--backend=cpu"], check=True, capture_output=True)
        return time.perf_counter() - start


def main() -> None:
    """The computing is that of one ensemble of as many realizations, which keeps all cores busy."""
    cores = len(os.sched_getaffinity(0))
    for end, aim in (3e4, "<= 1.5"), (1e3, "bound by HDF5, which writes one file at a time"):
        swept = seconds({"time.end": end, "sweep.ensemble.seed": [*range(POINTS)]})
        together = seconds({"time.end": end, "ensemble.realizations": POINTS})
        each = 1e3 * together * cores / POINTS
        what = f"points of {each:.0f} ms on {cores} cores: {swept:.1f} s over {together:.1f} s"
        report(what, swept / together, aim)


if __name__ == "__main__":
    main()
