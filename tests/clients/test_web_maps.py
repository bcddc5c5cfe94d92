"""Leaflet, MapLibre GL, OpenLayers, Cesium and the page at /docs, in Chromium."""

import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from checks import TOLERANCE, assert_shows_formula, mean_error, recipe
from PIL import Image
from playwright.sync_api import Browser, Page, expect
from pyproj import Transformer

from chrome import chromium
from harness import ROOT, Server, formula, free_port, serve, service

WIDTH, HEIGHT = 640, 480

# For each library: its style sheet, and how a module loads it.
LIBRARIES = {
    "Leaflet": (
        "leaflet/dist/leaflet.css",
        'import * as L from "./node_modules/leaflet/dist/leaflet-src.esm.js";',
    ),
    "MapLibre GL": (
        "maplibre-gl/dist/maplibre-gl.css",
        'import * as maplibregl from "./node_modules/maplibre-gl/dist/maplibre-gl.mjs";',
    ),
    "OpenLayers": (
        "ol/ol.css",
        '(0, eval)(await (await fetch("node_modules/ol/dist/ol.js")).text());',
    ),
}

PAGE = """<!doctype html>
<link rel="stylesheet" href="node_modules/{css}">
<style>
  body {{ margin: 0 }} #map {{ height: 100vh }}
  .leaflet-control, .maplibregl-ctrl, .ol-control, .cesium-widget-credits {{ opacity: 0 }}
</style>
<div id="map"></div>
<script type="module">
{load}
{recipe}
</script>
"""

# The semi-axes of WGS 84, in metres.
AXES = np.array([6378137, 6378137, 6356752.314245])

# Waits until Cesium has every tile of its view. That takes many frames, which are slow without a GPU, so only the last
# is painted.
SETTLE = """async () => {
  const { scene } = map, samples = scene.msaaSamples;
  const frame = () => new Promise((drawn) => { scene.postRender.addEventListener(drawn); scene.requestRender(); });
  const deadline = Date.now() + 120_000;
  Object.assign(scene, { debugCommandFilter: () => false, msaaSamples: 1 });
  do await frame(); while (!scene.globe.tilesLoaded && Date.now() < deadline);
  Object.assign(scene, { debugCommandFilter: undefined, msaaSamples: samples });
  await frame();
}"""


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    with chromium(has_webgl=True) as running:
        yield running


@pytest.fixture
def page(browser: Browser) -> Iterator[Page]:
    """A page that must log no error and ask no other host."""
    page, faults = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT}), list[str]()
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda line: faults.extend([line.text] * (line.type == "error")))
    page.on(
        "request", lambda sent: faults.extend([sent.url] * (urlsplit(sent.url).hostname not in ("127.0.0.1", None)))
    )
    yield page
    page.close()
    assert faults == []


@contextmanager
def opened(page: Page, folder: Path, html: str) -> Iterator[None]:
    """Serves a page beside the libraries until the block ends, and goes to it."""
    (folder / "node_modules").symlink_to(Path(os.environ["MPS_WEB_MAPS"]) / "node_modules")
    (folder / "index.html").write_text(html)
    (folder / "favicon.ico").touch()
    port = free_port()
    with service(port, sys.executable, "-m", "http.server", "--bind", "127.0.0.1", "--directory", folder, str(port)):
        page.goto(f"http://127.0.0.1:{port}/")
        yield


@pytest.mark.parametrize("library", LIBRARIES)
def test_the_recipe_draws_web_mercator(server: Server, page: Page, tmp_path: Path, library: str) -> None:
    css, load = LIBRARIES[library]
    x, y = Transformer.from_crs("EPSG:4326", "EPSG:3857", always_xy=True).transform(10, 60)
    across, down = np.array([WIDTH, HEIGHT]) * np.pi * 6378137 / 256 / 2**6
    place = ("EPSG:3857", (x - across, y - down, x + across, y + down))
    with opened(page, tmp_path, PAGE.format(css=css, load=load, recipe=recipe(library, server))):
        # The libraries' events can come while tiles are still fading in, so the picture itself is watched.
        deadline = time.monotonic() + 60
        while mean_error(page.screenshot(), *place) >= TOLERANCE and time.monotonic() < deadline:
            page.wait_for_timeout(300)
    assert_shows_formula(page.screenshot(), *place)
    assert page.locator("img[src=x]").count() == 0


def assert_shows_pole(page: Page, pole: int) -> None:
    """Holds Cesium's picture to the formula, as seen from 2,000 km over the pole at a latitude of 90 or -90."""
    page.wait_for_function("window.map?.scene !== undefined")
    page.evaluate(SETTLE)
    pixels = np.asarray(Image.open(io.BytesIO(page.screenshot(clip=page.locator("canvas").bounding_box()))))[..., :3]
    # Cesium's camera sees 60° across, and has north up on the prime meridian. So 90°E is to the right at both poles.
    height, width, _ = pixels.shape
    right, down = np.meshgrid(np.arange(width) - (width - 1) / 2, np.arange(height) - (height - 1) / 2)
    sign, focus = np.sign(pole), width / 2 / np.tan(np.radians(30))
    # In units of its own axes the ellipsoid is a unit sphere, which each pixel's ray meets at the root of a quadratic.
    eye = np.array([0, 0, sign * (AXES[2] + 2e6)]) / AXES
    rays = np.stack([sign * down, right, np.full_like(right, -sign * focus)], axis=-1) / AXES
    a, b, c = (rays**2).sum(axis=-1), rays @ eye, eye @ eye - 1
    ground = (eye + rays * ((-b - np.sqrt(b**2 - a * c)) / a)[..., None]) * AXES
    lat, lon, _ = Transformer.from_crs("EPSG:4978", "EPSG:4979").transform(*np.moveaxis(ground, -1, 0))
    errors = np.abs(pixels - formula(lat, lon)).mean(axis=-1)
    print(f"mean error {errors.mean():.2f}, and at most {errors[np.abs(lat) > 85].max():.2f} beyond 85°")
    assert errors.mean() < TOLERANCE
    # A pinhole at the pole would be lost in a mean.
    assert errors[np.abs(lat) > 85].max() < 4 * TOLERANCE


def test_the_cesium_recipe_draws_the_north_pole(server: Server, page: Page, tmp_path: Path) -> None:
    load = 'import * as Cesium from "./node_modules/cesium/Build/Cesium/index.js";'
    load += 'window.CESIUM_BASE_URL = "node_modules/cesium/Build/Cesium/";'
    code = recipe("Cesium", server) + "window.map = map;"
    with opened(page, tmp_path, PAGE.format(css="cesium/Build/Cesium/Widgets/widgets.css", load=load, recipe=code)):
        assert_shows_pole(page, 90)


def test_the_cesium_example_draws_both_poles(server: Server, page: Page, tmp_path: Path) -> None:
    example = (ROOT / "docs" / "examples" / "cesium.html").read_text().replace("http://127.0.0.1:8080", server.url)
    with opened(page, tmp_path, example):
        page.add_style_tag(content=".cesium-widget-credits { opacity: 0 }")
        assert_shows_pole(page, 90)
        page.get_by_role("button", name="South Pole").click()
        assert_shows_pole(page, -90)


def test_the_docs_send_requests_under_a_prefix(page: Page, tmp_path: Path) -> None:
    port = free_port()
    base = f"http://127.0.0.1:{port}/maps/v1"
    (tmp_path / "mps.toml").write_text(f'[server]\npublic_url = "{base}"')
    with serve("--config", tmp_path / "mps.toml", port=port):
        page.goto(f"{base}/docs/")
        locate, wms, measure = map(page.locator, ["#frames_locate", "#wms_key_value", "#measure_from_body"])
        for operation in (locate, wms, measure):
            operation.get_by_role("button").click()
        expect(locate.locator("output pre")).to_contain_text('"frame": "cell-n52-w107"', timeout=60_000)
        expect(locate.locator("output a")).to_have_text(f"{base}/locate?lat=52.13&lon=-106.67&zoom=10")
        expect(wms.locator("output img")).to_have_js_property("naturalWidth", 512, timeout=60_000)
        expect(measure.locator("output pre")).to_contain_text('"legs"', timeout=60_000)
