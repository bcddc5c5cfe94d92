"""An xarray `Dataset` as a store of Zarr 2, whose chunks are computed when they are asked for."""

import json
import math
import threading
import time
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ._cf import ground_dimensions
from ._errors import MpsError

#: The side of a chunk on the ground, for an array that has no chunks of its own.
SIDE = 512
#: The most values in a chunk. A larger chunk of dask's is offered in pieces.
MOST_VALUES = 1 << 23
#: mps gives up on a chunk after some seconds and asks again later, so a few of those that took long are kept.
SLOW_SECONDS, KEPT = 2, 16

EPOCH = "seconds since 1970-01-01 00:00:00"


class Store:
    """The files of the store, by their paths."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._arrays: dict[str, _Array] = {}
        self._documents: dict[str, object] = {".zgroup": {"zarr_format": 2}, ".zattrs": _attributes(dataset.attrs)}
        for name, variable in dataset.variables.items():
            if "/" in str(name):
                raise MpsError(f"The variable {name!r} has a slash in its name. Rename it.")
            if array := _Array.of(variable, _chunks(dataset, name)):
                self._arrays[str(name)] = array
                self._documents |= {f"{name}/.zarray": array.header, f"{name}/.zattrs": array.attributes}
        self._documents[".zmetadata"] = {"zarr_consolidated_format": 1, "metadata": dict(self._documents)}
        self._slow: OrderedDict[str, bytes] = OrderedDict()
        self._turns = [threading.Lock() for _ in range(64)]

    def read(self, path: str) -> bytes | None:
        """A document or a chunk, or None if the store has no such file."""
        if path in self._documents:
            return json.dumps(self._documents[path]).encode()
        name, _, key = path.rpartition("/")
        if name not in self._arrays or not key.replace(".", "").isdecimal():
            return None
        # A second request for a chunk waits for the first, and does not compute it beside that.
        with self._turns[hash(path) % len(self._turns)]:
            if kept := self._slow.get(path):
                return kept
            start = time.monotonic()
            data = self._arrays[name].chunk([int(part) for part in key.split(".")])
            if time.monotonic() - start > SLOW_SECONDS:
                self._slow[path] = data
                if len(self._slow) > KEPT:
                    self._slow.popitem(last=False)
            return data


class _Array:
    """One variable."""

    def __init__(self, variable: xr.Variable, chunks: list[int], dtype: np.dtype[Any], more: dict[str, str]) -> None:
        self._variable, self._chunks, self._dtype = variable, chunks, dtype
        self._calendar = more.get("calendar")
        self.attributes = {**_attributes(variable.attrs), **more, "_ARRAY_DIMENSIONS": list(map(str, variable.dims))}
        self.header = {
            "zarr_format": 2,
            "shape": variable.shape,
            "chunks": chunks,
            "dtype": dtype.str,
            "order": "C",
            "fill_value": None,
            "compressor": None,
            "filters": None,
        }

    @classmethod
    def of(cls, variable: xr.Variable, chunks: list[int]) -> "_Array | None":
        """None for a variable that is neither numbers, times nor labels."""
        kind = variable.dtype.kind
        if kind in "biuf":
            size = min(max(variable.dtype.itemsize, 4), 8) if kind == "f" else variable.dtype.itemsize
            return cls(variable, chunks, np.dtype(f"<{kind.replace('b', 'u')}{size}"), {})
        if kind in "Mm":
            more = {"units": EPOCH, "calendar": "proleptic_gregorian"} if kind == "M" else {"units": "hours"}
            return cls(variable, chunks, np.dtype("<f8"), more)
        if kind not in "OUST" or variable.size == 0 or variable.ndim > 2:
            return None
        if calendar := getattr(variable[(0,) * variable.ndim].values.item(), "calendar", None):
            return cls(variable, chunks, np.dtype("<f8"), {"units": EPOCH, "calendar": calendar})
        if variable.ndim > 1:
            return None
        labels = np.array([own.decode() if isinstance(own, bytes) else str(own) for own in variable.values.flat])
        return cls(xr.Variable(variable.dims, labels.reshape(variable.shape), variable.attrs), chunks, labels.dtype, {})

    def chunk(self, index: list[int]) -> bytes:
        """Computes a chunk. In Zarr, one at the array's edge is as large as the others."""
        window = tuple(slice(nth * size, (nth + 1) * size) for nth, size in zip(index, self._chunks, strict=False))
        values = self._numbers(np.asarray(self._variable[window].values))
        whole = np.zeros(self._chunks, self._dtype)
        whole[tuple(map(slice, values.shape))] = values
        return whole.tobytes()

    def _numbers(self, values: NDArray[Any]) -> NDArray[Any]:
        if values.dtype.kind == "M":
            return np.asarray((values - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
        if values.dtype.kind == "m":
            return np.asarray(values / np.timedelta64(1, "h"))
        if self._calendar:
            import cftime

            return np.asarray(cftime.date2num(values, EPOCH, self._calendar), "f8")
        return values


def _chunks(dataset: xr.Dataset, name: Hashable) -> list[int]:
    """A map needs one step of each dimension but those of the ground, along which dask's own chunks are followed."""
    variable = dataset.variables[name]
    if variable.ndim < 2:
        return [max(size, 1) for size in variable.shape]
    ground, preferred = ground_dimensions(dataset, variable), variable.encoding.get("preferred_chunks", {})
    own = {dimension: max(sizes) for dimension, sizes in variable.chunksizes.items()}
    chunks = []
    for dimension, size in variable.sizes.items():
        # Whole chunks of the file, and enough of them to be worth a request.
        step = preferred.get(dimension, 1)
        step = step if isinstance(step, int) else 1
        side = own.get(dimension, max(SIDE // step, 1) * step)
        chunks.append(max(min(side, size), 1) if dimension in ground else 1)
    while math.prod(chunks) > MOST_VALUES:
        chunks[chunks.index(max(chunks))] = -(-max(chunks) // 2)
    return chunks


def _attributes(attributes: Mapping[Any, Any]) -> dict[str, object]:
    """Those that JSON can hold. It has no NaN, but a NaN counts as missing with no attribute to say so."""
    kept = {}
    for key, value in attributes.items():
        value = value.decode(errors="replace") if isinstance(value, bytes) else value
        value = value.to_wkt() if hasattr(value, "to_wkt") else value
        try:
            kept[str(key)] = json.loads(json.dumps(value, allow_nan=False, default=lambda own: own.tolist()))
        except (AttributeError, TypeError, ValueError):
            continue
    return kept
