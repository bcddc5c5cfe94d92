"""The box that finds places."""

import pytest
from conftest import Open, Pages
from driver import Viewer
from playwright.sync_api import expect

from harness import Server


def test_the_keyboard_chooses_among_places_as_they_are_typed(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#3/0/0")
    box, options = viewer.page.get_by_role("combobox", name="Go to a place"), viewer.page.get_by_role("option")
    box.press_sequentially("troms")
    expect(options.filter(has_text="Tromsø").first).to_contain_text("Norway")
    box.press("Escape")
    expect(box).to_have_attribute("aria-expanded", "false")

    box.fill("london")
    expect(options.first).to_contain_text("United Kingdom")
    for _ in range(options.all_inner_texts().index(options.filter(has_text="Canada").inner_text()) + 1):
        box.press("ArrowDown")
    chosen = viewer.page.get_by_role("option", selected=True)
    expect(chosen).to_contain_text("Canada")
    expect(box).to_have_attribute("aria-activedescendant", chosen.get_attribute("id") or "")
    box.press("Enter")
    expect(viewer.page.locator("#map")).to_be_focused()
    expect(options).to_have_count(0)
    assert viewer.centre == pytest.approx((42.98, -81.24), abs=0.1) and viewer.zoom > 7


def test_enter_takes_the_best_place_without_waiting_for_the_list(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=#3/0/0")
    viewer.go_to("firenze")
    expect(viewer.page.locator("#map")).to_have_attribute("data-frame", "cell-n43-e011")
    viewer.go_to("qqqzzz")
    expect(viewer.page.get_by_role("alert")).to_contain_text("No place is called “qqqzzz”")


def test_a_found_name_stays_text_and_is_tapped_on_a_phone(pages: Pages, server: Server) -> None:
    page = pages.new(375, 667, is_mobile=True, has_touch=True)
    found = {"name": "<img src=x>", "kind": "<b>town</b>", "country": "A &amp; B", "lat": 10, "lon": 20, "zoom": 9}
    page.route("**/search?*", lambda route: route.fulfill(json={"results": [found]}))
    viewer = Viewer.open(page, f"{server.url}/?layers=#3/0/0")
    page.get_by_label("Go to a place").fill("img")
    option = page.get_by_role("option")
    expect(option).to_have_text("<img src=x> <b>town</b> · A &amp; B")
    expect(option).to_be_in_viewport(ratio=1)
    option.tap()
    assert (viewer.settle().centre, viewer.zoom) == ((10, 20), 9)
