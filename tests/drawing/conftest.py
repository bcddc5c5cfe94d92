"""MapLibre GL JS, and the server, as two ways to draw the same tiles of Web Mercator."""

import io
import json
import math
import os
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

from chrome import chromium
from harness import serve

STREETS, TOOLS = Path(os.environ["MPS_STREETS"]), Path(os.environ["MPS_DRAWING"])
COLUMNS, ROWS = 3, 2

PAGE = """<!doctype html><body style="margin: 0"><div id="map" style="height: 100vh"></div><script type="module">
import { Map } from "./maplibre-gl.mjs";
window.show = (options) => new Promise((resolve, reject) => {
  window.shown?.remove();
  window.shown = new Map({ container: "map", attributionControl: false, fadeDuration: 0, ...options });
  window.shown.on("idle", resolve);
  window.shown.on("error", (event) => reject(event.error));
}).then(() => null);
</script>"""


def picture(data):
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB")).astype(float)


@contextmanager
def styled(folder, source, style, more=""):
    """A server whose layer `map` has a source in a style, which is a name or a document."""
    if isinstance(style, dict):
        (folder / "style.json").write_text(json.dumps(style))
        style = "style.json"
    config = f"[layers.map]\nsource = {json.dumps(str(source))}\nstyle = {json.dumps(str(style))}\n{more}"
    (folder / "mps.toml").write_text(config)
    with serve("--config", folder / "mps.toml") as server:
        yield server


def style_of(server, layer):
    return json.loads(server.get(f"/styles/{layer}/WebMercatorQuad/style.json"))


@pytest.fixture(scope="session")
def browser():
    with chromium(has_webgl=True) as running:
        yield running


@pytest.fixture
def pair(browser, request):
    """Gives the server's picture and MapLibre's, of the tiles around a place at a zoom of 256 px tiles."""
    page = browser.new_page(viewport={"width": 256 * COLUMNS, "height": 256 * ROWS})

    def fulfil(route):
        name = Path(urlsplit(route.request.url).path).name
        if name == "page":
            route.fulfill(body=PAGE, content_type="text/html")
        else:
            route.fulfill(path=TOOLS / "node_modules/maplibre-gl/dist" / name, content_type="text/javascript")

    def draw(server, layer, lat, lon, zoom):
        count = 2**zoom
        left = round((lon + 180) / 360 * count - COLUMNS / 2)
        top = round((1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2 * count - ROWS / 2)
        path = f"/tiles/{layer}/WebMercatorQuad/{zoom}"
        rows = [[server.get(f"{path}/{left + x}/{top + y}.png") for x in range(COLUMNS)] for y in range(ROWS)]
        ours = np.vstack([np.hstack([picture(tile) for tile in row]) for row in rows])

        style = style_of(server, layer)
        for rule in style["layers"]:
            if rule["type"] == "fill-extrusion":
                rule["paint"] |= {"fill-extrusion-height": 0, "fill-extrusion-base": 0}
        north = math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * (top + ROWS / 2) / count))))
        if not page.url.startswith(server.url):
            page.context.route(f"{server.url}/oracle/*", fulfil)
            page.goto(f"{server.url}/oracle/page")
        view = {"center": [(left + COLUMNS / 2) / count * 360 - 180, north], "zoom": zoom - 1}
        page.evaluate("options => show(options)", {"style": style, **view})
        theirs = picture(page.screenshot())
        both = Image.fromarray(np.hstack([ours, theirs]).astype(np.uint8))
        both.save(TOOLS / "pairs" / f"{request.node.name.removeprefix('test_')}-{zoom}.png")
        print(f"{request.node.name} zoom {zoom}: {np.abs(ours - theirs).mean():.2f}")
        return ours, theirs

    yield draw
    page.close()
