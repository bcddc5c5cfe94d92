"""What a map takes, as sources that mps can open. No optional package is imported unless its objects are given."""

import glob
import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from ._data_server import Reader
from ._errors import MpsError


@dataclass
class Source:
    """One way to give an object to mps."""

    #: The name of its layer, unless the user gives one.
    name: str
    #: Keys of the config. Those of a file or a URL include `source`.
    keys: dict[str, object] = field(default_factory=dict)
    #: For an object in memory, the extension of its format and what gives its bytes.
    content: tuple[str, Reader] | None = None
    #: What to say in place of mps, if that does not recognise the content.
    unrecognised: str | None = None


def sources_of(data: Any, keys: Mapping[str, object]) -> Iterator[Source]:
    """The ways to give an object to mps, the best first."""
    if isinstance(data, str | os.PathLike):
        yield Source(_stem(os.fsdecode(data)), {"source": located(data)})
    elif isinstance(data, list | tuple) and data and all(isinstance(own, str | os.PathLike) for own in data):
        yield Source(_stem(os.fsdecode(data[0])), {"source": list(map(located, data))})
    elif _is(data, "xarray", "DataArray", "Dataset"):
        yield _of_xarray(data, keys)
    elif _is(data, "geopandas", "GeoDataFrame", "GeoSeries"):
        yield from _of_geopandas(data, keys)
    elif _is(data, "pandas", "DataFrame"):
        columns = ", ".join(map(str, data.columns[:20]))
        cure = f"The DataFrame has no coordinates among its columns: {columns}. Name two of them lat and lon."
        yield Source("points", content=_table(data), unrecognised=cure)
    elif hasattr(data, "__geo_interface__") or isinstance(data, Mapping) and "type" in data:
        text = json.dumps(getattr(data, "__geo_interface__", data), default=_json_value)
        yield Source("features", content=_file("geojson", text))
    else:
        raise TypeError(
            f"A map cannot show a {type(data).__name__}. Give a path, a URL, a DataArray, a Dataset, a GeoDataFrame, "
            "a DataFrame with coordinates, or an object with __geo_interface__."
        )


def located(source: str | os.PathLike[str]) -> str:
    """A URL as it is, or else an absolute path, since mps does not follow Python into another directory."""
    text = os.fsdecode(source)
    if "://" in text or text.startswith("builtin:"):
        return text
    path = os.path.abspath(os.path.expanduser(text))
    is_pattern = not os.path.exists(path) and not os.path.isabs(os.path.expanduser(text))
    return os.path.join(glob.escape(os.getcwd()), text) if is_pattern and glob.escape(text) != text else path


def _table(frame: Any) -> tuple[str, Reader]:
    """A `DataFrame` as a CSV. An index with a name is a column too."""
    return _file("csv", _with_index(frame).to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%S%z"))


def _is(data: object, module: str, *kinds: str) -> bool:
    return module in sys.modules and isinstance(data, tuple(getattr(sys.modules[module], kind) for kind in kinds))


def _stem(source: str) -> str:
    """The last part of a path that is no pattern. Of a URL, only a file's name or the host is safe to show."""
    if source.startswith("builtin:"):
        return source.removeprefix("builtin:")
    if "://" in source:
        url = urlsplit(source)
        file = Path(unquote(url.path))
        return file.stem if file.suffix and "{" not in source else url.hostname or "layer"
    path = Path(source)
    plain = (part for part in (path, *path.parents) if part.exists() or not set(str(part)) & set("*?[{"))
    return next(plain).stem or "layer"


def _file(extension: str, text: str) -> tuple[str, Reader]:
    data = text.encode()
    return extension, lambda path: None if path else data


def _json_value(value: Any) -> Any:
    convert: Callable[[], Any] | None = getattr(value, "isoformat", None) or getattr(value, "tolist", None)
    return convert() if convert else str(value)


def _with_index(frame: Any) -> Any:
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(named) if named else frame


def _of_xarray(data: Any, keys: Mapping[str, object]) -> Source:
    from ._cf import restored
    from ._zarr import Store

    name, own = "dataset", {}
    if _is(data, "xarray", "DataArray"):
        # An array with no name of its own takes dask's, which ends in a hash.
        name = "array" if data.name is None or re.search(r"-[0-9a-f]{32}$", str(data.name)) else str(data.name)
        variable = f"{name} values" if name in data.coords else name.replace("/", " ")
        data, own = data.to_dataset(name=variable), {"variable": variable}
        if data[variable].ndim < 2:
            raise MpsError(f"{name} has {data[variable].ndim} dimensions, but a map needs two along the ground.")
    elif isinstance(keys.get("variable"), str):
        name = str(keys["variable"])
    return Source(name, dict(own), ("zarr", Store(restored(data, keys.get("crs") is not None)).read))


def _of_geopandas(data: Any, keys: Mapping[str, object]) -> Iterator[Source]:
    frame = _with_index(data if _is(data, "geopandas", "GeoDataFrame") else data.to_frame("geometry"))
    if keys.get("crs") is not None:
        frame = frame.set_crs(keys["crs"], allow_override=True)

    def source(features: Any, crs: object) -> Source:
        collection = {"type": "FeatureCollection", "features": list(features.iterfeatures(na="null", drop_id=True))}
        return Source("features", {"crs": crs}, _file("geojson", json.dumps(collection, default=_json_value)))

    # In its own projection, an edge stays straight there. But mps takes GeoJSON with small numbers to be in degrees.
    if frame.crs is not None and frame.crs.is_projected and abs(frame.total_bounds).max() > 1000:
        yield source(frame, frame.crs.to_wkt())
    yield source(frame if frame.crs is None else frame.to_crs(4326), None)
