"""The popup: what it lists, in what order, with what digits, and where."""

import re

import pytest
from conftest import Pages
from driver import Place, Viewer
from playwright.sync_api import expect

from harness import Server


def test_it_lists_every_layer_with_its_own_chart_and_units(pages: Pages, several: Server) -> None:
    query = "layers=single,monthly,daily,plots&monthly.units=hPa&daily.time=2020-01-31"
    viewer = Viewer.open(pages.new(1200, 900), f"{several.url}/?{query}#7/64/-22")
    x, y = viewer.pixel_of(Place(63.8, -22))
    viewer.page.mouse.click(x, y - 3)
    expect(viewer.page.locator("#popup h2")).to_have_text(["plots", "daily", "monthly", "single"])
    expect(viewer.finding("plots").locator("summary")).to_have_text(["Field", "Path nearby"])
    expect(viewer.finding("plots")).to_contain_text("9007199254740993")
    expect(viewer.page.locator("#popup .value")).to_have_text(["280 K", "1020.1 hPa", "7.32 m"])
    expect(viewer.finding("daily").get_by_role("img")).to_have_accessible_name("From 270 to 289.7 K")
    expect(viewer.finding("monthly").get_by_role("img")).to_have_accessible_name("From 1,000 to 1,020 hPa")
    expect(viewer.finding("single").get_by_role("img")).to_have_count(0)
    viewer.card("daily").get_by_role("slider").press("Home")
    expect(viewer.finding("daily").locator(".value")).to_have_text("270 K")


def test_a_click_in_a_building_describes_the_building(pages: Pages, streets: Server) -> None:
    viewer = Viewer.open(pages.new(), f"{streets.url}/#17/60.1715/24.944")
    found = viewer.page.evaluate("""async () => {
      for (let x = 200; x < 700; x += 23) for (let y = 200; y < 420; y += 23) {
        const [{ place }] = await mps.read([{ x, y }]);
        const features = await mps.server.features("helsinki", place, mps.zoom);
        const holder = features.find(({ holds }) => holds);
        if (holder?.source_layer === "building" && !features[0].holds) return [x, y];
      }
    }""")
    viewer.page.mouse.click(*found)
    expect(viewer.page.locator("#popup summary").first).to_have_text(re.compile("^building"))
    expect(viewer.page.locator("#popup")).not_to_contain_text(re.compile(r"\.\d{9}"))


@pytest.mark.parametrize(("width", "height"), [(360, 640), (700, 340), (1100, 700)])
def test_it_stays_inside_the_window(pages: Pages, several: Server, width: int, height: int) -> None:
    viewer = Viewer.open(pages.new(width, height), f"{several.url}/?layers=monthly,daily,plots#9/64/-22")
    for x, y in [(4, 66), (width - 4, 66), (4, height - 80), (width - 4, height - 80), (width / 2, 63)]:
        viewer.page.mouse.click(x, y)
        expect(viewer.finding("monthly").get_by_role("img")).to_be_attached()
        expect(viewer.page.locator("#popup")).to_be_in_viewport(ratio=1)
        viewer.button("Close").click()
