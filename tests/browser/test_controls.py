"""The panels and the tools around the map."""

import json
import math
import re

import pytest
from conftest import Open, Pages
from driver import Place, Viewer, difference, number, pixels
from playwright.sync_api import expect
from pyproj import Geod, Proj

from harness import Server

WGS84 = Geod(ellps="WGS84")


def metres(start: Place, end: Place) -> float:
    return float(WGS84.inv(start.lon, start.lat, end.lon, end.lat)[2])


def test_the_panel_describes_the_place_under_the_cursor(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula&layout=single#6/47/8")
    expect(viewer.page.locator("#level")).to_have_text("Level 3")
    expect(viewer.fact("Standard parallels")).to_have_text("41.43° N, 48.57° N")
    viewer.page.mouse.move(700, 150)
    expect(viewer.fact("Latitude")).to_have_text(re.compile(r"^50\.\d+° N"))
    lat, lon, x, y, error = (
        number(viewer.fact(term).inner_text()) for term in ["Latitude", "Longitude", "x", "y", "Scale error"]
    )
    conic = Proj(proj="eqdc", lat_0=45, lat_1=40 + 10 / 7, lat_2=50 - 10 / 7, datum="WGS84")
    assert (lat, lon) == pytest.approx(viewer.place_at((700, 150)), abs=1e-3)
    assert (x, y) == pytest.approx(conic(lon, lat), abs=100)
    assert error == pytest.approx(100 * (conic.get_factors(lon, lat).parallel_scale - 1), abs=0.01)


@pytest.mark.parametrize("frame", ["", "WebMercatorQuad", "WorldCRS84Quad"])
def test_the_scale_bar_is_true_on_the_ground(open_viewer: Open, frame: str) -> None:
    viewer = open_viewer(f"?layers=formula&frame={frame}#9/70/25")
    bar = viewer.page.locator("#scale")
    expect(bar).to_have_text("10 km" if frame else "20 km")
    box = bar.bounding_box()
    assert box
    ends = [viewer.place_at((450 + side * box["width"] / 2, 300)) for side in (-1, 1)]
    assert metres(*ends) == pytest.approx(1000 * number(bar.inner_text()), rel=0.002)


def test_places_are_read_as_people_write_them(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#10/0/0")
    for text in [
        "52.13, -106.67",
        "(52.13 −106.67)",
        "52,13; -106,67",
        "52.13n 106.67w",
        "106.67°W, 52.13°N",
        "52°07′48″N 106°40′12″W",
        "52° 7' 48\" -106° 40' 12''",
        "N 52 7.8 W 106 40.2",
        "52:07:48 253:19:48",
    ]:
        viewer.page.evaluate("mps.goTo({ lat: 0, lon: 0 })")
        viewer.go_to(text)
        assert viewer.centre == pytest.approx((52.13, -106.67), abs=1e-9), text
    for text, cure in [
        ("106.67, 52.13", "before the longitude"),
        ("52", "such as"),
        ("1, 400", "A longitude"),
        ("52 61 N 10 0 E", "such as"),
        ("52N 10S", "such as"),
        ("1, 2, 3", "such as"),
    ]:
        viewer.go_to(text)
        expect(viewer.page.get_by_role("alert")).to_contain_text(cure)
        assert viewer.centre == pytest.approx((52.13, -106.67), abs=1e-9), text


def test_the_address_moves_the_map_and_a_bad_one_is_put_right(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula#3/0/0")
    viewer.page.evaluate("location.hash = '24/-90/0'")
    expect(viewer.page.locator("#map")).to_have_attribute("data-frame", "cell-s90")
    viewer.settle().page.evaluate("location.hash = '5/91/x'")
    expect(viewer.page).to_have_url(re.compile("#24/-90/0$"))


@pytest.mark.firefox
def test_the_ruler_gives_the_geodesic_beside_the_maps(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula#5/72/180")
    viewer.button("Ruler").click()
    corners = [(200, 200), (500, 150), (480, 400)]
    places = [viewer.place_at(corner) for corner in corners]
    for count, corner in enumerate(corners, 1):
        viewer.page.mouse.click(*corner)
        expect(viewer.page.locator("#drawing circle")).to_have_count(count)
    cells = viewer.page.locator("#measure-rows td")
    expect(cells.nth(1)).to_contain_text("km²")
    length, area, on_map, _, on_mercator, _ = map(number, cells.all_inner_texts())
    lats, lons = zip(*places, strict=True)
    assert length == pytest.approx(WGS84.line_length(lons, lats) / 1e3, abs=0.06)
    assert area == pytest.approx(abs(WGS84.polygon_area_perimeter(lons, lats)[0]) / 1e6, abs=0.6)
    assert on_map == pytest.approx(sum(map(math.dist, corners, corners[1:])) * 156.543034 / 2**5, abs=0.06)
    assert on_mercator > 3 * length

    viewer.button("Undo").click()
    expect(cells.nth(1)).to_have_text("–")
    viewer.button("Clear").click()
    expect(viewer.page.locator("#drawing circle")).to_have_count(0)


def test_the_mosaic_is_the_servers_and_is_read_piece_by_piece(open_viewer: Open, server: Server) -> None:
    viewer = open_viewer("?layers=formula#5/62/10")
    viewer.button("Projection").click()
    viewer.page.get_by_label("Mosaic").check()
    viewer.settle().drag((300, 300), (340, 320))
    lat, lon = viewer.settle().centre
    view = f"lat={lat}&lon={lon}&zoom=5&width=900&height=600"
    shown = viewer.picture()
    mosaic, single = (pixels(server.get(f"/map/formula.png?{view}&layout={name}")) for name in ("mosaic", "single"))
    assert difference(shown, mosaic) < 4 < difference(shown, single)

    ground = json.loads(server.get(f"/mosaic/inverse?{view}&column=500&row=560"))
    place = Place(ground["lat"], ground["lon"])
    assert viewer.pixel_of(place) == pytest.approx((500, 560), abs=0.01)
    assert metres(viewer.place_at((500, 560)), place) < 0.01 * 156_543 / 2**5
    viewer.page.mouse.move(500, 560)
    expect(viewer.fact("Frame")).to_have_text("zone-n45-e000" if ground["lat"] < 50 else "zone-n55-e000")
    viewer.page.get_by_label("Single").check()
    assert difference(viewer.settle().picture(), single) < 4


@pytest.mark.parametrize("width", [830, 900, 1060])
def test_the_open_readout_leaves_the_scale_bar_clear_in_half_a_window(pages: Pages, server: Server, width: int) -> None:
    viewer = Viewer.open(pages.new(width, 560), f"{server.url}/?layers=formula&compare#3/60/-40")
    expect(viewer.page.locator("#facts")).to_be_visible()
    expect(viewer.page.locator("#scale")).to_contain_text("km")
    readout, bar = (viewer.page.locator(name).bounding_box() for name in ("#readout", "#scale"))
    assert readout and bar
    assert readout["x"] + readout["width"] <= bar["x"] or readout["y"] + readout["height"] <= bar["y"]


def test_web_mercator_keeps_in_step_both_ways(open_viewer: Open, server: Server) -> None:
    viewer = open_viewer("?layers=formula#4/50/10")
    viewer.button("Compare").click()
    expect(viewer.page.locator("#mercator")).to_have_attribute("data-frame", "WebMercatorQuad")
    viewer.go_to("60, 179")
    expect(viewer.page.locator("#other-caption")).to_contain_text("3.99 ×")
    view = "lat=60&lon=179&zoom=5&width=449&height=600&frame=WebMercatorQuad"
    still = pixels(server.get(f"/map/formula.png?{view}"))
    assert difference(viewer.settle().picture()[:, 451:690], still[:, :239]) < 4

    viewer.drag((800, 300), (700, 300))
    assert viewer.settle().centre == pytest.approx((60, 179 + 100 * 360 / 256 / 2**5 - 360), abs=1e-6)
    viewer.go_to("89, 0")
    expect(viewer.page.locator("#other-caption")).to_contain_text("ends at 85°")
    assert viewer.settle().centre == (89, 0)


@pytest.mark.parametrize(
    ("frame", "zoom"), [("atlas-mollweide", 3), ("belarus", 6), ("UTM35WGS84Quad", 5), ("WorldCRS84Quad", 4)]
)
def test_any_frame_can_be_pinned(open_viewer: Open, server: Server, frame: str, zoom: int) -> None:
    viewer = open_viewer(f"?layers=formula#{zoom}/54/28")
    viewer.button("Projection").click()
    viewer.page.get_by_label("Frame", exact=True).select_option(frame)
    expect(viewer.page).to_have_url(re.compile(f"frame={frame}#"))
    aim = viewer.settle().place_at((350, 350))
    viewer.drag((350, 350), (450, 300))
    expect(viewer.fact("Frame")).to_have_text(frame)
    viewer.page.wait_for_function("(lat) => Math.abs(mps.centre.lat - lat) < 1e-6", arg=aim.lat)
    still = server.get(f"/map/formula.png?lat={aim.lat}&lon={aim.lon}&zoom={zoom}&width=900&height=600&frame={frame}")
    assert difference(viewer.settle().picture()[250:, 100:700], pixels(still)[250:, 100:700]) < 8
    viewer.page.get_by_label("Frame", exact=True).select_option("")
    expect(viewer.page.locator("#level")).to_contain_text("Level")
    assert viewer.centre == pytest.approx(aim)


def test_the_cursor_may_leave_a_pinned_map(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula&frame=atlas-orthographic#2/0/0")
    viewer.page.mouse.click(800, 300)
    expect(viewer.fact("Latitude")).to_have_text("–")


def test_titles_stay_text_and_distortion_has_a_legend(open_viewer: Open) -> None:
    viewer = open_viewer("#3/0/0")
    viewer.button("Layers").click()
    expect(viewer.page.get_by_role("checkbox", name="<b>x</b>")).to_be_checked()
    expect(viewer.page.locator("#attribution")).to_contain_text("<i>A & B</i>")
    with viewer.page.expect_response("**/tiles/earth,formula,distortion/**"):
        viewer.page.get_by_role("checkbox", name="Scale error").check()
    expect(viewer.page.locator("#legends figure")).to_have_text(re.compile(r"^Scale error, %0\d+$"))
    viewer.page.reload()
    expect(viewer.page.locator("#legends figure")).to_be_visible()


def test_a_failure_is_explained(pages: Pages, server: Server) -> None:
    viewer = Viewer.open(pages.new(), f"{server.url}/?frame=nowhere#3/0/0")
    expect(viewer.page.get_by_role("alert")).to_contain_text("nowhere")
    assert viewer.frame == "region-n00-e000"
    viewer.page.route("**/tiles/**", lambda route: route.fulfill(status=502, json={"detail": "the source is down"}))
    viewer.button("Zoom in").click()
    expect(viewer.settle().page.get_by_role("alert")).to_have_text("the source is down")
    # The browser itself logs each failed request.
    pages.excuse("Failed to load resource")
