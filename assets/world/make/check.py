"""Reads an archive with another decoder, and fails unless it has what the server relies on."""

# The pmtiles package has no types.
# mypy: allow-untyped-calls

import gzip
import sys
from collections import defaultdict
from pathlib import Path

import mapbox_vector_tile
import shapely
from grid import EXTENT, LAST_ZOOM, parts
from pmtiles.reader import MemorySource, all_tiles
from sources import Record

# In units.
LONGEST_COAST = 64


def check_feature(shape: shapely.Geometry, where: str) -> None:
    """A geometry lies in its tile, is valid, and is wound as the format asks."""
    assert not shape.is_empty and min(shape.bounds) >= 0 and max(shape.bounds) <= EXTENT, f"{where} leaves its tile"
    assert shape.is_valid, f"{where}: {shapely.is_valid_reason(shape)}"
    for polygon in parts(shape, 2):
        assert polygon.exterior.is_ccw and not any(hole.is_ccw for hole in polygon.interiors), f"{where} is inside out"


def check_seams(zoom: int, land: dict[tuple[int, int], list[shapely.Geometry]]) -> None:
    """Land meets land across each tile's east and south edges, and across 180°."""
    for x in range(2**zoom):
        for y in range(max(2**zoom // 2, 1)):
            sides = [(((x + 1) % 2**zoom, y), (EXTENT, 0), [(0, 0), (0, EXTENT)])]
            if y + 1 < 2**zoom // 2:
                sides.append(((x, y + 1), (0, EXTENT), [(0, 0), (EXTENT, 0)]))
            for neighbour, (east, south), ends in sides:
                moved = [shapely.affinity.translate(shape, -east, -south) for shape in land[x, y]]
                edge = shapely.LineString(ends)
                near, far = (shapely.union_all(shapely.intersection(edge, side)) for side in (moved, land[neighbour]))
                # A coast that runs along the edge has land on one side alone, so only a long stretch is a fault.
                lengths = [line.length for line in parts(shapely.symmetric_difference(near, far), 1)]
                assert max(lengths, default=0) <= LONGEST_COAST, f"{zoom}/{x}/{y} does not meet {neighbour}"


def main(path: Path) -> None:
    """Checks every feature of every tile."""
    seen: dict[tuple[str, int], Record] = {}
    land: dict[int, dict[tuple[int, int], list[shapely.Geometry]]] = defaultdict(lambda: defaultdict(list))
    for (zoom, x, y), tile in all_tiles(MemorySource(path.read_bytes())):
        layers = mapbox_vector_tile.decode(gzip.decompress(tile), default_options={"y_coord_down": True})
        for name, layer in layers.items():
            ids = [feature["id"] for feature in layer["features"]]
            assert len(ids) == len(set(ids)), f"{zoom}/{x}/{y} repeats an id in {name}"
            for feature in layer["features"]:
                where = f"{name} {feature['id']} in {zoom}/{x}/{y}"
                shape = shapely.geometry.shape(feature["geometry"])
                check_feature(shape, where)
                assert seen.setdefault((name, feature["id"]), feature["properties"]) == feature["properties"], where
                if name == "land":
                    land[zoom][x, y].append(shape)
    for zoom in range(LAST_ZOOM + 1):
        check_seams(zoom, land[zoom])
    print(f"{path.name}: {len(seen)} features are sound")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
