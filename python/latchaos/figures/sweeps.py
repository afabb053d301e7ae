"""The points of a sweep as runs to draw; and one result of each, against its key, or as a map
over two keys."""

import itertools
import os
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from latchaos import _library as native
from latchaos import _messages, _points
from latchaos._library import BadInputError
from latchaos._results import Result, analyze
from latchaos.figures import curves, style
from latchaos.figures.canvas import Canvas

BOUNDS = {"lower_bound": "^", "upper_bound": "v"}
TIMES = {
    "ergodization_time": "ergodization, $T_E$",
    "equipartition_time": r"equipartition, $T_\mathrm{eq}$",
    "lyapunov_time": r"Lyapunov, $1 / \lambda_1$",
}
LABELS = {
    name: f"${symbols[1]}$" for panel in curves.PANELS.values() for name, symbols in panel.items()
} | {
    "lyapunov_1": r"$\lambda_1$",
    "ks_entropy": r"$h_\mathrm{KS}$",
    "ks_entropy_per_site": r"$h_\mathrm{KS} / N$",
    "chaotic_share": "share of chaotic orbits",
    "ergodization_time": "$T_E$",
    "equipartition_time": r"$T_\mathrm{eq}$",
    "lyapunov_time": r"$1 / \lambda_1$",
    "ergodization_over_lyapunov": r"$T_E \lambda_1$",
}


def _are_numbers(values: list[Any]) -> bool:
    return not any(isinstance(value, str) for value in values)


def _in_order(values: list[Any]) -> Any:
    return np.argsort(values) if _are_numbers(values) else np.arange(len(values))


def _name_ticks(side: Any, places: Any, values: list[Any]) -> None:
    side.set_ticks(places, [style.as_typed(str(value)) for value in values], parse_math=False)


def _dimensions(keys: _points.Keys) -> list[dict[str, Any]]:
    """A key for each dimension that has several values. The first of paired keys stands for them
    all, unless it repeats a value.
    """
    found = []
    for name, length in _points.shape_of(keys).items():
        paired = [key for key in keys if _points.dimension_of(key) == name]
        paired.sort(key=lambda key: key["name"] != name)
        named = next(([key] for key in paired if len(set(key["values"])) == length), paired)
        rows = zip(*(key["values"] for key in named), strict=True)
        values = [", ".join(map(str, row)) if row[1:] else row[0] for row in rows]
        found.append({"name": ", ".join(key["name"] for key in named), "values": values})
    return found


def _label(dimensions: list[dict[str, Any]], place: tuple[int, ...]) -> str:
    shown = [k for k, key in enumerate(dimensions) if len(key["values"]) > 1] or [0]
    return ", ".join(
        f"{dimensions[k]['name']} = {dimensions[k]['values'][place[k]]}" for k in shown
    )


def points_of(canvas: Canvas, sweep: Result) -> list[Result]:
    """Those that have been run, in the order of their values."""
    runs: list[tuple[Any, ...]]
    if sweep.dataset is None:
        index = native.call_for_json("lc_sweep_json", os.fsencode(sweep.path))
        keys = index["keys"]
        paths = zip(_points.values_at_points(keys), index["files"], strict=True)
        runs = [(at, sweep.path / file, None) for at, file in paths if (sweep.path / file).exists()]
        for text in index["warnings"]:
            _messages.warn(f"{sweep}: {text}", stacklevel=3)
        canvas.add_warnings([sweep], [index["warnings"][:1]])
    else:
        keys = _points.selected_keys(sweep.path, sweep.dataset)
        runs = list(_points.each_run(sweep.path, sweep.dataset))
    if not runs:
        raise BadInputError(f"{sweep}: none of its points has been run yet")
    dimensions, rows = _dimensions(keys), _points.values_at_points(keys)
    if sweep.dataset is None and len(runs) < len(rows):
        canvas.add_warnings([sweep], [[f"only {len(runs)} of {len(rows)} points have been run"]])
    found = {tuple(at.values()): (path, False, data) for at, path, data in runs}
    shape, points = [len(key["values"]) for key in dimensions], list[Result]()
    for place in itertools.product(*(_in_order(key["values"]) for key in dimensions)):
        if run := found.get(tuple(rows[np.ravel_multi_index(place, shape)].values())):
            points.append(style.Point(*run, label=_label(dimensions, place)))
    return points


def _draw_line(axis: Any, key: dict[str, Any], column: Any, color: str, label: str) -> None:
    order, numeric = _in_order(key["values"]), _are_numbers(key["values"])
    at = np.array(key["values"])[order] if numeric else order
    value, error, *bounds = column[:, order]
    axis.errorbar(
        at,
        np.where(np.nansum(bounds, axis=0), np.nan, value),
        np.nan_to_num(error),
        fmt="o-" if numeric else "o",
        color=color,
        capsize=3,
        label=label,
    )
    for marker, is_bound in zip(BOUNDS.values(), bounds, strict=True):
        axis.plot(at[is_bound == 1], value[is_bound == 1], marker, color=color, mfc="white")
    if numeric and style.spans_decades(at):
        axis.set_xscale("log")
    if not numeric:
        _name_ticks(axis.xaxis, order, key["values"])
        axis.margins(x=0.15)
    axis.set_xlabel(key["name"])


def _draw_lines(axis: Any, key: dict[str, Any], columns: dict[str, Any]) -> None:
    for index, (name, column) in enumerate(columns.items()):
        _draw_line(axis, key, column, style.color(index), TIMES.get(name, name))
    if style.spans_decades([column[0] for column in columns.values()]):
        axis.set_yscale("log")
    axis.set_ylabel("time" if len(columns) > 1 else _symbol(*columns))
    if len(columns) > 1:
        axis.legend()


def _draw_map(axis: Any, keys: list[dict[str, Any]], column: Any) -> Any:
    """Each value of a key gets a cell of the same size, however they are spaced."""
    orders = [_in_order(key["values"]) for key in keys]
    value, _, *bounds = (part[np.ix_(*orders)] for part in column)
    scale = LogNorm() if style.spans_decades(value) else None
    image = axis.imshow(value.T, origin="lower", aspect="auto", cmap="viridis", norm=scale)
    for marker, is_bound in zip(BOUNDS.values(), bounds, strict=True):
        axis.plot(*np.nonzero(is_bound == 1), marker, color="k", mfc="white")
    for key, order, side in zip(keys, orders, (axis.xaxis, axis.yaxis), strict=True):
        shown = range(0, len(order), 1 + len(order) // 8)
        _name_ticks(side, shown, [key["values"][order[k]] for k in shown])
        side.set_label_text(key["name"])
    return image


def _symbol(name: str) -> str:
    return LABELS.get(name, name)


def draw(
    canvas: Canvas, sweep: Result, name: str | None, start: float | None, stop: float | None
) -> None:
    """Without a `name`, the times of thermalization if there are any, and else the first column."""
    table = analyze(sweep, start, stop)
    results = [point.get("results", {}) for point in table["points"]]
    known = list(dict.fromkeys(name for one in results for name in one))
    times = [time for time in TIMES if any(one.get(time, {}).get("value") for one in results)]
    names = [name] if name else times or known[:1] or [""]
    if names[0] not in known:
        raise BadInputError(f"{sweep}: found --of '{names[0]}'; allowed are {', '.join(known)}")
    dimensions = _dimensions(table["keys"])
    keys = [key for key in dimensions if len(key["values"]) > 1] or dimensions[:1]
    if len(keys) > 2:
        raise BadInputError(f"{sweep}: found {len(keys)} swept keys; a figure has room for two")
    parts, shape = ("value", "error", *BOUNDS), [len(key["values"]) for key in keys]
    columns = {
        name: np.array(
            [[one.get(name, {}).get(part) for one in results] for part in parts], float
        ).reshape(len(parts), *shape)
        for name in names[: 1 if keys[1:] else None]
    }
    ((axis,),) = canvas.grid(1, 1, 3.6, 5)
    if len(keys) == 1:
        _draw_lines(axis, keys[0], columns)
    else:
        canvas.add_colorbar(_draw_map(axis, keys, columns[names[0]]), label=_symbol(names[0]))
    if any((column[2:] == 1).any() for column in columns.values()):
        axis.set_title("open triangles are bounds, and point to the true value", fontsize=10)
    doubtful = sum(bool(point.get("warnings") or point["note"]) for point in table["points"])
    notes = [f"{doubtful} of {len(results)} points have a warning or a note in `latchaos analyze`"]
    canvas.add_warnings([sweep], [table["warnings"][:1] + (notes if doubtful else [])])
