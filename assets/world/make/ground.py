"""The polygons and lines of the map, and the zoom from which each is drawn."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from grid import LAST_ZOOM, is_on_cut, mend_cut, parts, pixels
from mvt import Value
from sources import NaturalEarth, Record

# Natural Earth's scales, and the zooms that each is drawn for. 1:110 million is too coarse even for zoom 0.
SCALES = {"50m": range(3), "10m": range(3, LAST_ZOOM + 1)}
POLAR_LATITUDE = 85
# Degrees: half a tile of the last zoom.
BUNDLE = 180 / 2**LAST_ZOOM


@dataclass(frozen=True)
class Drawn:
    """A geometry in degrees, and the zooms whose tiles have it."""

    layer: str
    properties: dict[str, Value]
    shape: shapely.Geometry
    zooms: range


def since(first: int, zooms: range = range(LAST_ZOOM + 1)) -> range:
    """The zooms from one on. The last zoom has everything."""
    return range(max(min(first, LAST_ZOOM), zooms.start), zooms.stop)


def areas(
    layer: str, properties: dict[str, Value], shapes: Iterable[shapely.Geometry], zooms: range, least: float
) -> Iterator[Drawn]:
    """Each polygon, from the zoom where it covers `least` pixels. Those on 180° are one, so that they are joined."""
    on_cut = []
    for shape in shapes:
        for polygon in parts(shapely.make_valid(shape, method="structure"), 2):
            if is_on_cut(np.array(polygon.bounds[::2])).any():
                on_cut.append(polygon)
            else:
                first = int(np.ceil(np.log2(least / pixels(polygon, 0)) / 2))
                yield Drawn(layer, properties, polygon, since(first, zooms))
    if on_cut:
        yield Drawn(layer, properties, shapely.transform(shapely.MultiPolygon(on_cut), mend_cut), zooms)


def joined(shapes: Iterable[shapely.Geometry]) -> list[shapely.Geometry]:
    """Lines joined end to end, so that dashes and names run on. Neighbours are bundled, since a feature costs bytes."""
    bundles = defaultdict(list)
    for line in parts(shapely.line_merge(shapely.MultiLineString([line for s in shapes for line in parts(s, 1)])), 1):
        bundles[line.centroid.x // BUNDLE, line.centroid.y // BUNDLE].append(line)
    return [shapely.MultiLineString(lines) for lines in bundles.values()]


def surfaces(earth: NaturalEarth) -> Iterator[Drawn]:
    """Land, ice, towns, lakes and the polar caps."""

    def shapes(name: str) -> list[shapely.Geometry]:
        return [shape for record, shape in earth.read(name) if record["featurecla"] != "Null island"]

    for scale, zooms in SCALES.items():
        yield from areas("land", {}, shapes(f"{scale}_land"), zooms, 0.5)
        yield from areas("ice", {"class": "shelf"}, shapes(f"{scale}_antarctic_ice_shelves_polys"), zooms, 1)
        yield from areas("ice", {"class": "glacier"}, shapes(f"{scale}_glaciated_areas"), zooms, 8)
        yield from areas("lake", {}, shapes(f"{scale}_lakes"), zooms, 3)
    yield from areas("urban", {}, shapes("10m_urban_areas"), since(4), 14)
    yield Drawn("polar", {"class": "sea"}, shapely.box(-180, POLAR_LATITUDE, 180, 90), since(0))
    yield Drawn("polar", {"class": "ice"}, shapely.box(-180, -90, 180, -POLAR_LATITUDE), since(0))


def rivers(earth: NaturalEarth) -> Iterator[Drawn]:
    """Rivers, which run on through their lakes."""
    courses = defaultdict(list)
    for record, shape in earth.read("10m_rivers_lake_centerlines"):
        courses[max(record["scalerank"], 1), record["name_en"] or record["name"]].append(shape)
    for (rank, name), shapes in sorted(courses.items()):
        first = 2 if rank <= 3 else 3 if rank <= 6 else 4 if rank <= 8 else 5
        for line in joined(shapes):
            yield Drawn("river", {"rank": rank} | ({"name": name} if name else {}), line, since(first))


def roads(earth: NaturalEarth) -> Iterator[Drawn]:
    """Main roads without ferries and tracks, the motorways on top."""
    networks = defaultdict(list)
    for record, shape in earth.read("10m_roads"):
        is_main = record["expressway"] or record["min_zoom"] < 7.5
        if not record["type"].startswith(("Ferry", "Track")) and record["featurecla"] == "Road" and is_main:
            first = 4 if record["min_zoom"] <= 4 else 5 if record["min_zoom"] <= 6 else 6
            networks[bool(record["expressway"]), first].append(shape)
    for (is_motorway, first), shapes in sorted(networks.items()):
        for line in joined(shapes):
            yield Drawn("road", {"class": "motorway" if is_motorway else "primary"}, line, since(first))


def provinces(earth: NaturalEarth) -> Iterator[Drawn]:
    """The edges that two provinces of one country share."""
    countries: dict[str, list[tuple[Record, shapely.Geometry]]] = defaultdict(list)
    for record, shape in earth.read("10m_admin_1_states_provinces_lakes"):
        countries[record["adm0_a3"]].append((record, shape))
    for members in countries.values():
        edges: Counter[tuple[tuple[float, ...], ...]] = Counter()
        for ring in shapely.get_rings(shapely.get_parts([shape for _, shape in members])):
            nodes = map(tuple, shapely.get_coordinates(ring).round(6).tolist())
            edges.update(tuple(sorted(edge)) for edge in pairwise(nodes) if edge[0] != edge[1])
        shared = shapely.MultiLineString([edge for edge, count in edges.items() if count > 1])
        # A country's provinces appear together, once they are some 55 pixels across.
        typical = np.mean([pixels(shape, 0) * np.cos(np.radians(record["latitude"])) ** 2 for record, shape in members])
        first = max(2, round(np.log2(55**2 / typical) / 2))
        for line in joined([shared]):
            yield Drawn("boundary", {"admin_level": 4, "disputed": False}, line, since(first))


def borders(earth: NaturalEarth) -> Iterator[Drawn]:
    """The land borders of countries, as they are on the ground."""
    for scale, zooms in SCALES.items():
        kinds = defaultdict(list)
        for record, shape in earth.read(f"{scale}_admin_0_boundary_lines_land"):
            if not record["featurecla"].startswith(("Overlay", "Lease")):
                kinds[not record["featurecla"].startswith("International")].append(shape)
        for is_disputed, shapes in kinds.items():
            for line in joined(shapes):
                yield Drawn("boundary", {"admin_level": 2, "disputed": is_disputed}, line, zooms)


def ground(earth: NaturalEarth) -> list[Drawn]:
    """Everything but the names."""
    return [drawn for make in (surfaces, rivers, roads, provinces, borders) for drawn in make(earth)]
