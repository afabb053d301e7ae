#!/usr/bin/env python3
"""What checkpoints, large ensembles, MPI and `analyze` cost."""

import os
import signal
import subprocess
import time

from harness import BUILD, SCRATCH, Settings, case_arguments, output_of, report, run


def checkpoint_cost() -> None:
    """A stop writes a checkpoint of the whole batch; one in mid-run also copies the file once."""
    settings: Settings = {
        "lattice.size": [451, 451],
        "ensemble.realizations": 50,
        "output.samples_per_decade": 1,
    }
    path = SCRATCH / "large.h5"
    command = [
        str(BUILD / "latchaos"),
        "run",
        *case_arguments("B1", settings),
        "--batch=50",
        "--backend=cpu",
        f"--output={path}",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr
        next(
            line
            for line in process.stderr
            if "ETA" in line and float(line.split("t = ")[1].split()[0]) > 1
        )
        start = time.perf_counter()
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 75
    stop = time.perf_counter() - start
    output_of(["dd", f"if={path}", f"of={SCRATCH / 'copy'}", "bs=1M", "conv=fsync"])
    whole = time.perf_counter() - start
    report(
        f"seconds from SIGTERM to exit, for 50 x 451 x 451 ({path.stat().st_size / 1e6:.0f} MB)",
        stop,
        "a few",
    )
    report("a checkpoint, in % of the default interval of 10 minutes", 100 * whole / 600, "< 1")
    path.unlink()


def ensemble_costs() -> None:
    brief: Settings = {"time.end": 1, "output.samples_per_decade": 5}
    few, many = (
        run("A1", brief | {"ensemble.realizations": count}, 2).peak_bytes for count in (100, 10000)
    )
    report(
        f"memory for 10000 realizations of A1 ({many / 1e6:.0f} MB) over that for 100",
        many / few,
        "about 1",
    )
    result = run(
        "A1",
        {
            "ensemble.realizations": 1000,
            "time.end": 300,
            "lattice.size": 64,
            "output.samples_per_decade": 91,
        },
        2,
    )
    start = time.perf_counter()
    output_of([BUILD / "latchaos", "analyze", result.path, "--from", 0, "--json"])
    report(
        f"seconds to analyse 1000 realizations x {result['time'].size} samples",
        time.perf_counter() - start,
        "< 2",
    )


def two_ranks() -> None:
    os.environ |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    # Long enough that MPI's half second of start-up does not decide the ratio.
    work: Settings = {"ensemble.realizations": 8, "time.end": 6e4}
    one, two = (run("A1", work, 1, launcher).seconds for launcher in ((), ("mpirun", "-n", "2")))
    report("two ranks over one process", one / two, ">= 1.85")


if __name__ == "__main__":
    checkpoint_cost()
    ensemble_costs()
    two_ranks()
