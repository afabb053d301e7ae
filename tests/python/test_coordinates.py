"""Labelled arrays are placed by their labels, in memory as in a file."""

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import latchaos

SHEET = {
    "model": {"beta": 1},
    "lattice": {"size": [6, 4], "boundary": "periodic"},
    "ensemble": {"realizations": 3},
    "deviation": {"vectors": 2},
    "integrator": {"scheme": "bond4", "dt": 0.05},
    "time": {"end": 0.1},
}
CHAIN = SHEET | {"lattice": {"size": 6, "boundary": "periodic"}}
SHUFFLED = {
    "realization": [2, 0, 1],
    "vector": [1, 0],
    "x": [3, 5, 0, 1, 4, 2],
    "y": [3, 2, 1, 0],
}


@pytest.fixture
def state():
    random = np.random.default_rng(0)
    axes = {"realization": range(3), "vector": [1, 2], "x": np.arange(6) / 2 - 1, "y": range(4)}
    vectors = np.linalg.qr(random.normal(size=(3, 48, 2)))[0].swapaxes(1, 2).reshape(3, 2, 2, 6, 4)
    sites = ["realization", "x", "y"]
    arrays = {name: (sites, random.normal(size=(3, 6, 4))) for name in ("epsilon", "q", "p")}
    arrays |= {f"vectors_{part}": (list(axes), vectors[:, :, k]) for k, part in enumerate("qp")}
    return xr.Dataset(arrays, axes)


def assert_holds(found, state, prefix=""):
    for name in state:
        np.testing.assert_allclose(found[prefix + name], state[name], rtol=0, atol=1e-14)


@pytest.mark.parametrize("axis", SHUFFLED)
@pytest.mark.parametrize("name", ["epsilon", "vectors_p"])
def test_each_array_has_its_own_order(state, name, axis):
    given = dict(state) | {name: state[name].isel({axis: SHUFFLED[axis]}, missing_dims="ignore").T}
    assert_holds(latchaos.Simulation(SHEET, given).state(), state)
    other = latchaos.Simulation(SHEET, 2 * state)
    other.set_state(**given)
    assert_holds(other.state(), state)


def test_memory_and_files_agree(state):
    shuffled = state.isel(SHUFFLED)
    shuffled.to_netcdf("state.nc", engine="h5netcdf")
    assert_holds(latchaos.Simulation(SHEET | {"initial": "state.nc"}).state(), state)
    with h5py.File("state.nc") as file:
        assert_holds(
            latchaos.Simulation(SHEET, {name: file[name] for name in state}).state(), state
        )
    path = latchaos.run(SHEET, "own.h5", initial=shuffled, progress=False)
    assert_holds(latchaos.open(path), state, "initial_")


def test_seeds_only_name_the_realizations(state):
    named = state.assign_coords(realization=[42, 7, 13]).rename(realization="seed")
    named.to_netcdf("state.nc", engine="h5netcdf")
    assert_holds(latchaos.Simulation(SHEET | {"initial": "state.nc"}).state(), state)
    assert_holds(latchaos.Simulation(SHEET, named).state(), state)


def test_names_keep_the_arrays_of_a_realization_together(state):
    named = state.assign_coords(realization=["a", "b", "c"])
    given = dict(named) | {"q": named["q"].isel(realization=[1, 2, 0])}
    assert_holds(latchaos.Simulation(SHEET, given).state(), state)


def test_an_index_of_pandas_places_the_sites(state):
    sheet = state[["epsilon", "q", "p"]].isel(realization=0, drop=True)
    table = sheet.to_dataframe().sort_values("q")
    given = {
        "epsilon": table["epsilon"],
        "q": table.reset_index().pivot(index="y", columns="x", values="q").iloc[::-1],
        "p": sheet["p"].stack(site=["y", "x"]),
    }
    assert_holds(latchaos.Simulation(SHEET, given).state(), sheet.expand_dims(realization=3))
    chain = sheet.isel(y=0, drop=True)
    table = pd.DataFrame({name: chain[name].values for name in chain}).sort_values("q")
    assert_holds(latchaos.Simulation(CHAIN, dict(table)).state(), chain.expand_dims(realization=3))


@pytest.mark.parametrize("x", [np.arange(6), [0, 0, 1, 1, -1, -1], list("abcdef")])
def test_other_coordinates_are_refused(state, x):
    given = dict(state) | {"p": state["p"].assign_coords(x=x)}
    with pytest.raises(latchaos.BadInputError, match="p: found coordinates of x that are not"):
        latchaos.Simulation(SHEET, given)
