"""The viewer over TLS, with a key."""

import json
import re
from pathlib import Path

import numpy as np
from conftest import STREETS, Pages
from driver import Place, Viewer, pixels
from playwright.sync_api import expect

from harness import formula, serve, write_certificate

SECRET = "0pen+sesame/0123456789"


def test_the_viewer_carries_its_key_to_private_layers_over_http_2(pages: Pages, folder: Path, tmp_path: Path) -> None:
    write_certificate(tmp_path / "own")
    paths = (folder / "formula.png", STREETS / "helsinki.pmtiles", STREETS / "bright.json")
    picture, streets, style = (json.dumps(str(path)) for path in paths)
    (tmp_path / "mps.toml").write_text(f"""
        server.tls = {{ certificate = "own.crt", key = "own.key" }}
        layers.formula = {{ source = {picture}, private = true }}
        layers.helsinki = {{ source = {streets}, style = {style}, language = "latin", private = true }}
        keys.all = {{ secret = "{SECRET}", layers = "*", origins = "https://example.org" }}
    """)
    with serve("--config", tmp_path / "mps.toml") as server:
        page, asked = pages.new(ignore_https_errors=True), []
        page.on("request", lambda request: asked.append(request.url))
        viewer = Viewer.open(page, f"{server.url}/?key={SECRET}&layers=formula&compare#5/70/20")
        column, row = map(int, viewer.pixel_of(Place(70, 20)))
        assert np.abs(pixels(page.screenshot())[row, column, :3] - formula(np.array(70), np.array(20))).max() < 16
        assert page.evaluate("performance.getEntriesByType('navigation')[0].nextHopProtocol") == "h2"
        assert "key=0pen%2Bsesame%2F0123456789" in page.url
        viewer.button("Use").click()
        expect(page.get_by_role("textbox", name="Tiles in Web Mercator")).to_have_value(re.compile(r"{y}\?key=0pen"))

        Viewer.open(page, f"{server.url}/?key={SECRET}&layers=helsinki#16/60.17/24.94")
        pages.excuse("highway-shield", "road_shield")
        for route in ("tiles/formula", "tiles/helsinki", "sprites", "fonts", "styles", "layers", "frames"):
            own = [url for url in asked if url.startswith(f"{server.url}/{route}")]
            assert own and all(url.count("key=0pen") == 1 for url in own), route

        Viewer.open(page, f"{server.url}/?layers=earth,formula")
        expect(page.locator("body")).to_contain_text('This server has no layer "formula"')
