"""Writes the HDF5 files of the tests beside itself, gzipped. It needs h5py."""

import gzip
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np


@contextmanager
def written(name: str, version: str = "earliest") -> Iterator[Any]:
    content = io.BytesIO()
    with h5py.File(content, "w", libver=version) as file:
        yield file
    Path(__file__).with_name(f"{name}.h5.gz").write_bytes(gzip.compress(content.getvalue(), mtime=0))


def variable(group: Any, name: str, **options: Any) -> Any:
    """A variable along the dimensions of its file, which are made to fit the first. A cell is 1/32 of a degree."""
    made = group.create_dataset(name, **options)
    for axis, key in enumerate(["time", "lat", "lon"]):
        if key not in group:
            values = np.arange(made.shape[axis]) / (32 if axis else 1)
            scale = group.create_dataset(key, data=values, maxshape=made.maxshape[axis : axis + 1])
            scale.make_scale(key)
            if axis == 0:
                scale.attrs["units"] = "hours since 2000-01-01"
        made.dims[axis].attach_scale(group[key])
    return made


def values(steps: int) -> Any:
    """10 for each step, 3 for each row and 1 for each column."""
    return (10 * np.arange(steps)[:, None, None] + np.arange(6).reshape(2, 3)).astype(">i2")


with written("long") as file:
    variable(file, "v", data=values(600), chunks=(1, 2, 3), maxshape=(None, 2, 3))

for version in ["earliest", "latest"]:
    with written(f"indexes-{version}", version) as file:
        shared = {"data": values(9), "chunks": (2, 2, 2)}
        variable(file, "extensible", maxshape=(None, 2, 3), fletcher32=True, **shared)
        variable(file, "fixed", compression="gzip", shuffle=True, **shared)
        variable(file, "tree", maxshape=(None, None, 3), scaleoffset=0, **shared)
        variable(file, "single", data=values(9), chunks=(9, 2, 3))
        short = variable(file, "short", data=values(3), chunks=(2, 2, 2), maxshape=(None, 2, 3), fill_time="never")
        short.attrs["_FillValue"] = np.array([-1], ">i2")

with written("tiny-chunks") as file:
    variable(file, "v", shape=(1, 40, 40), dtype="f4", chunks=(1, 1, 1))

with written("circle") as file:
    variable(file, "v", data=values(1))
    group = file.create_group("a")
    group["b"] = group
