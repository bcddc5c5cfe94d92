"""Terrain and the fitted view in the viewer."""

import re
from pathlib import Path

import pytest
from conftest import Open, Pages
from driver import Place, Viewer, difference
from playwright.sync_api import expect
from pyproj import Geod

from harness import serve


def test_a_layer_of_data_is_offered_as_terrain(pages: Pages, folder: Path) -> None:
    with serve(*folder.glob("*.tif")) as server:
        viewer = Viewer.open(pages.new(), f"{server.url}/#7/78/15")
        before = viewer.picture()
        viewer.page.get_by_label("Show as").select_option("slope")
        expect(viewer.page.locator("#legends")).to_contain_text("Slope (°)")
        expect(viewer.page).to_have_url(re.compile("terrain=slope"))
        assert difference(before, viewer.settle().picture()) > 10


def test_the_fitted_view_is_true_in_its_corners_and_the_ruler_measures_on_it(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula,names&layout=fitted#5/72/20")
    assert viewer.frame and viewer.frame.startswith("fitted_72")
    for x, y in [(5, 590), (450, 300), (890, 100)]:
        start, end = viewer.place_at((x, y)), viewer.place_at((x + 2, y))
        metres = Geod(ellps="WGS84").inv(start.lon, start.lat, end.lon, end.lat)[2]
        assert metres == pytest.approx(2 * 4891.97, rel=0.015)
        assert viewer.pixel_of(start) == pytest.approx((x, y), abs=0.01)
    viewer.button("Ruler").click()
    for count, place in enumerate([Place(68, 0), Place(70, 40)], 1):
        viewer.page.mouse.click(*viewer.pixel_of(place))
        expect(viewer.page.locator("#drawing circle")).to_have_count(count)
    expect(viewer.page.locator("#measure-rows tr").nth(1)).to_contain_text(re.compile(r"[+−-]0\.\d+\s?%"))
