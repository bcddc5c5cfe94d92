"""Remakes the pictures of the viewer in docs/images."""

import io
import os
import tempfile
from pathlib import Path

from driver import SETTLED, Place, Viewer
from PIL import Image
from playwright.sync_api import expect
from tasks import performed

from chrome import chromium
from harness import ROOT, serve

MOST_BYTES = 300_000


def save(viewer: Viewer, name: str) -> None:
    """Saves the window at the best quality that keeps within the size."""
    # One font keeps the pictures the same from machine to machine.
    shot = viewer.settle().page.screenshot(style=":root { font-family: Inter !important }")
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    path = ROOT / "docs/images" / name
    path.parent.mkdir(exist_ok=True)
    for quality in range(90, 50, -2):
        picture.save(path, quality=quality, optimize=True, progressive=True)
        if path.stat().st_size < MOST_BYTES:
            return
    raise RuntimeError(f"{name} does not fit in {MOST_BYTES} bytes")


def main() -> None:
    with serve() as server, chromium(has_webgl=True) as browser:
        window = browser.new_context(viewport={"width": 1200, "height": 700}, device_scale_factor=1.5)

        viewer = Viewer.open(window.new_page(), f"{server.url}/#4.3/57/-31")
        viewer.button("Ruler").click()
        for count, airport in enumerate([Place(40.64, -73.78), Place(51.47, -0.45)], 1):
            viewer.page.mouse.click(*viewer.pixel_of(airport))
            expect(viewer.page.locator("#drawing circle")).to_have_count(count)
        expect(viewer.page.locator("#measures")).to_be_visible()
        save(viewer, "viewer.jpg")

        viewer = Viewer.open(window.new_page(), f"{server.url}/?layers=earth,graticule&compare#3/74/-42")
        viewer.page.locator("#readout summary").click()
        expect(viewer.page.locator("#other-caption")).to_contain_text("true size")
        save(viewer, "arctic.jpg")

        with serve(f"{os.environ['MPS_STREETS']}/helsinki.pmtiles") as streets:
            page = browser.new_page(viewport={"width": 1280, "height": 760}, device_scale_factor=1.25)
            viewer = Viewer.open(page, f"{streets.url}/#17.65/60.1691/24.9443")
            viewer.page.locator("#readout summary").click()
            save(viewer, "streets.jpg")

        source = Path(os.environ["MPS_CUBES"]) / "eraint_uvz.nc"
        with tempfile.NamedTemporaryFile("w", suffix=".toml") as config:
            config.write(f'[layers.wind]\nsource = "{source}"\nexpression = "hypot(u, v)"\ncolormap = "magma"\n')
            config.flush()
            with serve("--config", config.name) as cube:
                viewer = Viewer.open(window.new_page(), f"{cube.url}/?layers=wind,coastlines#3/90/0")
                viewer.page.locator("#readout summary").click()
                viewer.page.mouse.click(760, 300)
                viewer.page.wait_for_timeout(1500)
                save(viewer, "cube.jpg")

        small = browser.new_context(viewport={"width": 900, "height": 500})
        with tempfile.TemporaryDirectory() as folder, performed("Show my file", Path(folder)) as address:
            save(Viewer.open(small.new_page(), f"http://{address}/?terrain=relief"), "file.jpg")
        with tempfile.TemporaryDirectory() as folder, performed("Put a map in my page", Path(folder)):
            page = small.new_page()
            page.goto(f"file://{folder}/page.html")
            page.evaluate(SETTLED)
            save(Viewer(page), "page.jpg")


if __name__ == "__main__":
    main()
