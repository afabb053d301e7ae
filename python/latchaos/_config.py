"""A configuration, from a file or a dict."""

import ctypes as c
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from numpy.typing import ArrayLike

from latchaos import _arguments, _arrays
from latchaos import _library as native
from latchaos._library import PathLike

Config = PathLike | Mapping[str, Any]
Initial = PathLike | Mapping[str, ArrayLike]
_UNFIT_FOR_YAML = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\udc80-\udcff]")


def _escaped(found: re.Match[str]) -> str:
    """The library takes U+F700 plus a byte for that byte of a path that is not UTF-8."""
    code = ord(found[0])
    return f"\\u{code - 0xDC00 + 0xF700 if 0xDC80 <= code <= 0xDCFF else code:04x}"


def _as_yaml(name: str, value: Any) -> bytes:
    text = json.dumps(_arguments.plain(name, value), ensure_ascii=False, indent=1)
    return _UNFIT_FOR_YAML.sub(_escaped, text).encode()


def path_of(config: Config) -> str | None:
    """None for a dict, or for the text that a result keeps as its `config`."""
    if hasattr(config, "items"):
        return None
    path = _arguments.path("config", config)
    return None if "\n" in path and not os.path.exists(path) else path


def _take_arrays(keys: dict[str, Any]) -> Any:
    return keys.pop("initial") if hasattr(keys.get("initial"), "items") else None


@contextmanager
def loaded(
    config: Config, overrides: Mapping[str, Any] | None, initial: Initial | None
) -> Iterator[c.c_void_p]:
    changes = {} if overrides is None else _arguments.keys("overrides", overrides)
    states = [initial, _take_arrays(changes)]
    if (path := path_of(config)) is not None:
        source = "lc_config_load", os.fsencode(path)
    elif isinstance(config, str):
        source = "lc_config_parse", os.fsencode(config)
    else:
        keys = _arguments.keys("config", config)
        own = _take_arrays(keys)
        states += [] if "initial" in changes else [own]
        source = "lc_config_parse", _as_yaml("", keys)
    state: Any = next((one for one in states if one is not None), None)
    if isinstance(state, str | os.PathLike):
        changes["initial"], state = state, None
    with native.handle(source[0], "lc_config_free", source[1]) as handle:
        for key, value in changes.items():
            native.call("lc_config_set", handle, key.encode(), _as_yaml(key, value))
        if state is not None:
            _arrays.hand_over("lc_config_set_initial", handle, _arguments.keys("initial", state))
        yield handle
