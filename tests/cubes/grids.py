"""One small grid for each way in which a file may say where it lies. PROJ gives the place of each cell."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from pyproj import CRS, Transformer

from cubes import EAST, NORTH, point

ROWS, COLUMNS = 9, 14
VALUES = np.add.outer(14.0 * np.arange(ROWS), np.arange(COLUMNS)) + 1
FOOT = 1200 / 3937
HEIGHT = 35_785_831.0


@dataclass
class Grid:
    """`data` has the variable `t(y, x)`. `place` gives the latitude and the longitude at a row and a column."""

    data: xr.Dataset
    place: Callable


def on_plane(crs, start, step, x, y, mapping=None, scale=1.0, has_mesh=False):
    """`start` and `step` are in the units of the file, of which each is `scale` of those of `crs`."""
    to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)

    def place(row, column):
        return to_degrees.transform((start[0] + step * column) * scale, (start[1] + step * row) * scale)[::-1]

    coords = {"x": ("x", start[0] + step * np.arange(COLUMNS), x), "y": ("y", start[1] + step * np.arange(ROWS), y)}
    data = xr.Dataset({"t": (("y", "x"), VALUES.copy())}, coords)
    if mapping:
        data["crs"], data.t.attrs["grid_mapping"] = ((), np.int32(0), mapping), "crs"
    return with_mesh(Grid(data, place)) if has_mesh else Grid(data, place)


def with_mesh(grid):
    lat, lon = grid.place(*np.indices(VALUES.shape))
    return Grid(grid.data.assign_coords(lat=(("y", "x"), lat, NORTH), lon=(("y", "x"), lon, EAST)), grid.place)


def projected(proj, start, step, mapping, units="m", **options):
    x, y = ({"standard_name": f"projection_{axis}_coordinate", "units": units} for axis in "xy")
    return on_plane(CRS(proj), start, step, x, y, mapping, **options)


def degrees(start=(-33.0, -20.0), step=0.5, proj="EPSG:4326", **mapping):
    mapping = mapping and {"grid_mapping_name": "latitude_longitude"} | mapping
    return on_plane(CRS(proj), start, step, EAST, NORTH, mapping)


def in_two_runs(west, step):
    """A region across the first meridian, as it is cut from a world that runs from 0° to 360°."""
    grid = degrees((west, -70.0), step)
    return Grid(grid.data.assign_coords(x=("x", grid.data.x.values % 360, EAST)).sortby("x"), grid.place)


WGS84 = {"semi_major_axis": 6378137.0, "inverse_flattening": 298.257223563}
CONE = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [-28.0, -36.0],
    "latitude_of_projection_origin": -32.0,
    "longitude_of_central_meridian": 135.0,
}
CONE_PROJ = "+proj=lcc +lat_1=-28 +lat_2=-36 +lat_0=-32 +lon_0=135"
DISK = {
    "grid_mapping_name": "geostationary",
    "perspective_point_height": HEIGHT,
    "longitude_of_projection_origin": 140.7,
} | WGS84
DISK_PROJ = f"+proj=geos +h={HEIGHT} +lon_0=140.7 +ellps=WGS84"
POLE = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 60.31}
POLE |= {"grid_north_pole_longitude": 141.38}
SHIFT = [-87.0, -98.0, -121.0]
SHIFTED = {"semi_major_axis": 6378388.0, "inverse_flattening": 297.0, "towgs84": SHIFT}
SHIFTED_PROJ = "+ellps=intl +towgs84=-87,-98,-121"
SINUSOIDAL = "+proj=sinu +lon_0=0 +R=6371007.181"
UTM = CRS.from_epsg(32719)


def disagreeing():
    """The mapping names the wrong central meridian."""
    mapping = CONE | WGS84 | {"longitude_of_central_meridian": 135.2}
    return projected(f"{CONE_PROJ} +ellps=WGS84", (2e5, 3e5), 4000, mapping, has_mesh=True)


def turned(has_axes):
    """GDAL's order: the corner's x, its steps along a row and a column, and the same for y."""
    transform = [340_000, 800, 600, 6_300_000, 600, -800]
    to_degrees = Transformer.from_crs(UTM, "EPSG:4326", always_xy=True)

    def plane(row, column):
        return np.tensordot(np.reshape(transform, (2, 3)), np.broadcast_arrays(1, column + 0.5, row + 0.5), 1)

    mapping = {"spatial_ref": UTM.to_wkt(), "GeoTransform": " ".join(map(str, transform))}
    data = xr.Dataset({"t": (("y", "x"), VALUES.copy(), {"grid_mapping": "crs"}), "crs": ((), np.int32(0), mapping)})
    if has_axes:
        data = data.assign_coords(x=plane(-0.5, np.arange(COLUMNS))[0], y=plane(np.arange(ROWS), -0.5)[1])
    return Grid(data, lambda row, column: to_degrees.transform(*plane(row, column))[::-1])


def only_mesh():
    grid = projected(f"{CONE_PROJ} +ellps=WGS84", (9e5, 3e5), 9000, None, has_mesh=True)
    return Grid(grid.data.drop_vars(["x", "y"]), grid.place)


GRIDS = {
    "degrees": degrees,
    "no units": lambda: on_plane(CRS(4326), (100.0, -9.0), 1.0, {}, {}),
    "narrow gap": lambda: in_two_runs(-10.0, 2.0),
    "wide gap": lambda: in_two_runs(-112.0, 16.0),
    "degrees from Paris": lambda: degrees(
        (1.0, 44.0), 0.1, "+proj=longlat +datum=WGS84 +pm=2.33722917", longitude_of_prime_meridian=2.33722917, **WGS84
    ),
    "degrees on a datum": lambda: degrees((-4.0, 40.0), 0.0005, f"+proj=longlat {SHIFTED_PROJ}", **SHIFTED),
    "degrees on a datum in WKT": lambda: degrees(
        (-4.0, 40.0), 0.0005, text := f"+proj=longlat {SHIFTED_PROJ}", crs_wkt=CRS(text).to_wkt("WKT1_GDAL")
    ),
    "kilometres": lambda: projected(f"{CONE_PROJ} +ellps=WGS84", (200, 300), 4, CONE | WGS84, "km", scale=1000),
    "feet": lambda: projected(
        f"{CONE_PROJ} +ellps=WGS84 +x_0={2e6 * FOOT}",
        (2.5e6, 9e5),
        300,
        CONE | WGS84 | {"false_easting": 2e6},
        "US_survey_foot",
        scale=FOOT,
    ),
    "prime meridian": lambda: projected(
        f"{CONE_PROJ} +datum=WGS84 +pm=10.7", (2e5, 3e5), 1000, CONE | WGS84 | {"longitude_of_prime_meridian": 10.7}
    ),
    "datum": lambda: projected(f"{CONE_PROJ} {SHIFTED_PROJ}", (2e5, 3e5), 40, CONE | SHIFTED),
    "fixed axis": lambda: projected(
        f"{DISK_PROJ} +sweep=x", (0.08, -0.09), 5e-5, DISK | {"fixed_angle_axis": "y"}, "rad", scale=HEIGHT
    ),
    "microradians": lambda: projected(
        f"{DISK_PROJ} +sweep=y", (8e4, -9e4), 50, DISK | {"sweep_angle_axis": "y"}, "microradian", scale=HEIGHT / 1e6
    ),
    "sphere in a PROJ string": lambda: projected(
        SINUSOIDAL,
        (-5e6, -4e6),
        900,
        {"grid_mapping_name": "sinusoidal", "longitude_of_central_meridian": 0, "proj4": SINUSOIDAL},
    ),
    "rotated like true degrees": lambda: on_plane(CRS.from_cf(POLE), (-3.0, 2.0), 0.11, EAST, NORTH, POLE),
    "disagreeing": disagreeing,
    "turned": lambda: turned(False),
    "turned with axes": lambda: turned(True),
    "mesh": only_mesh,
}


def assert_has_cells(server, layer, place, values=VALUES, query="", count=16):
    """The corner cells and some others have their values as far as 0.4 of a cell from their centres."""
    chance = np.random.default_rng(29)
    rows, columns = np.shape(values)
    others = zip(chance.integers(rows, size=count), chance.integers(columns, size=count), strict=True)
    for row, column in [(0, 0), (0, columns - 1), (rows - 1, 0), (rows - 1, columns - 1), *others]:
        lat, lon = place(row + chance.choice([-0.4, 0.4]), column + chance.choice([-0.4, 0.4]))
        found = point(server, layer, float(lat), float(lon), query)
        np.testing.assert_allclose(found, values[row][column], rtol=1e-6, err_msg=f"{row}, {column}, {query}")
