"""Real files that are large enough to be indexed, and a FlatGeobuf that is read by ranges."""

import io
import json
import os
import random
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mapbox_vector_tile
import pytest
from PIL import Image
from test_formats import ogr2ogr

from harness import by_ranges, serve

NATURAL_EARTH = Path(os.environ["MPS_SHAPEFILES"]) / "natural_earth/cultural"


def picked(server, layer, lat, lon, zoom):
    found = json.loads(server.get(f"/layers/{layer}/features?lat={lat}&lon={lon}&zoom={zoom}"))["features"]
    return [feature["properties"] for feature in found]


def picture(server, layer, lat, lon, zoom):
    path = f"/map/{layer}.png?lat={lat}&lon={lon}&zoom={zoom}&width=65&height=65"
    return Image.open(io.BytesIO(server.get(path))).convert("RGBA")


def choropleth(folder, stem, key):
    with zipfile.ZipFile(folder / "areas.zip", "w") as archive:
        for part in NATURAL_EARTH.glob(f"{stem}.*"):
            archive.write(part, f"data/{part.name}")
    layer = f'[layers.areas]\nsource = "areas.zip"\nlabel = "name"\ncolor_by = "{key}"\n'
    (folder / "mps.toml").write_text('[cache]\ndirectory = "cache"\n' + layer)
    return serve("--config", folder / "mps.toml")


@pytest.mark.parametrize(("scale", "fiji"), [("110m", -16.3), ("10m", -16.84)])
def test_countries_from_a_zip_are_a_labelled_choropleth_with_antarctica_and_fiji_whole(tmp_path, scale, fiji):
    with choropleth(tmp_path, f"ne_{scale}_admin_0_countries", "pop_est") as server:
        # Each picture lies inland, and has 180° down its middle.
        for name, lat, zoom in [("Antarctica", -90, 6), ("Antarctica", -87, 8), ("Fiji", fiji, 13)]:
            assert [it["NAME"] for it in picked(server, "areas", lat, 180, zoom)][:1] == [name]
            pixels = picture(server, "areas", lat, 180, zoom)
            assert [alpha for *_, alpha in {pixels.getpixel((x, 32)) for x in range(24, 41)}] == [230]
        china, mongolia = (picture(server, "areas", lat, 100, 8).getpixel((1, 1)) for lat in (33, 47))
        # Viridis runs from (68, 1, 84) to (253, 231, 37).
        assert china[:3] == pytest.approx((253, 231, 37), abs=8) and mongolia[:3] == pytest.approx((68, 1, 84), abs=8)
        assert json.loads(server.get("/search?q=fiji"))["results"][0]["kind"] == "areas"


def test_the_tile_of_all_provinces_is_small_and_has_what_its_style_shows(tmp_path):
    stem = "ne_10m_admin_1_states_provinces_lakes"
    large = ogr2ogr(
        "-f", "CSV", "/vsistdout/", NATURAL_EARTH / f"{stem}.shp", "-select", "name", "-where", "OGR_GEOM_AREA > 9"
    )
    with choropleth(tmp_path, stem, "admin") as server:
        tile = server.get("/tiles/areas/world-e000/0/0/0.mvt")
        features = mapbox_vector_tile.decode(tile)["areas"]["features"]
        assert len(tile) < 500_000 and all("admin" in it["properties"] for it in features)
        names = {name.strip('"') for name in large.decode().splitlines()[1:]} - {""}
        assert len(names) > 200 and names <= {it["properties"].get("name") for it in features}
        assert len(picked(server, "areas", 67, 26, 1)[0]) > 50


@pytest.mark.parametrize(("count", "crs"), [(60_000, "EPSG:4326"), (200_000, "EPSG:3067")])
def test_a_remote_flatgeobuf_is_read_by_ranges(tmp_path, count, crs):
    chance = random.Random(16)
    wells = [(round(chance.uniform(60, 68), 6), round(chance.uniform(22, 30), 6)) for _ in range(count)]
    rows = "".join(f"{lat},{lon},well {nth}\n" for nth, (lat, lon) in enumerate(wells))
    (tmp_path / "wells.csv").write_text("y,x,name\n" + rows)
    columns = ["-oo", "X_POSSIBLE_NAMES=x", "-oo", "Y_POSSIBLE_NAMES=y", "-select", "name"]
    ogr2ogr(*columns, "-s_srs", "OGC:CRS84", "-t_srs", crs, tmp_path / "wells.fgb", tmp_path / "wells.csv")
    with by_ranges(tmp_path) as (url, sent), serve(f"{url}/wells.fgb") as server:
        assert "name" in json.loads(server.get("/layers/wells"))["fields"]
        assert picked(server, "wells", *wells[0], 18) == [{"name": "well 0"}]
        assert sum(length for _, length in sent) < (tmp_path / "wells.fgb").stat().st_size / 10
        for nth in chance.sample(range(count), 200):
            assert {"name": f"well {nth}"} in picked(server, "wells", *wells[nth], 18)
        inside, outside = (picture(server, "wells", 64, lon, 4).getpixel((32, 32))[3] for lon in (26, 36))
        assert (inside, outside) == (255, 0)
        assert 1000 < len(server.get("/tiles/wells/world-e000/0/0/0.mvt")) < 500_000


def test_searches_that_wait_for_a_remote_file_leave_the_threads_to_tiles(tmp_path):
    rows = "".join(f"POINT ({nth % 300 / 10} {nth // 300 / 10}),well {nth}\n" for nth in range(60_000))
    (tmp_path / "wells.csv").write_text("WKT,name\n" + rows)
    ogr2ogr("-a_srs", "EPSG:4326", tmp_path / "wells.fgb", tmp_path / "wells.csv")
    is_open, has_asked = threading.Event(), threading.Event()
    is_open.set()
    with (
        by_ranges(tmp_path, wait=lambda: (has_asked.set(), is_open.wait(60))) as (url, _),
        ThreadPoolExecutor() as pool,
    ):
        (tmp_path / "mps.toml").write_text(f"[layers.wells]\nsource = '{url}/wells.fgb'\nlabel = 'name'")
        with serve("-c", tmp_path / "mps.toml", "--threads", "1") as server:
            is_open.clear()
            has_asked.clear()
            search = pool.submit(server.get, "/search?q=well%2059999")
            assert has_asked.wait(60)
            assert server.get("/tiles/earth/world-e000/1/0/0.jpg") and not search.done()
            is_open.set()
            assert json.loads(search.result())["results"][0]["name"] == "well 59999"
