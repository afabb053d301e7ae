"""The points of a sweep's Dataset, as the runs that they were.

The coordinate `file` names each point, whatever is selected or renamed. Its attribute `points`
keeps what joining them loses: their attributes, and their shapes without the padding.
"""

import itertools
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from latchaos import _arguments, _selection
from latchaos._library import BadInputError


def _describe(run: xarray.Dataset) -> dict[str, Any]:
    return {
        "attrs": _arguments.plain("attrs", run.attrs),
        "sizes": dict(run.sizes),
        "variables": list(run.data_vars),
    }


def as_coordinate(index: Mapping[str, Any], runs: Mapping[int, xarray.Dataset]) -> xarray.Variable:
    """`index` is that of sweep.json, and `runs` are by their numbers in it."""
    keys = {key["name"]: key["values"] for key in index["keys"]}
    points = {
        file: {"at": dict(zip(keys, at, strict=True))} | (_describe(runs[n]) if n in runs else {})
        for n, (file, at) in enumerate(
            zip(index["files"], itertools.product(*keys.values()), strict=True)
        )
    }
    files = np.array(index["files"], object).reshape([*map(len, keys.values())])
    return xarray.Variable(list(keys), files, {"points": json.dumps(points)})


def is_of_sweep(data: xarray.Dataset) -> bool:
    return "file" in data.coords and "points" in data["file"].attrs


def _selected(name: Path, data: xarray.Dataset) -> list[tuple[str, Any, dict[Any, int]]]:
    """The file of each point, what is kept about it, and its place in the Dataset."""
    files = data["file"]
    known = json.loads(files.attrs["points"])
    found = [
        (
            file := str(files.values[place]),
            known.get(file),
            dict(zip(files.dims, place, strict=True)),
        )
        for place in np.ndindex(files.shape)
    ]
    if not found or any(about is None for _, about, _ in found):
        what = "points of another sweep" if found else "an empty selection"
        raise BadInputError(f"{name}: found {what}; allowed are points of one sweep")
    return found


def _unpadded(point: xarray.Dataset, about: Mapping[str, Any]) -> xarray.Dataset:
    point = point[[name for name in point.data_vars if name in about["variables"]]]
    for axis in "realization", "member", "vector", "axis", "x", "y", "z":
        if axis not in point.indexes:
            continue
        if axis in about["sizes"]:
            point = point.isel(
                {axis: point[axis].values - (axis == "vector") < about["sizes"][axis]}
            )
        else:
            point = point.isel({axis: 0}, drop=True)
    point.attrs = about["attrs"]
    return point.drop_vars("file", errors="ignore")


def only_point(name: Path, data: xarray.Dataset) -> tuple[Path, xarray.Dataset]:
    ((file, about, _),) = _selected(name, data)
    if "attrs" not in about:
        raise BadInputError(f"{name / file}: this point had not been run")
    return name / file, _selection.restore(str(name / file), _unpadded(data, about))


def write(name: Path, data: xarray.Dataset, folder: Path) -> dict[int, str]:
    """Write the selection as a sweep over the values that occur in it.

    Gives the notes of those points that the library will not find, by their rows in its table.
    """
    selected = {json.dumps([*one[1]["at"].values()]): one for one in _selected(name, data)}
    places = [about["at"] for _, about, _ in selected.values()]
    keys = {key: list(dict.fromkeys(at[key] for at in places)) for key in places[0]}
    known = json.loads(data["file"].attrs["points"])
    file_at = {json.dumps([*about["at"].values()]): file for file, about in known.items()}
    rows = [json.dumps(at) for at in itertools.product(*keys.values())]
    notes = {}
    for number, row in enumerate(rows):
        file, about, place = selected.get(row, ("", None, {}))
        if about is None:
            notes[number] = "not selected"
        elif "attrs" in about:
            try:
                run = _selection.restore(str(name / file), _unpadded(data.isel(place), about))
                _selection.write(f"{name}/{file}", run, folder / Path(file).name)
            except BadInputError as error:
                notes[number] = str(error)
    index = {
        "format": "latchaos sweep",
        "keys": [{"name": key, "values": values} for key, values in keys.items()],
        "files": [file_at[row] for row in rows],
    }
    (folder / "sweep.json").write_text(json.dumps(index))
    if len(notes) == len(rows):
        raise BadInputError(next(note for note in notes.values() if note != "not selected"))
    return notes
