"""A page's own GeoJSON on the map."""

import math
from typing import Any

import numpy as np
import pytest
from conftest import Open
from driver import Place, Viewer
from pyproj import Geod

ADD = """async ([data, options]) => {
  const { GeoJsonLayer } = await import("./mps.js");
  globalThis.clicks = [];
  globalThis.read = () => {
    const { width, height } = layer.element;
    const pen = new OffscreenCanvas(width, height).getContext("2d");
    pen.drawImage(layer.element, 0, 0);
    return pen.getImageData(0, 0, width, height);
  };
  globalThis.layer?.remove();
  globalThis.layer = new GeoJsonLayer(mps, data, { ...options, onClick: (...all) => clicks.push(all) });
}"""
# The place under each pixel of a grid, with the opacity that the layer has there.
SAMPLE = """async () => {
  const { data, width, height } = read();
  const pixels = [];
  for (let y = 5; y < height; y += 11) for (let x = 5; x < width; x += 11) pixels.push({ x: x + 0.5, y: y + 0.5 });
  const around = await Promise.all([[0, 0], [2, 0], [-2, 0], [0, 2], [0, -2]].map(([right, down]) =>
    mps.read(pixels.map(({ x, y }) => ({ x: x + right, y: y + down })))));
  return pixels.flatMap(({ x, y }, nth) => around.every((all) => all[nth])
    ? [[data[4 * (Math.floor(y) * width + Math.floor(x)) + 3],
        ...around.flatMap((all) => [all[nth].place.lat, all[nth].place.lon])]] : []);
}"""


def add(viewer: Viewer, data: Any, **options: Any) -> None:
    viewer.page.evaluate(ADD, [data, options])
    viewer.settle()


def box(west: float, south: float, east: float, north: float) -> list[list[float]]:
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


POLYGONS = [
    [[[0, 70], [120, 70], [-120, 70], [0, 70]], box(10, 75, 60, 80)],
    [box(-180, -90, 180, -65)],
    [box(160, -30, -150, 10)],
    [box(-180, 30, 180, 40)],
    [box(-170, -50, 170, -45)],
    [box(-20, -10, 20, 10)[::-1]],
]


def is_inside(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    def within(west: float, south: float, east: float, north: float) -> np.ndarray:
        return (south < lat) & (lat < north) & ((lon - west) % 360 < east - west)

    rest = (
        within(160, -30, 210, 10) | within(-180, 30, 180, 40) | within(-170, -50, 170, -45) | within(-20, -10, 20, 10)
    )
    return (lat > 70) & ~within(10, 75, 60, 80) | (lat < -65) | rest


@pytest.mark.firefox
@pytest.mark.parametrize(
    ("query", "views"),
    [
        ("", ["1.4/0/0", "1.4/0/140", "2/50/-100", "2.4/-70/170", "2.6/90/0", "3.5/-90/0", "5/72/180", "18/70/33"]),
        ("&layout=single", ["1.4/0/170", "3/-60/100", "5/35/180"]),
        ("&layout=mosaic", ["5/72/30"]),
        ("&frame=WebMercatorQuad", ["2/0/180"]),
        ("&frame=EPSG:3031", ["2/-90/0"]),
        ("&frame=atlas-mollweide", ["2/0/0"]),
        ("&frame=atlas-orthographic", ["3/0/0"]),
    ],
)
def test_areas_are_right_at_the_poles_and_across_180(open_viewer: Open, query: str, views: list[str]) -> None:
    viewer = open_viewer(f"?layers=formula{query}#{views[0]}")
    add(viewer, {"type": "MultiPolygon", "coordinates": POLYGONS}, fill_opacity=1, stroke_width=0)
    for view in views:
        zoom, lat, lon = map(float, view.split("/"))
        viewer.page.evaluate("([lat, lon, zoom]) => mps.goTo({ lat, lon }, zoom)", [lat, lon, zoom])
        samples = np.array(viewer.settle().page.evaluate(SAMPLE))
        lats, lons = samples[:, 1::2], samples[:, 2::2]
        inside = is_inside(lats, lons)
        clear = inside.all(axis=1) | ~inside.any(axis=1)
        wrong = clear & (np.abs(samples[:, 0] - 255 * inside[:, 0]) > 60)
        assert inside.any() and not inside.all() and wrong.mean() < 0.002, (view, samples[wrong][:4, :3])


def alpha_near(viewer: Viewer, place: Place) -> int:
    x, y = viewer.pixel_of(place)
    return int(viewer.page.evaluate("([x, y]) => read().data[4 * (y * read().width + x) + 3]", [int(x), int(y)]))


@pytest.mark.parametrize("zoom", [4, 12])
def test_an_edge_is_a_geodesic_or_straight_in_degrees(open_viewer: Open, zoom: int) -> None:
    ends = [[139.8, 35.5], [-73.8, 40.6]]
    lon, lat = Geod(ellps="WGS84").npts(*ends[0], *ends[1], 6)[2]
    viewer = open_viewer(f"?layers=#{zoom}/{lat}/{lon}")
    add(viewer, {"type": "LineString", "coordinates": ends}, geodesic=True, stroke_width=3)
    assert alpha_near(viewer, Place(lat, lon)) == 255
    add(viewer, {"type": "LineString", "coordinates": ends}, stroke_width=3)
    assert alpha_near(viewer, Place(lat, lon)) == 0
    third = Place(35.5 + 5.1 / 3, 139.8 + 146.4 / 3 - 360)
    viewer.page.evaluate("(place) => mps.goTo(place)", third._asdict())
    assert alpha_near(viewer.settle(), third) == 255


def test_features_have_their_own_style_take_clicks_and_are_replaced(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#6/89/0")
    cap = {
        "type": "Feature",
        "id": 1,
        "properties": {"fill": "00f"},
        "geometry": {"type": "Polygon", "coordinates": [box(-180, 87, 180, 90)]},
    }
    pole = {
        "type": "Feature",
        "id": 2,
        "properties": {"marker-color": "#0f0"},
        "geometry": {"type": "Point", "coordinates": [0, 90]},
    }
    add(viewer, {"type": "FeatureCollection", "features": [cap, pole]}, fill_opacity=1)
    assert viewer.colour_at(Place(90, 0)) == [0, 255, 0]
    # No outline runs along 180°.
    assert viewer.colour_at(Place(88.5, 180)) == pytest.approx([0, 0, 255], abs=1)
    for place in [Place(90, 0), Place(86, 90), Place(88, -90)]:
        viewer.page.mouse.click(*viewer.pixel_of(place))
        viewer.page.keyboard.press("Escape")
        viewer.page.wait_for_timeout(400)
    clicks = viewer.page.evaluate("clicks")
    assert [feature["id"] for feature, _ in clicks] == [2, 1]
    assert math.isclose(clicks[1][1]["place"]["lat"], 88, abs_tol=0.05)

    with pytest.raises(Exception, match=r"Feature 1 is not valid.*longitude and then a latitude.*\[10,100\]"):
        viewer.page.evaluate("layer.data = { type: 'Point', coordinates: [10, 100] }")
    viewer.page.evaluate("(pole) => { layer.data = pole; }", pole)
    assert (alpha_near(viewer.settle(), Place(88, 0)), alpha_near(viewer, Place(90, 0))) == (0, 255)
    viewer.page.evaluate("layer.remove()")
    assert viewer.page.locator(".mps-geojson").count() == 0
