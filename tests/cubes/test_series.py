"""Dated GeoTIFFs and STAC, and times in the OGC's protocols, in stores and in exports."""

import io
import json

import numpy as np
import pytest
from owslib.wms import WebMapService
from owslib.wmts import WebMapTileService
from PIL import Image

from cubes import get, globe, picture, placed, point, problem, refusal, run, served, write_config, write_tiff
from harness import by_ranges


def test_dated_files_are_a_series_and_those_of_one_date_a_mosaic(tmp_path):
    for name, value, west in [("a_20190305", 1, 10), ("b_20190305", 2, 11), ("a_20180101", 7, 10)]:
        write_tiff(tmp_path / f"{name}.tif", np.full((1, 100, 100), value, "f4"), west=west)
    with served(tmp_path, source="*.tif", dates="_%Y%m%d") as server:
        expected = {"units": None, "times": ["2018-01-01T00:00:00Z", "2019-03-05T00:00:00Z"], "values": [None, 2]}
        assert get(server, "/layers/it/series?lat=59.5&lon=11.5") == expected
        assert [point(server, "it", 59.5, 10.5, query) for query in ("", "time=2018-02-01&expression=b1*2")] == [1, 14]
        detail = get(server, "/layers/it")
        assert detail["bounds"] == pytest.approx([10, 59, 12, 60])
        assert [detail["legend"]["stops"][end]["value"] for end in (0, -1)] == [1, 7]
    assert "has no date like" in refusal(tmp_path, source="*.tif", dates="%Y-%m")


def write_catalog(folder, items):
    """An item has red at 0.01° and near infrared at 0.02°, which is its value and three times that."""
    for nth, (time, west, value) in enumerate(items):
        (folder / str(nth)).mkdir()
        assets = {"thumbnail": {"href": "small.png", "type": "image/png"}}
        for key, side, gain in [("red", 600, 1), ("nir", 300, 3)]:
            write_tiff(
                folder / f"{nth}/{key}.tif",
                np.full((1, side, side), gain * value, "u2"),
                west=west,
                pixel=6 / side,
                driver="COG",
            )
            assets[key] = {
                "href": f"./{key}.tif",
                "type": "image/tiff; application=geotiff",
                "raster:bands": [{"scale": 0.5}],
            }
        item = {
            "type": "Feature",
            "stac_version": "1.1.0",
            "id": str(nth),
            "bbox": [west, 54, west + 6, 60],
            "geometry": None,
        }
        (folder / f"{nth}/item.json").write_text(
            json.dumps(item | {"properties": {"datetime": time}, "assets": assets})
        )
    catalog = {"type": "Catalog", "stac_version": "1.1.0", "id": "all"}
    links = [{"rel": "item", "href": f"{nth}/item.json"} for nth in range(len(items))] + [
        {"rel": "child", "href": "catalog.json"}
    ]
    (folder / "year.json").write_text(json.dumps(catalog | {"links": links}))
    (folder / "catalog.json").write_text(json.dumps(catalog | {"links": [{"rel": "child", "href": "./year.json"}]}))


def test_a_stac_catalog_is_a_series_or_a_mosaic_of_its_assets(tmp_path):
    write_catalog(
        tmp_path,
        [("2020-06-01T10:00:05.5Z", 10, 10), ("2020-06-01T10:00:19Z", 16, 20), ("2020-05-01T10:00:00Z", 10, 30)],
    )
    assert '["red", "nir"]' in refusal(tmp_path, source="catalog.json")
    with served(tmp_path, source="0/item.json", assets=["nir", "red", "red"], unscale=True) as server:
        assert get(server, "/layers/it/point?lat=57&lon=12")["values"] == [15, 5, 5]
        assert picture(server, "/map/it.png?lat=57&lon=13&zoom=4&width=9&height=9")[4, 4].tolist() == [255, 0, 0, 255]
    with served(tmp_path, source="catalog.json", assets="red", mosaic=True) as server:
        assert [point(server, "it", 57, lon) for lon in (12, 18)] == [10, 20]
    with (
        by_ranges(tmp_path) as (url, _),
        served(tmp_path, source=f"{url}/catalog.json", expression="nir - red") as server,
    ):
        assert get(server, "/layers/it/series?lat=57&lon=12")["values"] == [60, 20]
        assert point(server, "it", 57, 18) == 40
    item = json.loads((tmp_path / "0/item.json").read_text())
    item["assets"]["red"]["href"] = (tmp_path / "0/red.tif").as_uri()
    (tmp_path / "0/item.json").write_text(json.dumps(item))
    with by_ranges(tmp_path) as (url, _):
        assert "has no item with" in refusal(tmp_path, source=f"{url}/0/item.json", assets="red")


TIMES = [f"2019-03-0{day}T00:00:00Z" for day in (1, 2, 3)]


@pytest.mark.parametrize("version", ["1.1.1", "1.3.0"])
def test_wms_has_time_and_elevation_and_a_legend(tmp_path, version):
    globe().to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        wms = WebMapService(f"{server.url}/wms", version)
        layer = wms["it"]
        assert (layer.timepositions, layer.defaulttimeposition, layer.elevations) == (TIMES, TIMES[2], ["850", "500"])
        view = {
            "layers": ["it"],
            "srs": "EPSG:4326",
            "bbox": (-1, -1, 1, 1),
            "size": (9, 9),
            "time": TIMES[0],
            "elevation": "500",
        }
        assert placed(wms.getmap(**view, format="image/tiff").read())[0][4, 4] == pytest.approx(20.5, abs=0.01)
        query = f"SERVICE=WMS&VERSION={version}&LAYERS=it&QUERY_LAYERS=it"
        query += "&CRS=EPSG:4326&BBOX=-1,-1,1,1&WIDTH=9&HEIGHT=9&I=4&J=4"
        assert b"band_1 = 120.5" in server.get(f"/wms?{query}&REQUEST=GetFeatureInfo&TIME={TIMES[1]}&ELEVATION=500")
        assert "InvalidDimensionValue" in problem(server, f"/wms?{query}&REQUEST=GetMap&FORMAT=image/png&TIME=2020")
        legend = picture(server, layer.styles["default"]["legend"].removeprefix(server.url))
        # Viridis one row inside each end of a bar of 96 rows, and the words beside it.
        assert np.abs(legend[[35, 129], 18, :3].astype(int) - [[248, 230, 33], [68, 3, 87]]).max() < 4
        assert all(legend[top : top + 8, 27:, 0].min() < 100 for top in range(33, 130, 15))
        assert legend[8:30, 8:38, 0].min() < 100


def test_wmts_and_tilejson_carry_the_slice(tmp_path):
    globe().to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        tile = server.get(f"/tiles/it/WebMercatorQuad/1/0/1.png?time={TIMES[0]}&sel=level=500")
        assert tile != server.get("/tiles/it/WebMercatorQuad/1/0/1.png")
        layer = WebMapTileService(f"{server.url}/wmts/WMTSCapabilities.xml")["it"]
        assert layer.dimensions["time"]["values"] == TIMES
        keys = {"Style": "default", "TileMatrixSet": "WebMercatorQuad", "TileMatrix": 1, "TileRow": 1, "TileCol": 0}
        url = layer.resourceURLs[0]["template"].format(**keys, time=TIMES[0], elevation=500)
        [other] = get(server, f"/tiles/it/WebMercatorQuad/tilejson.json?format=png&time={TIMES[0]}&sel=level=500")[
            "tiles"
        ]
        ogc = f"/ogc/collections/it/map/tiles/WebMercatorQuad/1/1/0?f=png&time={TIMES[0]}&sel=level=500"
        assert {server.get(it.removeprefix(server.url)) for it in (url, other.format(z=1, x=0, y=1), ogc)} == {tile}


def test_each_time_is_seeded_under_its_own_key_and_one_is_exported(tmp_path):
    globe().to_netcdf(tmp_path / "a.nc")
    config, store = write_config(tmp_path, source="a.nc"), f"file://{tmp_path}/store"
    tiles = ["--config", config, "--layer=it", "--zoom=0", "--frame=WebMercatorQuad"]
    assert run("seed", *tiles, "--format=png", "--store", store, "--time=all").returncode == 0
    stored = {path.read_bytes() for path in (tmp_path / "store").rglob("*.png")}
    assert "skipped 1" in run("seed", *tiles, "--format=png", "--store", store, "--time=2019-03-02T03:00").stdout
    assert run("export", *tiles, "--format=png", f"--time={TIMES[0]}", "-o", tmp_path / "out").returncode == 0
    with served(tmp_path, source="a.nc") as server:
        drawn = [server.get(f"/tiles/it/WebMercatorQuad/0/0/0.png?time={time}") for time in TIMES]
    assert len(stored) == 3 and stored == set(drawn) and Image.open(io.BytesIO(drawn[0])).size == (256, 256)
    assert next((tmp_path / "out").rglob("0.png")).read_bytes() == drawn[0]
