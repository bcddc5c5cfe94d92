"""Every kind of source and compression, the format's own test tiles, and what mps exports."""

import gzip
import json
import os
import random
import subprocess
import threading
import urllib.error
import zlib
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import brotli
import pmtiles.tile
import pmtiles.writer
import pytest
import zstandard
from mapbox_vector_tile import encode
from pmtiles.reader import MemorySource, all_tiles
from shapely import Point, Polygon
from tiles import Frame, cut, decode, read_mbtiles, write_mbtiles

from harness import binary, serve

TILES = cut([{"geometry": Point(1e6, 6e6).buffer(9e4), "properties": {"name": "disc"}, "id": 5}], range(4, 7))
PACKS = {
    "none": bytes,
    "gzip": gzip.compress,
    "zlib": zlib.compress,
    "brotli": brotli.compress,
    "zstd": zstandard.compress,
}


def assert_has_the_disc(server, layer="set"):
    frame = Frame(server, "zone-n45-e000")
    (disc,) = frame.tile(layer, frame.address(47.35, 8.98, 6))["things"]
    assert (disc["id"], disc["properties"]) == (5, {"name": "disc"})


def write_pmtiles(path, name, monkeypatch):
    """With its directories and its metadata in the compression of its tiles."""
    with monkeypatch.context() as patch, pmtiles.writer.write(path) as writer:
        patch.setattr(gzip, "compress", lambda data, **_: PACKS[name](data))
        for number, data in sorted((pmtiles.tile.zxy_to_tileid(*at), data) for at, data in TILES.items()):
            writer.write_tile(number, PACKS[name](data))
        header = dict.fromkeys(
            ["min_lon_e7", "min_lat_e7", "max_lon_e7", "max_lat_e7", "center_lon_e7", "center_lat_e7"], 0
        )
        kinds = {"tile_type": pmtiles.tile.TileType.MVT, "tile_compression": pmtiles.tile.Compression[name.upper()]}
        writer.finalize({**header, **kinds, "center_zoom": 4}, {"attribution": "<b>Discs</b>"})
    data = bytearray(path.read_bytes())
    data[97] = data[98]
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("name", PACKS)
def test_an_archive_may_have_any_compression(tmp_path, name, monkeypatch):
    with serve(write_mbtiles(tmp_path / "set.mbtiles", TILES, PACKS[name])) as server:
        assert_has_the_disc(server)
        assert server.get("/tiles/set/WebMercatorQuad/4/8/5.pbf") == TILES[4, 8, 5]
    if name != "zlib":
        with serve(write_pmtiles(tmp_path / "set.pmtiles", name, monkeypatch)) as server:
            assert_has_the_disc(server)
            document = json.loads(server.get("/tiles/set/zone-n45-e000/tilejson.json?format=mvt"))
            assert document["attribution"] == "Discs"


def test_a_template_a_tilejson_and_a_remote_archive_are_sources(tmp_path, monkeypatch):
    for (z, x, y), data in TILES.items():
        (tmp_path / f"{z}-{x}-{y}.pbf").write_bytes(gzip.compress(data))
    document = {"tilejson": "3.0.0", "tiles": ["{z}-{x}-{y}.pbf"], "maxzoom": 6, "vector_layers": [{"id": "things"}]}
    (tmp_path / "described.json").write_text(json.dumps(document))
    write_pmtiles(tmp_path / "set.pmtiles", "gzip", monkeypatch)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as web:
        threading.Thread(target=web.serve_forever, daemon=True).start()
        base = f"http://127.0.0.1:{web.server_port}"
        with serve(f"{base}/described.json", f"{base}/set.pmtiles", base + "/{z}-{x}-{y}.pbf") as server:
            for layer in "described", "set", "127.0.0.1":
                assert_has_the_disc(server, layer)
        web.shutdown()


def test_the_formats_valid_tiles_are_served_and_its_invalid_ones_harm_nothing(tmp_path):
    folders = sorted((Path(os.environ["MPS_MVT_FIXTURES"]) / "fixtures").iterdir())
    assert len(folders) > 60
    # They lie far enough apart for no tile to need two.
    tiles = {(10, 4 * number + 4, 500): (folder / "tile.mvt").read_bytes() for number, folder in enumerate(folders)}
    refused = 0
    with serve(write_mbtiles(tmp_path / "set.mbtiles", tiles)) as server:
        for folder, (z, x, y) in zip(folders, tiles, strict=True):
            validity = json.loads((folder / "info.json").read_text())["validity"]
            try:
                found = decode(server.get(f"/tiles/set/WebMercatorQuad/{z + 1}/{2 * x}/{2 * y}.mvt"))
                assert all(it["geometry"].is_valid for features in found.values() for it in features), folder.name
            except urllib.error.HTTPError as error:
                assert error.code == 500 and f"{z}/{x}/{y}" in error.read().decode(), folder.name
                # The one exception says that it has 536 million points, and has two.
                assert not validity["v2"] or folder.name == "057", folder.name
                refused += 1
    assert refused >= 15


def test_dense_real_tiles_come_out_valid(tmp_path):
    folder = Path(os.environ["MPS_MVT_FIXTURES"]) / "real-world" / "chicago"
    tiles = {tuple(map(int, path.stem.split("-"))): path.read_bytes() for path in folder.glob("*.mvt")}
    with serve(write_mbtiles(tmp_path / "set.mbtiles", tiles)) as server:
        frame = Frame(server, "cell-n41-w088")
        found = frame.tile("set", frame.address(41.88, -87.7, 13))
    assert len(found["road"]) > 100
    assert all(it["geometry"].is_valid for features in found.values() for it in features)


def test_exports_hold_what_the_server_serves(tmp_path):
    source = write_mbtiles(tmp_path / "set.mbtiles", TILES)
    for output in "out.pmtiles", "out.mbtiles", "out":
        export = [binary(), "export", source, "--layer=set", "--zoom=6-7", "--frame=WebMercatorQuad"]
        subprocess.run([*export, "-o", tmp_path / output], check=True, capture_output=True)
    archived = read_mbtiles(tmp_path / "out.mbtiles")
    packed = all_tiles(MemorySource((tmp_path / "out.pmtiles").read_bytes()))
    assert {at: gzip.decompress(data) for at, data in packed} == archived and {z for z, _, _ in archived} == {6, 7}
    with serve(source, tmp_path / "out.pmtiles") as server:
        for (z, x, y), data in archived.items():
            path = f"tiles/set/WebMercatorQuad/{z}/{x}/{y}.mvt"
            assert server.get(f"/{path}") == data == (tmp_path / "out" / path).read_bytes()
        assert_has_the_disc(server, "out")
        document = json.loads(server.get("/tiles/out/WebMercatorQuad/tilejson.json"))
        assert document["vector_layers"] == [{"id": "things", "fields": {"name": "String"}}]


def test_a_tangle_and_a_flood_of_layers_are_refused(tmp_path):
    chance = random.Random(14)
    tangle = Polygon([(chance.randrange(4096), chance.randrange(4096)) for _ in range(3000)])
    dot = [{"geometry": Point(9, 9), "properties": {}}]
    tiles = {
        (5, 4, 9): encode(
            [{"name": "a", "features": [{"geometry": tangle, "properties": {}}]}],
            default_options={"check_winding_order": False},
        ),
        (5, 9, 9): encode([{"name": str(number), "features": dot} for number in range(300)]),
    }
    with serve(write_mbtiles(tmp_path / "set.mbtiles", tiles)) as server:
        for column, cause in (8, "too tangled"), (18, "256 layers"):
            with pytest.raises(urllib.error.HTTPError) as refusal:
                server.get(f"/tiles/set/WebMercatorQuad/6/{column}/18.mvt")
            assert cause in refusal.value.read().decode()
