"""docs/scheme.md, written out again on top of PROJ, with nothing taken from mps."""

import math
import random
from dataclasses import dataclass

import pyproj

SIDE = 40075016.68557849
# The width of the cells whose centres are nearer the equator than a latitude.
CELL_WIDTHS = {60: 1, 75: 2, 83: 4, 86: 6, 88: 15, 89: 30}


@dataclass(frozen=True)
class Located:
    lat: float
    lon: float
    zoom: int
    frame: str
    x: float
    y: float
    tile: tuple[int, int]
    quadkey: str
    distortion: dict[str, float]


def north(lat: int) -> str:
    return f"{'s' if lat < 0 else 'n'}{abs(lat):02}"


def east(lon: int) -> str:
    return f"{'w' if lon < 0 else 'e'}{abs(lon):03}"


def nearest(angle: float, step: int) -> int:
    """A place on an edge goes north or east."""
    return math.floor(angle / step + 0.5) * step


def frame(lat: float, lon: float, zoom: int) -> tuple[str, str]:
    """The id and the PROJ string of the frame that owns a place."""
    lon = (lon + 180) % 360 - 180
    meridian = nearest(lon, 30 if zoom <= 1 else 60)
    meridian = 180 if meridian == -180 else meridian
    pole = 90 if lat > 0 else -90
    if zoom <= 1:
        return f"world-{east(meridian)}", f"+proj=hammer +lon_0={meridian} +R=6371007.181"
    if zoom <= 4:
        centre = nearest(lat, 45)
        if centre == pole:
            return f"region-{north(pole)}", f"+proj=laea +lat_0={pole} +ellps=WGS84"
        return f"region-{north(centre)}-{east(meridian)}", f"+proj=laea +lat_0={centre} +lon_0={meridian} +ellps=WGS84"
    level, edge = ("zone", 80) if zoom <= 7 else ("cell", 89)
    if not -edge <= lat < edge:
        return f"{level}-{north(pole)}", f"+proj=stere +lat_0={pole} +ellps=WGS84"
    if level == "cell":
        south = math.floor(lat)
        width = next(width for limit, width in CELL_WIDTHS.items() if abs(south + 0.5) < limit)
        west = math.floor(lon / width) * width
        proj = f"+proj=stere +lat_0={south + 0.5} +lon_0={west + width / 2} +ellps=WGS84"
        return f"cell-{north(south)}-{east(west)}", proj
    if -10 <= lat < 10:
        return f"zone-n00-{east(meridian)}", f"+proj=merc +lon_0={meridian} +ellps=WGS84"
    centre = math.floor(lat / 10) * 10 + 5
    parallels = f"+lat_0={centre} +lat_1={centre - 25 / 7} +lat_2={centre + 25 / 7}"
    return f"zone-{north(centre)}-{east(meridian)}", f"+proj=eqdc {parallels} +lon_0={meridian} +ellps=WGS84"


def locate(lat: float, lon: float, zoom: int) -> Located:
    name, text = frame(lat, lon, zoom)
    proj = pyproj.Proj(text)
    x, y = proj(lon, lat)
    column, row = (math.floor((SIDE / 2 + along) / SIDE * 2**zoom) for along in (x, -y))
    quadkey = "".join(str((column >> bit & 1) + 2 * (row >> bit & 1)) for bit in reversed(range(zoom)))
    distortion = {}
    # PROJ's differences are unsound beside a pole, and at level 1 it would measure against the sphere.
    if abs(lat) < 89.9 and zoom > 1:
        factors = proj.get_factors(lon, lat)
        distortion = {
            "h": factors.meridional_scale,
            "k": factors.parallel_scale,
            "area": factors.areal_scale,
            "convergence": factors.meridian_convergence,
        }
    return Located(lat, lon, zoom, name, x, y, (column, row), quadkey, distortion)


def table() -> list[Located]:
    """The poles, 180° and the edges of cores at every level, and then 1,000 seeded places."""
    edges = [0, 10, 22.5, 60, 67.5, 75, 80, 83, 86, 88, 89, 90]
    lats, lons = sorted({*edges, *(-lat for lat in edges)}), [-180, -30, 0, 15, 179.999, 180]
    rng = random.Random(12)
    places = [(lat, lon, zoom) for lat in lats for lon in lons for zoom in (1, 3, 6, 10)]
    places += [(rng.uniform(-90, 90), rng.uniform(-180, 180), rng.randrange(25)) for _ in range(1000)]
    return [locate(*place) for place in places]
