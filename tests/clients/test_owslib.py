"""OWSLib, through WMTS, both versions of WMS, and OGC API."""

import json

import morecantile
import numpy as np
import pytest
from checks import assert_shows_formula, run_recipe
from owslib.ogcapi import Collections
from owslib.util import ServiceException
from owslib.wms import WebMapService
from owslib.wmts import WebMapTileService
from pyproj import Transformer

from harness import Server, formula


def test_the_recipe_gets_a_tile_and_a_map_across_180(server: Server) -> None:
    got = run_recipe("OWSLib", server)
    assert_shows_formula(
        got["tile"], "EPSG:5041", morecantile.tms.get("UPSArcticWGS84Quad").xy_bounds(morecantile.Tile(17, 14, 5))
    )
    assert_shows_formula(got["fiji"], "EPSG:4326", (170, -25, 190, -10))


def test_the_restful_template_gives_an_mps_tile(server: Server) -> None:
    wmts = WebMapTileService(f"{server.url}/wmts/zone-n55-w120/WMTSCapabilities.xml")
    url = wmts.buildTileResource("earth", "default", "image/png", "zone-n55-w120", "6", 30, 33)
    side = 2 * np.pi * 6378137 / 2**6
    box = (side, side, 2 * side, 2 * side)
    assert_shows_formula(server.get(url.removeprefix(server.url)), wmts.tilematrixsets["zone-n55-w120"].crs, box)


@pytest.mark.parametrize(
    ("version", "crs", "box"),
    [
        ("1.3.0", "EPSG:4326", (-20, 30, 40, 70)),
        ("1.1.1", "EPSG:4326", (-20, 30, 40, 70)),
        ("1.1.1", "EPSG:3031", (-2e6, -1e6, 2.5e6, 2e6)),
        ("1.3.0", "EPSG:3031", (-2e6, -1e6, 2.5e6, 2e6)),
        ("1.3.0", "EPSG:3035", (3e6, 2e6, 6e6, 4e6)),
        ("1.1.1", "EPSG:3035", (3e6, 2e6, 6e6, 4e6)),
        ("1.3.0", "EPSG:27700", (0, 0, 7e5, 12e5)),
        ("1.3.0", "EPSG:2263", (9e5, 1e5, 19e5, 9e5)),
        ("1.3.0", "EPSG:3857", (18e6, -3e6, 22e6, 0)),
        ("1.1.1", "EPSG:3857", (-22e6, 6e6, -18e6, 9e6)),
        ("1.1.1", "EPSG:4326", (-200, 50, -160, 80)),
    ],
)
def test_a_map_is_where_proj_puts_it(server: Server, version: str, crs: str, box: tuple[float, ...]) -> None:
    wms = WebMapService(f"{server.url}/wms", version=version)
    assert_shows_formula(wms.getmap(["earth"], srs=crs, bbox=box, size=(600, 400), format="image/png").read(), crs, box)


@pytest.mark.parametrize("version", ["1.1.1", "1.3.0"])
def test_wms_describes_layers_and_gives_values_and_exceptions(server: Server, version: str) -> None:
    wms = WebMapService(f"{server.url}/wms", version=version)
    assert wms["earth"].title == '<b>Formula</b> & "more"'
    assert wms["Cap & bells"].boundingBoxWGS84 == (-180, 60, 180, 90)
    view = {"srs": "EPSG:4326", "bbox": (10, 40, 20, 45), "size": (100, 50), "format": "image/png"}
    reply = wms.getfeatureinfo(["earth"], query_layers=["earth"], info_format="application/json", xy=(30, 10), **view)
    [feature] = json.loads(reply.read())["features"]
    expected = formula(np.array(43.95), np.array(13.05))
    assert [feature["properties"][f"band_{band}"] for band in (1, 2, 3)] == pytest.approx(expected, abs=0.5)
    with pytest.raises(ServiceException, match="LayerNotDefined"):
        wms.getmap(["mars"], **view)


@pytest.mark.parametrize(("layer", "ground"), [("Cap & bells", (-180, 60, 180, 90)), ("fiji", (170, -25, 190, -10))])
@pytest.mark.parametrize("frame", ["region-n90", "zone-s15-e180", "world-e120"])
def test_a_box_holds_its_layer_closely(server: Server, layer: str, ground: tuple[float, ...], frame: str) -> None:
    wmts = WebMapTileService(f"{server.url}/wmts/{frame}/WMTSCapabilities.xml")
    [(left, bottom, right, top)] = [box.extent for box in wmts[layer].boundingBox]
    lon, lat = np.meshgrid(np.linspace(ground[0], ground[2], 721), np.linspace(ground[1], ground[3], 61))
    x, y = Transformer.from_crs("EPSG:4326", wmts.tilematrixsets[frame].crs, always_xy=True).transform(lon, lat)
    x, y = np.clip([x, y], -np.pi * 6378137, np.pi * 6378137)  # The box ends with the grid.
    margins = np.array([x.min() - left, y.min() - bottom, right - x.max(), top - y.max()])
    is_cut = layer == "Cap & bells" and frame != "region-n90"
    assert margins.min() > -0.001 * np.ptp(x)
    assert margins.max() < (0.3 if is_cut else 0.01) * np.ptp(x)


def test_ogc_api_lists_the_layers(server: Server) -> None:
    api = Collections(f"{server.url}/ogc")
    assert "http://www.opengis.net/spec/ogcapi-tiles-1/1.0/conf/core" in api.conformance()["conformsTo"]
    assert api.collection("fiji")["extent"]["spatial"]["bbox"] == [[170, -25, -170, -10]]
