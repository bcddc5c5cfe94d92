"""The wait for the first tile of zoom 0, which needs all of a large source."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import large
import netCDF4
import numpy as np
import sources
from measuring import Row, in_turn, ms

from harness import serve

SHAPE, CHUNK = (5700, 11400), (570, 1140)


def write_fine_cube(path: Path) -> None:
    """Two steps of a smooth field with some noise, packed into 16 bits and deflated, as sea temperatures are."""
    lat, lon = ((np.arange(side) + 0.5) * span / side - span / 2 for side, span in zip(SHAPE, (180, 360), strict=True))
    noise = np.random.default_rng(36).normal(0, 0.05, SHAPE)
    field = 25 * np.cos(np.radians(3 * lat))[:, None] * np.sin(np.radians(4 * lon)) + noise
    days = (np.arange(2.0), "days since 2020-01-01")
    axes = {"time": days, "lat": (lat, "degrees_north"), "lon": (lon, "degrees_east")}
    with netCDF4.Dataset(path, "w") as file:
        for name, (values, units) in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name).units = units
            file[name][:] = values
        variable = file.createVariable("t", "i2", tuple(axes), zlib=True, complevel=1, chunksizes=(1, *CHUNK))
        variable.scale_factor = 0.01
        variable[0], variable[1] = field, -field


def wait(layer: str, config: Path) -> float:
    """The wall time of that tile on a server that has just started, with an empty cache directory."""
    with (
        tempfile.TemporaryDirectory() as empty,
        serve("--config", config, prefix=("env", f"XDG_CACHE_HOME={empty}")) as server,
    ):
        start = time.perf_counter()
        server.get(f"/tiles/{layer}/world-e000/0/0/0.png")
        return time.perf_counter() - start


def first_tiles(work: Path) -> Iterator[Row]:
    cube = sources.kept(work / "fine.nc", write_fine_cube)
    points = sources.kept(work / "points1000000.csv", partial(large.write_points, 10**6))
    for name, keys, most in [
        ("a cube's slice of 65 million pixels", f'source = "{cube}"', 1.0),
        ("a million binned points", f'source = "{points}"\nbin = {{ grid = "h3", level = 4 }}', 0.2),
    ]:
        config = work / "first.toml"
        config.write_text(f"[layers.it]\n{keys}\n")
        [seconds] = in_turn(partial(wait, "it", config), rounds=3)
        yield Row(f"The first tile of zoom 0: {name}", ms(seconds), ms(most), seconds <= most)
