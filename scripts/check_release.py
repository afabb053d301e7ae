"""Try a release's files and programs on today's build. scripts/check-release runs this."""

import argparse
import itertools
import json
import os
import random
import re
import runpy
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
RELEASE, TODAY = (Path(argument).resolve() for argument in sys.argv[1:3])
OLD, NEW = RELEASE / "build" / "latchaos", TODAY / "latchaos"

CHAIN = {
    "model.W": 3.5,
    "model.beta": 0.62,
    "lattice.size": 600,
    "packet.width": 21,
    "ensemble.realizations": 3,
    "output.snapshots.per_decade": 1,
    "time.end": 2e4,
}
SHEET = CHAIN | {"model.W": 10, "lattice.size": [61, 64], "packet.width": 5, "time.end": 1e3}
KLEIN_GORDON = {"model.name": "dkg", "model.beta": None, "packet.density": 0.1}
# Each takes about a second, so that it can be stopped on its way.
CASES: dict[str, dict[str, Any]] = {
    "chain": CHAIN,
    "sheet": SHEET,
    "ring": CHAIN | {"lattice.boundary": "periodic"},
    "three-part": CHAIN | {"integrator.scheme": "s11ABC6", "packet.phases": "exact"},
    "orbit-only": SHEET | {"deviation.shape": "none", "integrator.scheme": "bond6"},
    "dkg-chain": CHAIN | KLEIN_GORDON | {"time.end": 2e5},
    "dkg-sheet": SHEET | KLEIN_GORDON | {"time.end": 1e4},
    "own-state": CHAIN | {"packet.width": None, "initial": "chain.old.h5"},
}

# Corrections since the release. Times are now rounded once, and may differ in their last bit.
TIMES = {"time", "edge_time", "snapshots/time", "snapshots/snapshot"}
# A periodic lattice has no edge, and positions on it no longer depend on the seam.
SEAM = re.compile(r"edge_|m2|center|range")


def require(holds: bool, failure: str) -> None:
    if not holds:
        sys.exit(f"The release check failed: {failure}")


def output_of(*command: object, **environment: str) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | environment)
    require(done.returncode == 0, f"{' '.join(words)} gave {done.returncode}: {done.stderr}")
    return done.stdout


def datasets(path: str) -> dict[str, Any]:
    found: dict[str, Any] = {}

    def keep(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            found[name] = item[()]

    with h5py.File(path) as file:
        file.visititems(keep)
    return found


def require_same_data(expected: str, path: str, periodic: bool, tolerance: float = 0) -> None:
    found = datasets(path)
    for name, values in datasets(expected).items():
        require(name in found, f"{path} has lost {name}")
        if periodic and SEAM.search(name):
            continue
        rounding = 3e-16 if name in TIMES else 0
        same = np.allclose(
            found[name], values, rtol=rounding + tolerance, atol=tolerance, equal_nan=True
        )
        require(same, f"{name} of {path} differs from that of {expected}")


def stop_on_the_way(run: list[str], output: str) -> None:
    """Kill the released program just after its first checkpoint that lies past the start."""
    often = ["--set", "output.checkpoint_minutes=1e-3", "--batch", "2", "-o", output]
    with subprocess.Popen([str(OLD), *run, *often], stderr=subprocess.DEVNULL) as process:
        while not Path(output).exists() and process.poll() is None:
            time.sleep(0.002)
        process.send_signal(signal.SIGKILL)
    with h5py.File(output) as file:
        unfinished = not file.attrs["complete"] and file["checkpoint/step"][0] > 0
    require(unfinished, f"{output} is not a checkpoint from the middle of a run")


def check_files(name: str, settings: dict[str, Any]) -> None:
    given = {key: value for key, value in settings.items() if value is not None}
    Path(f"{name}.yaml").write_text(json.dumps(given))
    run = ["run", f"{name}.yaml", "--backend", "cpu", "--threads", "1", "--quiet"]
    periodic = "lattice.boundary" in given
    whole, stopped, short = (f"{name}.{kind}.h5" for kind in ("old", "stopped", "short"))

    output_of(OLD, *run, "-o", whole)
    require(output_of(NEW, "export", whole) == output_of(OLD, "export", whole), f"{whole}: export")
    old, new = (json.loads(output_of(p, "analyze", whole, "--json")) for p in (OLD, NEW))
    require(old.keys() <= new.keys() and old["curves"] == new["curves"], f"{whole}: analyze")

    stop_on_the_way(run, stopped)
    output_of(OLD, *run, "-o", short, "--set", f"time.end={given['time.end'] / 10}")
    for path in stopped, short:
        output_of(NEW, *run, "-o", path, "--resume")
        require_same_data(whole, path, periodic)

    # One shard from each program.
    shards = [f"{name}.{shard}.h5" for shard in range(2)]
    for shard, program in enumerate((OLD, NEW)):
        output_of(program, *run, "--shard", f"{shard}/2", "-o", shards[shard])
    output_of(NEW, "merge", *shards, "-o", f"{name}.merged.h5")
    require_same_data(whole, f"{name}.merged.h5", periodic)
    print(f"{name}: its result opens, and its checkpoints and shards go on bit for bit")


def random_settings(seed: int) -> dict[str, Any]:
    """A short run, with any model, scheme, lattice, packet and deviation vector of the release."""
    draw = random.Random(seed)
    dkg, periodic = draw.random() < 0.3, draw.random() < 0.3
    size = draw.choice([[draw.randint(6, 700)], [draw.randint(6, 50), draw.randint(6, 70)]])
    schemes = ["SRKN6b", "SRKN11b", "SRKN14a"] if dkg else ["ABC2", "SS864S", "s11ABC6", "s19ABC8"]
    schemes += ["auto", "ABA864", "SBAB2", "DOP853", "Taylor"]
    if not dkg and draw.random() < 0.6:
        schemes = ["bond4", "bond6", "bond8", "bond4p", "bond6p"]
        size = [side + side % 2 * periodic for side in size]
    scheme = draw.choice(schemes)
    settings = {
        "model.name": "dkg" if dkg else "ddnls",
        "model.W": round(draw.uniform(1, 15), 2),
        "lattice.size": size,
        "lattice.boundary": "periodic" if periodic else "fixed",
        "lattice.grow": draw.random() < 0.7,
        # A packet that fills an axis no longer counts as reaching its edge.
        "packet.width": [min(draw.randint(2, 6), side - 1) for side in size],
        "packet.density": round(draw.uniform(0.05, 1.5), 2),
        "deviation.shape": draw.choice(["center", "packet", "edges", "everywhere", "none"]),
        "ensemble.realizations": draw.randint(1, 3),
        "ensemble.seed": draw.getrandbits(60),
        "integrator.scheme": scheme,
        "integrator.dt": draw.choice([0.03, 0.05, 0.0625])
        if draw.random() < 0.9 or scheme in ("ABA864", "SBAB2")
        else "auto",
        "integrator.error_limit": 10,
        "time.end": round(draw.uniform(1, 30 if len(size) == 1 else 8), 1),
        "output.snapshots": [0, 1],
    }
    if not dkg:
        settings["model.beta"] = round(draw.uniform(-2, 4), 2)
        settings["packet.phases"] = draw.choice(["random", "random", "exact", "uniform"])
    if may_go_in_bundles(settings):
        settings["time.end"] = min(settings["time.end"], 3)
    return settings


def may_go_in_bundles(settings: dict[str, Any]) -> bool:
    """Small lattices round differently, so they are compared only until chaos would show it."""
    size, periodic = settings["lattice.size"], settings["lattice.boundary"] == "periodic"
    whole = not settings["lattice.grow"] or settings["deviation.shape"] in ("edges", "everywhere")
    most = ((64, 256) if periodic else (32, 100))[len(size) - 1]
    return bool((periodic or whole) and np.prod(size) <= most)


def check_random_runs(count: int) -> None:
    sets = json.loads(output_of(NEW, "devices", "--json"))["cpu"]["instruction_sets"]
    backends = [["--backend=cpu", f"--isa={name}"] for name in sets] + [["--backend=reference"]]

    def compare(seed: int) -> None:
        settings = random_settings(seed)
        Path(f"{seed}.yaml").write_text(json.dumps(settings))
        for name, program in ("old", OLD), ("new", NEW):
            run = ["run", f"{seed}.yaml", *backends[seed % len(backends)], "--threads=1", "--quiet"]
            output_of(program, *run, "-o", f"{seed}.{name}.h5")
        periodic = settings["lattice.boundary"] != "fixed"
        tolerance = 1e-10 if may_go_in_bundles(settings) else 0
        require_same_data(f"{seed}.old.h5", f"{seed}.new.h5", periodic, tolerance)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(compare, range(count)))
    print(f"{count} random configurations give the released bits, or on small lattices nearly")


def numbers_agree(old: str, new: str) -> bool:
    """A fit over the corrected times may differ in its last digits."""
    before, now = (re.split(r"(\d\.\d{12,})", text) for text in (old, new))
    return before[::2] == now[::2] and np.allclose(
        np.array(before[1::2], float), np.array(now[1::2], float), rtol=1e-13, atol=0
    )


def check_programs() -> None:
    source, library = RELEASE / "source", RELEASE / "build"
    example = source / "examples" / "exponent.c"
    output_of("cc", example, f"-I{source / 'include'}", f"-L{library}", "-llatchaos")
    old, new = (output_of("./a.out", LD_LIBRARY_PATH=str(folder)) for folder in (library, TODAY))
    loaded = output_of("ldd", "./a.out", LD_LIBRARY_PATH=str(TODAY))
    require(str(TODAY / "liblatchaos") in loaded, "the C example did not load today's library")
    require(old == new, f"the C example printed {new}, not {old}")
    exported = [
        set(output_of("nm", "-D", "--defined-only", "-j", folder / "liblatchaos.so").split())
        for folder in (library, TODAY)
    ]
    require(exported[0] <= exported[1], f"the library has lost {exported[0] - exported[1]}")
    print("The C example runs on today's library, without recompiling")

    old, new = (
        output_of(
            sys.executable,
            source / "examples" / "own_state.py",
            PYTHONPATH=str(package / "python"),
            LATCHAOS_LIBRARY=str(folder / "liblatchaos.so"),
        )
        for package, folder in ((source, library), (ROOT, TODAY))
    )
    require(numbers_agree(old, new), f"the Python example printed {new}, not {old}")
    print("The Python example runs on today's package")

    for config in sorted((source / "configs").rglob("*.yaml")):
        quick = ["check", config, "--json", "--set", "integrator.dt=0.1", "--set", "time.end=1e9"]
        scheme = "ABA864" if "dkg" in config.read_text() else "bond6"
        quick += ["--set", f"integrator.scheme={scheme}"]
        before, now = (json.loads(output_of(program, *quick))["config"] for program in (OLD, NEW))
        kept = all(keys.items() <= now[section].items() for section, keys in before.items())
        require(kept, f"{config.name} now means {now}, not {before}")
    print("The released configurations mean what they did")


def check_campaign() -> None:
    """A campaign's folder resumes only if each case keeps its settings."""

    def settings(words: list[str]) -> dict[str, Any]:
        pairs = (word.split("=")[1:] for word in words if word.startswith("--set="))
        return {key: value if value[0].isalpha() else float(value) for key, value in pairs}

    sys.path.append(str(ROOT / "python"))
    os.environ["LATCHAOS_LIBRARY"] = str(TODAY / "liblatchaos.so")
    old, new = (runpy.run_path(f"{top}/scripts/campaign.py") for top in (RELEASE / "source", ROOT))
    for case, scale in itertools.product(old["CONFIGS"], ("smoke", "workstation", "full")):
        options = argparse.Namespace(scale=scale, realizations=None, end=None)
        before = settings(old["overrides"](case, options))
        now = settings(new["arguments"](case, options))
        require(before == now, f"the campaign's {case} at {scale} now has {now}, not {before}")
    print("The released campaigns keep their settings")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name, settings in CASES.items():
            check_files(name, settings)
        fixture = shutil.copy(RELEASE / "source" / "tests" / "data" / "format-1.h5", scratch)
        output_of(NEW, "analyze", fixture)
        check_programs()
        check_campaign()
        check_random_runs(300)
    print("Both promises hold.")


if __name__ == "__main__":
    main()
