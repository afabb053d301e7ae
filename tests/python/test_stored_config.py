"""The configuration that a result keeps runs it again."""

import numpy as np
import pytest
import xarray as xr

import latchaos

RING = {"model": {"beta": 1}, "lattice": {"size": 32, "boundary": "periodic"}, "time": {"end": 3}}


def test_the_stored_configuration_reruns_a_result(result):
    first = latchaos.open(result)
    again = latchaos.run(first.attrs["config"], "again.h5", progress=False)
    xr.testing.assert_identical(latchaos.open(again), first)


def test_it_says_where_a_state_from_memory_is_kept():
    state = {"epsilon": np.zeros(32), "psi": np.exp(1j * np.random.default_rng(0).random(32))}
    first = latchaos.open(latchaos.run(RING, "own.h5", initial=state, progress=False))
    with pytest.raises(latchaos.BadInputError, match="overrides={'initial': 'RESULT.h5'}"):
        latchaos.run(first.attrs["config"], "again.h5", progress=False)
    latchaos.run(first.attrs["config"], "again.h5", overrides={"initial": "own.h5"}, progress=False)
    again = latchaos.open("again.h5")
    xr.testing.assert_equal(again["final_q"], first["final_q"])
    xr.testing.assert_allclose(again["ftmle"], first["ftmle"], rtol=1e-12)
