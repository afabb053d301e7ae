"""The library must not harm the program that calls it."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import latchaos

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["LATCHAOS_LIBRARY"]).parent


def script(code, config, python=sys.executable):
    program = f"import json, sys, latchaos\nconfig = json.loads(sys.argv[1])\n{code}"
    command = [python, "-c", program, json.dumps(config)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_a_forked_pool_runs_after_a_threaded_run(config):
    code = """
import multiprocessing
def run(name):
    return latchaos.run(config, name, threads=2, progress=False).name
run("parent.h5")
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*pool.map(run, ["a.h5", "b.h5"]))
"""
    assert script(code, config).stdout == "a.h5 b.h5\n"


def test_a_c_programs_own_files_are_closed_at_exit_even_after_our_disk_was_full():
    assert subprocess.run([BUILD / "hdf5-host"]).returncode == 0
    with h5py.File("own.h5") as file:
        assert list(file["numbers"]) == [1, 2, 3]


def test_an_h5py_that_shares_our_hdf5_can_have_the_same_file_open(config, result):
    """Debian's h5py is linked to the system's HDF5, while the one from PyPI brings its own."""
    code = """
import h5py
with latchaos.open("chain.h5") as data:
    print(latchaos.analyze(data)["complete"], float(data["time"][-1]))
config["initial"], config["packet"] = "chain.h5", None
def peek(_):
    h5py.File("chain.h5").close()
with h5py.File("chain.h5"):
    latchaos.run(config, "next.h5", progress=peek)
"""
    done = script(code, config, "/usr/bin/python3")
    if "ModuleNotFoundError" in done.stderr:
        pytest.skip("the system's Python has no h5py, xarray and h5netcdf")
    assert (done.returncode, done.stdout) == (0, "True 50.0\n"), done.stderr


@pytest.mark.parametrize(
    "handler, number, status",
    [
        ("signal.SIG_DFL", signal.SIGTERM, -signal.SIGTERM),
        ("signal.SIG_DFL", signal.SIGHUP, -signal.SIGHUP),
        ("lambda *_: sys.exit(7)", signal.SIGTERM, 7),
        ("signal.SIG_IGN", signal.SIGHUP, 1),  # as under nohup: it goes on to max_wall
    ],
)
def test_a_signal_saves_the_run_and_then_takes_its_course(config, handler, number, status):
    code = f"""
import os, signal
signal.signal({number:d}, {handler})
config["time"]["end"] = 1e12
latchaos.run(config, "long.h5", max_wall=2, progress=lambda _: os.kill(os.getpid(), {number:d}))
"""
    assert script(code, config).returncode == status
    with h5py.File("long.h5") as file:
        assert file["checkpoint/step"][0] > 0


def test_the_module_never_starts_itself_again(tmp_path):
    wrapper = tmp_path / "latchaos"
    wrapper.write_text(f'#!/bin/sh\nexec {sys.executable} -m latchaos "$@"\n')
    wrapper.chmod(0o755)
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "liblatchaos.so").symlink_to(BUILD / "liblatchaos.so")

    def version(folder):
        more = {"PATH": str(tmp_path), "LATCHAOS_LIBRARY": str(folder / "liblatchaos.so")}
        return subprocess.run(
            [wrapper, "--version"],
            env=os.environ | more,
            capture_output=True,
            text=True,
            timeout=60,
        )

    assert version(BUILD).stdout.startswith(f"latchaos {latchaos.__version__} (commit ")
    assert "compiled program was found neither" in version(tmp_path / "lib").stderr


@pytest.mark.parametrize(
    "cards, chosen",
    [
        ("", "75;80-real;90-real;100-real"),
        ("61;86", "86"),
        ("61", "75;80-real;90-real;100-real"),
        ("80;120", "80;100-virtual"),
    ],
)
def test_the_build_compiles_for_the_cards_that_it_can(cards, chosen):
    Path("choose.cmake").write_text(
        f"cmake_minimum_required(VERSION 3.20)\ninclude({ROOT}/cmake/cuda_architectures.cmake)\n"
        f'choose_cuda_architectures("{cards}" "61;100;75;80;86;90" chosen)\nmessage("${{chosen}}")'
    )
    said = subprocess.run(["cmake", "-P", "choose.cmake"], capture_output=True, text=True).stderr
    assert said.strip() == chosen
