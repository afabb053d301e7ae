"""What the benchmarks share: running latchaos and the Fortran baseline, and reading results."""

import functools
import json
import math
import os
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("LATCHAOS_BUILD", ROOT / "build"))
_scratch = tempfile.TemporaryDirectory()
SCRATCH = Path(_scratch.name)

Array = NDArray[np.float64]
Settings = dict[str, object]
THRESHOLD = 1e-8  # the thesis's
GROWING: Settings = {"lattice.grow": True, "lattice.threshold": THRESHOLD}


def output_of(command: list[Any]) -> str:
    return subprocess.run(
        [str(word) for word in command], check=True, capture_output=True, text=True
    ).stdout


def instruction_sets() -> list[str]:
    """Those that this processor runs, the fastest first."""
    devices = json.loads(output_of([BUILD / "latchaos", "devices", "--json"]))
    return list(devices["cpu"]["instruction_sets"])


def case_arguments(case: str, settings: Settings) -> list[str]:
    return [
        str(ROOT / "configs" / f"{case}.yaml"),
        *(f"--set={key}={value}" for key, value in settings.items()),
    ]


def method(scheme: str, dt: float) -> Settings:
    return {"integrator.scheme": scheme, "integrator.dt": dt}


def kernel_rate(
    case: str, start: float, settings: Settings, isa: str, build: Path = BUILD
) -> list[float]:
    """Nanoseconds and operations of a site-step, and the FMA rate; see rate.c."""
    command = [
        "env",
        f"LATCHAOS_ISA={isa}",
        build / "latchaos-rate",
        ROOT / "configs" / f"{case}.yaml",
        start,
    ]
    changes = [f"{k}={v}" for k, v in ({"ensemble.realizations": 1} | settings).items()]
    return [float(word) for word in output_of(command + changes).split()]


def config_of(case: str, settings: Settings | None = None) -> Any:
    return json.loads(
        output_of([BUILD / "latchaos", "check", "--json", *case_arguments(case, settings or {})])
    )["config"]


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    path: Path

    def __getitem__(self, dataset: str) -> Array:
        with h5py.File(self.path) as file:
            return np.asarray(file[dataset])

    def energy_error(self, since: float = 0, until: float = math.inf) -> float:
        """The scaled energy error, averaged over realizations and over time."""
        errors = self["observables/scaled_energy_error"].mean(axis=0)
        times = self["time"]
        counts = (times[:-1] >= since) & (times[1:] <= until)
        return float(np.average(errors[1:], weights=np.diff(times) * counts))


def pause_until_exit(pid: int, interlude: Callable[[], None]) -> float:
    """Stops the process every few seconds for the interlude. Returns how long it stood still."""
    paused = 0.0
    with os.fdopen(os.pidfd_open(pid)) as exit_notice:
        while not select.select([exit_notice], [], [], 3)[0]:
            start = time.perf_counter()
            os.kill(pid, signal.SIGSTOP)
            try:
                interlude()
            finally:
                os.kill(pid, signal.SIGCONT)
            paused += time.perf_counter() - start
    return paused


def run(
    case: str,
    settings: Settings,
    threads: int = 1,
    launcher: tuple[str, ...] = (),
    interlude: Callable[[], None] | None = None,
) -> Run:
    """The whole command, timed from outside. The next run replaces its file."""
    path = SCRATCH / "run.h5"
    command = [*launcher, str(BUILD / "latchaos"), "run", *case_arguments(case, settings)]
    command += ["--backend=cpu", f"--threads={threads}", "--force", "--quiet", f"--output={path}"]
    start = time.perf_counter()
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    paused = pause_until_exit(process.pid, interlude) if interlude else 0
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Run(time.perf_counter() - start - paused, usage.ru_maxrss * 1024, path)


def state_error(case: str, scheme: str, step: float) -> float:
    """The median realization's distance from the true orbit at t = 10, over its length."""
    brief: Settings = {
        "time.end": round(10 / step) * step,
        "ensemble.realizations": 16,
        "deviation.shape": "none",
        "lattice.grow": True,
        "lattice.threshold": 1e-30,
        "integrator.error_limit": 1,
    }

    def final(name: str, dt: float) -> Array:
        result = run(case, brief | {"integrator.scheme": name, "integrator.dt": dt}, threads=2)
        return np.hstack([result[f"final/{part}"].reshape(16, -1) for part in "qp"])

    true = final("bond8", step / math.ceil(step / 0.02))
    distances = np.linalg.norm(final(scheme, step) - true, axis=1)
    return float(np.median(distances / np.linalg.norm(true, axis=1)))


@functools.cache
def baseline_command(case: str) -> list[Any]:
    program = SCRATCH / "thesis_style"
    if not program.exists():
        output_of(["gfortran", "-O3", ROOT / "bench" / "thesis_style.f90", "-o", program])
    config = config_of(case)
    size = [*config["lattice"]["size"], 1][:2]
    model, packet = config["model"], config["packet"]
    steps = 1_000_000 // (size[0] * size[1])
    words = [*size, model["W"], model["beta"], packet["width"], packet["density"]]
    return [program, *words, config["integrator"]["dt"], steps]


def baseline_nanoseconds(case: str) -> float:
    """Per site-step, of thesis_style.f90 built with plain gfortran -O3."""
    return float(output_of(baseline_command(case)).split()[-1])


def report(what: str, value: float, target: str) -> None:
    print(f"{what:<68}{value:10.3g}   {target}", flush=True)
