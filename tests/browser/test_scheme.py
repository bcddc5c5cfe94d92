"""The library's copy of the scheme, held to the server and to PROJ."""

import csv
import json
import random

import pytest
from conftest import Pages
from playwright.sync_api import Page

from harness import ROOT, Server

LOCATE = """async (cases) => {
  const { frameAt, levelOf } = await import("./mps.js");
  return cases.map(([lat, lon, zoom, at]) => {
    const { id, core, projection } = frameAt(at ?? { lat, lon }, levelOf(zoom));
    const point = projection.forward({ lat, lon });
    const back = projection.forward(projection.inverse(point));
    return { id, core, ...point, slip: Math.hypot(back.x - point.x, back.y - point.y) };
  });
}"""


@pytest.fixture
def page(pages: Pages, server: Server) -> Page:
    page = pages.new()
    page.goto(f"{server.url}/plain")
    return page


def test_frames_and_points_are_those_of_locate(page: Page, server: Server) -> None:
    chance = random.Random(1)
    edges = [sign * lat for lat in (0, 10, 22.5, 60, 67.5, 75, 80, 83, 86, 88, 89, 90) for sign in (1, -1)]
    places = [(lat, lon) for lat in edges for lon in (-180, -165, -150, 0, 30, 179.5)]
    places += [(chance.uniform(-90, 90), chance.uniform(-180, 180)) for _ in range(150)]
    cases = [[lat, lon, zoom] for lat, lon in places for zoom in (1, chance.choice([2, 4]), chance.choice([5, 7]), 8)]
    for (lat, lon, zoom), found in zip(cases, page.evaluate(LOCATE, cases), strict=True):
        located = json.loads(server.get(f"/locate?lat={lat}&lon={lon}&zoom={zoom}"))
        assert found["id"] == located["frame"], (lat, lon, zoom)
        # A pixel of level 4 can be a centimetre, and one of level 3 is over 800 m.
        within = 0.001 if zoom == 8 else 0.5
        assert (found["x"], found["y"]) == pytest.approx((located["x"], located["y"]), abs=within), found
        assert found["slip"] < within, found


def test_projections_are_those_of_proj_far_outside_their_cores(page: Page, server: Server) -> None:
    table = (ROOT / "crates/mps-projection/tests/projection/proj.csv").read_text().splitlines()
    rows = list(csv.reader(line for line in table if not line.startswith("#")))
    frames = {id: json.loads(server.get(f"/frames/{id}")) for id, *_ in rows}
    rows = [row for row in rows if frames[row[0]]["level"]]
    zooms = {1: 0, 2: 3, 3: 6, 4: 9}
    cases = [[float(lat), float(lon), zooms[frames[id]["level"]], frames[id]["centre"]] for id, lat, lon, *_ in rows]
    assert len(rows) > 100
    for (id, _, _, x, y, *_), found in zip(rows, page.evaluate(LOCATE, cases), strict=True):
        assert (found["id"], found["core"]) == (id, frames[id]["core"])
        assert (found["x"], found["y"]) == pytest.approx((float(x), float(y)), abs=0.01), id
