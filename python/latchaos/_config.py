"""A configuration, from a file or a dict."""

import ctypes as c
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from latchaos import _arrays
from latchaos import _library as native
from latchaos._library import PathLike

Config = PathLike | Mapping[str, Any]
_UNFIT_FOR_YAML = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\udc80-\udcff]")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise native.BadInputError(f"found a {type(value).__name__} in the configuration")


def _escaped(found: re.Match[str]) -> str:
    """The library takes U+F700 plus a byte for that byte of a path that is not UTF-8."""
    code = ord(found[0])
    return f"\\u{code - 0xDC00 + 0xF700 if 0xDC80 <= code <= 0xDCFF else code:04x}"


def _as_yaml(value: Any) -> bytes:
    text = json.dumps(value, default=_plain, ensure_ascii=False, indent=1)
    return _UNFIT_FOR_YAML.sub(_escaped, text).encode()


@contextmanager
def loaded(
    config: Config, overrides: Mapping[str, Any] | None, initial: Mapping[str, ArrayLike] | None
) -> Iterator[c.c_void_p]:
    if isinstance(config, Mapping):
        keys = dict(config)
        if isinstance(keys.get("initial"), Mapping):
            given = keys.pop("initial")
            initial = initial or given
        source = "lc_config_parse", _as_yaml(keys)
    else:
        source = "lc_config_load", os.fsencode(config)
    with native.handle(source[0], "lc_config_free", source[1]) as handle:
        for key, value in (overrides or {}).items():
            native.call("lc_config_set", handle, key.encode(), _as_yaml(value))
        if initial is not None:
            _arrays.hand_over("lc_config_set_initial", handle, initial)
        yield handle
