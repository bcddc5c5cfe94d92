"""The square Plate Carrée grid: generalises geometry for a zoom, and cuts it into tiles."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

EXTENT = 4096
LAST_ZOOM = 6
# Degrees to a pixel at zoom 0, where tiles are shown 512 pixels wide.
PIXEL = 360 / 512
# Near the poles a tile is shown up to two zooms deeper than its own, so it needs four times the detail.
LATITUDES = np.linspace(-90, 90, 721)
STRETCHED = np.cumsum(np.minimum(1 / np.cos(np.radians(LATITUDES)), 4)) / 4

Points = NDArray[np.float64]
Address = tuple[int, int]


def stretch(points: Points) -> Points:
    """Degrees as Mercator would space them, up to a limit, so that one tolerance suits every latitude."""
    return np.column_stack([points[:, 0], np.interp(points[:, 1], LATITUDES, STRETCHED)])


def is_on_cut(longitudes: Points) -> NDArray[np.bool_]:
    """Which longitudes are 180°. Natural Earth misses it by up to some metres."""
    return np.asarray(np.abs(longitudes) > 179.999)


def mend_cut(points: Points) -> Points:
    """Moves a coast that crosses 180° to one latitude on both sides. Natural Earth's can differ by kilometres."""
    east, west = (is_on_cut(points[:, 0]) & (sign * points[:, 0] > 0) for sign in (1, -1))
    if not east.any():
        return points
    mended = points.copy()
    for index in np.flatnonzero(west):
        nearest = points[east, 1][np.argmin(np.abs(points[east, 1] - points[index, 1]))]
        if abs(nearest - points[index, 1]) < 0.05:
            mended[index, 1] = nearest
    return mended


def pixels(shape: shapely.Geometry, zoom: int) -> float:
    """The area that a polygon covers on the screen."""
    return float(shapely.transform(shape, stretch).area * (2**zoom / PIXEL) ** 2)


def parts(shape: shapely.Geometry, dimensions: int) -> list[shapely.Geometry]:
    """The points, lines or polygons of any geometry."""
    found = shapely.get_parts(shapely.get_parts(shape))
    return list(found[(shapely.get_dimensions(found) == dimensions) & ~shapely.is_empty(found)])


def units(points: Points, zoom: int) -> Points:
    """Degrees as whole units from the grid's north-west corner."""
    return np.asarray(np.rint((points * [1, -1] + [180, 90]) * (EXTENT * 2**zoom / 360)))


def simplify(line: shapely.Geometry, zoom: int, error: float) -> Points:
    """A line or ring in units, with the points that can be seen. Those on 180° stay, so that both sides meet."""
    points = shapely.get_coordinates(line)
    pinned = np.flatnonzero(is_on_cut(points[:, 0]))
    points[pinned, 0] = np.copysign(180, points[pinned, 0])
    # The last zoom is also shown much enlarged.
    tolerance = (error / 2 if zoom == LAST_ZOOM else error) * PIXEL / 2**zoom
    stretched = stretch(points)
    runs = [shapely.LineString(stretched[a : b + 1]) for a, b in pairwise(sorted({0, *pinned, len(points) - 1}))]
    kept = shapely.get_coordinates(shapely.simplify(runs, tolerance, preserve_topology=False))
    kept[:, 1] = np.interp(kept[:, 1], STRETCHED, LATITUDES)
    rounded = units(kept, zoom)
    return np.asarray(rounded[np.append(True, np.diff(rounded, axis=0).any(axis=1))])


def generalise(shape: shapely.Geometry, zoom: int, error: float) -> shapely.Geometry:
    """A geometry in degrees as a valid one in a zoom's units, true to within `error` pixels. It may be empty."""
    dimensions = shapely.get_dimensions(shape)
    if dimensions == 0:
        corner = [EXTENT * 2**zoom - 1, EXTENT * 2**zoom // 2 - 1]
        return shapely.Point(np.minimum(units(shapely.get_coordinates(shape), zoom)[0], corner))
    if dimensions == 1:
        lines = (simplify(line, zoom, error) for line in parts(shape, 1))
        return shapely.MultiLineString([line for line in lines if len(line) > 1])
    polygons = []
    for polygon in parts(shape, 2):
        shell, *holes = (simplify(ring, zoom, error) for ring in shapely.get_rings(polygon))
        if len(shell) > 3:
            polygons.append(shapely.Polygon(shell, [hole for hole in holes if len(hole) > 3]))
    valid = shapely.make_valid(shapely.MultiPolygon(polygons), method="structure", keep_collapsed=False)
    return shapely.set_precision(valid, 1)


def cut(shape: shapely.Geometry) -> Iterator[tuple[Address, shapely.Geometry]]:
    """The piece of a geometry in each tile. It is halved in turn, so both sides of an edge round a crossing alike."""
    if shape.is_empty:
        return
    west, north, east, south = map(int, shape.bounds)
    left, top = west // EXTENT, north // EXTENT
    right, bottom = max(left, (east - 1) // EXTENT), max(top, (south - 1) // EXTENT)
    if (left, top) == (right, bottom):
        yield (left, top), shape
        return
    west, north, east, south = west - 1, north - 1, east + 1, south + 1
    if right - left > bottom - top:
        middle = (left + right + 1) // 2 * EXTENT
        halves = shapely.box(west, north, middle, south), shapely.box(middle, north, east, south)
    else:
        middle = (top + bottom + 1) // 2 * EXTENT
        halves = shapely.box(west, north, east, middle), shapely.box(west, middle, east, south)
    dimensions = shapely.get_dimensions(shape)
    if dimensions == 2:
        for half in halves:
            yield from cut(shapely.MultiPolygon(parts(shapely.intersection(shape, half, grid_size=1), 2)))
        return
    # A line that runs along the edge, as the border on 45°N does, belongs to one side alone.
    for side in shapely.difference(shape, halves[1], grid_size=1), shapely.intersection(shape, halves[1], grid_size=1):
        yield from cut(shapely.line_merge(shapely.MultiLineString(parts(side, 1)), directed=True))
