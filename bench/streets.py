"""Vector tiles of central Helsinki beside PostGIS, and search."""

import gzip
import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import quote

import mapbox_vector_tile
import psycopg
import shapely
from measuring import HALF_SIDE, Row, Tile, against, in_turn, locate, ms, processor_time, tile_time

from harness import serve
from postgis import postgis

Database: TypeAlias = psycopg.Connection[Any]

ARCHIVE = Path(os.environ["MPS_STREETS"]).resolve() / "helsinki.mbtiles"
ZOOM, EXTENT, BUFFER = 14, 4096, 128
FRAME_SRID = 990_000
# As Martin asks for a table: the box finds the rows through the index, and each is transformed, cut and encoded.
LAYER = """(SELECT ST_AsMVT(tile, '{0}', 4096, 'geom') FROM (
    SELECT ST_AsMVTGeom(ST_Transform(geom, {1}), {2}, 4096, 128) AS geom, properties FROM "{0}"
    WHERE geom && ST_Transform(ST_Expand({2}, {3}), 3857)) AS tile)"""


@contextmanager
def connected() -> Iterator[Database]:
    with postgis() as cluster, cluster.running() as connection:
        yield connection


def features(archive: Path) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """The source-layer, the Web Mercator shape and the properties of the last zoom's features, cut to their tiles."""
    side = 2 * HALF_SIDE / 2**ZOOM
    query = "SELECT tile_column, tile_row, tile_data FROM tiles WHERE zoom_level = ?"
    for column, row, data in sqlite3.connect(f"file:{archive}?immutable=1", uri=True).execute(query, [ZOOM]):
        matrix = [side / EXTENT, 0, 0, side / EXTENT, column * side - HALF_SIDE, row * side - HALF_SIDE]
        for name, layer in mapbox_vector_tile.decode(gzip.decompress(data)).items():
            for feature in layer["features"]:
                own = shapely.clip_by_rect(shapely.geometry.shape(feature["geometry"]), 0, 0, EXTENT, EXTENT)
                if not own.is_empty:
                    yield name, shapely.affinity.affine_transform(own, matrix), feature["properties"]


def load(database: Database, archive: Path) -> list[str]:
    """Puts the features into an indexed table for each source-layer."""
    tables = dict[str, None]()
    for name, shape, properties in features(archive):
        if name not in tables:
            tables[name] = None
            database.execute(f'CREATE TABLE "{name}" (geom geometry(Geometry, 3857), properties jsonb)')
        values = [shape.wkb, json.dumps(properties)]
        database.execute(f'INSERT INTO "{name}" VALUES (ST_GeomFromWKB(%s, 3857), %s)', values)
    for name in tables:
        database.execute(f'CREATE INDEX ON "{name}" USING gist (geom)')
    database.execute("ANALYZE")
    return list(tables)


def postgis_time(database: Database, tables: list[str], tiles: list[Tile]) -> float:
    start = processor_time(database.info.backend_pid)
    for tile in tiles:
        west, south, east, north = tile.bounds()
        box = f"ST_MakeEnvelope({west}, {south}, {east}, {north}, {FRAME_SRID})"
        layers = (LAYER.format(name, FRAME_SRID, box, (east - west) * BUFFER / EXTENT) for name in tables)
        found = database.execute("SELECT " + " || ".join(layers), prepare=True).fetchone()
        if not found or len(found[0]) < 1000:
            raise RuntimeError(f"PostGIS has nothing in {tile}")
    return (processor_time(database.info.backend_pid) - start) / len(tiles)


def streets(_: Path) -> Iterator[Row]:
    with serve(ARCHIVE, "--cache-memory", "0") as server, connected() as connection:
        tables, tiles = load(connection, ARCHIVE), [locate(server, 60.172, 24.944, zoom) for zoom in (14, 15, 16)]
        insert = "INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (%s, %s)"
        connection.execute(insert, [FRAME_SRID, tiles[0].proj])
        ours = partial(tile_time, server, [tile.path("helsinki", ".mvt") for tile in tiles] * 20)
        mine, theirs = in_turn(ours, partial(postgis_time, connection, tables, tiles * 5))
        yield against("Uncached vector tile of central Helsinki", mine, "PostGIS", theirs, 7)

        searches = [f"/search?q={quote(text)}" for text in ("s", "san", "tromso", "new york", "paris, us", "моск")]
        first = tile_time(server, searches[:1])
        worst = max(in_turn(*(partial(tile_time, server, [path] * 20) for path in searches)))
        yield Row("Search", f"{ms(worst)} at worst; {ms(first)} for a server's first", "5 ms", worst < 0.005)
