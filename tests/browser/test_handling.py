"""The address, the keys and the tools in awkward places: at a pole, in a pinned frame and beside Web Mercator."""

import math
import re
import time

import pytest
from conftest import Open, Pages
from driver import Place, Viewer, number
from playwright.sync_api import expect

from harness import Server


def test_an_address_keeps_the_turn_of_a_map_that_has_crossed_a_pole(open_viewer: Open, pages: Pages) -> None:
    viewer = open_viewer("?layers=#5/84/30")
    viewer.drag((430, 150), (470, 450))
    expect(viewer.settle().page).to_have_url(re.compile(r"#5(/[-\d.]+){3}$"))
    shared = Viewer.open(pages.new(), viewer.page.url)
    assert math.dist(shared.pixel_of(Place(80, 0)), viewer.pixel_of(Place(80, 0))) < 1


def test_the_address_follows_a_pinned_map_to_its_edge(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=&frame=atlas-orthographic#2/0/0")
    viewer.drag((700, 300), (300, 300))
    expect(viewer.settle().page).to_have_url(re.compile(r"#2/0/(7|8|9)\d"))


def test_back_returns_from_each_search(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#6/10/20")
    for text in ("30, 40", "50, 60"):
        viewer.go_to(text)
        expect(viewer.settle().page).to_have_url(re.compile(text.replace(", ", "/")))
    for lat in (30, 10):
        viewer.page.go_back()
        viewer.page.wait_for_function("(lat) => mps.centre.lat === lat", arg=lat)


def test_the_up_key_goes_on_across_the_pole_and_equals_zooms_in(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#5/87/30")
    for _ in range(3):
        viewer.page.locator("#map").press("ArrowUp")
        viewer.settle()
    # Three steps of 128 px are 1,878 km, or 16.8°.
    assert viewer.centre == pytest.approx((76.2, -150), abs=0.5)
    viewer.page.keyboard.press("=")
    assert viewer.settle().zoom == 6


def test_a_search_leaves_a_pinned_frame_that_does_not_show_the_place(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=&frame=atlas-orthographic&compare#2/0/0")
    viewer.go_to("sydney")
    expect(viewer.page.get_by_role("alert")).to_contain_text("atlas-orthographic")
    assert viewer.settle().centre == pytest.approx((-33.87, 151.21), abs=0.1)
    expect(viewer.page.locator("#other-caption")).to_contain_text("1.45 ×")


def test_a_small_drag_of_web_mercator_stays_at_the_pole(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=&compare#5/90/0")
    viewer.drag((700, 400), (700, 395))
    assert 89.9 < viewer.settle().centre.lat < 90


@pytest.mark.parametrize(("name", "lat"), [("North Pole", 90), ("South Pole", -90)])
@pytest.mark.parametrize("layers", ["earth,names", "world"])
def test_a_pole_is_found_and_named(open_viewer: Open, name: str, lat: int, layers: str) -> None:
    viewer = open_viewer(f"?layers={layers}#3/0/0")
    viewer.go_to(name.lower())
    viewer.page.wait_for_function("(lat) => mps.centre.lat === lat", arg=lat)
    for zoom in (3, 5, 12):
        viewer.page.evaluate("(zoom) => mps.goTo(mps.centre, zoom)", zoom)
        [label] = viewer.settle().labels[name]
        assert math.dist(label, viewer.middle) < 30


def test_the_ruler_takes_enter_and_quick_clicks_and_shows_on_both_maps(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=&compare#5/60/10")
    viewer.button("Ruler").click()
    viewer.page.keyboard.press("Enter")
    viewer.page.mouse.click(300, 200)
    viewer.page.mouse.click(150, 220)
    for drawing in ("#drawing", "#other-drawing"):
        expect(viewer.page.locator(f"{drawing} circle")).to_have_count(3)
    assert viewer.settle().zoom == 5

    viewer.page.get_by_label("Go to a place").fill("oslo")
    expect(viewer.page.get_by_role("option").first).to_be_visible()
    viewer.page.keyboard.press("Escape")
    expect(viewer.page.locator("#drawing circle")).to_have_count(3)


def test_the_list_of_frames_has_one_entry_for_the_frame_now(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#9/50.5/10.5")
    viewer.button("Projection").click()
    for _ in range(3):
        viewer.drag((550, 300), (250, 300))
    expect(viewer.settle().page.locator("#frame-choice option", has_text="Keep to")).to_have_text(
        [f"Keep to {viewer.frame}"]
    )


def test_the_readout_gives_the_views_own_scale_error(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#5/72/20")
    viewer.page.mouse.move(450, 90)
    expect(viewer.fact("Latitude")).to_have_text(re.compile(r"^81\."))
    assert 0 < number(viewer.fact("Scale error").inner_text()) < 1.5


def test_a_drag_glides_on(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#6/0/0")
    viewer.page.evaluate("addEventListener('pointerup', () => (globalThis.atRelease = mps.centre.lon), true)")
    # Each event brings its own time, so the drag's speed does not depend on the machine's.
    mouse, start = viewer.page.context.new_cdp_session(viewer.page), time.time()
    for step, kind in enumerate(["mousePressed", *["mouseMoved"] * 10, "mouseReleased"]):
        event = {"type": kind, "x": 700 - 30 * min(step, 10), "y": 300, "button": "left", "clickCount": 1}
        mouse.send("Input.dispatchMouseEvent", event | {"timestamp": start + 0.016 * step})
    assert viewer.settle().centre.lon > viewer.page.evaluate("atRelease") + 0.2


def test_the_world_stands_in_for_imagery_outside_a_regional_style(pages: Pages, bright: Server) -> None:
    viewer = Viewer.open(pages.new(), f"{bright.url}/?layers=earth,names#9/43.77/11.25")
    assert viewer.layers == ["world"] and "Florence" in viewer.labels
