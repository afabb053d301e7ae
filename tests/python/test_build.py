"""What CMake makes of the toolkits and libraries that it finds."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["LATCHAOS_LIBRARY"]).parent


def test_nothing_loads_libraries_from_the_working_folder():
    subprocess.run(["cmake", "--install", BUILD, "--prefix", "prefix"], check=True)
    installed = Path("prefix/bin/latchaos"), next(Path("prefix").rglob("liblatchaos.so"))
    Path("libz.so.1").write_text("This is no library.")
    for binary in BUILD / "latchaos", BUILD / "liblatchaos.so", *installed:
        dynamic = subprocess.check_output(["readelf", "--dynamic", binary], text=True)
        assert "libz.so.1" in dynamic
        for path in re.findall(r"\(R(?:UN)?PATH\).*\[(.*)\]", dynamic):
            assert all(folder.startswith("/") for folder in path.split(":")), binary
        subprocess.run(["env", "-u", "LD_LIBRARY_PATH", "ldd", binary], check=True)


@pytest.mark.skipif(not shutil.which("nvcc"), reason="there is no CUDA toolkit")
def test_a_toolkit_that_rejects_the_host_compiler_leaves_the_cpu_program():
    # To the toolkit's headers, this is a GCC from the future.
    compiler = Path("g++").resolve()
    compiler.write_text('#!/bin/sh\nexec g++ -U__GNUC__ -D__GNUC__=99 "$@"\n')
    compiler.chmod(0o755)
    done = subprocess.run(
        ["cmake", "-S", ROOT, "-B", "build", "-DBUILD_TESTING=OFF", "-DLATCHAOS_MPI=OFF"],
        env=os.environ | {"CUDAHOSTCXX": str(compiler)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    summary = Path("build/backends.txt").read_text()
    assert re.search("cuda: not built, since .*unsupported GNU version.*CUDAHOSTCXX", summary)
    compiled = Path("build/compile_commands.json").read_text()
    assert "no_cuda.c" in compiled
    assert '.cu"' not in compiled
