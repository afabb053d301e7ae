#!/usr/bin/env python3
"""Oscillators on one core: the kernels against plain_chain.c, memory, and FPUT against other tools.

Arguments, if any, name the parts to run: kernels, memory, peers.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import math  # noqa: E402
import sys  # noqa: E402
import time  # noqa: E402
from collections import defaultdict  # noqa: E402

import numpy as np  # noqa: E402

from harness import (  # noqa: E402
    ROOT,
    SCRATCH,
    Settings,
    config_of,
    instruction_sets,
    kernel_rate,
    method,
    output_of,
    report,
    run,
)

SITES, STAGES = 1024, 6
# Each case has the changes that give it the bond of plain_chain.c, and its target.
BONDS: dict[str, tuple[Settings, str]] = {
    "fput": ({"model.alpha": 0.25}, ">= 1"),
    "toda": ({}, ">= 1"),
    "rotors": ({}, ">= 1"),
    "saturable": ({"model.parameters.k": 1}, ">= 1/3"),
}
COMPARED_UNTIL = 500.0


def kernels() -> None:
    """A stage with its tangent, on a ring. The two sides take turns, and best meets best."""
    isa = instruction_sets()[0]
    best: dict[tuple[str, str], float] = defaultdict(lambda: math.inf)
    for case, (changes, target) in BONDS.items():
        program = SCRATCH / case
        source = ROOT / "bench" / "plain_chain.c"
        output_of(
            ["gcc", "-Ofast", "-march=native", f"-D{case.upper()}", source, "-o", program, "-lm"]
        )
        settings = changes | method("SRKN6b", 0.01 * STAGES) | {"lattice.size": SITES}
        for _ in range(5):
            plain = float(output_of([program, SITES, 100_000]).split()[-1])
            best[case, "plain"] = min(best[case, "plain"], plain)
            best[case, isa] = min(best[case, isa], kernel_rate(case, 0, settings, isa)[0] / STAGES)
        what = f"{case}, {isa}: {best[case, isa]:.2f} ns a site against {best[case, 'plain']:.2f}"
        report(what, best[case, "plain"] / best[case, isa], target)


def memory() -> None:
    brief = method("LF", 0.1) | {"time.end": 0.1, "ensemble.realizations": 1}
    small, middle, large = (
        run("saturable", brief | {"lattice.size": sites}).peak_bytes
        for sites in (40_000, 400_000, 4_000_000)
    )
    what = f"{large / 4e6:.0f} bytes a site; growth from one tenfold lattice to the next"
    report(what, (large - middle) / (middle - small), "about 10")


def peers() -> None:
    """They may have twice our energy error. Their compile time is left out, and their speed is
    taken from a short run, before an adaptive solver's error has grown.
    """
    import fput_peers

    config = config_of("fput")
    beta, end = config["model"]["beta"], config["time"]["end"]
    ours = run("fput", {})
    each = ours.seconds / config["ensemble"]["realizations"]
    target = ours.energy_error()
    start = np.stack([ours[f"initial/{name}"][0] for name in ("q", "p", "dq", "dp")])
    print(f"latchaos: {each:.2f} s a realization, with an energy error of {target:.1e}")
    for name, (factory, ladder) in fput_peers.PEERS.items():
        peer = factory(start, beta)
        setting = next(s for s in ladder if peer.energy_error(s, COMPARED_UNTIL) < 2 * target)
        seconds = math.inf
        for _ in range(3):
            began = time.perf_counter()
            peer.solve(setting, COMPARED_UNTIL)
            seconds = min(seconds, time.perf_counter() - began)
        seconds *= end / COMPARED_UNTIL / peer.lanes
        report(
            f"{name} at {setting:.3g}: {seconds:.0f} s (extrapolated), over ours",
            seconds / each,
            "",
        )


if __name__ == "__main__":
    parts = {"kernels": kernels, "memory": memory, "peers": peers}
    for part in sys.argv[1:] or parts:
        parts[part]()
