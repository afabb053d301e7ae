"""The points of a sweep's Dataset, as the runs that they were.

The coordinate `file` names each point, whatever is selected or renamed. Its attribute `points`
keeps what joining them loses: their attributes, and their shapes without the padding. Its
attribute `along` names the dimension of each paired key.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from latchaos import _arguments, _selection
from latchaos._library import BadInputError

Keys = Sequence[Mapping[str, Any]]


def _describe(run: xarray.Dataset) -> dict[str, Any]:
    return {
        "attrs": _arguments.plain("attrs", run.attrs),
        "sizes": dict(run.sizes),
        "variables": list(run.data_vars),
    }


def dimension_of(key: Mapping[str, Any]) -> str:
    """`key` is one of those in sweep.json. Paired keys lie along the first of them."""
    return str(key.get("along", key["name"]))


def shape_of(keys: Keys) -> dict[str, int]:
    return {dimension_of(key): len(key["values"]) for key in keys}


def values_at_points(keys: Keys) -> list[dict[str, Any]]:
    shape = shape_of(keys)
    places = (dict(zip(shape, one, strict=True)) for one in np.ndindex(*shape.values()))
    return [{key["name"]: key["values"][at[dimension_of(key)]] for key in keys} for at in places]


def as_coordinate(index: Mapping[str, Any], runs: Mapping[int, xarray.Dataset]) -> xarray.Variable:
    """`index` is that of sweep.json, and `runs` are by their numbers in it."""
    keys, shape = index["keys"], shape_of(index["keys"])
    points = {
        file: {"at": at} | (_describe(runs[n]) if n in runs else {})
        for n, (file, at) in enumerate(zip(index["files"], values_at_points(keys), strict=True))
    }
    attributes = {"points": json.dumps(points)}
    if pairs := {key["name"]: key["along"] for key in keys if "along" in key}:
        attributes["along"] = json.dumps(pairs)
    files = np.array(index["files"], object).reshape([*shape.values()])
    return xarray.Variable(list(shape), files, attributes)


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
    for axis in "realization", "member", "vector", "mode", "axis", "x", "y", "z":
        if axis not in point.indexes:
            continue
        if axis in about["sizes"]:
            point = point.isel(
                {axis: point[axis].values - (axis in ("vector", "mode")) < about["sizes"][axis]}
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


def each_run(name: Path, data: xarray.Dataset) -> Iterator[tuple[Any, Path, xarray.Dataset]]:
    """The swept values, the name and the Dataset of each point that had been run."""
    for file, about, place in _selected(name, data):
        if "attrs" in about:
            run = _unpadded(data.isel(place), about)
            # `where` may have masked all of a point.
            if "status" not in run or run["status"].notnull().any():
                yield about["at"], name / file, _selection.restore(str(name / file), run)


def selected_keys(name: Path, data: xarray.Dataset) -> Keys:
    """As in sweep.json, with the values that occur in the selection."""
    places = [about["at"] for _, about, _ in _selected(name, data)]
    along = json.loads(data["file"].attrs.get("along", "{}"))
    keys = []
    for name in places[0]:
        paired = [one for one in places[0] if along.get(one, one) == along.get(name, name)]
        values = {tuple(at[one] for one in paired): at[name] for at in places}
        keys.append({"name": name, "values": [*values.values()]})
        if name in along:
            keys[-1]["along"] = along[name]
    return keys


def write(name: Path, data: xarray.Dataset, folder: Path) -> dict[int, str]:
    """Write the selection as a sweep over the values that occur in it.

    Gives the notes of those points that the library will not find, by their rows in its table.
    """
    selected = {json.dumps([*one[1]["at"].values()]): one for one in _selected(name, data)}
    keys = selected_keys(name, data)
    known = json.loads(data["file"].attrs["points"])
    file_at = {json.dumps([*about["at"].values()]): file for file, about in known.items()}
    rows = [json.dumps([*at.values()]) for at in values_at_points(keys)]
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
        "keys": keys,
        "files": [file_at[row] for row in rows],
    }
    (folder / "sweep.json").write_text(json.dumps(index))
    if len(notes) == len(rows):
        raise BadInputError(next(note for note in notes.values() if note != "not selected"))
    return notes
