"""Covariant Lyapunov vectors."""

import ctypes as c
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from latchaos import _arguments, _arrays
from latchaos._library import BadInputError
from latchaos._simulation import STANDS_EARLIER, Simulation

if TYPE_CHECKING:
    import xarray

_EACH = ("realization", "time")
_LATTICE = ("x", "y", "z")
# The members of lc_covariant_vectors, in order. A lattice may lack the last of the dimensions.
_VARIABLES = {
    "time": (("time",), "time of the nearest step"),
    "q": ((*_EACH, *_LATTICE), "the orbit's q"),
    "p": ((*_EACH, *_LATTICE), "the orbit's p"),
    "vectors_q": ((*_EACH, "vector", *_LATTICE), "q of the covariant unit vectors"),
    "vectors_p": ((*_EACH, "vector", *_LATTICE), "p of the covariant unit vectors"),
    "growth_rate": ((*_EACH, "vector"), "mean rate of growth from this time to the next"),
    "angle": ((*_EACH, "vector", "other"), "angle between two vectors' lines, in radians"),
    "uncertainty": ((*_EACH, "vector"), "about the angle by which a vector may be off"),
    "lyapunov": (("realization", "vector"), "exponents from the first time to the end"),
}


def covariant_vectors(
    sim: Simulation, times: float | Iterable[float], *, settle: float
) -> "xarray.Dataset":
    """The covariant Lyapunov vectors at `times` by Ginelli's method, as many as `sim` has vectors.

    They converge forward in time and then backward. So the first time must be at least `settle`
    after the start or the last `set_state`, and the simulation advances to `settle` after the last.

    The Dataset has `vectors_q` and `vectors_p`, their `growth_rate` up to the next time, the
    `angle` between each two, and the orbit's `q` and `p`. `lyapunov` has the exponents over the
    whole stretch. A vector whose `uncertainty` is over 0.01 radians gives a RuntimeWarning.
    """
    import xarray

    if not isinstance(sim, Simulation):
        raise BadInputError(f"sim: found {sim!r:.60}; allowed is a Simulation")
    listed = _arguments.reals("times", times)
    settle = _arguments.real("settle", settle)
    arguments = (c.c_double * len(listed))(*listed), len(listed), c.c_double(settle)
    arrays = sim._work(
        lambda handle: _arrays.take_over(
            "lc_simulation_covariant_vectors", len(_VARIABLES), handle, *arguments
        ),
        STANDS_EARLIER,
    )
    found = xarray.Dataset(
        {
            name: (dimensions[: values.ndim], values, {"description": description})
            for (name, (dimensions, description)), values in zip(
                _VARIABLES.items(), arrays, strict=True
            )
        },
        attrs={"settle": settle},
    )
    # As in a result file, vectors count from 1, and all else from 0.
    return found.assign_coords(
        {
            name: np.arange(size) + (name in ("vector", "other"))
            for name, size in found.sizes.items()
            if name != "time"
        }
    )
