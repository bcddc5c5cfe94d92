"""Writes world.pmtiles."""

# The pmtiles package has no types.
# mypy: allow-untyped-calls

import gzip
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mvt
from grid import LAST_ZOOM, Address, cut, generalise
from ground import Drawn
from pmtiles.tile import Compression, TileType, zxy_to_tileid
from pmtiles.writer import Writer

CREDIT = "Natural Earth, GeoNames (CC BY 4.0)"
LAYERS = ["land", "ice", "urban", "lake", "river", "boundary", "road", "polar", "place"]
# The pixels by which an outline may stray. Coasts are what the eye checks, and pale fills are not.
ERRORS = {"land": 0.45, "lake": 0.55, "ice": 1.1, "urban": 1.1, "river": 0.8, "boundary": 0.7, "road": 1.0}
TYPES = {str: "String", int: "Number", bool: "Boolean"}


def tiles(everything: list[Drawn], zoom: int) -> Iterator[tuple[int, bytes]]:
    """The tiles of one zoom, with their PMTiles ids."""
    found: dict[Address, dict[str, list[mvt.Feature]]] = defaultdict(lambda: defaultdict(list))
    ids: Counter[str] = Counter()
    for drawn in everything:
        ids[drawn.layer] += 1
        if zoom in drawn.zooms:
            for address, piece in cut(generalise(drawn.shape, zoom, ERRORS.get(drawn.layer, 0))):
                found[address][drawn.layer].append(mvt.Feature(ids[drawn.layer], drawn.properties, piece))
    for address, layers in found.items():
        tile = b"".join(mvt.layer(name, layers[name], address) for name in LAYERS if name in layers)
        yield zxy_to_tileid(zoom, *address), gzip.compress(tile, mtime=0)


def describe(layer: str, everything: list[Drawn]) -> dict[str, Any]:
    """A source-layer's entry in `vector_layers`."""
    members = [drawn for drawn in everything if drawn.layer == layer]
    fields = {key: TYPES[type(value)] for drawn in members for key, value in drawn.properties.items()}
    return {"id": layer, "fields": fields, "minzoom": min(d.zooms.start for d in members), "maxzoom": LAST_ZOOM}


def write_archive(everything: list[Drawn], path: Path) -> None:
    """Cuts every zoom and writes the archive."""
    header = {
        "tile_type": TileType.MVT,
        "tile_compression": Compression.GZIP,
        "min_lon_e7": -180 * 10**7,
        "min_lat_e7": -90 * 10**7,
        "max_lon_e7": 180 * 10**7,
        "max_lat_e7": 90 * 10**7,
        "center_zoom": 0,
        "center_lon_e7": 0,
        "center_lat_e7": 0,
    }
    layers = [describe(layer, everything) for layer in LAYERS]
    with path.open("wb") as file:
        writer = Writer(file)
        for zoom in range(LAST_ZOOM + 1):
            for number, tile in sorted(tiles(everything, zoom)):
                writer.write_tile(number, tile)
        writer.finalize(header, {"name": "world", "attribution": CREDIT, "vector_layers": layers})
