"""Columns of places under other names, codes that look like numbers, and Shapefiles as old programs leave them."""

import json
import struct
import subprocess
from urllib.parse import quote

import pytest
from test_formats import assert_as_ogr_reads, ogr2ogr, written

from harness import binary, serve


def picked(server, layer, lat, lon):
    return [
        it["properties"]
        for it in json.loads(server.get(f"/layers/{layer}/features?lat={lat}&lon={lon}&zoom=12"))["features"]
    ]


def check(*arguments, **options):
    return subprocess.run([binary(), "check", *arguments], capture_output=True, text=True, **options)


@pytest.mark.parametrize(
    "header", ["start_lat,start_lng", "y_lat,x_lon", "decimalLatitude,decimalLongitude", "Site Latitude,Site Longitude"]
)
def test_columns_of_places_may_have_more_words(tmp_path, header):
    (tmp_path / "it.csv").write_text(f"name,{header}\na,-41.29,174.78\nb,-36.85,174.76\n")
    with serve(tmp_path / "it.csv") as server:
        assert [it["name"] for it in picked(server, "it", -41.29, 174.78)] == ["a"]


def test_named_degrees_beat_a_plain_x_and_y(tmp_path):
    (tmp_path / "it.csv").write_text("name,x,y,stand_lat,stand_lon\na,3.5,18,-41.29,174.78\nb,7,2,-41.3,174.9\n")
    with serve(tmp_path / "it.csv") as server:
        assert [len(picked(server, "it", *place)) for place in [(-41.29, 174.78), (18, 3.5)]] == [1, 0]


@pytest.mark.parametrize(
    "shape", ['{"type": "LineString", "coordinates": [[7, 62], [8, 63]]}', "LINESTRING (7 62, 8 63)"]
)
def test_a_column_of_shapes_is_known_by_its_content(tmp_path, shape):
    (tmp_path / "it.csv").write_text('name,route\na,"{}"\n'.format(shape.replace('"', '""')))
    with serve(tmp_path / "it.csv") as server:
        assert picked(server, "it", 62, 7) == [{"name": "a"}]


@pytest.mark.parametrize("codes", [["7E21", "4K11"], ["3E4", "5E2"], ["18014398509481985", "18014398509481987"]])
def test_a_code_keeps_its_letters_and_its_digits(tmp_path, codes):
    (tmp_path / "it.csv").write_text(f"code,lat,lon\n{codes[0]},10,20\n{codes[1]},30,40\n")
    (tmp_path / "mps.toml").write_text("[layers.it]\nsource = 'it.csv'\nlabel = 'code'")
    with serve("-c", tmp_path / "mps.toml") as server:
        [found] = [it for it in json.loads(server.get(f"/search?q={quote(codes[0])}"))["results"] if it["kind"] == "it"]
        assert (found["name"], found["lat"]) == (codes[0], pytest.approx(10))


def test_the_records_of_a_shapefile_are_where_its_index_says(tmp_path):
    """An edit in place has moved the second record to the end, and left its old bytes behind."""
    path = written(tmp_path, "line", "shp")
    shapes, index = bytearray(path.read_bytes()), bytearray(path.with_suffix(".shx").read_bytes())
    start, length = (2 * words for words in struct.unpack_from(">2i", index, 108))
    struct.pack_into(">i", index, 108, len(shapes) // 2)
    shapes += shapes[start : start + 8 + length]
    shapes[start : start + 8 + length] = b"\xee" * (8 + length)
    struct.pack_into(">i", shapes, 24, len(shapes) // 2)
    path.write_bytes(shapes)
    path.with_suffix(".shx").write_bytes(index)
    assert_as_ogr_reads(path)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("CP850", "Mérida"),
        ("CP852", "Győr"),
        ("CP437", "Göteborg"),
        ("CP866", "Омск"),
        ("LDID/31", "Győr"),
        ("LDID/100", "Plzeň"),
        ("LDID/77", "成都"),
        ("LDID/122", "成都"),
        ("LDID/19", "札幌"),
        ("LDID/106", "Πάτρα"),
    ],
)
def test_code_page(tmp_path, encoding, name):
    point = {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Point", "coordinates": [20, 10]}}
    (tmp_path / "source.json").write_text(json.dumps(point))
    ogr2ogr("-lco", f"ENCODING={encoding}", tmp_path / "it.shp", tmp_path / "source.json")
    assert name.encode() not in (tmp_path / "it.dbf").read_bytes()
    with serve(tmp_path / "it.shp") as server:
        assert picked(server, "it", 10, 20) == [{"name": name}]


@pytest.mark.parametrize("name", ["it.xlsx", "it.xyz1"])
def test_a_failed_conversion_gives_gdals_reason(tmp_path, name):
    (tmp_path / name).write_bytes(bytes(range(1, 200)))
    said = check(tmp_path / name).stderr
    assert "Unable to open" in said and "FAILURE" not in said
    assert name != "it.xlsx" or "gdal_translate" not in said and "TIFF" not in said
