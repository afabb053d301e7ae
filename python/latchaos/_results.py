"""Reading and analysing result files."""

import ctypes as c
import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from latchaos import _library as native
from latchaos import _messages, _sweeps
from latchaos._library import PathLike

if TYPE_CHECKING:
    import xarray

Source = Union[PathLike, "xarray.Dataset"]
_JSON = 1


def path_of(source: Source) -> str:
    return (
        os.fspath(source)
        if isinstance(source, str | os.PathLike)
        else str(source.encoding["source"])
    )


def paths_of(sources: Source | Sequence[Source]) -> list[Path]:
    if isinstance(sources, Sequence) and not isinstance(sources, str):
        return [Path(path_of(source)) for source in sources]
    return [Path(path_of(sources))]


def open(path: PathLike) -> "xarray.Dataset":
    """A result file as one Dataset, read lazily.

    Observables keep their names; /initial/q becomes initial_q, /final/q final_q, and
    /snapshots/density snapshot_density. The folder of a sweep is read at once, and has a leading
    dimension for each swept key.
    """
    import xarray

    from latchaos._file import ResultBackend

    if os.path.isdir(path):
        return _sweeps.join(Path(path), open)
    # The library refuses what is damaged, or is no result.
    with native.handle("lc_result_open", "lc_result_close", os.fsencode(path)):
        dataset = xarray.open_dataset(os.path.abspath(path), engine=ResultBackend)
    dataset.encoding["source"] = os.path.abspath(path)
    return dataset


def analyze(
    source: Source | Sequence[Source],
    start: float | None = None,
    stop: float | None = None,
    *,
    span: float | None = None,
    arithmetic: bool = False,
) -> dict[str, Any]:
    """What `latchaos analyze --json` prints, for the window from `start` to `stop`.

    `source` is a path, or a Dataset from `open`, whose whole file is then analysed. Several that
    differ only in their seeds are pooled, and the folder of a sweep gives a row for each point.
    Each entry of "warnings" is also given as a RuntimeWarning.
    """
    paths = paths_of(source)
    options = native.AnalysisOptions(
        1e-300 if start == 0 else start or 0, stop or 0, span or 0, arithmetic
    )
    if len(paths) == 1 and paths[0].is_dir():
        report = native.call_for_json(
            "lc_analyze_sweep", os.fsencode(paths[0]), c.byref(options), _JSON
        )
        doubts = [
            f"{one['file']}: {text}" for one in report["points"] for text in one.get("warnings", [])
        ]
    else:
        with ExitStack() as stack:
            opened = [
                stack.enter_context(
                    native.handle("lc_result_open", "lc_result_close", os.fsencode(path))
                )
                for path in paths
            ]
            pool = (c.c_void_p * len(opened))(*opened), len(opened), c.byref(options)
            analysis = stack.enter_context(
                native.handle("lc_analyze_pooled", "lc_analysis_free", *pool)
            )
            report = native.call_for_json("lc_analysis_format", analysis, _JSON)
        doubts = [text if paths[1:] else f"{paths[0]}: {text}" for text in report["warnings"]]
    for text in doubts:
        _messages.warn(text, stacklevel=2)
    return report
