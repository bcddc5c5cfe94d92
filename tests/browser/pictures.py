"""Remakes the pictures of the viewer in docs/images."""

import io
import os
import tempfile
from pathlib import Path

from driver import SETTLED, Place, Viewer
from PIL import Image
from playwright.sync_api import Browser, expect
from tasks import performed

from chrome import chromium
from flight import Stance, path
from harness import ROOT, serve

MOST_BYTES = 300_000


def save(viewer: Viewer, name: str) -> None:
    """Saves the window at the best quality that keeps within the size."""
    # One font keeps the pictures the same from machine to machine.
    shot = viewer.settle().page.screenshot(style=":root { font-family: Inter !important }")
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    file = ROOT / "docs/images" / name
    for quality in range(90, 50, -2):
        picture.save(file, quality=quality, optimize=True, progressive=True)
        if file.stat().st_size < MOST_BYTES:
            return
    raise RuntimeError(f"{name} does not fit in {MOST_BYTES} bytes")


def save_flight(browser: Browser) -> None:
    """The animation at the head of the README. The flight's last legs go to Helsinki, whose streets are at hand."""
    waypoints = [Stance(0.8, 10, 0), Stance(3, 55, 20), Stance(4, 80, 20), Stance(4, 70, -160), Stance(2.5, -10, 176)]
    waypoints += [Stance(3.5, -78, 166), Stance(3.5, -70, -14), Stance(2.5, 10, 10), Stance(5, 60.17, 24.94)]
    waypoints += [Stance(11, 60.17, 24.944), Stance(16, 60.169, 24.945)]
    with serve(f"{os.environ['MPS_STREETS']}/helsinki.pmtiles") as server:
        page = browser.new_page(viewport={"width": 560, "height": 315})
        viewer, frames = Viewer.open(page, f"{server.url}/?layers=earth,names"), []
        page.add_style_tag(content="#map { position: fixed; z-index: 99; background: var(--space) }")
        for zoom, lat, lon in path(7, None, waypoints):
            page.evaluate("([zoom, lat, lon]) => mps.goTo({ lat, lon }, zoom)", [zoom, lat, lon])
            frames.append(Image.fromarray(viewer.settle().picture().astype("uint8")))
    durations = [700, *[110] * (len(frames) - 2), 1500]
    frames[0].save(ROOT / "docs/images/flight.webp", append_images=frames[1:], duration=durations, quality=45, method=6)


def main() -> None:
    with serve() as server, chromium(has_webgl=True) as browser:
        save_flight(browser)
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
            config.write(f'[layers.wind]\nsource = "{source}"\nwind = ["u", "v"]\nsymbols = "barbs"\n')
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
