"""The layout and the accessibility of every page, the examples of /docs, and /plain."""

import itertools
import os
import re
from pathlib import Path

import pytest
from conftest import Pages
from driver import Viewer
from files import write_several
from playwright.sync_api import Page, expect

from harness import Server, serve

AXE = Path(os.environ["MPS_EXAMPLES"]) / "tests/node_modules/axe-core/axe.min.js"
CROWDED = "?layers=earth,monthly,daily,plots,names,nowhere#8/88/-22/30"
CONTROLS = "#search, #tools, .panel, #zoom, #base, .caption, #notice, #readout, #cards, .scale, #attribution, #popup"

# Each control's box, as far as the boxes around it let it be seen.
BOXES = """(selector) => [...document.querySelectorAll(selector)]
  .filter((element) => element.checkVisibility({ visibilityProperty: true }))
  .map((element) => {
    let { left, top, right, bottom } = element.getBoundingClientRect();
    const corner = element.closest(".corner")?.getBoundingClientRect();
    if (corner) [top, bottom] = [Math.max(top, corner.top), Math.min(bottom, corner.bottom)];
    return { id: element.id, left, top, right, bottom };
  })
  .filter(({ left, top, right, bottom }) => right > left && bottom > top)"""


def overlaps(page: Page) -> list[tuple[str, str]]:
    boxes, size = page.evaluate(BOXES, CONTROLS), page.viewport_size
    assert size and len(boxes) >= 3
    outside = [
        (box["id"], "the edge")
        for box in boxes
        if min(box["left"], box["top"], size["width"] - box["right"], size["height"] - box["bottom"]) < -0.5
    ]
    return outside + [
        (a["id"], b["id"])
        for a, b in itertools.combinations(boxes, 2)
        if min(a["right"], b["right"]) - max(a["left"], b["left"]) > 0.5
        and min(a["bottom"], b["bottom"]) - max(a["top"], b["top"]) > 0.5
    ]


@pytest.mark.parametrize("has_touch", [False, True])
def test_no_control_covers_another(pages: Pages, several: Server, has_touch: bool) -> None:
    viewer = Viewer.open(pages.new(has_touch=has_touch), f"{several.url}/{CROWDED}")
    page, faults = viewer.page, []
    # The sizes are many, and the tiles do not matter.
    page.evaluate("mps.layers = []")
    sizes = [(360, 340), (360, 640), (568, 340), (820, 340), (821, 340), (830, 1100), (900, 500), (1280, 720)]
    for step in [None, "readout", "popup", "Layers", "Ruler", "Compare", "Ruler", "readout"]:
        page.set_viewport_size({"width": 1280, "height": 720})
        if step == "readout":
            page.evaluate("readout.open = !readout.open; notice.hidden = !notice.hidden")
        elif step == "popup":
            page.mouse.click(600, 330)
        elif step:
            viewer.button(step).click()
        for width, height in sizes:
            page.set_viewport_size({"width": width, "height": height})
            page.evaluate("async () => { for (const _ of Array(3)) await new Promise(requestAnimationFrame); }")
            faults += [(step, width, height, pair) for pair in overlaps(page)]
    assert faults == []


def serious_faults(page: Page) -> list[tuple[str, list[str]]]:
    page.evaluate(AXE.read_text())
    faults = page.evaluate("axe.run()")["violations"]
    serious = (fault for fault in faults if fault["impact"] in ("serious", "critical"))
    return [(fault["id"], [node["html"] for node in fault["nodes"][:3]]) for fault in serious]


@pytest.mark.parametrize(("width", "height"), [(1200, 800), (380, 700)])
def test_axe_finds_no_serious_fault_in_the_viewer(pages: Pages, several: Server, width: int, height: int) -> None:
    viewer = Viewer.open(pages.new(width, height), f"{several.url}/?layers=earth,monthly,daily,plots#10/64/-22")
    viewer.page.mouse.click(width / 2 - 60, 200)
    expect(viewer.finding("plots")).to_contain_text("Field")
    assert serious_faults(viewer.page) == []
    viewer.page.keyboard.press("Escape")
    viewer.look("daily")
    for panel in ["Projection", "Ruler", "Use", "Compare", "Use"]:
        assert serious_faults(viewer.page) == []
        viewer.button(panel).click()


@pytest.mark.parametrize("path", ["docs", "plain?layers=daily,monthly"])
def test_axe_finds_no_serious_fault_in_the_other_pages(pages: Pages, several: Server, path: str) -> None:
    page = pages.new()
    page.goto(f"{several.url}/{path}")
    assert serious_faults(page) == []


@pytest.fixture(scope="module")
def with_wind(tmp_path_factory):
    config = write_several(tmp_path_factory.mktemp("docs"))
    with serve("--config", config, f"{os.environ['MPS_CUBES']}/eraint_uvz.nc") as server:
        yield server


def test_every_example_of_the_docs_works_and_a_binary_reply_is_a_download(pages: Pages, with_wind: Server) -> None:
    page, failed = pages.new(), []
    page.goto(f"{with_wind.url}/docs", wait_until="networkidle")
    for article in page.locator("article").all():
        article.locator("form").evaluate("(form) => form.requestSubmit()")
        if article.locator("output p").first.get_attribute("class") != "ok":
            failed.append(article.locator("output").inner_text()[:400])
    assert failed == [] and page.locator("article").count() > 50

    tile = page.locator("#tiles_by_address")
    tile.locator("[name=y]").fill("3.tif")
    tile.get_by_role("button").click()
    with page.expect_download() as download:
        tile.get_by_role("link", name=re.compile("^Download 3.tif")).click()
    assert download.value.path().read_bytes()[:2] in (b"II", b"MM")


def test_the_plain_page_has_the_legend_and_the_time(pages: Pages, several: Server) -> None:
    page = pages.new(java_script_enabled=False)
    page.goto(f"{several.url}/plain?layers=monthly,daily&daily.time=2020-01-31&daily.units=degC")
    daily = page.get_by_role("region", name="daily")
    expect(daily.locator("figure")).to_have_text(re.compile(r"^daily \(°C\).*15"))
    daily.get_by_role("link", name="Later").click()
    daily.get_by_role("link", name="Next").click()
    page.get_by_role("link", name="Zoom in").click()
    expect(daily.locator("b")).to_have_text(["time: 2020-02-01T00:00:00Z", "level: 500 hPa"])
    expect(page.get_by_role("region", name="monthly")).to_contain_text("level: 1000 hPa")
    expect(page.get_by_role("img")).to_have_attribute("src", re.compile("daily.time=2020-02-01"))
