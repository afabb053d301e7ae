import os
import re
import subprocess
import sys
from pathlib import Path

import h5py
import matplotlib
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


def output_of(*command, **environment):
    return subprocess.run(
        command, check=True, capture_output=True, text=True, env=os.environ | environment
    ).stdout


def test_outside_projects_link_against_the_installed_library(tmp_path):
    prefix = tmp_path / "prefix"
    output_of("cmake", "--install", Path(os.environ["LATCHAOS_LIBRARY"]).parent, "--prefix", prefix)
    library = next(prefix.rglob("liblatchaos.so.0"))
    symbols = output_of("nm", "-D", "--defined-only", "-j", library).split()
    assert "lc_run" in symbols
    assert all(symbol.startswith("lc_") for symbol in symbols)
    assert not any("emulated" in path.name for path in prefix.rglob("*"))

    output_of("cmake", "-S", ROOT / "examples", "-B", "outside", f"-DCMAKE_PREFIX_PATH={prefix}")
    output_of("cmake", "--build", "outside")
    printed = output_of("outside/exponent")
    assert printed.startswith("m2 grows as t^(0.")

    shares = [float(line.split()[-1]) for line in output_of("outside/quench").splitlines()]
    assert shares[3] > 2 * shares[-1] > 0

    flags = output_of(
        "pkg-config",
        "--cflags",
        "--libs",
        "latchaos",
        PKG_CONFIG_PATH=str(library.parent / "pkgconfig"),
    )
    output_of("cc", ROOT / "examples" / "exponent.c", *flags.split())
    assert output_of("./a.out", LD_LIBRARY_PATH=str(library.parent)) == printed

    alone = ["env", "-u", "PYTHONPATH", "-u", "LATCHAOS_LIBRARY"]
    output_of(*alone, prefix / "bin" / "latchaos", "plot", "example.h5", "-o", "example.png")
    assert Path("example.png").stat().st_size > 10000


def test_python_example_runs():
    assert "its exponent: " in output_of(sys.executable, ROOT / "examples" / "own_state.py")
    assert Path("own_state.png").exists()


@pytest.mark.long
def test_the_tutorial_runs_and_finds_what_it_says():
    page = (ROOT / "docs" / "tutorial.md").read_text()
    found = {}
    with matplotlib.rc_context():
        exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), found)
    assert Path("trapping.pdf").stat().st_size > 5000
    share, error = found["mean"], found["error"]
    change = (share.sel(W=6) - share.sel(W=1)) / np.hypot(error.sel(W=6), error.sel(W=1))
    assert change.sel(beta=2) > 3
    assert change.sel(beta=6) < -2
    assert abs(found["again"] - share.sel(W=3, beta=4)) < 2 * error.sel(W=3, beta=4)


@pytest.mark.long
def test_campaign_makes_its_table_and_figures():
    cases = "S2-1d", "S2-1d-single", "dkg-weak-1d"
    table = output_of(sys.executable, ROOT / "scripts" / "campaign.py", "--scale=smoke", *cases)
    assert "| S2-1d | 2 | 1e2 |" in table
    assert "| S2-1d-single | 1e2 |" in table  # beside its twin in double
    with open("campaign-smoke/exponents.csv") as rows:
        assert "\nS2-1d,2,1e1,1e2," in rows.read()
    assert {"exponents.csv", "chain.png"} <= set(os.listdir("campaign-smoke"))


def test_the_library_needs_nothing_that_the_hdf5_of_h5py_has_dropped():
    newest = list(Path(h5py.__file__).parents[1].glob("h5py.libs/libhdf5*"))
    if not newest:
        pytest.skip("this h5py carries no HDF5 of its own")

    def names(*arguments):
        listed = output_of("nm", "-D", "-j", *arguments).split()
        return {name.split("@")[0] for name in listed if name.startswith("H5")}

    needed = names("--undefined-only", os.environ["LATCHAOS_LIBRARY"])
    assert "H5Fopen" in needed
    assert needed <= names("--defined-only", *newest)


def test_cmake_names_every_missing_library_at_once(tmp_path):
    hidden = {"PKG_CONFIG_LIBDIR": str(tmp_path), "PKG_CONFIG_PATH": ""}
    options = ["-DBUILD_TESTING=OFF", "-DLATCHAOS_MPI=OFF", "-DCMAKE_DISABLE_FIND_PACKAGE_HDF5=ON"]
    with pytest.raises(subprocess.CalledProcessError) as failure:
        output_of("cmake", "-S", ROOT, "-B", "nothing", *options, **hidden)
    for name in "HDF5, 1.10.2", "libyaml", "json-c", "libzip", "SLEEF":
        assert name in failure.value.stderr
    assert "Random123" not in failure.value.stderr
