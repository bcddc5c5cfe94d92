"""Static sites, served by nginx from a sub-folder with no mps running."""

import json
import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest
from conftest import Pages
from driver import Place, Viewer, difference
from files import write_several
from playwright.sync_api import expect

from harness import Server, binary, formula, free_port, service

NGINX = """
daemon off; master_process off; pid {root}/pid; error_log stderr; events {{}}
http {{
  types {{ text/html html; text/css css; text/javascript js; image/svg+xml svg; }}
  access_log off; client_body_temp_path {root}; proxy_temp_path {root};
  fastcgi_temp_path {root}; uwsgi_temp_path {root}; scgi_temp_path {root};
  server {{ listen 127.0.0.1:{port}; root {root}; }}
}}
"""


class Host:
    def __init__(self, root: Path, url: str) -> None:
        self.root, self.url = root, url

    def export(self, name: str, *arguments: str | Path) -> str:
        """Writes a site, and gives its address."""
        self.run("-o", self.root / "maps" / name, *arguments)
        return f"{self.url}/maps/{name}/"

    def run(self, *arguments: str | Path) -> str:
        command = [binary(), "export", "--site", *map(str, arguments)]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def size(self, name: str) -> int:
        return sum(file.stat().st_size for file in (self.root / "maps" / name).rglob("*") if file.is_file())


@pytest.fixture(scope="module")
def host(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Host]:
    root, port = tmp_path_factory.mktemp("host"), free_port()
    (root / "nginx.conf").write_text(NGINX.format(root=root, port=port))
    with service(port, "nginx", "-e", "stderr", "-c", root / "nginx.conf"):
        yield Host(root, f"http://127.0.0.1:{port}")


def test_a_world_choropleth_is_small_and_can_be_read_and_searched(pages: Pages, host: Host) -> None:
    countries = Path(os.environ["MPS_SHAPEFILES"]) / "natural_earth/cultural/ne_50m_admin_0_countries.shp"
    arguments = [countries, "--set", "color_by=POP_EST", "--set", "label=NAME", "--zoom", "0-5"]
    url = host.export("people", *arguments)
    [estimate] = re.findall(r"about ([\d.]+) MiB", host.run("-o", host.root / "none", "--dry-run", *arguments))
    assert host.size("people") < 30e6 and not (host.root / "none").exists()
    assert float(estimate) * 2**20 == pytest.approx(host.size("people"), rel=0.25)

    viewer = Viewer.open(pages.new(), url)
    expect(viewer.page.locator("#legends")).to_contain_text("POP_EST")
    expect(viewer.button("Use")).to_be_hidden()
    viewer.go_to("mongol")
    viewer.page.wait_for_function("Math.abs(mps.centre.lat - 47) < 2")
    assert len(viewer.settle().labels["Mongolia"]) >= 1
    for zoom, place, name in [(3, Place(46, 104), "Mongolia"), (9, Place(-16.6, 179.3), "Fiji")]:
        viewer.page.evaluate("([place, zoom]) => mps.goTo(place, zoom)", [place._asdict(), zoom])
        viewer.settle().page.mouse.click(*viewer.middle)
        expect(viewer.finding(countries.stem).locator("summary").first).to_have_text(name)
        viewer.page.keyboard.press("Escape")
    viewer.go_to("tromso, nor")
    viewer.page.wait_for_function("Math.abs(mps.centre.lat - 69.65) < 0.1")
    viewer.button("Compare").click()
    expect(viewer.settle().page.locator("#other-caption")).to_contain_text("× true size")


@pytest.mark.firefox
def test_every_view_has_its_tiles_and_past_the_last_zoom_they_are_enlarged(
    pages: Pages, host: Host, folder: Path
) -> None:
    url = host.export("formula", folder / "formula.png", "--layer", "formula", "--zoom", "3", "--format", "png")
    viewer = Viewer.open(pages.new(), url)
    for zoom, lat, lon in [(3, 90, 0), (3.6, -41, 180), (5, 41, 30), (7, -89, -100), (12, 40.9, -150)]:
        viewer.page.evaluate("([zoom, lat, lon]) => mps.goTo({ lat, lon }, zoom)", [zoom, lat, lon])
        picture = viewer.settle().picture()
        spots = [(x, y) for x in range(250, 700, 100) for y in range(100, 550, 100)]
        places = np.array([viewer.place_at((x + 0.5, y + 0.5)) for x, y in spots])
        assert np.abs([picture[y, x] for x, y in spots] - formula(*places.T)).max() < 12, zoom


def test_a_site_has_its_chosen_times_and_legends(pages: Pages, host: Host, several: Server, tmp_path: Path) -> None:
    chosen = ["--layer", "daily,plots", "--time", "2020-01-30/2020-02-01", "--bbox", "-24,63,-20,65", "--zoom", "6"]
    url = host.export("days", "--config", write_several(tmp_path), *chosen, "--margin", "100")
    viewer = Viewer.open(pages.new(), f"{url}?time=2020-01-31")
    expect(viewer.card("daily")).to_contain_text(re.compile(r"\(K\)270.*2020-01-31"))
    expect(viewer.card("daily").get_by_role("slider")).to_have_attribute("max", "2")
    # The value is 280 K, halfway along viridis.
    assert viewer.colour_at(Place(63.2, -22)) == pytest.approx((33, 145, 140), abs=2)
    viewer.card("daily").get_by_role("slider").press("Home")
    live = Viewer.open(pages.new(), f"{several.url}/?layers=daily&time=2020-01-30#5/63/-22")
    assert viewer.colour_at(Place(63.2, -22)) == pytest.approx(live.colour_at(Place(63.2, -22)), abs=1)
    viewer.page.mouse.click(*viewer.pixel_of(Place(64.4, -22.5)))
    expect(viewer.finding("plots")).to_contain_text("9007199254740993")
    viewer.go_to("own camp")
    viewer.page.wait_for_function("mps.zoom === 14")
    assert "My own camp" in viewer.settle().labels


def test_a_street_map_has_its_fonts_and_icons(pages: Pages, host: Host, bright: Server, folder: Path) -> None:
    url = host.export("streets", "--config", folder / "bright.toml", "--zoom", "0-16")
    site, live = (Viewer.open(pages.new(), f"{root}#16/60.17/24.945") for root in (url, f"{bright.url}/"))
    assert "Kaivokatu" in site.labels and difference(site.picture(), live.picture()) < 4
    expect(site.page.locator("#attribution")).to_have_text(live.page.locator("#attribution").inner_text())
    frames = {
        key.split("/")[0] for key in json.loads((host.root / "maps/streets/site.json").read_text())["tiles"][0]["rows"]
    }
    assert sum(not frame.startswith("region") for frame in frames) == 1
    pages.excuse("highway-shield", "road_shield")
