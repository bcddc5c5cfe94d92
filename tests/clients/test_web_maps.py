"""Leaflet, MapLibre GL, OpenLayers and the page at /docs, in Chromium."""

import os
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from checks import TOLERANCE, assert_shows_formula, mean_error, recipe
from playwright.sync_api import Browser, Page, expect, sync_playwright
from pyproj import Transformer

from harness import Server, free_port, serve, service

WIDTH, HEIGHT = 640, 480

# For each library: its style sheet, and how a module loads it.
LIBRARIES = {
    "Leaflet": (
        "leaflet/dist/leaflet.css",
        'import * as L from "./lib/leaflet/dist/leaflet-src.esm.js";',
    ),
    "MapLibre GL": (
        "maplibre-gl/dist/maplibre-gl.css",
        'import * as maplibregl from "./lib/maplibre-gl/dist/maplibre-gl.mjs";',
    ),
    "OpenLayers": (
        "ol/ol.css",
        '(0, eval)(await (await fetch("lib/ol/dist/ol.js")).text());',
    ),
}

PAGE = """<!doctype html>
<link rel="icon" href="data:,"><link rel="stylesheet" href="lib/{css}">
<style>
  body {{ margin: 0 }} #map {{ height: 100vh }}
  .leaflet-control, .maplibregl-ctrl, .ol-control {{ opacity: 0 }}
</style>
<div id="map"></div>
<script type="module">
{load}
{recipe}
</script>
"""


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    arguments = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic", "--no-proxy-server"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)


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


@pytest.mark.parametrize("library", LIBRARIES)
def test_the_recipe_draws_web_mercator(server: Server, page: Page, tmp_path: Path, library: str) -> None:
    css, load = LIBRARIES[library]
    (tmp_path / "lib").symlink_to(Path(os.environ["MPS_WEB_MAPS"]) / "node_modules")
    (tmp_path / "index.html").write_text(PAGE.format(css=css, load=load, recipe=recipe(library, server)))
    x, y = Transformer.from_crs("EPSG:4326", "EPSG:3857", always_xy=True).transform(10, 60)
    across, down = np.array([WIDTH, HEIGHT]) * np.pi * 6378137 / 256 / 2**6
    place, port = ("EPSG:3857", (x - across, y - down, x + across, y + down)), free_port()
    with service(port, sys.executable, "-m", "http.server", "--bind", "127.0.0.1", "--directory", tmp_path, str(port)):
        page.goto(f"http://127.0.0.1:{port}/")
        # The libraries' events can come while tiles are still fading in, so the picture itself is watched.
        deadline = time.monotonic() + 60
        while mean_error(page.screenshot(), *place) >= TOLERANCE and time.monotonic() < deadline:
            page.wait_for_timeout(300)
    assert_shows_formula(page.screenshot(), *place)
    assert page.locator("img[src=x]").count() == 0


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
