"""Lyapunov spectra and GALI."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from latchaos._library import BadInputError
from latchaos._results import Result, analyze
from latchaos._selection import lattice_size
from latchaos.figures import style
from latchaos.figures.canvas import Canvas

MOST_CURVES = 12


def _analysis(pool: Sequence[Result], start: float | None, stop: float | None) -> dict[str, Any]:
    analysis = analyze(pool, start, stop)
    if "values" not in analysis:
        raise BadInputError(f"{pool[0]}: found no spectrum; run with --set deviation.vectors=8")
    return analysis


def _sound_mean(run: Result, name: str) -> tuple[Any, Any]:
    """The times after 0, and the mean over the sound realizations that reach the furthest."""
    with run.open() as data:
        if name not in data and name == "lyapunov":
            data[name] = data["ftmle"].expand_dims("vector", -1)
        if name not in data:
            raise BadInputError(f"{run}: found no GALI; run with --set deviation.vectors=8")
        known = data[name].isel(
            realization=data["status"].values == 0, time=data["time"].values > 0
        )
        known = known.dropna("time", how="all")
        whole = np.isfinite(known.values[..., 0]).sum(axis=1)
        return known["time"].values, known.values[whole == whole.max()].mean(axis=0)


def _sites(run: Result) -> int:
    with run.open() as data:
        return int(np.prod(lattice_size(data)))


def _some_vectors(first: int, last: int) -> list[tuple[int, Any]]:
    """Their numbers, counting from 1, and their colours."""
    numbers = first + style.spread(last - first + 1, MOST_CURVES)
    return list(zip(numbers, style.ordered_colors(len(numbers)), strict=True))


def spectrum(
    canvas: Canvas, ensembles: Sequence[Sequence[Result]], start: float | None, stop: float | None
) -> None:
    """Open circles are exponents that have not converged."""
    runs, found = style.read_ensembles(
        ensembles, lambda pool: (_analysis(pool, start, stop), _sites(pool[0]))
    )
    ((plain, rescaled),) = canvas.grid(1, 2, 3.4)
    for (analysis, sites), name, color in zip(
        found, style.names(runs), style.colors(runs), strict=True
    ):
        entries = analysis["values"]["lyapunov"]
        value, error = (
            np.array([one[key] for one in entries], float) for key in ("value", "error")
        )
        settled = np.array([one["converged"] for one in entries])
        number = np.arange(1, len(value) + 1)
        size = 5 if len(value) <= 32 else 2.5
        plain.errorbar(number, value, np.nan_to_num(error), color=color, lw=0.8, label=name)
        plain.plot(number[settled], value[settled], "o", color=color, ms=size)
        plain.plot(
            number[~settled], value[~settled], "o", color=color, ms=size, mfc="white", mew=0.7
        )
        rescaled.plot(
            (number[:sites] - 1) / sites, value[:sites] / value[0], ".-", color=color, ms=size
        )
    plain.axhline(0, color="gray", lw=0.6)
    plain.set(xlabel="$j$", ylabel=r"$\lambda_j$")
    plain.set_title("open circles have not converged", fontsize=10)
    canvas.name_runs(runs, plain, plain.containers)
    rescaled.set(xlabel="$(j - 1) / N$", ylabel=r"$\lambda_j / \lambda_1$")
    rescaled.set_title("rescaled", fontsize=10)
    canvas.add_warnings(runs, [analysis["warnings"] for analysis, _ in found])


def convergence(canvas: Canvas, run: Result, start: float | None, stop: float | None) -> None:
    analysis = _analysis([run], start, stop)
    time, mean = _sound_mean(run, "lyapunov")
    shown = time >= min(1, time[-1] / 100)
    time, mean = time[shown], mean[shown]
    ((linear, logarithmic),) = canvas.grid(1, 2, 3.6, 8.4)
    # On a logarithmic axis the second half of a spectrum would only repeat the first.
    half = min(mean.shape[1], _sites(run))
    for number, color in _some_vectors(1, half):
        linear.semilogx(time, mean[:, number - 1], color=color, label=f"{number}")
        logarithmic.loglog(time, np.abs(mean[:, number - 1]), color=color)
        if mean.shape[1] == 2 * half:
            linear.semilogx(time, mean[:, -number], color=color, ls=":")
    if mean.shape[1] == 2 * half:
        linear.set_title("dotted: each one's negative partner", fontsize=10)
    # An exponent that is truly 0 falls along this line. It is kept near the lowest curve.
    late = time[time >= time[-1] / 10]
    height = max(1, np.abs(mean[-1, :half]).min() * late[-1] / 3)
    logarithmic.loglog(late, height / late, "k--", lw=1, label=r"$\propto 1/t$")
    linear.set(xlabel="$t$", ylabel=r"$\lambda_j(t)$")
    logarithmic.set(xlabel="$t$", ylabel=r"$|\lambda_j(t)|$")
    logarithmic.legend(loc="lower left")
    canvas.add_side_legend("$j$")
    canvas.add_warnings([run], [analysis["warnings"]])


def _torus_power(order: int, sites: int) -> int:
    """GALI falls as t to minus this power on a torus with one dimension for each site."""
    return 2 * max(order - sites, 0)


def _verdicts(analysis: dict[str, Any]) -> str:
    """GALI alone can mislead, so the figure gives what `analyze` found."""
    total = analysis["realizations"]["used"]
    return ", ".join(
        f"{verdict}: {round(share * total)} of {total}"
        for verdict in ("chaotic", "regular", "undecided")
        if (share := analysis["values"][f"{verdict}_share"])
    )


def gali(canvas: Canvas, run: Result, start: float | None, stop: float | None) -> None:
    analysis = _analysis([run], start, stop)
    time, mean = _sound_mean(run, "log10_gali")
    exponents = np.array([one["value"] for one in analysis["values"]["lyapunov"]], float)
    ((in_chaos, on_torus),) = canvas.grid(1, 2, 3.6, 8.4)
    late, sites = time[time >= time[-1] / 100], _sites(run)
    # In chaos GALI soon falls so far that the power laws would look flat beside it.
    early = (time >= min(1, time[-1] / 100)) & (mean[:, 1] > -20)
    guide = late if early[-1] else time[early]
    for order, color in _some_vectors(2, mean.shape[1]):
        curve = mean[:, order - 1]
        in_chaos.plot(time, curve, color=color, label=f"{order}")
        rate = np.sum(exponents[:order].max() - exponents[:order]) / np.log(10)
        in_chaos.plot(time[[0, -1]], -rate * time[[0, -1]], "k--", lw=0.7)
        on_torus.semilogx(time[early], curve[early], color=color)
        if len(guide):
            anchor = np.flatnonzero(time == guide[-1 if early[-1] else 0])[0]
            law = curve[anchor] - _torus_power(order, sites) * np.log10(guide / time[anchor])
            on_torus.semilogx(guide, law, "k--", lw=0.7)
    in_chaos.set(xlabel="$t$", ylabel=r"$\log_{10} \mathrm{GALI}_k$")
    in_chaos.set_title(r"dashed: chaos, $\exp(-t\,\Sigma_j (\lambda_1 - \lambda_j))$", fontsize=10)
    lowest = -40 - 4 * _torus_power(mean.shape[1], sites)
    on_torus.set(xlabel="$t$", ylim=(max(on_torus.get_ylim()[0], lowest), 2))
    on_torus.set_title(r"dashed: a torus, $t^{-2 \max(k - N, 0)}$", fontsize=10)
    canvas.title = _verdicts(analysis)
    canvas.add_side_legend("$k$")
    canvas.add_warnings([run], [analysis["warnings"]])


def is_filled(run: Result) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the figure's own analysis gives them
        return bool(analyze(run, 0)["regime"] == "filled lattice")
