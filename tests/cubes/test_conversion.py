"""What only GDAL reads, and files that have only control points."""

import json
import subprocess

import numpy as np
import pytest
from pyproj import Transformer
from rasterio.control import GroundControlPoint

from cubes import get, placed, point, refusal, run, served, write_config, write_tiff

RAMP = np.add.outer(100 * np.arange(60), np.arange(80))[None].astype("i2")


def gdal(*arguments, **options):
    return subprocess.run(list(map(str, arguments)), check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.mark.parametrize(
    ("name", "options"), [("-a; b.jp2", ["-co", "REVERSIBLE=YES", "-co", "QUALITY=100"]), ("a.img", []), ("a.vrt", [])]
)
def test_a_raster_is_converted_once(tmp_path, name, options):
    gdal("gdal_translate", *options, write_tiff(tmp_path / "plain.tif", RAMP), tmp_path / name)
    assert "gdal_translate -of COG" in refusal(tmp_path, env={"PATH": str(tmp_path)}, source=name)
    config = write_config(tmp_path, source=name)
    assert ["converting" in run("check", "--config", config).stderr for _ in range(2)] == [True, False]
    with served(tmp_path, source=name) as server:
        assert point(server, "it", 59.795, 10.305) == 2030
    if name == "a.vrt":
        write_tiff(tmp_path / "plain.tif", -RAMP)
        with served(tmp_path, source=name) as server:
            assert point(server, "it", 59.795, 10.305) == -2030


def test_heights_of_the_shuttle(tmp_path):
    (np.arange(1201)[:, None] + np.zeros(1201)).astype(">i2").tofile(tmp_path / "N46E007.hgt")
    with served(tmp_path, source="N46E007.hgt") as server:
        assert point(server, "it", 46.75, 7.5) == 300


def test_a_scan_on_nad27_lies_where_gdal_has_it(tmp_path):
    write_tiff(tmp_path / "scan.tif", RAMP, west=500_000, north=4_400_000, pixel=30, crs="EPSG:26711")
    lon, lat, _ = gdal("gdaltransform", "-t_srs", "OGC:CRS84", tmp_path / "scan.tif", input="30.5 20.5").split()
    assert "gdalwarp" in refusal(tmp_path, env={"PATH": str(tmp_path)}, source="scan.tif")
    with served(tmp_path, source="scan.tif") as server:
        row, column = divmod(point(server, "it", lat, lon), 100)
        # NAD27 is about three pixels from WGS 84 here.
        assert abs(row - 20) <= 1 and abs(column - 30) <= 1


def test_a_file_geodatabase_has_its_features_and_junk_is_still_refused(tmp_path):
    well = {"type": "Feature", "properties": {"name": "Lähde"}, "geometry": {"type": "Point", "coordinates": [25, 61]}}
    (tmp_path / "wells.json").write_text(json.dumps(well))
    gdal("ogr2ogr", "-f", "OpenFileGDB", "-t_srs", "EPSG:3067", tmp_path / "a.gdb", tmp_path / "wells.json")
    with served(tmp_path, source="a.gdb") as server:
        assert [it["properties"] for it in get(server, "/layers/it/features?lat=61&lon=25&zoom=18")["features"]] == [
            well["properties"]
        ]
    (tmp_path / "junk.bin").write_bytes(bytes(range(256)))
    assert "GDAL could not convert it either" in refusal(tmp_path, source="junk.bin")


@pytest.mark.parametrize(
    ("crs", "x", "y"), [("EPSG:32633", 5e5, 66e5), ("EPSG:32660", 83e4, 1e6), ("EPSG:3413", -2e4, 2e4)]
)
@pytest.mark.parametrize("in_degrees", [False, True])
def test_control_points_place_a_bent_scene(tmp_path, crs, x, y, in_degrees):
    def ground(column, row):
        return x + 500 * column + 100 * row + row**2, y - 500 * row + 100 * column

    to_degrees = Transformer.from_crs(crs, "OGC:CRS84", always_xy=True).transform
    nodes = [(column, row) for column in range(0, 81, 10) for row in range(0, 61, 10)]
    points = [
        GroundControlPoint(row, column, *(to_degrees(*ground(column, row)) if in_degrees else ground(column, row)))
        for column, row in nodes
    ]
    write_tiff(tmp_path / "a.tif", RAMP, transform=None, gcps=points, crs="EPSG:4326" if in_degrees else crs)
    with served(tmp_path, source="a.tif") as server:
        for column, row in np.random.default_rng(17).integers((80, 60), size=(100, 2)):
            lon, lat = to_degrees(*ground(column + 0.5, row + 0.5))
            assert point(server, "it", lat, lon) == RAMP[0, row, column]
        lon, lat = to_degrees(*ground(40, 30))
        values = placed(server.get(f"/map/it.tif?lat={lat}&lon={lon}&zoom=8&width=201&height=201"))[0]
        assert values[100, 100] == pytest.approx(2989.5, abs=3) and 2500 < np.isfinite(values).sum() < 4500
    assert not (tmp_path / "cache/converted").exists()
