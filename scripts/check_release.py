"""Try a release's files and programs on today's build. scripts/check-release runs this."""

import argparse
import itertools
import json
import os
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
from release_cases import CASES, CORRECTED, SWEEP, Settings, random_settings

ROOT = Path(__file__).resolve().parents[1]
RELEASE, TODAY = (Path(argument).resolve() for argument in sys.argv[1:3])
OLD, NEW = RELEASE / "build" / "latchaos", TODAY / "latchaos"

DRAWS = {f"initial/{name}" for name in ("epsilon", "q", "p", "draws")}
FROM_THE_CENTER = {f"observables/{name}" for name in ("center", "m2", "compactness")}
# The last bits may change between releases. A difference may be this share of a dataset's values.
ROUNDING = {"double": 1e-9, "single": 1e-3}

# Only Python takes so short a limit, which stops a run at its first pause.
STOP_AT_ONCE = """
import contextlib, sys, latchaos
config, output, *shard = sys.argv[1:]
with contextlib.suppress(latchaos.StoppedError):
    latchaos.run(config, output, shard=[*map(int, shard)], threads=1, batch=2, max_wall=1e-9)
"""
VARIABLES = """
import json, sys, latchaos
print(json.dumps({p: dict.fromkeys(latchaos.open(p).load().variables) for p in sys.argv[1:]}))
"""
SIMULATION = """
import json, sys, h5py, latchaos
with latchaos.Simulation(json.loads(sys.argv[1])) as sim, h5py.File(sys.argv[2], "w") as file:
    file.update({f"initial/{name}": values for name, values in sim.state().items()})
    sim.advance(5)
    sim.set_state(epsilon=-sim.state()["epsilon"])
    sim.advance(10)
    file.update(sim.state() | sim.measure())
"""


def require(holds: bool, failure: str) -> None:
    if not holds:
        sys.exit(f"The release check failed: {failure}")


def output_of(*command: object, **environment: str) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | environment)
    require(done.returncode == 0, f"{' '.join(words)} gave {done.returncode}: {done.stderr}")
    return done.stdout


def python_output(released: bool, *arguments: object) -> str:
    package, build = (RELEASE, OLD.parent) if released else (ROOT, TODAY)
    return output_of(
        sys.executable,
        *arguments,
        PYTHONPATH=str(package / "python"),
        LATCHAOS_LIBRARY=str(build / "liblatchaos.so"),
    )


def given(settings: Settings) -> str:
    return json.dumps({key: value for key, value in settings.items() if value is not None})


def run_of(name: str, settings: Settings) -> list[str]:
    Path(f"{name}.yaml").write_text(given(settings))
    return ["run", f"{name}.yaml", "--threads=1", "--quiet"]


def datasets(path: str) -> dict[str, Any]:
    found: dict[str, Any] = {}

    def keep(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            found[name] = item[()]

    with h5py.File(path) as file:
        file.visititems(keep)
    return found


def amplification(name: str, data: dict[str, Any], settings: Settings) -> Any:
    """Of rounding errors, at each sample, in what is measured from the centre on a ring.

    The circular mean is the direction of a sum, which is no longer than the density's relative
    spread. Errors of the sum therefore turn it by at least their size over that spread.
    """
    if name not in FROM_THE_CENTER or settings.get("lattice.boundary") != "periodic":
        return 1
    variance = data["observables/active_sites"] / data["observables/participation"] - 1
    factor = np.clip(np.nan_to_num(variance, nan=1), 1e-16, 1) ** -0.5
    return factor if data[name].ndim == 2 else factor[..., None]


def require_same_data(expected: str, path: str, settings: Settings) -> bool:
    """The draws must have the same bits. Gives whether all the results have them too."""
    found, identical = datasets(path), True
    rounding = ROUNDING[settings.get("integrator.precision", "double")]
    for name, values in datasets(expected).items():
        require(name in found, f"{path} has lost {name}")
        if np.array_equal(found[name], values, equal_nan=True) or name.startswith("checkpoint/"):
            continue
        identical = False
        if name in DRAWS or settings not in CORRECTED.values():
            scale = np.abs(values[np.isfinite(values)]).max(initial=1)
            close = name not in DRAWS and found[name].shape == values.shape
            allowed = rounding * scale * amplification(name, found, settings)
            close = close and np.allclose(found[name], values, 0, allowed, equal_nan=True)
            require(close, f"{name} of {path} differs from that of {expected}, with {settings}")
    return identical


def require_same_keys(old: Any, new: Any, where: str) -> None:
    if isinstance(old, dict):
        for key, value in old.items():
            require(isinstance(new, dict) and key in new, f"{where} has lost {key}")
            require_same_keys(value, new[key], f"{where}/{key}")
    elif isinstance(old, list) and old and new:
        require_same_keys(old[0], new[0], where)


def check_reading(paths: list[str]) -> None:
    for path in paths:
        old, new = (json.loads(output_of(p, "analyze", path, "--json")) for p in (OLD, NEW))
        require_same_keys(old, new, f"the analysis of {path}")
    old, new = (json.loads(python_output(r, "-c", VARIABLES, *paths)) for r in (True, False))
    require_same_keys(old, new, "the Dataset of ")
    print("Their analyses and Datasets have lost nothing")


def time_reached(path: str) -> float:
    """By the first realization, in a file that must be a checkpoint from the middle of a run."""
    with h5py.File(path) as file:
        step = int(file["checkpoint/step"][0])
        require(step > 0 and not file.attrs["complete"], f"{path} is not from the middle of a run")
        dt = re.search(r"\bdt: ([\d.e-]+)", file.attrs["config"])
    return step * (float(dt[1]) if dt else 1e-6)


def check_killed_run(run: list[str], name: str, settings: Settings) -> None:
    """It is not known how far that run comes, so both programs take it a little further."""
    killed, copy = f"{name}.killed.h5", f"{name}.copy.h5"
    endless = ["--set=time.end=1e7", "--set=output.checkpoint_minutes=3e-4", "-o", killed]
    with subprocess.Popen([str(OLD), *run, *endless], stderr=subprocess.DEVNULL) as process:
        while not Path(killed).exists() and process.poll() is None:
            time.sleep(0.002)
        process.send_signal(signal.SIGKILL)
    shutil.copy(killed, copy)
    further = f"--set=time.end={time_reached(killed) + 2}"
    for program, path in (OLD, copy), (NEW, killed):
        output_of(program, *run, further, "--resume", "-o", path)
    require_same_data(copy, killed, settings)


def check_files(name: str, settings: Settings) -> None:
    run = run_of(name, settings)
    whole, stopped, short = (f"{name}.{kind}.h5" for kind in ("old", "stopped", "short"))
    output_of(OLD, *run, "-o", whole)
    require(output_of(NEW, "export", whole) == output_of(OLD, "export", whole), f"{whole}: export")

    # One realization of this file has not begun.
    python_output(True, "-c", STOP_AT_ONCE, f"{name}.yaml", stopped, 0, 1)
    time_reached(stopped)
    output_of(OLD, *run, "-o", short, "--set=time.end=10")
    for path in stopped, short:
        output_of(NEW, *run, "-o", path, "--resume")
        require_same_data(whole, path, settings)
    check_killed_run(run, name, settings)

    # One shard from each program. They must agree on the step, which `auto` need not.
    if name != "auto":
        shards = [f"{name}.{shard}.h5" for shard in range(2)]
        for shard, program in enumerate((OLD, NEW)):
            output_of(program, *run, "--shard", f"{shard}/2", "-o", shards[shard])
        output_of(NEW, "merge", *shards, "-o", f"{name}.merged.h5")
        require_same_data(whole, f"{name}.merged.h5", settings)
    print(f"{name}: its result opens, and its checkpoints go on")


def check_sweep() -> None:
    run = run_of("sweep", SWEEP)
    more = "--set=sweep.model.W=[2, 4.5, 6]"
    output_of(OLD, *run, "-o", "whole", more)
    points = sorted(path.name for path in Path("whole").glob("*.h5"))
    require(len(points) == 12, f"the released sweep has the points {points}")

    # Some points are finished, one is under way, and the others have not begun.
    output_of(OLD, *run, "-o", "stopped", "--shard=0/2")
    python_output(True, "-c", STOP_AT_ONCE, "sweep.yaml", "stopped", 1, 2)
    output_of(NEW, "analyze", "stopped")
    output_of(NEW, *run, "-o", "stopped", "--resume")
    output_of(OLD, *run, "-o", "short", "--set=time.end=10")
    for folder in "stopped", "short":
        output_of(NEW, *run, "-o", folder, "--resume", more)
        index = json.loads(Path(folder, "sweep.json").read_text())
        require(len(list(Path(folder).glob("*.h5"))) == len(points), f"{folder} has stray points")
        require(sorted(index["files"]) == points, f"{folder} now has the points {index['files']}")
        for point in points:
            require_same_data(f"whole/{point}", f"{folder}/{point}", SWEEP)
    print("A sweep opens, resumes and grows")


def check_random_runs(count: int) -> None:
    sets = json.loads(output_of(NEW, "devices", "--json"))["cpu"]["instruction_sets"]
    backends = [["--backend=cpu", f"--isa={name}"] for name in sets] + [["--backend=reference"]]

    def compare(seed: int) -> bool:
        settings = random_settings(seed)
        choices = len(sets) if "integrator.precision" in settings else len(backends)
        run = run_of(str(seed), settings) + backends[seed % choices]
        for name, program in ("old", OLD), ("new", NEW):
            output_of(program, *run, "-o", f"{seed}.{name}.h5")
        return require_same_data(f"{seed}.old.h5", f"{seed}.new.h5", settings)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        identical = sum(pool.map(compare, range(count)))
    print(f"{count} random runs keep their draws and agree to rounding, {identical} bit for bit")


def require_same_words(example: Path, old: str, new: str) -> None:
    """The examples leave the step to `auto` and run into chaos, so their numbers may differ."""
    before, now = (re.sub(r" *-?\d[\d.e+-]*", "#", text) for text in (old, new))
    require("#" in before and before == now, f"{example.name} printed {new}, not {old}")


def check_c_programs() -> None:
    library = OLD.parent
    for example in sorted((RELEASE / "examples").glob("*.c")):
        output_of("cc", example, f"-I{RELEASE / 'include'}", f"-L{library}", "-llatchaos")
        loaded = output_of("ldd", "./a.out", LD_LIBRARY_PATH=str(TODAY))
        require(str(TODAY / "liblatchaos") in loaded, f"{example.name} missed today's library")
        old, new = (output_of("./a.out", LD_LIBRARY_PATH=str(path)) for path in (library, TODAY))
        require_same_words(example, old, new)
        print(f"{example.name} runs on today's library, without recompiling")
    exported = [
        set(output_of("nm", "-D", "--defined-only", "-j", folder / "liblatchaos.so").split())
        for folder in (library, TODAY)
    ]
    require(exported[0] <= exported[1], f"the library has lost {exported[0] - exported[1]}")


def check_python_programs() -> None:
    for example in sorted((RELEASE / "examples").glob("*.py")):
        require_same_words(example, python_output(True, example), python_output(False, example))
        print(f"{example.name} runs on today's package")
    for name in "chain", "dkg-block", "single-chain", "whole-spectrum":
        for released, path in (True, "old.h5"), (False, "new.h5"):
            python_output(released, "-c", SIMULATION, given(CASES[name]), path)
        require_same_data("old.h5", "new.h5", CASES[name])
    print("A Simulation gives the released numbers")


def check_configurations() -> None:
    for config in sorted((RELEASE / "configs").rglob("*.yaml")):
        quick = ["check", config, "--json", "--set", "integrator.dt=0.1", "--set", "time.end=1e9"]
        scheme = "ABA864" if "dkg" in config.read_text() else "bond6"
        quick += ["--set", f"integrator.scheme={scheme}"]
        old, new = (json.loads(output_of(program, *quick)) for program in (OLD, NEW))
        require_same_keys(old, new, f"the check of {config.name}")
        before, now = old["config"], new["config"]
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
    old, new = (runpy.run_path(f"{top}/scripts/campaign.py") for top in (RELEASE, ROOT))
    for case, scale in itertools.product(old["CONFIGS"], ("smoke", "workstation", "full")):
        options = argparse.Namespace(scale=scale, realizations=None, end=None)
        before = settings(old["arguments"](case, options))
        now = settings(new["arguments"](case, options))
        require(before == now, f"the campaign's {case} at {scale} now has {now}, not {before}")
    print("The released campaigns keep their settings")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name, settings in (CASES | CORRECTED).items():
            check_files(name, settings)
        check_sweep()
        fixtures = [shutil.copy(path, scratch) for path in RELEASE.glob("tests/data/*.h5")]
        check_reading([*map(str, Path().glob("*.old.h5")), "whole", *fixtures])
        check_c_programs()
        check_python_programs()
        check_configurations()
        check_campaign()
        check_random_runs(300)
    print("Both promises hold.")


if __name__ == "__main__":
    main()
