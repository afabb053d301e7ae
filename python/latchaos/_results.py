"""Reading and analysing result files."""

import ctypes as c
import os
import warnings
from typing import TYPE_CHECKING, Any, Union

from latchaos import _library as native
from latchaos._library import PathLike

if TYPE_CHECKING:
    import xarray

Source = Union[PathLike, "xarray.Dataset"]
_JSON = 1
_PREFIXES = {"observables": "", "initial": "initial_", "final": "final_", "snapshots": "snapshot_"}


def path_of(source: Source) -> str:
    return (
        os.fspath(source)
        if isinstance(source, str | os.PathLike)
        else str(source.encoding["source"])
    )


def open(path: PathLike) -> "xarray.Dataset":
    """A result file as one Dataset, read lazily.

    Observables keep their names; /initial/q becomes initial_q, /final/q final_q, and
    /snapshots/density snapshot_density.
    """
    import xarray

    with native.handle("lc_result_open", "lc_result_close", os.fsencode(path)) as result:
        groups = [
            group for group in _PREFIXES if native.library.lc_result_has(result, group.encode())
        ]
    parts = [xarray.open_dataset(path, group=group, engine="h5netcdf") for group in [None, *groups]]
    dataset = parts[0].copy()
    for group, part in zip(groups, parts[1:], strict=True):
        dataset = dataset.assign_coords({name: part[name].variable for name in part.coords})
        dataset = dataset.assign(
            {f"{_PREFIXES[group]}{name}": part[name].variable for name in part.data_vars}
        )

    def close() -> None:
        for part in parts:
            part.close()

    dataset.set_close(close)
    dataset.encoding["source"] = os.path.abspath(path)
    return dataset


def analyze(
    source: Source,
    start: float | None = None,
    stop: float | None = None,
    *,
    span: float | None = None,
    arithmetic: bool = False,
) -> dict[str, Any]:
    """What `latchaos analyze --json` prints, for the window from `start` to `stop`.

    `source` is a path, or a Dataset from `open`, whose whole file is then analysed. Each entry of
    its "warnings" is also given as a RuntimeWarning.
    """
    options = native.AnalysisOptions(
        1e-300 if start == 0 else start or 0, stop or 0, span or 0, arithmetic
    )
    with (
        native.handle("lc_result_open", "lc_result_close", os.fsencode(path_of(source))) as result,
        native.handle("lc_analyze", "lc_analysis_free", result, c.byref(options)) as analysis,
    ):
        report = native.call_for_json("lc_analysis_format", analysis, _JSON)
    for text in report["warnings"]:
        warnings.warn(f"{path_of(source)}: {text}", RuntimeWarning, stacklevel=2)
    return report
