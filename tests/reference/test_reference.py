import csv
import json
import os
from pathlib import Path

import pyproj
import pytest

from harness import serve


@pytest.fixture(scope="module")
def get():
    with serve() as server:
        yield lambda path: json.loads(server.get(path))


def test_every_located_place_agrees(get):
    rows = list(csv.DictReader((Path(os.environ["MPS_REFERENCE"]) / "locate.csv").read_text().splitlines()))
    assert len(rows) >= 1000
    for row in rows:
        found = get(f"/locate?lat={row['lat']}&lon={row['lon']}&zoom={row['zoom']}")
        assert found["frame"] == row["frame"], row
        assert [found["x"], found["y"]] == pytest.approx([float(row["x"]), float(row["y"])], abs=0.002), row
        side = 40075016.68557849 / 2 ** int(row["zoom"])
        on_edge = [abs((float(row[axis]) + side / 2) % side - side / 2) < 0.002 for axis in "xy"]
        for axis, slack in zip("xy", on_edge, strict=True):
            # Zoom 0 has the one tile 0/0, though the table writes -1 for its west and its north half.
            expected = 0 if row["zoom"] == "0" else int(row[f"tile_{axis}"])
            assert abs(found["tile"][axis] - expected) <= slack, row
        assert any(on_edge) or found["tile"]["quadkey"] == row["quadkey"], row
        for figure in [name for name in ("h", "k", "area", "convergence") if row[name]]:
            assert found["distortion"][figure] == pytest.approx(float(row[figure]), abs=2e-6), row


@pytest.mark.parametrize(
    "frame",
    ["world-w090", "region-s45-e180", "region-n90", "zone-n00-e060", "zone-s35-w120", "zone-s90", "cell-n77-e016"],
)
@pytest.mark.parametrize("spelling", ["proj", "wkt"])
def test_proj_reads_a_frames_definition_as_the_same_map(get, frame, spelling):
    described = get(f"/frames/{frame}")
    west, south, _, north = described["core"]
    lat, lon = south + (north - south) / 3, west + 0.7
    ours = get(f"/frames/{frame}/forward?lat={lat}&lon={lon}")
    crs = pyproj.CRS(described[spelling])
    theirs = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(lon, lat)
    assert [ours["x"], ours["y"]] == pytest.approx(theirs, abs=0.002)
