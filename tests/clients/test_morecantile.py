"""Tile matrix sets, as morecantile reads them and as its registry has them."""

import json

import morecantile
import pytest
from checks import assert_shows_formula, run_recipe

from harness import Server

UTM_31 = "UTM31WGS84Quad"
REGISTERED = [
    "WebMercatorQuad",
    "WorldCRS84Quad",
    "WorldMercatorWGS84Quad",
    "UPSArcticWGS84Quad",
    "UPSAntarcticWGS84Quad",
    "EuropeanETRS89_LAEAQuad",
    *(f"UTM{zone:02}WGS84Quad" for zone in range(1, 61)),
]


def served(server: Server, frame: str) -> morecantile.TileMatrixSet:
    return morecantile.TileMatrixSet.model_validate_json(server.get(f"/ogc/tileMatrixSets/{frame}"))


def test_the_registered_grids_are_the_ones_listed_with_a_uri(server: Server) -> None:
    sets = json.loads(server.get("/ogc/tileMatrixSets"))["tileMatrixSets"]
    assert [each["id"] for each in sets if "uri" in each] == REGISTERED


@pytest.mark.parametrize("frame", REGISTERED)
def test_tile_bounds_match_morecantile(server: Server, frame: str) -> None:
    # morecantile carries one zone of UTM. The others differ from it only in their CRS.
    is_utm = frame.startswith("UTM")
    ours, theirs = served(server, frame), morecantile.tms.get(UTM_31 if is_utm else frame)
    assert ours.crs.to_epsg() == (32600 + int(frame[3:5]) if is_utm else theirs.crs.to_epsg())
    assert (ours.minzoom, ours.maxzoom) == (theirs.minzoom, theirs.maxzoom)
    for matrix in theirs:
        zoom, columns, rows = int(matrix.id), matrix.matrixWidth, matrix.matrixHeight
        assert (ours.matrix(zoom).matrixWidth, ours.matrix(zoom).matrixHeight) == (columns, rows)
        for x, y in [(0, 0), (columns // 2, rows // 3), (columns - 1, rows - 1)]:
            tile = morecantile.Tile(x, y, zoom)
            assert ours.xy_bounds(tile) == pytest.approx(theirs.xy_bounds(tile), rel=0, abs=matrix.cellSize / 1000)


@pytest.mark.parametrize("frame", [*REGISTERED[:6], UTM_31, "zone-n55-w120", "region-n45-e060", "zone-n90", "swiss"])
def test_a_tile_shows_the_ground_that_morecantile_gives_it(server: Server, frame: str) -> None:
    grid = served(server, frame)
    x, y, zoom = grid.tile(8, -75 if "Antarctic" in frame else 60, 6)
    tile = server.get(f"/ogc/collections/earth/map/tiles/{frame}/{zoom}/{y}/{x}?f=png")
    assert_shows_formula(tile, grid.crs.to_wkt(), grid.xy_bounds(morecantile.Tile(x, y, zoom)))


def test_the_recipe_finds_saskatoon_in_its_cell(server: Server) -> None:
    assert run_recipe("morecantile", server)["tile"] == (511, 513, 10)
