"""Python's keywords as the keys of a config, and as the flags of a command."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any


def time_text(time: object) -> str:
    """A date, a `datetime64`, a cftime, a `DataArray` of one, or a slice of them, in ISO 8601."""
    if isinstance(time, slice):
        return "/".join(".." if end is None else time_text(end) for end in (time.start, time.stop))
    if (values := getattr(time, "values", None)) is not None:
        time = values
    if getattr(getattr(time, "dtype", None), "kind", None) == "M":
        return str(time.astype("datetime64[s]"))  # type: ignore[attr-defined]
    time = time.item() if hasattr(time, "item") else time
    return str(time.isoformat() if hasattr(time, "isoformat") else time)


def _plain(value: Any) -> Any:
    """A path, a time, a CRS or a NumPy value as Python's own text, number or list."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "to_wkt"):
        return value.to_wkt()
    is_time = getattr(getattr(value, "dtype", None), "kind", None) == "M" and value.ndim == 0
    if is_time or isinstance(value, slice) or hasattr(value, "isoformat"):
        return time_text(value)
    value = value.values if hasattr(value, "dims") else value
    if getattr(getattr(value, "dtype", None), "kind", None) == "M":
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else value


def toml(keys: Mapping[str, object]) -> str:
    """The body of a table. A key whose value is None is left out."""
    return "\n".join(_pairs(keys))


def _pairs(keys: Mapping[Any, object]) -> list[str]:
    return [f"{_toml_key(str(key))} = {_toml_value(value)}" for key, value in keys.items() if value is not None]


def _toml_key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else _toml_value(key)


def _toml_value(value: object) -> str:
    value = _plain(value)
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return f"[{', '.join(map(_toml_value, value))}]"
    raise TypeError(f"A {type(value).__name__} cannot be the value of a key. Give text, a number, a list or a dict.")


def flags(keywords: Mapping[str, object]) -> list[str]:
    """True is a flag alone, a list has commas, and a dict repeats its flag with each KEY=VALUE."""
    words = []
    for name, value in keywords.items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            words.append(flag)
        elif isinstance(value, Mapping):
            words += [f"{flag}={key}={_flag_text(part)}" for key, part in value.items()]
        elif value is not None and value is not False:
            words.append(f"{flag}={_flag_text(value, 'x' if name == 'size' else ',')}")
    return words


def _flag_text(value: object, separator: str = ",") -> str:
    value = _plain(value)
    if isinstance(value, bool):
        return str(value).lower()
    return separator.join(map(_flag_text, value)) if isinstance(value, list | tuple) else str(value)
