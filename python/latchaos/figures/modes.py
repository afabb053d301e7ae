"""The energies of the normal modes: against time, and against the number of the mode."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from latchaos._library import BadInputError
from latchaos._results import Result
from latchaos.figures import ensemble, style
from latchaos.figures.canvas import Canvas

MOST_MODES, MOST_TIMES = 5, 5
# Of the highest peak. A lower curve cannot be told from the axis.
LEAST_PEAK = 0.02


def _modes_of(run: Result) -> tuple[Any, str]:
    """Their numbers, and the symbol of what they share, which for DDNLS is the norm."""
    with run.open() as data:
        return data["mode"].values, "S" if "norm_error" in data else "E"


def _times_within(pool: Sequence[Result], start: float | None, stop: float | None) -> Any:
    times = ensemble.times_of(pool, "mode_energy")
    within = times[(times >= (start or 0)) & (times <= (stop or np.inf))]
    if len(within) < 2:
        raise BadInputError(
            f"{pool[0]}: found under two samples from {start or 0:g} to {stop or times[-1]:g}; "
            f"the run has them up to {times[-1]:g}"
        )
    return within


def _number_peaks(axis: Any, lines: Sequence[Any]) -> None:
    """Each curve gets its number above its peak, unless another number is there."""
    axis.autoscale_view()
    to_fractions = axis.transScale + axis.transLimits
    taken: list[Any] = []
    for line in lines:
        peak = line.get_xydata()[np.nanargmax(line.get_ydata())]
        place = to_fractions.transform(peak)
        if any((np.abs(place - other) < (0.05, 0.06)).all() for other in taken):
            continue
        taken.append(place)
        side = 6 if place[0] < 0.02 else -6 if place[0] > 0.98 else 0
        style.add_label(axis, line.get_label(), peak, (side, 3), ha="center", c=line.get_color())


def draw_energies(
    axis: Any, pool: Sequence[Result], start: float | None, stop: float | None
) -> None:
    """The modes that reach the highest, as Fermi, Pasta, Ulam and Tsingou drew them."""
    times = _times_within(pool, start, stop)
    numbers, symbol = _modes_of(pool[0])
    scale = style.time_scale([times])
    times = ensemble.some_of(times, scale, len(numbers))
    energy, _ = ensemble.mean(pool, "mode_energy", times)
    peaks = np.nanmax(energy, axis=0)
    highest = np.argsort(-peaks, kind="stable")[:MOST_MODES]
    shown = np.sort(highest[peaks[highest] >= LEAST_PEAK * peaks.max()])
    lines = [
        axis.plot(times, energy[:, k], color=style.color(place), lw=1.1, label=f"{numbers[k]}")[0]
        for place, k in enumerate(shown)
    ]
    axis.set(xscale=scale, xlabel="$t$", ylabel=f"${symbol}_k$")
    axis.set(xlim=times[[0, -1]], ylim=(0, 1.3 * peaks.max() or 1))
    _number_peaks(axis, lines)
    labels = [f"$k$ = {lines[0].get_label()}", *(line.get_label() for line in lines[1:])]
    spacing = {"handlelength": 1, "handletextpad": 0.4, "columnspacing": 0.9}
    axis.legend(lines, labels, ncols=len(lines), loc="upper center", **spacing)


def energies(
    canvas: Canvas, pool: Sequence[Result], start: float | None, stop: float | None
) -> None:
    ensemble.times_of(pool, "mode_energy")  # refuses before there is a panel
    ((axis,),) = canvas.grid(1, 1, 3.4, 5.4)
    draw_energies(axis, pool, start, stop)


def _some_times(times: Any) -> Any:
    """Up to the last, and evenly spread over the decades, of which at most four."""
    times = times[times > 0]
    wanted = np.geomspace(max(times[0], times[-1] / 1e4), times[-1], MOST_TIMES)
    return times[np.unique(np.abs(np.log(times / wanted[:, None])).argmin(axis=1))]


def draw_spectra(
    axis: Any, runs: Sequence[Result], pools: Sequence[Sequence[Result]], stop: float | None
) -> None:
    """One ensemble at some times, or several at their ends and over their own mean levels."""
    is_averaged = all(ensemble.has(pool[0], "mode_mean_energy") for pool in pools)
    name = "mode_mean_energy" if is_averaged else "mode_energy"
    is_alone, highest, lowest = style.is_alone(runs), 0.0, np.inf
    for pool, own in zip(pools, style.colors(runs), strict=True):
        times = _some_times(_times_within(pool, None, stop))[0 if is_alone else -1 :]
        numbers, symbol = _modes_of(pool[0])
        spectra, _ = ensemble.mean(pool, name, times)
        spectra = spectra if is_alone else spectra / spectra.mean()
        colors = style.ordered_colors(len(times))[::-1] if is_alone else [own]
        for time, spectrum, color in zip(times, spectra, colors, strict=True):
            marker = "." if len(numbers) <= 64 else ""
            axis.plot(
                numbers, spectrum, marker=marker, color=color, lw=1, label=style.rounded(time, 3)
            )
        highest, lowest = max(highest, np.nanmax(spectra)), min(lowest, np.nanmin(spectra))
        level = spectra[-1].mean()
    # In equilibrium the norms of DDNLS are equal only at an infinite temperature.
    style.add_level(axis, level, "equipartition" if symbol == "E" else "equal norms")
    mean = rf"\overline{{{symbol}}}_k" if is_averaged else f"{symbol}_k"
    axis.set(xlabel="mode $k$", ylabel=f"${mean}$" + ("" if is_alone else " over the mean of all"))
    # The tail of a spectrum goes on falling to the level of rounding.
    if style.spans_decades([bottom := max(lowest, 1e-10 * highest), highest]):
        axis.set(yscale="log", ylim=(bottom / 2, highest * (highest / bottom) ** 0.1))
    if style.spans_decades([len(_modes_of(pool[0])[0]) for pool in pools]):
        axis.set_xscale("log")
    else:
        axis.locator_params(axis="x", integer=True)
    if is_alone:
        axis.legend(title="$t$", loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)
