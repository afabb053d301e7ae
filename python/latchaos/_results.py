"""Reading and analysing result files."""

import ctypes as c
import os
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from latchaos import _arguments, _messages, _sweeps
from latchaos import _library as native
from latchaos._library import BadInputError, PathLike

if TYPE_CHECKING:
    import xarray

Source = Union[PathLike, "xarray.Dataset", "Result"]
_JSON = 1


@dataclass(frozen=True, eq=False)
class Result:
    """A run or a sweep to analyse or to draw. With a Dataset, `path` is only its name."""

    path: Path
    is_sweep: bool
    dataset: "xarray.Dataset | None" = None

    def __str__(self) -> str:
        return str(self.path)

    def open(self) -> "xarray.Dataset":
        """One that the caller may change and close."""
        if self.dataset is None:
            return _open_result(self.path)
        own = self.dataset.copy()
        own.set_close(None)
        return own


def _of_dataset(data: "xarray.Dataset") -> Result:
    from latchaos import _points, _selection

    name = Path(data.encoding.get("source", "Dataset"))
    if not _points.is_of_sweep(data):
        return Result(name, False, _selection.restore(str(name), data))
    if data["file"].ndim > 0:
        return Result(name, True, data)
    name, run = _points.only_point(name, data)
    return Result(name, False, run)


def results_of(sources: Any) -> list[Result]:
    """Of a path or a Dataset, or of any collection of those."""
    if isinstance(sources, Result):
        return [sources]
    if hasattr(sources, "data_vars"):
        return [_of_dataset(sources)]
    if isinstance(sources, str | bytes | os.PathLike):
        path = Path(_arguments.path("source", sources))
        return [Result(path, path.is_dir())]
    if hasattr(sources, "coords") and sources.dtype.kind not in "OSU":
        raise BadInputError("found a DataArray; allowed is a Dataset, as in data[['m2']]")
    if hasattr(sources, "coords") or isinstance(sources, np.ndarray):
        sources = np.ravel(sources)
    if not isinstance(sources, Iterable):
        raise BadInputError(f"found {sources!r:.60}; allowed are paths and Datasets")
    return [result for source in sources for result in results_of(source)]


def _read_lazily(path: PathLike) -> "xarray.Dataset":
    import xarray

    from latchaos._file import ResultBackend

    dataset = xarray.open_dataset(os.path.abspath(path), engine=ResultBackend)
    dataset.encoding["source"] = os.path.abspath(path)
    return dataset


def _open_result(path: PathLike) -> "xarray.Dataset":
    if os.path.isdir(path):
        return _sweeps.join(Path(path), _open_result)
    # The library refuses what is damaged, or is no result.
    with native.handle("lc_result_open", "lc_result_close", os.fsencode(path)):
        return _read_lazily(path)


def open(path: PathLike) -> "xarray.Dataset":
    """A result file as one Dataset, read lazily.

    Observables keep their names; /initial/q becomes initial_q, /final/q final_q, and
    /snapshots/density snapshot_density. The folder of a sweep is read at once, and has a leading
    dimension for each swept key. The file of `latchaos modes` opens too, with its modes counted
    from 1, as they are in a result and in packet.modes.
    """
    path = _arguments.path("path", path)
    try:
        return _open_result(path)
    except BadInputError:
        if native.attempt("lc_modes_verify", os.fsencode(path))[0] != 0:
            raise
    return _read_lazily(path)


def _analyze_sweep(sweep: Result, options: native.AnalysisOptions) -> dict[str, Any]:
    def table_of(folder: PathLike) -> dict[str, Any]:
        return native.call_for_json(
            "lc_analyze_sweep", os.fsencode(folder), c.byref(options), _JSON
        )

    if sweep.dataset is None:
        return table_of(sweep.path)
    from latchaos import _points

    with tempfile.TemporaryDirectory(prefix="latchaos-") as folder:
        notes = _points.write(sweep.path, sweep.dataset, Path(folder))
        try:
            table = table_of(folder)
        except BadInputError as error:
            raise BadInputError(error.for_command.replace(folder, str(sweep))) from None
    for row, note in notes.items():
        table["points"][row]["note"] = note
    return table


def _open_in_library(run: Result, stack: ExitStack) -> c.c_void_p:
    path = run.path
    if run.dataset is not None:
        from latchaos import _selection

        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="latchaos-")), "run.h5")
        _selection.write(str(run), run.dataset, path)
    return stack.enter_context(
        native.handle("lc_result_open", "lc_result_close", os.fsencode(path))
    )


def _analyze_runs(runs: list[Result], options: native.AnalysisOptions) -> dict[str, Any]:
    with ExitStack() as stack:
        opened = [_open_in_library(run, stack) for run in runs]
        pool = (c.c_void_p * len(opened))(*opened), len(opened), c.byref(options)
        with native.handle("lc_analyze_pooled", "lc_analysis_free", *pool) as analysis:
            return native.call_for_json("lc_analysis_format", analysis, _JSON)


def analyze(
    source: Source | Iterable[Source],
    start: float | None = None,
    stop: float | None = None,
    *,
    span: float | None = None,
    arithmetic: bool = False,
) -> dict[str, Any]:
    """What `latchaos analyze --json` prints, for the window from `start` to `stop`.

    `source` is a path, or a Dataset from `open` with whatever was selected or changed in it.
    Several that differ only in their seeds are pooled, and a sweep gives a row for each point.
    Each entry of "warnings" is also given as a RuntimeWarning.
    """
    results = results_of(source)
    given = {"start": start, "stop": stop, "span": span}
    window = {name: _arguments.real(name, one) for name, one in given.items() if one is not None}
    # To the library, 0 means the default.
    if window.get("start") == 0:
        window["start"] = 1e-300
    options = native.AnalysisOptions(**window, arithmetic=bool(arithmetic))
    if results[1:] and any(result.is_sweep for result in results):
        raise BadInputError("found a sweep among several results; only single runs can be pooled")
    if results and results[0].is_sweep:
        report = _analyze_sweep(results[0], options)
        doubts = [
            f"{one['file']}: {text}" for one in report["points"] for text in one.get("warnings", [])
        ]
    else:
        report = _analyze_runs(results, options)
        doubts = [text if results[1:] else f"{results[0]}: {text}" for text in report["warnings"]]
    for text in doubts:
        _messages.warn(text, stacklevel=2)
    return report
