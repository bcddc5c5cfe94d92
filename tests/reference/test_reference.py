import json

import pyproj
import pytest
import scheme

from harness import serve


@pytest.fixture(scope="module")
def get():
    with serve() as server:
        yield lambda path: json.loads(server.get(path))


def test_every_located_place_agrees(get):
    for row in scheme.table():
        found = get(f"/locate?lat={row.lat}&lon={row.lon}&zoom={row.zoom}")
        assert found["frame"] == row.frame, row
        assert [found["x"], found["y"]] == pytest.approx([row.x, row.y], abs=0.002), row
        side = scheme.SIDE / 2**row.zoom
        on_edge = [abs((along + side / 2) % side - side / 2) < 0.002 for along in (row.x, row.y)]
        for axis, expected, slack in zip("xy", row.tile, on_edge, strict=True):
            assert abs(found["tile"][axis] - expected) <= slack, row
        assert any(on_edge) or found["tile"]["quadkey"] == row.quadkey, row
        for figure, expected in row.distortion.items():
            # A turn of 180° has either sign.
            assert abs((found["distortion"][figure] - expected + 180) % 360 - 180) <= 2e-6, (figure, row)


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
