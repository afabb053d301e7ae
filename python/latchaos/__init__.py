"""Chaos and wave-packet spreading in disordered nonlinear lattices.

All numerics are in the C library; this package only calls it. See docs/python.md.
"""

from latchaos._covariant import covariant_vectors
from latchaos._library import BadInputError, Error, StoppedError, version
from latchaos._plot import plot
from latchaos._results import analyze, open
from latchaos._run import Progress, check, run
from latchaos._simulation import Simulation

__version__ = version()
__all__ = [
    "BadInputError",
    "Error",
    "Progress",
    "Simulation",
    "StoppedError",
    "analyze",
    "check",
    "covariant_vectors",
    "open",
    "plot",
    "run",
]
