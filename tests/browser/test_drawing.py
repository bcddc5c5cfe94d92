"""What the window shows while tiles are missing, and without WebGL."""

import pytest
from conftest import Open, Pages
from driver import Viewer
from playwright.sync_api import expect
from test_moving import assert_shows_the_formula

from harness import Server

# The share of the tiles' canvas that is clear.
HOLES = """() => {
  const tiles = document.querySelector(".mps-tiles");
  const pen = new OffscreenCanvas(tiles.width, tiles.height).getContext("2d");
  pen.drawImage(tiles, 0, 0);
  const { data } = pen.getImageData(0, 0, tiles.width, tiles.height);
  let clear = 0;
  for (let at = 3; at < data.length; at += 4) clear += data[at] < 250;
  return (4 * clear) / data.length;
}"""


@pytest.mark.firefox
@pytest.mark.parametrize("view", ["5/-78/166", "5/72/20", "4.6/60/-150", "7/80/179.9", "3/0/30"])
def test_the_window_has_no_hole(open_viewer: Open, view: str) -> None:
    assert open_viewer(f"?layers=formula#{view}").page.evaluate(HOLES) == 0


def test_there_is_no_hole_even_after_a_jump_to_ground_whose_tiles_do_not_come(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula#6/50/10")
    viewer.page.wait_for_load_state("networkidle")
    viewer.page.route("**/tiles/**", lambda _: None)
    viewer.page.evaluate("mps.goTo({ lat: -40, lon: 170 }, 7)")
    expect(viewer.page.locator("#map")).to_have_attribute("data-frame", "zone-s35-e180")
    assert viewer.page.evaluate(HOLES) == 0


@pytest.mark.firefox
def test_the_map_outlasts_a_lost_context(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=formula#6/50/10")
    viewer.page.evaluate("""globalThis.loss = document.querySelector(".mps-tiles").getContext("webgl2")
      .getExtension("WEBGL_lose_context"); loss.loseContext()""")
    viewer.page.wait_for_function("mps.isFramed")
    viewer.drag((400, 300), (500, 350))
    assert_shows_the_formula(viewer.settle())
    viewer.page.evaluate("loss.restoreContext()")
    viewer.page.wait_for_function("!mps.isFramed")
    assert_shows_the_formula(viewer.settle())


@pytest.mark.firefox
def test_a_browser_without_webgl_shows_one_frame(pages: Pages, server: Server) -> None:
    page = pages.new()
    page.add_init_script("""const { getContext } = HTMLCanvasElement.prototype;
      HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
        return kind.startsWith("webgl") ? null : getContext.call(this, kind, ...rest);
      };""")
    viewer = Viewer.open(page, f"{server.url}/?layers=formula,names#5/-78/166")
    assert page.evaluate("mps.isFramed") and page.evaluate(HOLES) == 0 and "Ross Sea" in viewer.labels
    page.evaluate("mps.layers = ['formula']")
    assert_shows_the_formula(viewer.settle())
