"""ogr2ogr writes a file and reads it back. mps must have the same features, in the same places."""

import json
import random
import subprocess
import sys
import zipfile
from contextlib import nullcontext

import pytest
import shapely
from shapely.geometry import mapping, shape

from harness import binary, free_port, serve, service

ZOOM, DEGREES = 9, 2e-5


def ogr2ogr(*arguments):
    return subprocess.run(["ogr2ogr", *map(str, arguments)], check=True, stdout=subprocess.PIPE).stdout


def made(kind):
    """Six seeded features in Finland, far enough apart to be picked one by one."""
    chance, features = random.Random(16), []
    for nth in range(6):
        x, y = 25 + 0.4 * nth + chance.random() / 10, 61 + chance.random()
        holed = shapely.Point(x, y).buffer(0.03, 3).difference(shapely.box(x + 0.005, y, x + 0.015, y + 0.01))
        line = [(x + 0.01 * step, y + chance.random() / 50) for step in range(5)]
        shapes = {
            "point": [shapely.Point(x, y)],
            "line": [shapely.LineString(line), shapely.MultiLineString([line[:2], line[2:]])],
            "polygon": [holed, shapely.MultiPolygon([shapely.box(x + 0.04, y, x + 0.06, y + 0.02), holed])],
        }[kind]
        properties = {"name": f'Äänekoski "{nth}", <&>', "count": 10**nth - 5, "share": nth + 0.25, "code": f"00{nth}x"}
        features.append({"type": "Feature", "properties": properties, "geometry": mapping(shapes[nth % len(shapes)])})
    return {"type": "FeatureCollection", "features": features}


def assert_as_ogr_reads(path, options=(), arguments=(), layers=(), keys=None, server=None):
    command = ["-f", "GeoJSONSeq", "-t_srs", "OGC:CRS84", "-dim", "XY", *options, "/vsistdout/", path, *layers]
    expected = [json.loads(line.strip(b"\x1e")) for line in ogr2ogr(*command).splitlines()]
    assert len(expected) >= 2
    with nullcontext(server) if server else serve(path, *arguments) as server:
        for feature in expected:
            geometry = shape(feature["geometry"])
            lon, lat = shapely.get_coordinates(geometry)[0]
            reply = server.get(f"/layers/{path.stem}/features?lat={lat}&lon={lon}&zoom={ZOOM}")
            [found] = json.loads(reply)["features"]
            names = {key.lower(): value for key, value in feature["properties"].items() if value not in (None, "")}
            ours = {key.lower(): value for key, value in found["properties"].items()}
            assert ours == {key: value for key, value in names.items() if keys is None or key in keys}
            drawn = shape(found["geometry"])
            assert drawn.is_valid and shapely.hausdorff_distance(drawn, geometry) < 3 * DEGREES
            assert drawn.area == pytest.approx(geometry.area, rel=0.002)


OWN = {"name", "count", "share", "code"}
FORMATS = {
    "shp": ([], [], None),
    "SHP-1252.shp": (["-lco", "ENCODING=CP1252"], [], None),
    "shp.zip": ([], [], None),
    "gpkg": ([], [], None),
    "fgb": (["-nlt", "GEOMETRY"], [], None),
    "plain.fgb": (["-nlt", "GEOMETRY", "-lco", "SPATIAL_INDEX=NO"], [], None),
    "geojson": ([], [], None),
    "geojsonl": ([], [], None),
    "geojsons": ([], [], None),
    "kml": (["-f", "LIBKML"], [], OWN),
    "kmz": (["-f", "LIBKML"], [], OWN),
    "csv": (["-lco", "GEOMETRY=AS_WKT"], ["-oo", "AUTODETECT_TYPE=YES", "-s_srs", "OGC:CRS84"], OWN),
}


def written(folder, kind, ending, *options):
    (folder / "source.json").write_text(json.dumps(made(kind)))
    ogr2ogr(*options, "-nln", "things", folder / f"things.{ending}", folder / "source.json")
    return folder / f"things.{ending}"


@pytest.mark.parametrize("kind", ["point", "line", "polygon"])
@pytest.mark.parametrize("ending", FORMATS)
def test_format(tmp_path, ending, kind):
    writing, reading, keys = FORMATS[ending]
    assert_as_ogr_reads(written(tmp_path, kind, ending, *writing), reading, keys=keys)


@pytest.mark.parametrize("crs", ["EPSG:3067", "EPSG:3413", "EPSG:3035", "EPSG:3857", "EPSG:4258"])
@pytest.mark.parametrize("ending", ["shp", "gpkg", "fgb", "geojson"])
def test_crs(tmp_path, ending, crs):
    assert_as_ogr_reads(written(tmp_path, "polygon", ending, "-t_srs", crs, "-dim", "XYZ", "-nlt", "PROMOTE_TO_MULTI"))


@pytest.mark.parametrize("ending", ["shp", "geojson"])
def test_a_file_in_degrees_stays_put_under_the_crs_of_another(tmp_path, ending):
    assert_as_ogr_reads(written(tmp_path, "point", ending, "-t_srs", "EPSG:4258"), arguments=["--crs", "EPSG:32633"])


@pytest.mark.parametrize("ending", ["shp.zip", "fgb", "geojson"])
def test_a_file_on_another_server(tmp_path, ending):
    path, port = written(tmp_path, "point", ending), free_port()
    files = (sys.executable, "-m", "http.server", "-b", "127.0.0.1", "-d", tmp_path, port)
    with service(port, *files), serve(f"http://127.0.0.1:{port}/{path.name}") as server:
        assert_as_ogr_reads(path, server=server)


def test_projected_columns_need_a_crs(tmp_path):
    path = written(tmp_path, "point", "csv", "-t_srs", "EPSG:3067", "-lco", "GEOMETRY=AS_XY", "-lco", "SEPARATOR=TAB")
    refusal = subprocess.run([binary(), "check", path], capture_output=True, text=True)
    assert refusal.returncode != 0 and "look projected" in refusal.stderr and "`crs`" in refusal.stderr
    columns = ["-oo", "X_POSSIBLE_NAMES=X", "-oo", "Y_POSSIBLE_NAMES=Y", "-oo", "AUTODETECT_TYPE=YES"]
    assert_as_ogr_reads(path, [*columns, "-s_srs", "EPSG:3067"], ["--crs", "EPSG:3067"])


@pytest.mark.parametrize(
    ("kind", "layer", "options"),
    [("point", "waypoints", []), ("line", "tracks", ["-nlt", "MULTILINESTRING", "-lco", "FORCE_GPX_TRACK=YES"])],
)
def test_gpx(tmp_path, kind, layer, options):
    assert_as_ogr_reads(written(tmp_path, kind, "gpx", "-select", "name", *options), layers=[layer])


def test_topojson(tmp_path):
    """GDAL does not write it. Two arcs make a ring, and one of them, backwards, is also a line far from that."""
    arcs = [[[0, 0], [40, 0], [0, 30]], [[0, 0], [0, 30], [40, 0]], [[500, 500], [10, 20], [15, -5]]]
    geometries = [
        {"type": "Polygon", "arcs": [[0, -2]], "properties": {"name": "field"}},
        {"type": "LineString", "arcs": [-3], "properties": {"name": "lane"}},
        {"type": "Point", "coordinates": [900, 100], "properties": {"name": "well"}},
    ]
    objects = {"farm": {"type": "GeometryCollection", "geometries": geometries}}
    transform = {"scale": [0.001, 0.001], "translate": [25, 61]}
    path = tmp_path / "farm.topojson"
    path.write_text(json.dumps({"type": "Topology", "transform": transform, "arcs": arcs, "objects": objects}))
    assert_as_ogr_reads(path, ["-s_srs", "OGC:CRS84"])


def test_tables_and_zipped_files_are_source_layers(tmp_path):
    archive = tmp_path / "download.ZIP"
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        for kind in ("line", "point"):
            written(tmp_path, kind, "shp", "-overwrite", "-t_srs", "EPSG:3067")
            ogr2ogr("-append", "-nln", kind, "-nlt", "GEOMETRY", tmp_path / "both.gpkg", tmp_path / "source.json")
            for part in tmp_path.glob("things.*"):
                packed.write(part, f"data/v2/{kind}{part.suffix.upper()}")
                packed.writestr(f"__MACOSX/data/v2/._{kind}{part.suffix}", b"\0\5\x16\7")
        packed.writestr("data/README.csv", "field,meaning\nname,its name\n")
    with serve(archive, tmp_path / "both.gpkg") as server:
        for layer in ("download", "both"):
            listed = json.loads(server.get(f"/tiles/{layer}/WebMercatorQuad/tilejson.json?format=mvt"))["vector_layers"]
            assert [(it["id"], set(it["fields"])) for it in listed] == [("line", OWN), ("point", OWN)]


@pytest.mark.parametrize("ending", ["shp", "shp.zip", "gpkg", "fgb", "kml"])
def test_a_cut_file_is_refused_and_a_damaged_one_never_crashes(tmp_path, ending):
    path = written(tmp_path, "polygon", ending, "-nlt", "PROMOTE_TO_MULTI")
    whole, chance = path.read_bytes(), random.Random(1)
    (tmp_path / "mps.toml").write_text(f'[server]\nbuiltin = false\n[layers.it]\nsource = "{path.name}"')

    def check(data):
        path.write_bytes(data)
        return subprocess.run([binary(), "check", "-c", tmp_path / "mps.toml"], capture_output=True, timeout=30)

    for share in (0.3, 0.6, 0.9):
        cut = check(whole[: int(len(whole) * share)])
        assert cut.returncode == 1 and path.name.encode() in cut.stderr, cut.stderr
    for _ in range(40):
        data = bytearray(whole)
        for _ in range(4):
            data[chance.randrange(8, len(data))] = chance.choice([0, 1, 127, 255])
        damaged = check(data)
        assert damaged.returncode in (0, 1) and b"panicked" not in damaged.stderr, damaged.stderr
