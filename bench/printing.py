"""A polar figure of a global cube, beside cartopy's."""

import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
import sources
from measuring import HERE, Row, against, command_time, in_turn

from harness import binary


def write_temperatures(path: Path) -> None:
    """One field on the grid of ERA5, which is cold at the poles and has waves of many lengths."""
    lat, lon = np.linspace(90, -90, 721), np.arange(1440) / 4
    frequency = np.hypot(np.fft.fftfreq(721)[:, None], np.fft.rfftfreq(1440)) + 1 / 128
    noise = np.fft.irfft2(np.fft.rfft2(np.random.default_rng(30).normal(size=(721, 1440))) / frequency**2)
    with netCDF4.Dataset(path, "w") as cube:
        for name, values, units in [("lat", lat, "degrees_north"), ("lon", lon, "degrees_east")]:
            cube.createDimension(name, len(values))
            axis = cube.createVariable(name, "f8", (name,))
            axis[:], axis.units = values, units
        field = cube.createVariable("t2m", "f4", ("lat", "lon"))
        field.units, field.long_name = "K", "2 metre temperature"
        field[:] = 250 + np.cos(np.radians(lat))[:, None] * (45 + 8 * noise / noise.std())


def figures(work: Path) -> Iterator[Row]:
    source, data = sources.kept(work / "quarter-degree.nc", write_temperatures), os.environ["MPS_SHAPEFILES"]
    commands = [
        partial(command_time, binary(), "figure", source, "--bbox", "-180,50,180,90", "-o", work / "ours.png"),
        partial(command_time, sys.executable, HERE / "cartopy_peer.py", source, Path(data).parent, work / "theirs.png"),
    ]
    in_turn(*commands, rounds=1)
    ours, theirs = in_turn(*commands)
    yield against("Polar figure, 180 mm at 300 dpi, as a whole process", ours, "cartopy", theirs, 12)
