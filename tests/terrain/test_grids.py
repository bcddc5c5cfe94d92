"""Global grids over HTTP, and what is made of points."""

import json
from collections import defaultdict

import h3
import mapbox_vector_tile
import numpy as np
import pytest
from pyproj import Geod

from cubes import assert_draws_the_field, get, picture, point, problem, refusal, run, seeded, served, smooth
from harness import serve

GEOD = Geod(ellps="WGS84")


@pytest.fixture(scope="module")
def server():
    with serve() as running:
        yield running


def test_h3_is_the_reference_librarys(server):
    for nth, (lat, lon) in enumerate(seeded(400)):
        cell, expected = (
            get(server, f"/grids/h3/cell?lat={lat}&lon={lon}&level={nth % 16}"),
            h3.latlng_to_cell(lat, lon, nth % 16),
        )
        assert cell["id"] == expected and cell == get(server, f"/grids/h3/cells/{expected}")
        assert cell["parent"] == (h3.cell_to_parent(expected) if nth % 16 else None)
        assert cell["children"] == (h3.cell_to_children(expected) if nth % 16 < 15 else [])
        assert list(cell["centre"].values()) == pytest.approx(h3.cell_to_latlng(expected), abs=1e-8)
        assert cell["area"] == pytest.approx(GEOD.polygon_area_perimeter(*np.transpose(cell["boundary"]))[0], rel=2e-3)


def test_every_grid_has_an_overlay_with_the_cell_at_a_place(server):
    for grid in get(server, "/grids")["grids"]:
        name = grid["name"]
        for lat, lon, zoom in [
            (-89.5 if "south" in name else 80 if "global" in name else 89.5, 10, 7),
            (-20 if "south" in name else 20, 179.99, 8),
        ]:
            picked = get(server, f"/layers/grid-{name}/features?lat={lat}&lon={lon}&zoom={zoom}")["features"]
            cell = get(server, f"/grids/{name}/cell?lat={lat}&lon={lon}&level={picked[0]['properties']['level']}")
            assert cell["id"] in [it["properties"]["cell"] for it in picked], name
            drawn = picture(server, f"/map/grid-{name}.png?lat={lat}&lon={lon}&zoom={zoom}&width=400&height=400")
            assert 0.003 < (drawn[..., 3] > 128).mean() < 0.5, name
    cells = mapbox_vector_tile.decode(server.get("/tiles/grid-small-circle/world-e000/0/0/0.mvt"))["grid-small-circle"]
    assert len({it["properties"]["cell"] for it in cells["features"]}) == 20


def test_what_is_outside_a_grid_is_refused_with_the_range(server):
    assert "from 0 to 10" in problem(server, "/grids/small-circle/cell?lat=0&lon=0&level=11")
    assert "0-719-719" in problem(server, "/grids/ease2-north/cells/0-720-0")
    assert "geoweb" in problem(server, "/grids/s2/cell?lat=0&lon=0&level=1", status=404)
    assert "no cell" in problem(server, "/grids/ease-global/cell?lat=89&lon=0&level=1", status=404)
    assert [it["name"] for it in json.loads(run("grids", "--json").stdout)][-2:] == ["ease2-global", "web-mercator"]
    assert "compact" in run("grids").stdout


def write_points(folder, rows):
    (folder / "a.csv").write_text("\n".join(["lat,lon,Depth,when", *(",".join(map(str, row)) for row in rows)]))


@pytest.mark.parametrize("statistic", ["count", "density", "sum", "mean", "min", "max", "median", "latest"])
def test_bins(tmp_path, statistic):
    rows = [(*place, nth * 37 % 101, f"{2000 + nth * 7 % 3001}-01-01") for nth, place in enumerate(seeded(3000))]
    write_points(tmp_path, [*rows, (0, 0, "", "")])
    cells = defaultdict(list)
    for lat, lon, depth, _ in sorted(rows, key=lambda row: row[3]):
        cells[h3.latlng_to_cell(lat, lon, 0)].append(depth)
    table = f'{{ grid = "h3", level = 0, value = "depth", statistic = "{statistic}", time = "when" }}'
    with served(tmp_path, source="a.csv", bin=table) as server:
        assert get(server, "/layers/it")["legend"]["label"] == statistic
        for lat, lon in [(90, 0), (-90, 0), (10, 180)]:
            found = get(server, f"/layers/it/features?lat={lat}&lon={lon}&zoom=14")["features"][0]["properties"]
            depths, area = cells[found["cell"]], get(server, f"/grids/h3/cells/{found['cell']}")["area"]
            special = {"count": len(depths), "density": len(depths) / area * 1e6, "latest": depths[-1]}
            assert found["cell"] == h3.latlng_to_cell(lat, lon, 0)
            expected = special[statistic] if statistic in special else getattr(np, statistic)(depths)
            assert found[statistic] == pytest.approx(expected)
            assert picture(server, f"/map/it.png?lat={lat}&lon={lon}&zoom=5&width=99&height=99")[..., 3].min() > 200


def test_small_bins_that_cover_the_ground_leave_no_gaps(tmp_path):
    cells = [cell for base in h3.get_res0_cells() for cell in h3.cell_to_children(base, 3)]
    write_points(tmp_path, [(*h3.cell_to_latlng(cell), 1, "") for cell in cells])
    with served(tmp_path, source="a.csv", bin='{ grid = "h3", level = 3 }') as server:
        assert picture(server, "/map/it.png?lat=30&lon=0&zoom=1&width=99&height=99")[..., 3].min() > 120


@pytest.mark.parametrize("least", [-90, 60])
def test_a_surface_has_no_seam_over_a_pole_or_across_180(tmp_path, least):
    places = [place for place in seeded(6000) if place[0] >= least]
    write_points(tmp_path, [(lat, lon, smooth(lat, lon), "") for lat, lon in places + places[:50]])
    with served(tmp_path, source="a.csv", surface="depth") as server:
        for place in [(90, 0, 5), (90, 0, 9), (75, 180, 6), *([(-90, 0, 5), (0, 180, 4)] if least < 0 else [])]:
            assert_draws_the_field(server, "it", *place, 0.3)
        assert np.isnan(point(server, "it", 50, 0)) == (least > 0)
        assert picture(server, "/map/it.png?lat=90&lon=0&zoom=5&width=99&height=99&terrain=relief")[..., 3].min() == 255


def test_few_or_odd_points_give_a_surface_or_say_why(tmp_path):
    for places in [[(0, 0), (0, 1), (1, 0)], [(0, 0), (0, 1), (1, 0), (1, 1)], [(0, 0), (0, 0.5), (0, 1), (1, 0.5)]]:
        write_points(tmp_path, [(lat, lon, 10 * lon, "") for lat, lon in places])
        with served(tmp_path, source="a.csv", surface="depth") as server:
            assert point(server, "it", 0.2, 0.3) == pytest.approx(3, abs=0.02)
    for places, keys, words in [
        ([(5, 5)] * 4 + [(6, 6)], {"surface": "depth"}, "only 2 places"),
        ([(lat, 7) for lat in range(9)], {"surface": "depth"}, "a line of 9 places"),
        ([(5, 5)], {"surface": "height"}, '"Depth"'),
        ([(5, 5)], {"bin": '{ grid = "h3", level = 16 }'}, "from 0 to 15"),
        ([(5, 5)], {"bin": '{ grid = "h3", level = 1, statistic = "sum" }'}, "needs a `value`"),
    ]:
        write_points(tmp_path, [(lat, lon, 1, "") for lat, lon in places])
        assert words in refusal(tmp_path, source="a.csv", **keys)
