"""Gestures, and the change from frame to frame."""

import math
import re

import numpy as np
import pytest
from conftest import Open, Pages
from driver import Place, Viewer, difference, pixels
from playwright.sync_api import Route, expect

from harness import Server, formula

# For each change of frame, how the last picture's centre and north lie in the first picture of the new frame.
# The zoom buttons move neither, so whatever moves is that change's doing.
WATCH = """async () => {
  const { centre } = mps;
  const north = { lat: centre.lat + 1e-4, lon: centre.lon };
  let last = null;
  globalThis.changes = [];
  const look = async () => {
    const { frame, zoom, middle } = mps;
    const [from, to] = await mps.pixelsOf([centre, north]);
    const now = {
      frame,
      slip: Math.hypot(from.x - middle.x, from.y - middle.y),
      north: (Math.atan2(to.x - from.x, from.y - to.y) * 180) / Math.PI,
      scale: Math.hypot(to.x - from.x, to.y - from.y) / 2 ** zoom,
    };
    if (last && last.frame !== frame) changes.push([last, now]);
    last = now;
  };
  mps.on("move", look);
  await look();
}"""


def assert_shows_the_formula(viewer: Viewer) -> None:
    """Checks the window's colours against the places that the map says are there."""
    spots = [(x, y) for x in range(310, 600, 70) for y in range(210, 400, 45)]
    lat, lon = np.transpose([viewer.place_at((x + 0.5, y + 0.5)) for x, y in spots])
    picture = viewer.picture()
    assert difference(np.array([picture[y, x] for x, y in spots]), formula(lat, lon)) < 6


@pytest.mark.parametrize(
    ("zoom", "lat", "lon", "frame", "projection"),
    [
        (1, 20, 40, "world-e030", "Hammer"),
        (3, 58, -107, "region-n45-w120", "equal-area"),
        (6, -76, 170, "zone-s75-e180", "conic"),
        (5, -78, 166, "zone-s90", "tereographic"),
        (8.4, 86.5, 20, "cell-n86-e015", "tereographic"),
    ],
)
def test_each_level_of_the_single_layout_shows_what_the_still_map_does(
    open_viewer: Open, server: Server, zoom: float, lat: float, lon: float, frame: str, projection: str
) -> None:
    viewer = open_viewer(f"?layers=formula&layout=single#{zoom}/{lat}/{lon}")
    assert viewer.frame == frame
    expect(viewer.page.locator("#method")).to_contain_text(projection)
    still = pixels(server.get(f"/map/formula.png?lat={lat}&lon={lon}&zoom={zoom}&width=900&height=600"))
    # At zoom 1 the formula's stripes are 13 px apart, and tiles are laid to the nearest pixel.
    window = np.s_[240:360, 360:540] if zoom == 1 else np.s_[100:500, 200:700]
    assert difference(viewer.picture()[window], still[window]) < (20 if zoom == 1 else 6)


def test_centre_north_and_scale_hold_through_every_level_of_the_single_layout(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula&layout=single#1/58.3/-96.4")
    viewer.page.evaluate(WATCH)
    for _ in range(7):
        viewer.button("Zoom in").click()
        viewer.settle()
    changes = viewer.page.evaluate("changes")
    assert [after["frame"] for _, after in changes] == ["region-n45-w120", "zone-n55-w120", "cell-n58-w097"]
    for _, after in changes:
        assert after["slip"] < 0.01
    for before, after in changes[1:]:
        assert after["north"] == pytest.approx(before["north"], abs=0.05)
        assert after["scale"] == pytest.approx(before["scale"], rel=0.03)


@pytest.mark.firefox
def test_a_drag_changes_the_frame_with_the_ground_still_under_the_cursor(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula#9/52.13/-106.9")
    held = viewer.place_at((400, 250))
    viewer.drag((400, 250), (560, 330))
    assert viewer.settle().frame == "cell-n52-w108"
    assert math.dist(viewer.pixel_of(held), (560, 330)) < 1
    north = viewer.pixel_of(Place(viewer.centre.lat + 0.1, viewer.centre.lon))
    assert north[0] == pytest.approx(450, abs=0.1)
    # At 305.7 m to the pixel, that is 0.22° north and 0.72° west.
    expect(viewer.page).to_have_url(re.compile(r"#9/52\.35\d+/-107\.6\d+$"))


def test_a_frame_is_kept_a_little_past_its_core(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula#10/52.5/-106.999")
    viewer.drag((400, 300), (415, 300))
    assert viewer.settle().centre.lon < -107
    assert viewer.frame == "cell-n52-w107"
    viewer.drag((400, 300), (430, 300))
    assert viewer.settle().frame == "cell-n52-w108"


def test_the_old_picture_stays_until_the_new_tiles_are_in(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula#7/48.5/2.5")
    held: list[Route] = []
    viewer.page.route("**/cell-n48-e002/**", lambda route: held.append(route))
    viewer.button("Zoom in").click()
    viewer.page.wait_for_function("mps.zoom === 8")
    assert viewer.frame == "cell-n48-e002"
    assert_shows_the_formula(viewer)
    assert held
    expect(viewer.page.locator("#map")).to_have_attribute("aria-busy", "true")
    viewer.page.unroute_all()
    assert_shows_the_formula(viewer.settle())
    expect(viewer.page.locator("#map canvas")).to_have_count(1)


@pytest.mark.firefox
@pytest.mark.parametrize(("zoom", "lat", "frame"), [(4, 80, "region-n90"), (11, 89.93, "cell-n90")])
def test_a_drag_crosses_the_north_pole(open_viewer: Open, zoom: int, lat: float, frame: str) -> None:
    viewer = open_viewer(f"?layers=formula#{zoom}/{lat}/30")
    pole = viewer.pixel_of(Place(90, 0))
    viewer.drag(pole, (450, 600 - pole[1]))
    assert viewer.settle().frame == frame
    assert viewer.centre == pytest.approx((lat, -150), abs=0.02 * (90 - lat))
    assert_shows_the_formula(viewer)
    viewer.button("Turn north up").click()
    assert viewer.settle().pixel_of(Place(90, 0)) == pytest.approx(pole, abs=2)


@pytest.mark.firefox
def test_a_drag_crosses_the_antimeridian(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula#8/-16.5/179.5")
    viewer.drag((600, 300), (400, 300))
    assert viewer.settle().frame == "cell-s17-w180"
    # 200 px of 611.5 m, on a parallel with 106.76 km to the degree.
    assert viewer.centre == pytest.approx((-16.5, 179.5 + 1.1456 - 360), abs=0.01)
    assert_shows_the_formula(viewer)


def test_the_world_turns_and_cannot_be_dragged_away(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula#1/0/0")
    viewer.drag((500, 300), (415, 300), steps=20)
    assert viewer.settle().frame == "world-e060"
    viewer.drag((450, 150), (450, 550))
    assert viewer.settle().centre.lat > 60
    assert viewer.place_at(viewer.middle) == pytest.approx(viewer.centre)


@pytest.mark.firefox
def test_the_wheel_zooms_at_the_cursor_and_keys_pan_and_zoom(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula#7/60.5/10")
    aim = viewer.place_at((650, 200))
    viewer.page.mouse.move(650, 200)
    viewer.page.mouse.wheel(0, -300)
    viewer.page.wait_for_function("mps.zoom > 7.9")
    assert math.dist(viewer.settle().pixel_of(aim), (650, 200)) < 2

    before, zoom = viewer.centre, viewer.zoom
    viewer.page.locator("#map").press("ArrowUp")
    assert viewer.settle().pixel_of(before) == pytest.approx((450, 428), abs=1)
    viewer.page.keyboard.press("-")
    assert viewer.settle().zoom == pytest.approx(zoom - 1)


def test_a_phone_pinches_and_has_every_control_in_reach(pages: Pages, server: Server) -> None:
    page = pages.new(375, 667, is_mobile=True, has_touch=True, device_scale_factor=2)
    with page.expect_request(re.compile(r"@2x(\?|$)")):
        viewer = Viewer.open(page, f"{server.url}/#4/64/-19")
    touch = page.context.new_cdp_session(page)
    x, y = viewer.middle
    for step, spread in enumerate(range(30, 130, 10)):
        fingers = [{"x": x - spread, "y": y, "id": 0}, {"x": x + spread, "y": y, "id": 1}]
        touch.send("Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": fingers})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert viewer.settle().frame == "zone-n65-e000"

    assert page.evaluate("[innerWidth, document.documentElement.scrollWidth]") == [375, 375]
    for name in ["Layers", "Projection", "Ruler", "Use", "Compare"]:
        viewer.button(name).tap()
        for control in page.locator("button:visible").all():
            box = control.bounding_box()
            assert box and min(box["width"], box["height"]) >= 44 and 0 <= box["x"] <= 375 - box["width"]
    expect(page.locator("#mercator")).to_be_in_viewport(ratio=0.99)
