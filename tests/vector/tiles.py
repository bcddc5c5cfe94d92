"""Vector tiles as other programs write and read them, and the ground under them by PROJ."""

import gzip
import json
import math
import sqlite3

import mapbox_vector_tile
import numpy as np
import pyproj
import shapely
from shapely.geometry import shape

SIDE = 40075016.68557849
EXTENT, BUFFER = 4096, 128
OPTIONS = {"y_coord_down": True}
MERCATOR = pyproj.Proj("EPSG:3857")


def decode(data):
    """Each source-layer's features, with their geometry as Shapely's."""
    layers = mapbox_vector_tile.decode(data, default_options=OPTIONS)
    assert all((layer["version"], layer["extent"]) == (2, EXTENT) for layer in layers.values())
    return {
        name: [{**it, "geometry": shape(it["geometry"])} for it in layer["features"]] for name, layer in layers.items()
    }


def units(z, x, y):
    """From metres to the units of a tile of the square grid."""
    scale = EXTENT * 2**z / SIDE
    return lambda points: (points * [1, -1] + SIDE / 2) * scale - [x * EXTENT, y * EXTENT]


def cut(features, zooms):
    """Tiles with a buffer, as a tiler makes them. A feature's geometry is in Web Mercator's metres."""
    tiles = {}
    for z in zooms:
        for feature in features:
            whole = shapely.transform(feature["geometry"], lambda points, z=z: np.rint(units(z, 0, 0)(points)))
            left, top, right, bottom = (math.floor(edge / EXTENT) for edge in whole.buffer(64).bounds)
            for x in range(left, right + 1):
                for y in range(max(top, 0), min(bottom + 1, 2**z)):
                    moved = shapely.transform(whole, lambda points, x=x, y=y: points - [x * EXTENT, y * EXTENT])
                    piece = shapely.clip_by_rect(moved, -64, -64, EXTENT + 64, EXTENT + 64)
                    if not piece.is_empty:
                        tiles.setdefault((z, x % 2**z, y), []).append({**feature, "geometry": piece})
    encode = mapbox_vector_tile.encode
    return {at: encode([{"name": "things", "features": held}], default_options=OPTIONS) for at, held in tiles.items()}


def write_mbtiles(path, tiles, pack=gzip.compress):
    with sqlite3.connect(path) as database:
        database.execute("CREATE TABLE metadata (name TEXT, value TEXT)")
        database.execute("INSERT INTO metadata VALUES ('format', 'pbf')")
        database.execute("CREATE TABLE tiles (zoom_level INT, tile_column INT, tile_row INT, tile_data BLOB)")
        rows = [(z, x, 2**z - 1 - y, pack(data)) for (z, x, y), data in tiles.items()]
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows)
    return path


def read_mbtiles(path):
    rows = sqlite3.connect(f"file:{path}?immutable=1", uri=True).execute("SELECT * FROM tiles")
    return {(z, x, 2**z - 1 - y): gzip.decompress(data) for z, x, y, data in rows}


class Frame:
    """One frame of a running server."""

    def __init__(self, server, name):
        self.server, self.name = server, name
        self.proj = pyproj.Proj(json.loads(server.get(f"/frames/{name}"))["proj"])

    def address(self, lat, lon, z):
        column, row = units(z, 0, 0)(np.array(self.proj(lon, lat))) // EXTENT
        return z, int(column), int(row)

    def tile(self, layer, address):
        return decode(self.server.get(f"/tiles/{layer}/{self.name}/{'/'.join(map(str, address))}.mvt"))

    def project(self, geometry, address, is_mercator=True):
        """Geometry in the units of a tile. Only its vertices are projected."""

        def project(points):
            lon, lat = MERCATOR(*points.T, inverse=True) if is_mercator else points.T
            return units(*address)(np.column_stack(self.proj(lon, lat)))

        return shapely.transform(geometry, project)
