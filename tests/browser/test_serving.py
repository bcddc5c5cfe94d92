"""The viewer on a user's own file and under a path prefix, the plain page, and the example pages."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from conftest import Pages
from driver import SETTLED, Place, Viewer, difference, pixels
from playwright.sync_api import expect

from harness import ROOT, Server, formula, free_port, serve

# What waits until each example has drawn its tiles.
DRAWN = {
    "mps": SETTLED,
    "openlayers": "new Promise((done) => { map.once('rendercomplete', () => done()); map.render(); })",
    "leaflet": """async () => {
      const isFading = (tile) => tile.style.opacity !== "1";
      while ([...document.querySelectorAll(".leaflet-tile")].some(isFading)) await new Promise(requestAnimationFrame);
    }""",
}


def test_a_file_is_shown_at_once_with_its_values_and_legend(pages: Pages, folder: Path) -> None:
    [file] = folder.glob("*.tif")
    with serve(file) as server:
        viewer = Viewer.open(pages.new(), server.url)
        corners = np.array([viewer.pixel_of(Place(lat, lon)) for lat in (76, 80) for lon in (10, 20)])
        assert (corners > 0).all() and (corners < (900, 600)).all() and np.ptp(corners[:, 1]) > 400
        expect(viewer.page.locator("#legends figcaption")).to_have_text(file.stem)

        viewer.page.mouse.click(*viewer.pixel_of(Place(77.5, 16.5)))
        expect(viewer.page.locator("#popup-layers")).to_have_text(f"{file.stem}206")
        viewer.page.mouse.click(*viewer.pixel_of(Place(78, 24)))
        expect(viewer.page.locator("#popup .value")).to_have_text("no data")

        opening = viewer.centre
        viewer.go_to("0 0")
        viewer.button("Layers").click()
        viewer.button(f"Zoom to {file.stem}").click()
        assert viewer.settle().centre == opening


def test_all_works_under_a_prefix_without_the_built_in_layers(pages: Pages, folder: Path) -> None:
    [file], port = folder.glob("*.tif"), free_port()
    root = f"http://127.0.0.1:{port}/maps/arctic"
    (folder / "prefix.toml").write_text(f'[server]\npublic_url = "{root}"\nbuiltin = false\n')
    with serve(file, "--config", folder / "prefix.toml", port=port):
        page = pages.new(permissions=["clipboard-read", "clipboard-write"])
        asked: list[str] = []
        page.on("request", lambda request: asked.append(request.url))
        viewer = Viewer.open(page, root)
        viewer.button("Use").click()
        viewer.button("Copy: Tiles in Web Mercator").click()
        expect(viewer.button("Copy: Tiles in Web Mercator")).to_have_text("Copied")
        assert page.evaluate("navigator.clipboard.readText()").endswith("/WebMercatorQuad/{z}/{x}/{y}")
        assert any("/tiles/" in url for url in asked) and all(url.startswith(root) for url in asked)

        links = [field.input_value() for field in page.locator("#links input").all()]
        assert len(links) == 8
        for link in [*links, f"{root}/docs"]:
            assert link.startswith(root) and page.request.get(link.format(z=0, x=0, y=0)).ok, link


def test_the_bundle_is_compressed_revalidated_and_credited(pages: Pages, server: Server) -> None:
    get, url = pages.new().request.get, f"{server.url}/mps.js"
    packed, plain = (get(url, headers={"Accept-Encoding": coding}) for coding in ("br, gzip", "gzip;q=0"))
    assert (packed.headers["content-encoding"], plain.headers.get("content-encoding")) == ("gzip", None)
    assert packed.body() == plain.body()
    assert "MapLibre contributors" in get(f"{server.url}/mps-vector.js").text()
    held = {"If-None-Match": packed.headers["etag"]}
    assert [get(url, headers={"Accept-Encoding": coding, **held}).status for coding in ("gzip", "br")] == [304, 200]


def test_lists_of_points_convert_with_null_off_the_map(pages: Pages, server: Server) -> None:
    post, url = pages.new().request.post, f"{server.url}/frames/atlas-orthographic"
    half = 6_371_007.181 / 2
    assert post(f"{url}/forward", data="[[30, 0], [120, 0]]").json() == [pytest.approx([half, 0], abs=0.01), None]
    assert post(f"{url}/inverse", data=[[0, half], [0, 3 * half]]).json() == [pytest.approx([0, 30], abs=1e-7), None]
    for body, cure in [("[[1]]", "pairs of numbers"), ("[[0, 91]]", "90"), ([[0, 0]] * 10_001, "10,000")]:
        reply = post(f"{url}/forward", data=body)
        assert reply.status == 400 and cure in reply.json()["detail"]


def test_the_plain_page_pans_and_zooms_without_scripts(pages: Pages, server: Server) -> None:
    page = pages.new(1000, 800, java_script_enabled=False)
    page.goto(f"{server.url}/plain?lat=52.5&lon=179.5&zoom=7")
    page.get_by_role("link", name="Zoom in").click()
    page.get_by_role("link", name="Right").click()
    picture = page.get_by_alt_text("cell-n52-w179")
    expect(picture).to_be_visible()
    page.wait_for_load_state()
    # 200 px of 611.5 m, on a parallel with 67.9 km to the degree.
    assert difference(pixels(picture.screenshot())[300, 480], formula(np.array(52.486), np.array(181.3))) < 4
    expect(page.locator("p")).to_contain_text("<i>A & B</i>")
    page.get_by_role("link", name="<b>x</b>").click()
    expect(page).to_have_url(re.compile("layers=earth$"))


@pytest.mark.parametrize(
    ("name", "lat", "lon"), [("mps", 72, -40), ("openlayers", 64.15, -21.94), ("leaflet", -77.85, 166.67)]
)
def test_an_example_puts_its_place_in_the_middle(
    pages: Pages, server: Server, name: str, lat: float, lon: float
) -> None:
    example = (ROOT / f"docs/examples/{name}.html").read_text().replace("http://127.0.0.1:8080", server.url)
    copy = Path(os.environ["MPS_EXAMPLES"]) / f"{name}.html"
    copy.write_text(example.replace("tiles/earth", "tiles/formula").replace('"earth", "graticule"', '"formula"'))
    page = pages.new()
    page.goto(copy.as_uri(), wait_until="networkidle")
    page.wait_for_selector("#map :is(canvas, img)", state="attached")
    page.evaluate(DRAWN[name])
    page.add_style_tag(content=".leaflet-overlay-pane { display: none }")
    picture = pixels(page.locator("#map").screenshot())
    height, width, _ = picture.shape
    middle = picture[height // 2 - 1 : height // 2 + 1, width // 2 - 1 : width // 2 + 1].mean(axis=(0, 1))
    assert difference(middle, formula(np.array(lat), np.array(lon))) < 8
