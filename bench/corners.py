#!/usr/bin/env python3
"""The most that a growing lattice could gain by leaving out its window's corners.

A packet is grown as usual. Its outline is then drawn as closely as the CPU kernels could follow it:
on a sheet each pair of rows is cut to whole vectors, and in a block whole beams are left out.
Moving sites between rows of different lengths is taken to cost nothing.
"""

import functools
import itertools

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation

from harness import GROWING, THRESHOLD, Settings, instruction_sets, kernel_rate, method, report, run

RIM = 2
ROW_UNIT = 16  # two vectors of doubles with AVX-512, by which a row grows
ROUNDS = 8
SHEET = method("bond4p4", 0.127)
BLOCK: Settings = method("bond4p", 0.07) | {"model.W": 20, "lattice.size": [128] * 3}


def outline(settings: Settings, end: float) -> NDArray[np.bool_]:
    """The sites within a rim of those above the threshold, in the least box that holds them."""
    brief: Settings = {"time.end": end, "ensemble.realizations": 1, "deviation.shape": "none"}
    result = run("B1", GROWING | settings | brief)
    density, initial = (
        result[f"{state}/q"][0] ** 2 + result[f"{state}/p"][0] ** 2
        for state in ("final", "initial")
    )
    above = density > THRESHOLD * initial.max()
    needed = binary_dilation(above, np.ones([2 * RIM + 1] * above.ndim))
    return np.asarray(needed[tuple(slice(at.min(), at.max() + 1) for at in needed.nonzero())])


def extent(row: NDArray[np.bool_]) -> int:
    return int(np.ptp(row.nonzero()[-1])) + 1 if row.any() else 0


@functools.cache
def row_nanoseconds(columns: int) -> float:
    settings = SHEET | {"lattice.size": [100, columns]}
    isa = instruction_sets()[0]
    return columns * min(kernel_rate("B1", 30, settings, isa)[0] for _ in range(ROUNDS))


def judge_sheet(end: float) -> None:
    needed = outline(SHEET, end)

    def cost(rows: NDArray[np.bool_]) -> float:
        return row_nanoseconds(-(-max(extent(rows), 1) // ROW_UNIT) * ROW_UNIT)

    report(f"B1 at t = {end:g}: the outline's share of its box", needed.mean(), "")
    pairs = [cost(needed[top : top + 2]) for top in range(0, len(needed), 2)]
    report("  the time of rows cut to it, over that of the box", np.mean(pairs) / cost(needed), "")


def judge_block(end: float) -> None:
    needed = outline(BLOCK, end)
    report(f"3D at t = {end:g}: the outline's share of its box", needed.mean(), "")
    rows = np.asarray(needed.any(axis=2))
    corners = itertools.product(*(range(0, size, 2) for size in rows.shape))
    beams = [rows[plane : plane + 2, row : row + 2].any() for plane, row in corners]
    report("  the share of the beams that it meets", float(np.mean(beams)), "")


if __name__ == "__main__":
    judge_sheet(1e4)
    judge_block(300)
