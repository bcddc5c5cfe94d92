"""What the window shows while tiles are missing, without WebGL, and beside the server's own pictures."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest
from conftest import STREETS, Open, Pages
from driver import Viewer, pixels
from PIL import Image, ImageFilter
from playwright.sync_api import expect
from test_moving import assert_shows_the_formula

from harness import Floats, Server, serve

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


@pytest.fixture(scope="module")
def unlabelled(folder: Path) -> Iterator[Server]:
    """The stock style and the built-in one without their symbols, which the two place by different rules."""
    with serve(STREETS / "helsinki.pmtiles") as server:
        styles = {"helsinki": server.get("/styles/helsinki/WebMercatorQuad/style.json")}
    config = ""
    for name, text in (styles | {"bright": (STREETS / "bright.json").read_bytes()}).items():
        style = json.loads(text)
        rules = [rule for rule in style["layers"] if rule["type"] != "symbol" and rule.get("source") != "world"]
        sources = {key: source for key, source in style["sources"].items() if key != "world"}
        (folder / f"{name}-ground.json").write_text(json.dumps({"version": 8, "sources": sources, "layers": rules}))
        source = json.dumps(str(STREETS / "helsinki.pmtiles"))
        config += f'[layers.{name}]\nsource = {source}\nstyle = "{name}-ground.json"\n'
    (folder / "ground.toml").write_text(config)
    with serve("--config", folder / "ground.toml") as running:
        yield running


def softened(picture: Floats) -> Floats:
    return np.asarray(Image.fromarray(picture.astype(np.uint8)).filter(ImageFilter.BoxBlur(1)), dtype=np.float64)


def share_that_differs(pages: Pages, server: Server, layer: str, view: str) -> float:
    """The share of a window in which the browser and the server differ by more than smoothing explains."""
    shown = Viewer.open(pages.new(), f"{server.url}/?layers={layer}&layout=single#{view}").picture()
    zoom, lat, lon = view.split("/")
    still = pixels(server.get(f"/map/{layer}.png?lat={lat}&lon={lon}&zoom={zoom}&width=900&height=600"))
    assert still.std() > 5
    pages.excuse("Expected value to be of type number")
    Image.fromarray(np.hstack([shown, still]).astype(np.uint8)).save(f"/tmp/st-{layer}{zoom}.png")
    share = float((np.abs(softened(shown) - softened(still)).max(axis=2) > 12).mean())
    print(layer, view, share)
    return share


@pytest.mark.firefox
@pytest.mark.parametrize("layer", ["helsinki", "bright"])
@pytest.mark.parametrize("view", ["15/60.171/24.944", "17/60.169/24.945", "19/60.1705/24.941"])
def test_a_styles_ground_is_drawn_as_the_server_draws_it(pages: Pages, unlabelled: Server, layer: str, view: str) -> None:
    assert share_that_differs(pages, unlabelled, layer, view) < 0.005


def test_whole_styles_differ_from_the_servers_only_by_their_labels(pages: Pages, server: Server, bright: Server) -> None:
    assert share_that_differs(pages, server, "world", "6/46/9") < 0.08
    assert share_that_differs(pages, bright, "helsinki", "16/60.171/24.943") < 0.08
