"""One wind on grids of every kind. It is the Earth's rotation about a tilted axis, so it blows across both poles."""

import numpy as np
import xarray as xr
from pyproj import CRS, Geod, Transformer

from cubes import EAST, NORTH

AXIS = 20 * np.array([0.8, 0.5, np.sqrt(0.11)])
GEOD = Geod(ellps="WGS84")


def unit(lat, lon):
    phi, lam = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def wind(lat, lon):
    """The eastward and the northward component, in m/s."""
    velocity = np.cross(AXIS, unit(lat, lon))
    return (velocity * unit(0 * lat, lon + 90)).sum(-1), (velocity * unit(lat + 90, lon)).sum(-1)


def towards(lat, lon):
    """The azimuth that it blows towards."""
    return np.degrees(np.arctan2(*wind(lat, lon)))


def turn(a, b):
    return np.abs((np.asarray(a) - b + 180) % 360 - 180)


def along_axes(place, x, y, step):
    """The components along +x and +y of a conformal grid, whose `place` gives a latitude and a longitude."""
    lat, lon = place(x, y)
    azimuth = GEOD.inv(lon, lat, *place(x + step, y)[::-1])[0]
    angle, speed = np.radians(azimuth - towards(lat, lon)), np.hypot(*wind(lat, lon))
    return speed * np.cos(angle), speed * np.sin(angle)


def dataset(components, names, coords, **attrs):
    variables = {
        name: (("y", "x"), values.astype("f4"), {"standard_name": standard, "units": "m s-1"} | attrs)
        for name, values, standard in zip("uv", components, names, strict=True)
    }
    return xr.Dataset(variables, coords)


def on_plane(crs, x, y, is_relative=True, axes=("projection_x_coordinate", "projection_y_coordinate"), units="m"):
    to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)

    def place(x, y):
        return to_degrees.transform(x, y)[::-1]

    grid = np.meshgrid(x, y)
    components = along_axes(place, *grid, abs(x[1] - x[0]) / 1e3) if is_relative else wind(*place(*grid))
    names = ("x_wind", "y_wind") if is_relative else ("eastward_wind", "northward_wind")
    coords = {
        name: (name, values, {"standard_name": axis, "units": units})
        for name, values, axis in zip("xy", (x, y), axes, strict=True)
    }
    mapping = {key: value for key, value in crs.to_cf().items() if key != "crs_wkt" or units == "m"}
    return dataset(components, names, coords, grid_mapping="crs").assign(crs=((), 0, mapping))


def in_degrees(has_poles):
    lat, lon = np.arange(90, -90.1, -2) if has_poles else np.arange(-89, 90, 2), np.arange(0, 360, 2.0)
    coords = {"x": ("x", lon, EAST), "y": ("y", lat, NORTH)}
    return dataset(wind(*np.meshgrid(lat, lon, indexing="ij")), ("eastward_wind", "northward_wind"), coords)


def tripolar_place(lon, row):
    """Parallels up to 60° N. North of that, rows are arcs between two poles on that parallel, the last a fold."""
    radius, edge = np.tan(np.radians(15)), np.arctanh(np.exp(1j * np.radians(lon)))
    cap = radius * np.tanh(edge.real + 1j * edge.imag * (90 - row) / 30)
    return (
        np.where(row > 60, 90 - 2 * np.degrees(np.arctan(np.abs(cap))), row),
        np.where(row > 60, np.degrees(np.angle(cap)), lon) + 73,
    )


def tripolar():
    grid = np.meshgrid(np.arange(0.5, 360, 1.0), np.arange(20.25, 90, 0.5))
    lat, lon = tripolar_place(*grid)
    coords = {"lat": (("y", "x"), lat, NORTH), "lon": (("y", "x"), (lon + 180) % 360 - 180, EAST)}
    return dataset(along_axes(tripolar_place, *grid, 1e-3), ("sea_water_x_velocity", "sea_water_y_velocity"), coords)


POLAR = np.arange(-3e6, 3.01e6, 5e4)
ROTATED = CRS.from_cf(
    {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 12, "grid_north_pole_longitude": 20}
)
LAMBERT = CRS("+proj=lcc +lat_1=45 +lat_2=65 +lat_0=55 +lon_0=175 +ellps=WGS84")
ARCTIC = [(90, 0), (90, 111), (89.7, -170), (88, 40), (78, 179.9), (78, -179.9), (72, -30), (75, 100)]
ANTARCTIC = [(-lat, lon) for lat, lon in ARCTIC]

# Each grid, with places on it.
GRIDS = {
    "degrees": (lambda: in_degrees(True), [*ARCTIC, *ANTARCTIC, (3, -0.5)]),
    "degrees that stop short of the poles": (lambda: in_degrees(False), [*ARCTIC, *ANTARCTIC]),
    "polar stereographic, rows from the top": (lambda: on_plane(CRS(3413), POLAR, POLAR[::-1]), ARCTIC),
    "polar stereographic, columns from the right": (lambda: on_plane(CRS(3031), POLAR[::-1], POLAR), ANTARCTIC),
    "polar stereographic, east and north": (lambda: on_plane(CRS(3413), POLAR, POLAR, False), ARCTIC),
    "Lambert": (lambda: on_plane(LAMBERT, POLAR, POLAR[20:-20]), [(55, 175), (60, -150), (45, 150), (62, 180)]),
    "rotated pole": (
        lambda: on_plane(ROTATED, POLAR / 1e5, POLAR / 1e5, True, ("grid_longitude", "grid_latitude"), "degrees"),
        ARCTIC,
    ),
    "tripolar": (tripolar, [*ARCTIC, (50, 73), (40, 180), (85, 73), (85, -107)]),
}
