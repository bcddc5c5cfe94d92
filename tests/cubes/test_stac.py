"""What a STAC item may say of its assets, and catalogs in pages."""

import json

import numpy as np
import pytest

from cubes import dimensions, get, point, served, warnings, write_tiff

PLACE = (59.95, 10.05)


def item(folder, name, values, day=1, **asset):
    write_tiff(folder / f"{name}.tif", np.array(values, "u2")[:, None, None] * np.ones((10, 10), "u2"))
    return {
        "type": "Feature",
        "id": name,
        "bbox": [10, 59.9, 10.1, 60],
        "geometry": None,
        "properties": {"datetime": f"2022-06-0{day}T10:00:00Z"},
        "assets": {"data": {"href": f"{name}.tif", "type": "image/tiff; application=geotiff"} | asset},
        "stac_version": "1.1.0",
    }


def save(folder, document, name="a.json"):
    (folder / name).write_text(json.dumps(document))


def test_every_page_is_read_and_a_loop_of_pages_ends(tmp_path):
    for page in range(3):
        links = [{"rel": "next", "href": f"{(page + 1) % 3}.json"}]
        features = [item(tmp_path, f"scene{page}", [page + 5], day=page + 1)]
        save(tmp_path, {"type": "FeatureCollection", "features": features, "links": links}, f"{page}.json")
    with served(tmp_path, source="0.json") as server:
        assert len(dimensions(server)["time"]) == 3 and point(server, "it", *PLACE) == 7


def test_a_page_that_cannot_be_fetched_by_a_link_is_named(tmp_path):
    links = [{"rel": "next", "href": "search", "method": "POST", "body": {"token": "x"}}]
    save(tmp_path, {"type": "FeatureCollection", "features": [item(tmp_path, "scene", [5])], "links": links})
    assert "POST" in warnings(tmp_path, source="a.json")


def test_the_version_may_come_last_and_a_path_may_be_escaped(tmp_path):
    save(tmp_path, {"notes": "x" * 300_000} | item(tmp_path, "süd tile", [5], href="s%C3%BCd%20tile.tif"))
    with served(tmp_path, source="a.json") as server:
        assert point(server, "it", *PLACE) == 5


@pytest.mark.parametrize("asset", [{"raster:bands": [{"nodata": 9}]}, {"bands": [{"nodata": 9}]}, {"nodata": 9}])
def test_nodata(tmp_path, asset):
    save(tmp_path, item(tmp_path, "scene", [9], **asset))
    with served(tmp_path, source="a.json") as server:
        assert np.isnan(point(server, "it", *PLACE))


@pytest.mark.parametrize(("key", "prefix"), [("raster:bands", ""), ("bands", "raster:")])
def test_each_band_has_its_own_scale(tmp_path, key, prefix):
    bands = [{f"{prefix}scale": 0.5}, {f"{prefix}scale": 3, f"{prefix}offset": -1}]
    save(tmp_path, item(tmp_path, "scene", [8, 8], **{key: bands}))
    with served(tmp_path, source="a.json", unscale=True) as server:
        assert get(server, "/layers/it/point?lat={}&lon={}".format(*PLACE))["values"] == [4, 23]
