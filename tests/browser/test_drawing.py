"""What the window shows while tiles are missing, without WebGL, and beside the server's own pictures."""

import numpy as np
import pytest
from conftest import Open, Pages
from driver import Viewer, difference, pixels
from PIL import Image, ImageFilter
from playwright.sync_api import expect
from test_moving import assert_shows_the_formula

from harness import Floats, Server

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


def softened(picture: Floats) -> Floats:
    return np.asarray(Image.fromarray(picture.astype(np.uint8)).filter(ImageFilter.BoxBlur(2)), dtype=np.float64)


@pytest.mark.parametrize(
    ("name", "layer", "zoom", "lat", "lon"),
    [
        ("server", "world", 6, 46, 9),
        ("streets", "helsinki", 15, 60.171, 24.944),
        ("streets", "helsinki", 17, 60.169, 24.945),
        ("bright", "helsinki", 16, 60.171, 24.943),
    ],
)
def test_a_style_is_drawn_as_the_server_draws_it(
    pages: Pages, request: pytest.FixtureRequest, name: str, layer: str, zoom: int, lat: float, lon: float
) -> None:
    server = request.getfixturevalue(name)
    shown = Viewer.open(pages.new(), f"{server.url}/?layers={layer}&layout=single#{zoom}/{lat}/{lon}").picture()
    still = pixels(server.get(f"/map/{layer}.png?lat={lat}&lon={lon}&zoom={zoom}&width=900&height=600"))
    Image.fromarray(np.hstack([shown, still]).astype(np.uint8)).save(f"/tmp/st-{name}{zoom}.png")
    # The two place some labels differently, which the limits leave room for.
    apart = np.abs(softened(shown) - softened(still)).max(axis=2)
    print(name, zoom, difference(shown, still), np.percentile(apart, [50, 75, 90]), (apart > 12).mean())
    assert np.percentile(apart, 75) <= 4 and (apart > 12).mean() < 0.12
    pages.excuse("Expected value to be of type number")
