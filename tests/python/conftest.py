import signal

import pytest

import latchaos


def pytest_configure(config):
    config.addinivalue_line("markers", "long: runs only with `scripts/test --all`")
    # A shell starts background jobs with Ctrl-C ignored, and some tests press it.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def config():
    return {
        "model": {"W": 3.5, "beta": 0.62},
        "lattice": {"size": 300},
        "packet": {"width": 5},
        "ensemble": {"realizations": 3},
        "integrator": {"scheme": "bond6", "dt": 0.25},
        "time": {"end": 50},
        "output": {"snapshots": {"per_decade": 3}},
    }


@pytest.fixture
def result(config):
    return latchaos.run(config, "chain.h5", progress=False)
