"""GDAL's tools, through WMTS and WMS."""

import subprocess
from pathlib import Path

import pytest
from checks import assert_shows_formula, recipe

from harness import Server


def run(folder: Path, *command: object) -> str:
    """A tool's output. It runs in a folder of its own, since GDAL leaves a cache of tiles there."""
    return subprocess.run(list(map(str, command)), cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def as_png(folder: Path, name: str) -> bytes:
    run(folder, "gdal_translate", "-q", name, "out.png")
    return (folder / "out.png").read_bytes()


def test_the_recipe_warps_from_a_conic_zone(server: Server, tmp_path: Path) -> None:
    run(tmp_path, "sh", "-c", recipe("GDAL", server))
    assert_shows_formula(as_png(tmp_path, "saskatchewan.tif"), "EPSG:4326", (-110, 50, -104, 54))


@pytest.mark.parametrize(
    ("frame", "layer", "crs", "box"),
    [
        ("cell-n52-w107", "earth", "EPSG:4326", (-107, 52, -106, 53)),
        ("region-s90", "earth", "EPSG:3031", (-1e6, -1e6, 1e6, 1e6)),
        ("region-n90", "Cap & bells", "EPSG:3413", (-1e6, -1e6, 1e6, 1e6)),
        ("zone-s15-e180", "earth", "EPSG:3832", (3e6, -2e6, 3.6e6, -1.4e6)),
        ("WorldCRS84Quad", "earth", "EPSG:4326", (0, 40, 10, 50)),
        ("EuropeanETRS89_LAEAQuad", "earth", "EPSG:4326", (0, 40, 10, 50)),
        ("UPSArcticWGS84Quad", "Cap & bells", "EPSG:3413", (-1e6, -1e6, 1e6, 1e6)),
        ("swiss", "earth", "EPSG:4326", (6, 45, 10, 48)),
    ],
)
def test_gdalwarp_places_a_frame(
    server: Server, tmp_path: Path, frame: str, layer: str, crs: str, box: tuple[float, ...]
) -> None:
    source = f"WMTS:{server.url}/wmts/{frame}/WMTSCapabilities.xml,layer={layer}"
    run(tmp_path, "gdalwarp", "-q", "-t_srs", crs, "-te", *box, "-ts", 400, 400, "-r", "bilinear", source, "out.tif")
    assert_shows_formula(as_png(tmp_path, "out.tif"), crs, box)


def test_gdalwarp_reads_wms(server: Server, tmp_path: Path) -> None:
    source = f"WMS:{server.url}/wms?VERSION=1.3.0&LAYERS=earth&CRS=EPSG:4326&BBOX=-90,-180,90,180&FORMAT=image/png"
    run(tmp_path, "gdalwarp", "-q", "-te", 0, 40, 10, 50, "-ts", 400, 400, "-r", "bilinear", source, "out.tif")
    assert_shows_formula(as_png(tmp_path, "out.tif"), "EPSG:4326", (0, 40, 10, 50))
