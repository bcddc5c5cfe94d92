"""Stock MapLibre in frames of every kind, with true longitudes and latitudes."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest
from conftest import Pages
from driver import Place, difference, number, pixels
from playwright.sync_api import Page, expect
from pyproj import Geod, Transformer

from harness import ROOT, Server, formula, free_port, service

EXAMPLES = Path(os.environ["MPS_EXAMPLES"])
IDLE = "new Promise((done) => { map.once('idle', () => done()); map.triggerRepaint(); })"
LIBRARY = "./node_modules/maplibre-gl/dist/maplibre-gl.mjs"
OLDEST = "./tests/node_modules/oldest-maplibre/dist/maplibre-gl.mjs"


@pytest.fixture(scope="module")
def host() -> Iterator[str]:
    port = free_port()
    with service(port, sys.executable, "-m", "http.server", "--bind", "127.0.0.1", "-d", EXAMPLES, str(port)):
        yield f"http://127.0.0.1:{port}"


def open_example(pages: Pages, host: str, server: Server, changes: dict[str, str], **options: object) -> Page:
    """The example page, with some of its text changed, once MapLibre has drawn all that it will."""
    example = (ROOT / "docs/examples/maplibre.html").read_text().replace("http://127.0.0.1:8080", server.url)
    for old, new in (changes | {"window.map =": "window.maplibregl = maplibregl; window.map ="}).items():
        assert old in example
        example = example.replace(old, new)
    (EXAMPLES / "maplibre.html").write_text(example)
    page = pages.new(**options)
    page.goto(f"{host}/maplibre.html")
    page.wait_for_function("window.map.loaded?.()")
    page.evaluate(IDLE)
    return page


def pixel_of(page: Page, place: Place) -> tuple[float, float]:
    return tuple(page.evaluate("([lat, lon]) => Object.values(map.project([lon, lat]))", list(place)))


def test_the_example_has_its_town_under_its_marker(pages: Pages, host: str, server: Server) -> None:
    page = open_example(pages, host, server, {})
    town = page.evaluate("""map.queryRenderedFeatures()
      .find(({ properties }) => properties.name === "Longyearbyen").geometry.coordinates""")
    assert town == pytest.approx([15.63, 78.22], abs=0.04)
    page.mouse.move(450, 278)
    expect(page.locator("#place")).not_to_be_empty()
    assert [*map(number, page.locator("#place").inner_text().split(","))] == pytest.approx([78.22, 15.63], abs=0.02)


@pytest.mark.parametrize(
    ("frame", "place", "library"),
    [
        ("EPSG:3413", Place(64.18, -51.72), OLDEST),
        ("EPSG:3031", Place(-77.85, 179.9), LIBRARY),
        ("EPSG:2263", Place(40.7, -74), LIBRARY),
        ("zone-n55-w120", Place(52.13, -106.67), LIBRARY),
        ("belarus", Place(53.9, 27.6), LIBRARY),
        ("WorldCRS84Quad", Place(10, 100), LIBRARY),
    ],
)
def test_tiles_markers_geojson_and_controls_agree(
    pages: Pages, host: str, server: Server, frame: str, place: Place, library: str
) -> None:
    changes = {
        '"world", frame: "EPSG:3413"': f'"formula", frame: "{frame}"',
        "15.63, 78.22": f"{place.lon}, {place.lat}",
    }
    here = {"permissions": ["geolocation"], "geolocation": {"latitude": place.lat + 0.5, "longitude": place.lon}}
    page = open_example(pages, host, server, changes | {LIBRARY: library}, **here)
    aside = Place(place.lat - 0.7, place.lon - 2)
    page.evaluate(
        """([lat, lon]) => {
          const source = { type: "geojson", data: { type: "Point", coordinates: [lon, lat] } };
          map.addLayer({ id: "dot", type: "circle", source, paint: { "circle-radius": 3, "circle-color": "#000" } });
          new maplibregl.Popup({ anchor: "top" }).setLngLat([lon, lat]).setOffset(20).setText("Here").addTo(map);
        }""",
        list(aside),
    )
    page.evaluate(IDLE)
    picture, (x, y) = pixels(page.locator("#map").screenshot()), pixel_of(page, aside)
    assert picture[int(y), int(x)].max() < 5
    popup = page.locator(".maplibregl-popup").bounding_box()
    assert popup and math.dist((popup["x"] + popup["width"] / 2 - 8, popup["y"] - 28), (x, y)) < 1.5
    for other in [Place(place.lat + 1, place.lon + 1), Place(place.lat + 1.5, place.lon - 3)]:
        x, y = pixel_of(page, other)
        assert difference(picture[int(y), int(x)], formula(*map(np.array, other))) < 4

    bar = page.locator(".maplibregl-ctrl-scale")
    width = bar.evaluate("(bar) => parseFloat(bar.style.width)")
    ends = page.evaluate("(width) => [-1, 1].map((side) => map.unproject([442 + side * width / 2, 270]))", width)
    metres = Geod(ellps="WGS84").line_length([end["lng"] for end in ends], [end["lat"] for end in ends])
    assert metres == pytest.approx(1000 * number(bar.inner_text()), rel=0.01)

    west, south, east, north = place.lon - 8, place.lat - 2, place.lon, place.lat + 2
    page.evaluate("(box) => { map.fitBounds(box, { animate: false }); }", [west, south, east, north])
    edge = np.array([pixel_of(page, Place(lat, lon)) for lat in (south, north) for lon in np.linspace(west, east, 5)])
    assert (edge > -2).all() and (edge < (886, 542)).all() and max(np.ptp(edge, axis=0) / (884, 540)) > 0.97

    page.evaluate(
        "map.addControl(new maplibregl.GeolocateControl({ fitBoundsOptions: { animate: false, maxZoom: 9 } }))"
    )
    page.get_by_role("button", name="Find my location").click()
    page.wait_for_function("(lat) => Math.abs(map.getCenter().lat - lat) < 1e-4", arg=place.lat + 0.5)


@pytest.mark.parametrize(
    ("frame", "crs", "box", "metres"),
    [
        ("EPSG:3413", "EPSG:3413", (-180, 30, 180, 90), 0.005),
        ("EPSG:3035", "EPSG:3035", (-30, 30, 50, 80), 0.005),
        ("EPSG:32633", "EPSG:32633", (6, 0, 24, 84), 0.005),
        ("EPSG:2056", "EPSG:2056", (6.2, 46, 10.2, 47.6), 0.05),
        ("EPSG:8857", "EPSG:8857", (-179.99, -89, 179.99, 89), 0.05),
        ("atlas-mollweide", "+proj=moll +R=6371007.181", (-179.99, -88, 179.99, 88), 0.05),
    ],
)
def test_the_browsers_projection_is_projs(
    pages: Pages, server: Server, frame: str, crs: str, box: tuple[float, ...], metres: float
) -> None:
    places = np.random.default_rng(5).uniform(box[:2], box[2:], (500, 2))
    if box[3] == 90:
        places[:3, 1] = [89.9, 89.999, 89.99999]
    page = pages.new()
    page.goto(f"{server.url}/plain?zoom=0")
    forward, back = page.evaluate(
        """async ([frame, places]) => {
          let projection;
          const maplibre = { addProjection: (crs) => ({ projection } = crs), importScriptInWorkers: async () => {} };
          await (await import("./mps.js")).addMpsProjection(maplibre, { layer: "earth", frame });
          const points = places.map((place) => projection.forward(place));
          return [points, points.map((point) => projection.inverse(point))];
        }""",
        [frame, places.tolist()],
    )
    expected = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*places.T)
    assert np.hypot(*(np.array(forward).T - expected)).max() < metres
    assert Geod(ellps="WGS84").inv(*places.T, *np.array(back).T)[2].max() < 0.05


def test_a_world_map_has_its_outline(pages: Pages, host: str, server: Server) -> None:
    changes = {"EPSG:3413": "atlas-mollweide", "15.63, 78.22": "0, 0", "zoom: 5": "zoom: 0.8"}
    page = open_example(pages, host, server, changes)
    picture = pixels(page.locator("#map").screenshot())
    rows, columns = np.indices(picture.shape[:2])
    half = pixel_of(page, Place(0, 180))[0] - 442
    radius = np.hypot((columns - 442) / half, 2 * (rows - 270) / half)
    is_paper = (picture == 255).all(axis=2)
    assert is_paper[(radius > 1.05) & (rows < 490)].mean() > 0.995 and is_paper[radius < 0.98].mean() < 0.1


def test_the_earlier_functions_still_place_a_street_map(pages: Pages, host: str, bright: Server) -> None:
    changes = {
        "{ addMpsProjection }": "{ frameAt, toMapLibre }",
        'await addMpsProjection(maplibregl, { layer: "world", frame: "EPSG:3413" })': (
            f'{{ style: "{bright.url}/styles/helsinki/cell-n60-e024/style.json" }}'
        ),
        "[15.63, 78.22]": "((place) => toMapLibre(frameAt(place, 4), place))({ lat: 60.171, lon: 24.944 })",
        "zoom: 5": "zoom: 15",
    }
    page = open_example(pages, host, bright, changes)
    names = page.evaluate("""map.queryRenderedFeatures()
      .filter(({ layer }) => layer.type === "symbol").map(({ properties }) => properties["name:latin"])""")
    assert {"Kaivokatu", "Helsinki"} <= set(names)
    red, green, blue = np.moveaxis(pixels(page.locator("#map").screenshot()), 2, 0)
    assert ((red == 255) & (green == 238) & (blue == 170)).sum() > 2000
    # The data is 0.019° wide, which is 1,055 m or 442 px. Web Mercator would make it twice that.
    [streets] = np.nonzero(((red == 255) & (green == 238) & (blue == 170)).any(axis=0))
    assert np.ptp(streets) == pytest.approx(442, abs=25)
    pages.excuse("Expected value to be of type number", "could not be loaded")
