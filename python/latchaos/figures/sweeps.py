"""One result of each point of a sweep, against its key, or as a map over two keys."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from latchaos._library import BadInputError
from latchaos._results import Result, analyze
from latchaos.figures import curves, style

LABELS = {
    name: f"${symbols[1]}$" for panel in curves.PANELS.values() for name, symbols in panel.items()
} | {
    "lyapunov_1": r"$\lambda_1$",
    "ks_entropy": r"$h_\mathrm{KS}$",
    "ks_entropy_per_site": r"$h_\mathrm{KS} / N$",
    "chaotic_share": "share of chaotic orbits",
}


def _are_numbers(values: list[Any]) -> bool:
    return not any(isinstance(value, str) for value in values)


def _in_order(values: list[Any]) -> Any:
    return np.argsort(values) if _are_numbers(values) else np.arange(len(values))


def _name_ticks(side: Any, places: Any, values: list[Any]) -> None:
    side.set_ticks(places, [style.as_typed(str(value)) for value in values], parse_math=False)


def _draw_line(axis: Any, key: dict[str, Any], value: Any, error: Any) -> None:
    order, numeric = _in_order(key["values"]), _are_numbers(key["values"])
    at = np.array(key["values"])[order] if numeric else order
    axis.errorbar(
        at,
        value[order],
        np.nan_to_num(error[order]),
        fmt="o-" if numeric else "o",
        color=style.color(0),
        capsize=3,
    )
    if numeric and at[0] > 0 and at[-1] > 30 * at[0]:
        axis.set_xscale("log")
    if not numeric:
        _name_ticks(axis.xaxis, order, key["values"])
        axis.margins(x=0.15)
    axis.set_xlabel(key["name"])


def _draw_map(axis: Any, keys: list[dict[str, Any]], value: Any) -> Any:
    """Each value of a key gets a cell of the same size, however they are spaced."""
    orders = [_in_order(key["values"]) for key in keys]
    image = axis.imshow(value[np.ix_(*orders)].T, origin="lower", aspect="auto", cmap="viridis")
    for key, order, side in zip(keys, orders, (axis.xaxis, axis.yaxis), strict=True):
        shown = range(0, len(order), 1 + len(order) // 8)
        _name_ticks(side, shown, [key["values"][order[k]] for k in shown])
        side.set_label_text(key["name"])
    return image


def draw(sweep: Result, name: str | None, start: float | None, stop: float | None) -> Figure:
    table = analyze(sweep, start, stop)
    results = [point.get("results", {}) for point in table["points"]]
    known = list(dict.fromkeys(name for one in results for name in one))
    name = name or (known[0] if known else "")
    if name not in known:
        raise BadInputError(f"{sweep}: found --of '{name}'; allowed are {', '.join(known)}")
    keys = [key for key in table["keys"] if len(key["values"]) > 1] or table["keys"][:1]
    if len(keys) > 2:
        raise BadInputError(f"{sweep}: found {len(keys)} swept keys; a figure has room for two")
    value, error = (
        np.array([one.get(name, {}).get(part) for one in results], float).reshape(
            [len(key["values"]) for key in keys]
        )
        for part in ("value", "error")
    )
    figure, ((axis,),) = style.grid(1, 1, 3.6)
    figure.set_figwidth(5)
    if len(keys) == 1:
        _draw_line(axis, keys[0], value, error)
        axis.set_ylabel(LABELS[name])
    else:
        figure.colorbar(_draw_map(axis, keys, value), label=LABELS[name])
    doubtful = sum(bool(point.get("warnings") or point["note"]) for point in table["points"])
    notes = [f"{doubtful} of {len(results)} points have a warning or a note in `latchaos analyze`"]
    style.add_warnings(figure, [sweep], [table["warnings"][:1] + (notes if doubtful else [])])
    return figure
