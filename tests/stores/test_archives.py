"""Exported archives, as GDAL and the pmtiles package read them."""

import io
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import succeeds
from PIL import Image
from pmtiles.reader import MemorySource, Reader, all_tiles
from pmtiles.tile import TileType
from pyproj import Transformer

from harness import Floats, formula, write_formula_world

HALF_SIDE = 20_037_508.342789244
EXPORT = "export -c mps.toml --layer wörld"


@pytest.fixture(autouse=True)
def formula_world(folder: None) -> None:
    write_formula_world(Path("w.png"), height=1024)


def expected(west: float, north: float, pixel: float, shape: tuple[int, ...]) -> Floats:
    """The formula in a picture of Web Mercator with this top left corner."""
    rows, columns = np.indices(shape[:2]) + 0.5
    lat, lon = Transformer.from_crs(3857, 4326).transform(west + columns * pixel, north - rows * pixel)
    return formula(lat, lon)


@pytest.mark.parametrize(("extension", "tolerance"), [("png", 1), ("jpg", 8)])
def test_gdal_finds_every_pixel_of_an_mbtiles_in_its_place(extension: str, tolerance: int) -> None:
    succeeds(f"{EXPORT} --zoom 1-3 --bbox -30,10,60,70 --format {extension} -o a.mbtiles")
    info = json.loads(subprocess.check_output(["gdalinfo", "-json", "a.mbtiles"]))
    assert (info["driverShortName"], info["metadata"][""]["name"]) == ("MBTiles", "wörld")
    assert len(info["bands"][0]["overviews"]) == 2
    assert info["wgs84Extent"]["coordinates"][0][0] == pytest.approx([-30, 70], abs=0.2)

    subprocess.run(["gdal_translate", "-q", "-of", "PNG", "a.mbtiles", "gdal.png"], check=True)
    pixels = np.asarray(Image.open("gdal.png").convert("RGB"))
    west, pixel, _, north, _, _ = info["geoTransform"]
    # GDAL starts at the bounds, and takes whole pixels from the tiles.
    west, north = round(west / pixel) * pixel, round(north / pixel) * pixel
    assert np.abs(pixels - expected(west, north, pixel, pixels.shape)).mean() < tolerance


def test_the_pmtiles_package_finds_every_tile_in_its_place() -> None:
    succeeds(f"{EXPORT} --zoom 2-3 --format png -o a.pmtiles")
    source = MemorySource(Path("a.pmtiles").read_bytes())
    header = Reader(source).header()
    assert (header["tile_type"], header["min_zoom"], header["max_zoom"]) == (TileType.PNG, 2, 3)
    assert header["clustered"]
    assert header["max_lat_e7"] == pytest.approx(85.0511288e7, abs=1)
    assert Reader(source).metadata()["name"] == "wörld"

    tiles = dict(all_tiles(source))
    assert set(tiles) == {(z, x, y) for z in (2, 3) for x in range(2**z) for y in range(2**z)}
    for x, y in [(0, 0), (5, 2), (1, 6)]:
        side, pixels = HALF_SIDE / 4, np.asarray(Image.open(io.BytesIO(tiles[3, x, y])))
        assert np.abs(pixels - expected(x * side - HALF_SIDE, HALF_SIDE - y * side, side / 256, (256, 256))).mean() < 1
