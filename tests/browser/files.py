"""A user's own files, whose values are known everywhere."""

import json
from collections.abc import Sequence
from pathlib import Path

import netCDF4
import numpy as np
from PIL import Image

LOWER, UPPER = (200, 100, 40), (60, 160, 220)

CONFIG = """
layers.lower = { source = "lower.png" }
layers.upper = { source = "upper.png" }
layers.daily = { source = "daily.nc", colormap = "viridis", rescale = [270, 290] }
layers.monthly = { source = "monthly.nc" }
layers.single = { source = "single.nc" }
layers.ridge = { source = "ridge.nc", terrain = "contours", interval = 100 }
layers.plots = { source = "plots.geojson", label = "name" }
"""


def write_cube(path: Path, units: str, days: Sequence[float], values: Sequence[float], slope: float = 0) -> None:
    """On each day since 2020 it is a value, plus a hundredth of the level, plus `slope` times the latitude."""
    with netCDF4.Dataset(path, "w") as file:
        for name, steps, own in [
            ("time", days, "days since 2020-01-01"),
            ("level", [1000, 500], "hPa"),
            ("lat", range(-90, 91, 2), "degrees_north"),
            ("lon", range(0, 360, 10), "degrees_east"),
        ]:
            file.createDimension(name, len(steps))
            file.createVariable(name, "f8", name).units = own
            file[name][:] = list(steps)
        file.createVariable("v", "f4", ("time", "level", "lat", "lon")).units = units
        cube = np.add.outer(np.add.outer(values, [10, 5]), slope * file["lat"][:].data)
        file["v"][:] = np.broadcast_to(cube[..., None], file["v"].shape)


def write_several(folder: Path) -> Path:
    """Two plain pictures of the world, four cubes, and a field with a path through it, at Reykjavík."""
    for name, colour in [("lower", LOWER), ("upper", UPPER)]:
        Image.new("RGB", (512, 256), colour).save(folder / f"{name}.png")
    write_cube(folder / "daily.nc", "K", range(60), [260 + day / 3 for day in range(60)])
    write_cube(folder / "monthly.nc", "Pa", [-31, 0, 31], [100_000, 101_000, 102_000])
    write_cube(folder / "single.nc", "m", [366], [-2.68])
    write_cube(folder / "ridge.nc", "m", [0, 1], [-10, 40], slope=50)
    field = [[[-23, 63.6], [-21, 63.6], [-21, 64.6], [-23, 64.6], [-23, 63.6]]]
    shapes = [
        ({"name": "Field", "parcel": 9007199254740993}, {"type": "Polygon", "coordinates": field}),
        ({"name": "Path"}, {"type": "LineString", "coordinates": [[-23, 63.8], [-21, 63.8]]}),
        ({"name": "My own camp"}, {"type": "Point", "coordinates": [-21.95, 64.15]}),
    ]
    features = [{"type": "Feature", "properties": own, "geometry": geometry} for own, geometry in shapes]
    (folder / "plots.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (folder / "mps.toml").write_text(CONFIG)
    return folder / "mps.toml"
