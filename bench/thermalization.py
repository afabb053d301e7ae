#!/usr/bin/env python3
"""What it costs to look at a filled lattice in each unit of time, over the plain run.

Every variant has the default tolerance, and the scheme and step that `auto` gives it. The time of
`auto` and of the set-up is left out. Arguments, if any, name the parts to run: speed, memory.
"""

import math
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field

from harness import BUILD, ROOT, SCRATCH, Settings, method, report

sys.path.insert(0, str(ROOT / "python"))
os.environ["LATCHAOS_LIBRARY"] = str(BUILD / "liblatchaos.so")
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import latchaos  # noqa: E402

FILLED = {"lattice": {"boundary": "periodic"}, "packet": {"width": "all", "density": 1}}
MODELS: dict[str, Settings] = {
    "DDNLS": {"model.W": 4, "model.beta": 1},
    "FPUT": {"model.name": "fput", "model.beta": 1},
}
RINGS: Settings = {"lattice.size": 256, "ensemble.realizations": 8}
SHEET: Settings = {"lattice.size": [200, 200], "ensemble.realizations": 1}
# Each with the units of time of one trial.
LATTICES = {"8 rings of 256": (RINGS, 1000), "a sheet of 200 x 200": (SHEET, 20)}
AVERAGES: Settings = {"measure.averages": True, "measure.every": 1}
MODES = AVERAGES | {"measure.modes": True}
# The steps just after the start are each checked, and the samples of a run are still dense.
WARM_UP, TRIALS = 50, 5

Look = Callable[[latchaos.Simulation], object]


def reverse_momenta(simulation: latchaos.Simulation) -> None:
    simulation.set_state(p=-simulation.state()["p"])


@dataclass
class Variant:
    name: str
    changes: Settings = field(default_factory=dict)
    look: Look | None = None  # in each unit of time
    target: str = ""


PLAIN = Variant("plain")
WITH_MODES = Variant("averages with modes", MODES)
WITHOUT_MODES = [
    Variant("averages", AVERAGES, target="<= 2"),
    Variant("state()", look=latchaos.Simulation.state, target="<= 4"),
    Variant("measure()", look=latchaos.Simulation.measure),
    Variant("state() and set_state()", look=reverse_momenta),
]


def simulation_of(settings: Settings, threads: int) -> latchaos.Simulation:
    return latchaos.Simulation(FILLED, backend="cpu", overrides=settings, threads=threads)


def go_on(simulation: latchaos.Simulation, units: int, look: Look | None) -> float:
    """Gives the seconds for each unit of time."""
    start, began = round(simulation.time), time.perf_counter()
    if look is None:
        simulation.advance(start + units)
    else:
        for unit in range(1, units + 1):
            simulation.advance(start + unit)
            look(simulation)
    return (time.perf_counter() - began) / units


def compare(
    title: str, settings: Settings, units: int, others: list[Variant], threads: int
) -> None:
    """The variants take turns, and best meets best."""
    variants = [PLAIN, *others]
    simulations = [simulation_of(settings | one.changes, threads) for one in variants]
    best = [math.inf] * len(variants)
    for simulation in simulations:
        simulation.advance(WARM_UP)
    for _ in range(TRIALS):
        for k, variant in enumerate(variants):
            best[k] = min(best[k], go_on(simulations[k], units, variant.look))
    print(f"{title}, {'one thread' if threads else 'all threads'}")
    for variant, simulation, seconds in zip(variants, simulations, best, strict=True):
        chosen = simulation.config["integrator"]
        what = f"  {variant.name}, {chosen['scheme']} at {chosen['dt']:.3g}: {1e6 * seconds:.0f} us"
        report(what, seconds / best[0], variant.target)


def speed() -> None:
    for model, of_model in MODELS.items():
        for lattice, (of_lattice, units) in LATTICES.items():
            title, settings = f"{model} on {lattice}", of_model | of_lattice
            # One realization takes one thread.
            for threads in (1, 0) if of_lattice is RINGS else (1,):
                if model == "DDNLS" and of_lattice is SHEET:
                    # With disorder, this sheet has too many sites for its modes to be found.
                    clean = settings | {"model.W": None, "model.disorder": "none"}
                    compare(title, settings, units, WITHOUT_MODES, threads)
                    compare(f"clean {title}", clean, units, [WITH_MODES], threads)
                else:
                    compare(title, settings, units, [*WITHOUT_MODES, WITH_MODES], threads)


def run_with_averages(settings: Settings, looks: int) -> None:
    """It has the same number of samples, however long it is."""
    changes = settings | MODES | {"time.end": looks, "output.every": looks // 10}
    path = SCRATCH / "run.h5"
    latchaos.run(FILLED, path, overrides=changes, backend="cpu", force=True, progress=False)


def loop_in_python(settings: Settings, looks: int) -> None:
    def look(simulation: latchaos.Simulation) -> None:
        simulation.measure()
        reverse_momenta(simulation)

    go_on(simulation_of(settings, 0), looks, look)


def peak_bytes(job: Callable[[Settings, int], None], settings: Settings, looks: int) -> int:
    job(settings, looks)
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def memory() -> None:
    """Each job has a new process. The step is given, so that `auto` cannot set the peak."""
    steps = {"DDNLS": method("bond4p", 0.0625), "FPUT": method("SRKN6b", 0.05)}
    forked = multiprocessing.get_context("fork")
    for model, of_model in MODELS.items():
        for lattice, (of_lattice, units) in LATTICES.items():
            settings = of_model | of_lattice | steps[model]
            if model == "DDNLS" and of_lattice is SHEET:
                settings |= {"model.W": None, "model.disorder": "none"}
            print(f"{model} on {lattice}, peak memory of {10 * units} looks over that of 10")
            for name, job in ("run with modes", run_with_averages), ("Simulation", loop_in_python):
                peaks = []
                for looks in 10, 10 * units:
                    with ProcessPoolExecutor(1, forked) as process:
                        peaks.append(process.submit(peak_bytes, job, settings, looks).result())
                what = f"  {name}: {peaks[1] / 1e6:.1f} MB over {peaks[0] / 1e6:.1f} MB"
                report(what, peaks[1] / peaks[0], "about 1")


if __name__ == "__main__":
    parts = {"speed": speed, "memory": memory}
    for part in sys.argv[1:] or parts:
        parts[part]()
