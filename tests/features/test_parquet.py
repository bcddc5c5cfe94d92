"""GeoParquet, against GeoPandas and pyarrow."""

import datetime
import decimal
import json
import random
import struct
import subprocess

import geopandas
import mapbox_vector_tile
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from shapely.geometry import shape
from test_formats import made
from test_large import picture

from harness import binary, by_ranges, serve


def found(server, layer, lat, lon, zoom=16):
    return json.loads(server.get(f"/layers/{layer}/features?lat={lat}&lon={lon}&zoom={zoom}"))["features"]


def check(*arguments):
    return subprocess.run([binary(), "check", *map(str, arguments)], capture_output=True, text=True)


def parcels(across, step=0.002):
    """Squares with gaps between them, in the order of Hilbert's curve."""
    x, y = (np.indices((across, across)).reshape(2, -1).T * step + [24, 60]).T
    boxes = geopandas.GeoSeries(shapely.box(x, y, x + 0.7 * step, y + 0.7 * step), crs=4326)
    table = geopandas.GeoDataFrame(
        {"n": np.arange(len(x)), "kind": np.array(["a", "b", "c"])[np.arange(len(x)) % 3]}, geometry=boxes
    )
    return table.iloc[np.argsort(boxes.hilbert_distance().values)].reset_index(drop=True)


class Wkb(pa.ExtensionType):
    """pyarrow writes a column of this type as Parquet's own geometry, with its statistics."""

    def __init__(self, **metadata):
        self.metadata = metadata
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps(self.metadata).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, _, serialized):
        return cls(**json.loads(serialized))


def write(table, path, form, **options):
    if form == "native":
        kind = Wkb(crs=table.crs.to_json_dict())
        columns = pa.Table.from_pandas(table.drop(columns="geometry"), preserve_index=False)
        pq.write_table(
            columns.append_column("shape", kind.wrap_array(pa.array(table.geometry.to_wkb()))), path, **options
        )
        assert "Geometry" in str(pq.read_metadata(path).schema)
    else:
        own = {
            "1.0": {"schema_version": "1.0.0"},
            "1.1": {"write_covering_bbox": True},
            "arrow": {"geometry_encoding": "geoarrow"},
        }
        table.to_parquet(path, **own[form], **options)
    return path


def assert_has_what_geopandas_has(server, layer, table, count=1000):
    west, south, east, north = table.total_bounds
    places = shapely.points(np.random.default_rng(35).uniform([west, south], [east, north], (count, 2)))
    held = dict(table.sindex.query(places, "within").T.tolist())
    assert count / 3 < len(held) < count
    for nth, place in enumerate(places):
        # Outlines are rounded to a sixteenth of a pixel.
        if nth not in held or table.geometry[held[nth]].exterior.distance(place) > 3e-6:
            holding = [it["properties"] for it in found(server, layer, place.y, place.x, 17) if it["holds"]]
            assert holding == (
                [table.drop(columns="geometry").iloc[[held[nth]]].to_dict("records")[0]] if nth in held else []
            )


@pytest.mark.parametrize("kind", ["point", "line", "polygon"])
@pytest.mark.parametrize(("form", "crs"), [("1.0", 4326), ("1.1", 3067), ("arrow", 3067), ("native", 3067)])
def test_every_encoding_gives_the_same_features(tmp_path, kind, form, crs):
    table = geopandas.GeoDataFrame.from_features(made(kind), crs=4326)
    with serve(write(table.to_crs(crs), tmp_path / "a.parquet", form)) as server:
        for row in table.to_dict("records"):
            geometry = row.pop("geometry")
            lon, lat = shapely.get_coordinates(geometry)[0]
            [own] = found(server, "a", lat, lon, 9)
            drawn = shape(own["geometry"])
            assert own["properties"] == row and shapely.hausdorff_distance(drawn, geometry) < 6e-5
            assert drawn.area == pytest.approx(geometry.area, rel=0.002)


@pytest.mark.parametrize("compression", ["none", "snappy", "gzip", "brotli", "zstd", "lz4"])
@pytest.mark.parametrize("pages", ["1.0", "2.0"])
def test_every_compression(tmp_path, compression, pages):
    table = parcels(40)
    options = {"compression": compression, "data_page_version": pages, "row_group_size": 500, "data_page_size": 1000}
    with serve(write(table, tmp_path / "a.parquet", "1.1", write_batch_size=50, **options)) as server:
        assert_has_what_geopandas_has(server, "a", table, 1000 if (compression, pages) == ("snappy", "1.0") else 20)


def test_properties_of_every_type(tmp_path):
    values = {
        "flag": (True, pa.bool_(), True),
        "large": (2**64 - 1, pa.uint64(), 2**64 - 1),
        "single": (7.32, pa.float32(), 7.32),
        "money": (decimal.Decimal("-12.50"), pa.decimal128(20, 2), -12.5),
        "day": (datetime.date(1901, 2, 3), pa.date32(), "1901-02-03"),
        "time": (datetime.datetime(2024, 2, 29, 12, 30), pa.timestamp("ns"), "2024-02-29T12:30:00Z"),
        "tags": (["a", "b"], pa.list_(pa.string()), ["a", "b"]),
        "local": ([("fi", "Turku"), ("sv", "Åbo")], pa.map_(pa.string(), pa.string()), {"fi": "Turku", "sv": "Åbo"}),
    }
    columns = {name: pa.array([None, value], kind) for name, (value, kind, _) in values.items()}
    columns["names"] = pa.array(
        [None, {"primary": "Turku", "short": None}], pa.struct({"primary": pa.string(), "short": pa.string()})
    )
    columns["geometry"] = Wkb().wrap_array(pa.array(shapely.to_wkb(shapely.points([[0, 0], [22, 60]])).tolist()))
    pq.write_table(pa.table(columns), tmp_path / "a.parquet")
    with serve(tmp_path / "a.parquet") as server:
        assert [it["properties"] for it in found(server, "a", 0, 0)] == [{}]
        [own] = found(server, "a", 60, 22)
    assert own["properties"] == {name: it[2] for name, it in values.items()} | {"names.primary": "Turku"}


def test_the_edges_of_a_geography_are_great_circles(tmp_path):
    line = shapely.LineString([(-60, 60), (60, 60)]).wkb
    pq.write_table(pa.table({"shape": Wkb(edges="spherical").wrap_array(pa.array([line]))}), tmp_path / "a.parquet")
    summit = np.degrees(np.arctan(np.tan(np.radians(60)) / np.cos(np.radians(60))))
    with serve(tmp_path / "a.parquet") as server:
        assert [len(found(server, "a", lat, 0, 6)) for lat in [summit, 60]] == [1, 0]


def test_a_partitioned_folder_is_one_layer_with_its_folders_as_properties(tmp_path):
    table = parcels(30)
    for kind, part in table.groupby("kind"):
        (tmp_path / f"lots/kind={kind}").mkdir(parents=True)
        write(part.drop(columns="kind"), tmp_path / f"lots/kind={kind}/part-0.parquet", "1.1", index=False)
    (tmp_path / "lots/_SUCCESS").touch()
    with serve(tmp_path / "lots") as server:
        assert_has_what_geopandas_has(server, "lots", table, 100)


@pytest.fixture(scope="module")
def many():
    return parcels(1024)


@pytest.mark.parametrize("form", ["1.1", "arrow", "native"])
def test_a_large_file_is_read_by_row_groups_and_columns(tmp_path, many, form):
    path = write(many, tmp_path / "a.parquet", form, row_group_size=4096)
    notes = pq.read_metadata(path).row_group(0).column(0)
    assert notes.path_in_schema == "n"
    with by_ranges(tmp_path) as (url, sent), serve(f"{url}/a.parquet") as server:
        at_start = len(sent)
        assert picture(server, "a", 61.05, 25.05, 16).getbbox()
        assert sum(length for _, length in sent[at_start:]) < 0.02 * path.stat().st_size
        tile = json.loads(server.get("/locate?lat=61.05&lon=25.05&zoom=15"))
        tile = server.get(f"/tiles/a/{tile['frame']}/15/{tile['tile']['x']}/{tile['tile']['y']}.mvt")
        assert {"n", "kind"} == set(mapbox_vector_tile.decode(tile)["a"]["features"][0]["properties"])
        # The whole of it is dots, for which nothing is read.
        before = len(sent)
        assert picture(server, "a", 61, 25, 4).getbbox() and len(sent) == before
    with serve(path, "--set", "color_by=kind") as server:
        assert len(json.loads(server.get("/layers/a"))["legend"]["names"]) == 3
        assert_has_what_geopandas_has(server, "a", many, 1000 if form == "1.1" else 50)


def test_damage_is_an_error_and_never_a_panic(tmp_path):
    whole = write(parcels(10), tmp_path / "a.parquet", "1.1").read_bytes()
    (tmp_path / "a.parquet").write_bytes(whole[:-100])
    assert "cut off or damaged" in check(tmp_path / "a.parquet").stderr
    (tmp_path / "a.parquet").write_bytes(whole[:-8] + struct.pack("<I", 2**31) + b"PAR1")
    assert "footer of over 64 MiB" in check(tmp_path / "a.parquet").stderr
    chance, refused = random.Random(35), 0
    for _ in range(60):
        damaged = bytearray(whole)
        for _ in range(8):
            damaged[chance.randrange(4, len(whole))] = chance.randrange(256)
        (tmp_path / "a.parquet").write_bytes(damaged)
        result = check(tmp_path / "a.parquet")
        assert result.returncode in (0, 1) and "panicked" not in result.stderr
        refused += result.returncode
    assert refused > 30


def test_parquet_with_no_geometry_says_so(tmp_path):
    pq.write_table(pa.table({"n": [1]}), tmp_path / "a.parquet")
    assert "no column of geometry" in check(tmp_path / "a.parquet").stderr
