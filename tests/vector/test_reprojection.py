"""Features that were cut into Web Mercator tiles come out whole, once, valid, and where PROJ puts them."""

import json
import os
from pathlib import Path

import mapbox_vector_tile
import numpy as np
import pytest
import shapely
from shapely import LineString, Point, Polygon, box
from tiles import BUFFER, EXTENT, MERCATOR, OPTIONS, SIDE, Frame, cut, decode, read_mbtiles, units, write_mbtiles

from harness import serve

SHOWN = box(-BUFFER, -BUFFER, EXTENT + BUFFER, EXTENT + BUFFER)
PROPERTIES = {"name": "<b>Åre</b>", "whole": 7, "less": -3, "part": 0.25, "large": 2**40, "open": True}


def scene(lat, lon, z, has_ids):
    """Shapes across the corner of four source tiles, with their vertices on whole units of zoom z."""
    unit = SIDE / 2**z / EXTENT
    corner = np.rint(np.array(MERCATOR(lon, lat)) / unit / EXTENT) * EXTENT
    # Edges cross the tiles' buffers on whole units too, so the source itself is exact.
    shapes = [
        Polygon(box(-1500, -1400, 1300, 1200).exterior, [box(-300, -200, 500, 400).exterior]),
        LineString([(-1900, 600), (700, 600), (700, -900), (-500, -900), (-1700, 300)]),
        Point(20, 30),
        box(-700, 1500, 600, 1600),
        box(-700, 1600, 600, 1700),
        LineString([(0, -1800), (0, -1500)]),
    ]
    features = []
    for number, geometry in enumerate(shapes):
        # The two houses are alike, and share a wall.
        feature = {"properties": {**PROPERTIES, "kind": 3 if number == 4 else number}}
        feature["geometry"] = shapely.transform(geometry, lambda points: (points + corner) * unit)
        features.append({**feature, "id": number + 1} if has_ids else feature)
    lon, lat = MERCATOR(*corner * unit, inverse=True)
    return features, lat, lon


def assert_is(found, expected):
    """Within a unit of each other, everywhere along both."""
    assert found.is_valid
    found, expected = (shapely.segmentize(it.boundary if it.area else it, 40) for it in (found, expected))
    for one, other in (found, expected), (expected, found):
        assert shapely.distance(shapely.points(shapely.get_coordinates(one)), other).max() <= 1


@pytest.mark.parametrize("has_ids", [True, False])
@pytest.mark.parametrize(
    ("lat", "lon", "z", "zoom", "frame"),
    [
        (60.17, 24.94, 12, 12, "cell-n60-e024"),
        (60.17, 24.94, 12, 15, "cell-n60-e024"),
        (-16.8, 180, 10, 10, "cell-s17-e179"),
        (-16.8, 180, 5, 5, "zone-s15-e180"),
        (80.1, 20, 9, 11, "cell-n80-e020"),
        (80.1, 180, 5, 7, "zone-n90"),
        (-70, 180, 3, 3, "region-s90"),
        (45, 60, 3, 3, "region-n45-e060"),
    ],
)
def test_each_feature_is_whole_once_and_in_its_place(tmp_path, has_ids, lat, lon, z, zoom, frame):
    features, lat, lon = scene(lat, lon, z, has_ids)
    with serve(write_mbtiles(tmp_path / "set.mbtiles", cut(features, [z]))) as server:
        frame, seen = Frame(server, frame), 0
        _, column, row = frame.address(lat, lon, zoom)
        for address in [(zoom, column + right, row + down) for right in (-1, 0, 1) for down in (-1, 0, 1)]:
            dense = [shapely.segmentize(it["geometry"], SIDE / 2**z / 400) for it in features]
            shown = [
                (it, frame.project(geometry, address) & SHOWN) for it, geometry in zip(features, dense, strict=True)
            ]
            shown = [(feature, geometry) for feature, geometry in shown if not geometry.is_empty]
            found = frame.tile("set", address).get("things", [])
            assert [it["properties"] for it in found[:1]] == [it["properties"] for it, _ in shown[:1]]
            assert sorted(it["properties"]["kind"] for it in found) == [
                it["properties"]["kind"] for it, _ in sorted(shown, key=lambda each: each[0]["properties"]["kind"])
            ]
            for feature, geometry in shown:
                alike = [
                    it for it in found if it["properties"] == feature["properties"] and it["id"] == feature.get("id", 0)
                ]
                nearest = min((it["geometry"] for it in alike), key=lambda it: it.centroid.distance(geometry.centroid))
                assert_is(nearest, geometry)
                assert shapely.get_num_geometries(nearest) == shapely.get_num_geometries(geometry)
                seen += 1
        assert seen >= 3


def test_the_order_of_features_is_kept(tmp_path):
    features, lat, lon = scene(50, 10, 12, True)
    with serve(write_mbtiles(tmp_path / "set.mbtiles", cut(features, [12]))) as server:
        frame = Frame(server, "cell-n50-e010")
        ids = [it["id"] for it in frame.tile("set", frame.address(lat, lon, 12))["things"]]
    # Only features that share a source tile have an order.
    assert ids[:2] == [1, 2] and [it for it in ids if it in (3, 4, 5)] == sorted({3, 4, 5} & set(ids))


@pytest.mark.parametrize(
    ("frame", "zoom"), [("zone-s90", 4), ("region-s90", 2), ("world-e090", 0), ("region-s45-e060", 1)]
)
def test_a_belt_round_a_pole_is_one_valid_feature(tmp_path, frame, zoom):
    south, north = (-SIDE / 2 + SIDE * up / 4 / EXTENT for up in (500, 1500))
    belt = {"geometry": box(-SIDE / 2, south, SIDE / 2, north), "properties": {}}
    tiles = dict.fromkeys([(2, x, 3) for x in range(4)], cut([belt], [2])[2, 1, 3])
    with serve(write_mbtiles(tmp_path / "set.mbtiles", tiles)) as server:
        frame = Frame(server, frame)
        address = frame.address(-82, 45, zoom)
        (found,) = frame.tile("set", address)["things"]
    assert found["geometry"].is_valid and found["geometry"].geom_type == "Polygon"
    low, high = MERCATOR([0, 0], [south, north], inverse=True)[1]
    for lon in range(-179, 180, 7):
        for lat, is_inside in (low - 0.3, False), (low + 0.3, True), (high - 0.3, True), (high + 0.3, False):
            place = frame.project(Point(lon, lat), address, is_mercator=False)
            assert not SHOWN.contains(place) or found["geometry"].contains(place) == is_inside, (lat, lon)


@pytest.mark.parametrize("number", [9, 9.0])
def test_geojson_keeps_its_properties_and_may_hold_a_pole(number, tmp_path):
    cap = {"type": "Polygon", "coordinates": [[[0, 80], [120, 80], [-120, 80], [0, 80]]]}
    path = tmp_path / "cap.geojson"
    path.write_text(
        json.dumps(
            {"type": "Feature", "id": number, "properties": {**PROPERTIES, "list": [1], "none": None}, "geometry": cap}
        )
    )
    with serve(path) as server:
        frame = Frame(server, "region-n90")
        (found,) = frame.tile("cap", (3, 3, 3))["cap"]
    assert (found["id"], found["properties"]) == (9, {**PROPERTIES, "list": "[1]"})
    circle = Polygon([(lon / 4, 80) for lon in range(-720, 720)])
    assert_is(found["geometry"], frame.project(circle, (3, 3, 3), is_mercator=False) & SHOWN)


@pytest.mark.parametrize("zoom", [14, 16])
def test_helsinki_is_valid_and_on_its_source(zoom):
    path = Path(os.environ["MPS_STREETS"]) / "helsinki.mbtiles"
    with serve(path) as server:
        frame = Frame(server, "cell-n60-e024")
        address = frame.address(60.172, 24.944, zoom)
        found = frame.tile("helsinki", address)
    source = {}
    for (z, x, y), data in read_mbtiles(path).items():
        origin = units(z, x, y)(np.zeros(2))
        for name, features in decode(data).items() if z == 14 else ():
            for feature in features:
                metres = shapely.transform(
                    feature["geometry"],
                    lambda points, origin=origin: (points - origin) * [1, -1] * SIDE / 2**14 / EXTENT,
                )
                source.setdefault(name, []).append(frame.project(metres, address))
    assert len(found) >= 4
    for name, features in found.items():
        assert all(it["geometry"].is_valid for it in features), name
        lines = shapely.STRtree([it.boundary if it.geom_type.endswith("Polygon") else it for it in source[name]])
        points = shapely.get_coordinates([it["geometry"] for it in features])
        points = points[((points > -BUFFER) & (points < EXTENT + BUFFER)).all(axis=1)]
        assert lines.query_nearest(shapely.points(points), return_distance=True)[1].max(initial=0) <= 1, name


LAND = [(48.9, 2.3), (-25, 135), (67, 179), (67, -178), (-89, 100), (-80, 60), (72, -40), (40, -100), (5, 20)]
SEA = [(89, 10), (0, -30), (-60, 179), (-60, -179), (30, -150), (-20, 80), (55, -30)]


@pytest.fixture(scope="module")
def builtin():
    with serve() as server:
        yield server


@pytest.mark.parametrize(
    "frame",
    [
        "world-e000",
        "world-w090",
        "region-n00-e000",
        "region-n45-e060",
        "region-s90",
        "zone-n45-w120",
        "zone-n00-e180",
        "cell-n60-e024",
        "atlas-orthographic",
        "atlas-mollweide",
        "atlas-transverse-mercator",
    ],
)
def test_the_world_has_land_where_there_is_land_on_any_whole_map(builtin, frame):
    frame, checked = Frame(builtin, frame), 0
    tile = frame.tile("world,tissot,graticule", (0, 0, 0))
    assert all(it["geometry"].is_valid for features in tile.values() for it in features)
    land = shapely.union_all([it["geometry"] for it in tile["land"]])
    for lat, lon in LAND + SEA:
        place = frame.project(Point(lon, lat), (0, 0, 0), is_mercator=False)
        if SHOWN.contains(place) and land.boundary.distance(place) > 3:
            assert land.contains(place) == ((lat, lon) in LAND), (lat, lon)
            checked += 1
    assert checked >= 5


def test_ids_that_are_numbered_afresh_in_each_tile_neither_part_nor_merge_features(tmp_path):
    features, lat, lon = scene(50, 10, 12, False)
    tiles = {}
    for turn, (at, data) in enumerate(cut(features, [12]).items()):
        held = decode(data)["things"]
        numbered = [{**it, "id": (number + turn) % len(held) + 1} for number, it in enumerate(held)]
        tiles[at] = mapbox_vector_tile.encode([{"name": "things", "features": numbered}], default_options=OPTIONS)
    with serve(
        write_mbtiles(tmp_path / "set.mbtiles", tiles), write_mbtiles(tmp_path / "bare.mbtiles", cut(features, [12]))
    ) as server:
        frame = Frame(server, "cell-n50-e010")
        found, expected = (frame.tile(layer, frame.address(lat, lon, 12))["things"] for layer in ("set", "bare"))
    assert [(it["properties"], it["geometry"]) for it in found] == [
        (it["properties"], it["geometry"]) for it in expected
    ]
