"""GeoPackages of tiles as GDAL writes them, and MBTiles that count rows from the top or end at several zooms."""

import io
import json
import sqlite3
import subprocess
from contextlib import closing

import mapbox_vector_tile
import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Transformer

from harness import serve

COLOURS = np.array([[(200, 10, 10), (10, 200, 10)], [(10, 10, 200), (90, 90, 0)]], "u1")


def colour_at(server, lat, lon, zoom):
    still = server.get(f"/map/it.png?lat={lat}&lon={lon}&zoom={zoom}&width=9&height=9")
    return Image.open(io.BytesIO(still)).convert("RGBA").getpixel((4, 4))


@pytest.mark.parametrize(
    ("crs", "corner", "pixel", "scheme"),
    [
        ("EPSG:4326", (-71.0, -33.0), 0.001, "CUSTOM"),
        ("EPSG:32719", (340_000, 6_300_000), 100, "CUSTOM"),
        ("EPSG:3413", (-30_000, 20_000), 100, "CUSTOM"),
        ("EPSG:4326", (-71.0, -33.0), 0.001, "GoogleMapsCompatible"),
        ("EPSG:4326", (-71.0, -33.0), 0.001, "InspireCRS84Quad"),
    ],
)
def test_a_geopackage_of_tiles(tmp_path, crs, corner, pixel, scheme):
    """It is 700 by 600 pixels, with one colour in each quarter."""
    transform = rasterio.Affine(pixel, 0, corner[0], 0, -pixel, corner[1])
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 700, 600, 3, crs, transform, "uint8") as file:
        file.write(np.moveaxis(COLOURS.repeat(300, 0).repeat(350, 1), -1, 0))
    options = ["-q", "-co", "TILE_FORMAT=PNG", "-co", f"TILING_SCHEME={scheme}"]
    subprocess.run(["gdal_translate", *options, tmp_path / "a.tif", tmp_path / "it.gpkg"], check=True)
    subprocess.run(["gdaladdo", "-q", tmp_path / "it.gpkg", "2", "4"], check=True)
    to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    with serve(tmp_path / "it.gpkg") as server:
        for zoom, margin in [(13, 3), (8, 40)]:
            for row, column in np.ndindex(2, 2):
                lon, lat = to_degrees.transform(
                    *transform * (350 + margin * (2 * column - 1), 300 + margin * (2 * row - 1))
                )
                assert colour_at(server, lat, lon, zoom) == pytest.approx((*COLOURS[row, column].tolist(), 255), abs=8)
        assert colour_at(server, *to_degrees.transform(*transform * (-40, 300))[::-1], 13)[3] == 0


def write_mbtiles(path, tiles, **metadata):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE metadata (name, value)")
        database.execute("CREATE TABLE tiles (zoom_level int, tile_column int, tile_row int, tile_data blob)")
        database.executemany("INSERT INTO metadata VALUES (?, ?)", metadata.items())
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", tiles)
    return path


@pytest.mark.parametrize(("scheme", "lat"), [("xyz", -50), ("tms", 50)])
def test_the_scheme_says_where_the_first_row_is(tmp_path, scheme, lat):
    Image.new("RGB", (256, 256), (1, 2, 3)).save(png := io.BytesIO(), "PNG")
    with serve(
        write_mbtiles(tmp_path / "it.mbtiles", [(2, 0, 2, png.getvalue())], format="png", scheme=scheme)
    ) as server:
        assert [colour_at(server, it, -120, 3) for it in (lat, -lat)] == [(1, 2, 3, 255), (0, 0, 0, 0)]


def test_a_leaf_stands_for_every_tile_below_it(tmp_path):
    """As in a pyramid of variable depth, the west ends at zoom 2 and the east goes on to zoom 6."""

    def tile(name):
        feature = {"geometry": "POLYGON ((0 0, 4096 0, 4096 4096, 0 4096, 0 0))", "properties": {"name": name}}
        return mapbox_vector_tile.encode({"name": "land", "features": [feature]})

    east = [(zoom, 3 << zoom >> 2, 1 << zoom >> 1, tile("east")) for zoom in range(2, 7)]
    layers = json.dumps({"vector_layers": [{"id": "land", "fields": {"name": "String"}}]})
    strategies = json.dumps([{}, {}, {"truncated_zooms": 1}])
    path = write_mbtiles(
        tmp_path / "it.mbtiles", [(2, 0, 1, tile("west")), *east], format="pbf", json=layers, strategies=strategies
    )
    with serve(path) as server:
        for zoom in (3, 6, 12):
            found = json.loads(server.get(f"/layers/it/features?lat=-30&lon=-130&zoom={zoom}"))["features"]
            assert [it["properties"]["name"] for it in found] == ["west"]
            # The sea under the fill changes its colour with the zoom.
            assert (
                colour_at(server, -30, -130, zoom)
                == colour_at(server, 2, 92, zoom)
                != colour_at(server, -30, -30, zoom)
            )
        # A tile that is missing beside its siblings is empty.
        assert colour_at(server, 2, 130, 6) != colour_at(server, 2, 92, 6)
