"""Terrain, against gdaldem and against planes whose slope is known."""

import io
import os
import sqlite3
import subprocess

import mapbox_vector_tile
import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Proj, Transformer

from cubes import get, globe, picture, placed, point, problem, refusal, run, served, write_config, write_tiff
from harness import serve

DEM = os.environ["MPS_DEM"]


def values(server, path):
    with rasterio.MemoryFile(server.get(path)) as memory, memory.open() as file:
        return file.read(1)


@pytest.mark.parametrize(("product", "within"), [("hillshade", 2), ("slope", 0.5), ("aspect", 2)])
def test_the_real_alps_are_as_gdaldem_has_them(tmp_path, product, within):
    subprocess.run(["gdaldem", product, "-q", DEM, tmp_path / "theirs.tif"], check=True)
    with rasterio.open(tmp_path / "theirs.tif") as file, serve(DEM) as server:
        theirs, box = file.read(1, masked=True).astype("f8"), ",".join(map(str, file.bounds))
        view = f"VERSION=1.1.1&SRS=EPSG:2056&BBOX={box}&WIDTH={file.width}&HEIGHT={file.height}&terrain={product}"
        gaps = values(server, f"/wms?REQUEST=GetMap&LAYERS=dem&{view}&FORMAT=image/tiff") - theirs
        error = np.abs((gaps + 180) % 360 - 180).mean()
        assert error < within


def write_plane(path, lat, crs=None):
    """Ground that rises 0.3 to the east and 0.4 to the north at 40° east, on a grid whose north may be another."""
    crs = crs or "EPSG:4326"
    x, y = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(40, lat)
    pixel = 1e-4 if crs == "EPSG:4326" else 10
    steps = (np.arange(200) - 99.5) * pixel
    lon, lats = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(*np.meshgrid(x + steps, y - steps))
    east, north = Proj(proj="aeqd", lat_0=lat, lon_0=40, datum="WGS84")(lon, lats)
    heights = (1000 + 0.3 * east + 0.4 * north).astype("f4")
    heights[60:70, 95:105] = -9999
    return write_tiff(path, [heights], x - 100 * pixel, y + 100 * pixel, pixel, crs=crs, nodata=-9999)


def shade(azimuth=315, altitude=45, gain=1):
    normal, (azimuth, altitude) = np.array([-0.3 * gain, -0.4 * gain, 1]), np.radians([azimuth, altitude])
    light = [np.sin(azimuth) * np.cos(altitude), np.cos(azimuth) * np.cos(altitude), np.sin(altitude)]
    return 1 + 254 * normal @ light / np.linalg.norm(normal)


@pytest.mark.parametrize(("lat", "crs"), [(0, None), (78, None), (78, "EPSG:3413"), (-60, "EPSG:3857")])
def test_one_slope_has_one_shade_everywhere_and_no_cliff_at_nodata(tmp_path, lat, crs):
    write_plane(tmp_path / "a.tif", lat, crs)
    with served(tmp_path, source="a.tif", terrain="hillshade") as server:
        for frame in ["", "frame=region-n90", "frame=WorldCRS84Quad", "frame=atlas-mollweide", "layout=fitted"]:
            for zoom in (12, 14, 17, 20):
                view = f"/map/it.png?lat={lat}&lon=40&zoom={zoom}&width=300&height=300&{frame}"
                pixels = picture(server, view)
                greys = pixels[pixels[..., 3] > 0][:, 0]
                assert np.abs(np.median(greys) - shade()) < 1, (frame, zoom)
                # A reduced copy is a little flatter in its last pixel. A cliff would be 100 levels off.
                assert zoom == 12 or frame or np.abs(greys - shade()).max() < (20 if zoom == 14 else 2), (frame, zoom)
        lit = picture(server, f"{view}&azimuth=200&altitude=30&exaggeration=2")
        assert lit[150, 150, 0] == pytest.approx(shade(200, 30, 2), abs=1)
        found = [point(server, "it", lat, 40, f"terrain={it}") for it in ("slope", "aspect")]
        assert found == pytest.approx(np.degrees([np.arctan(0.5), np.arctan2(0.3, 0.4) + np.pi]), abs=0.05)


def test_a_global_slope_has_no_seam_at_a_pole_or_at_180(tmp_path):
    """Heights of x in earth-centred coordinates rise as the x of east and of north do."""
    data = globe(0.5, 1).isel(level=0)
    data["t"] = (6.378e6 * np.cos(np.radians(data.lat)) * np.cos(np.radians(data.lon)) / 10).astype("f4")
    data.to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        for lat, lon, zoom in [(90, 0, 4), (-90, 0, 9), (40, 180, 5), (0, 0, 2)]:
            view = f"/map/it.tif?lat={lat}&lon={lon}&zoom={zoom}&width=300&height=300&terrain=hillshade"
            found, *place = placed(server.get(view))
            lats, lons = np.radians(place)
            east, north = -np.sin(lons) / 10, -np.sin(lats) * np.cos(lons) / 10
            expected = 1 + 254 * (0.5**0.5 + (east - north) / 2) / np.sqrt(1 + east**2 + north**2)
            assert np.percentile(np.abs(found - expected), 99.9) < 1.5, (lat, lon)


def test_neighbours_meet_and_an_enlarged_hillshade_is_smooth():
    with serve(DEM) as server:
        west, south, east, north = get(server, "/layers/dem")["bounds"]
        place = f"lat={(south + north) / 2}&lon={(west + east) / 2}"
        close = values(server, f"/map/dem.tif?{place}&zoom=21&width=400&height=400&terrain=hillshade")
        assert max(np.abs(np.diff(close, 2, axis)).max() for axis in (0, 1)) < np.ptp(close) / 500
        found = get(server, f"/locate?{place}&zoom=17")
        x, y, stem = found["tile"]["x"] & ~1, found["tile"]["y"] & ~1, f"/tiles/dem/{found['frame']}"
        four = [[values(server, f"{stem}/17/{x + i}/{y + j}.tif?terrain=slope") for i in (0, 1)] for j in (0, 1)]
        assert (
            np.nanmax(np.abs(np.block(four) - values(server, f"{stem}/16/{x // 2}/{y // 2}@2x.tif?terrain=slope")))
            < 0.2
        )


def test_contours_lie_at_their_heights_and_are_capped(tmp_path):
    write_plane(tmp_path / "a.tif", 78)
    with served(tmp_path, source="a.tif") as server:
        found = get(server, "/locate?lat=78&lon=40&zoom=15")
        tile = f"/tiles/it/{found['frame']}/15/{found['tile']['x']}/{found['tile']['y']}"
        heights = values(server, f"{tile}@2x.tif")

        def lines(interval):
            content = server.get(f"{tile}.mvt?terrain=contours&interval={interval}")
            return mapbox_vector_tile.decode(content, default_options={"y_coord_down": True})["it"]["features"]

        gaps = []
        for line in lines(20):
            height, geometry = line["properties"]["height"], line["geometry"]
            assert height % 20 == 0 and line["properties"]["index"] == (height % 100 == 0)
            parts = geometry["coordinates"] if geometry["type"].startswith("Multi") else [geometry["coordinates"]]
            inside = [at for part in parts for at in part if min(at) >= 0 and max(at) < 4096]
            gaps += [heights[y // 8, x // 8] - height for x, y in inside]
        assert len(gaps) > 200 and np.nanmax(np.abs(gaps)) < 3
        assert 0 < len(lines(1e-6)) < 3000
        drawn = picture(server, "/map/it.png?lat=78&lon=40&zoom=16&width=300&height=300&terrain=contours")
        assert 0.01 < (drawn[..., 3] > 0).mean() < 0.6
        assert "no vector tiles" in problem(server, f"{tile}.mvt")


@pytest.mark.parametrize(("packing", "least", "step"), [("terrarium", -32768, 1 / 256), ("mapbox", -10000, 0.1)])
def test_packed_heights_go_out_and_come_back(tmp_path, packing, least, step):
    config = write_config(tmp_path, source=str(write_plane(tmp_path / "a.tif", 0)), terrain=packing)
    with serve("--config", config) as server:
        view = "lat=0&lon=40&zoom=17&width=99&height=99"
        assert Image.open(io.BytesIO(server.get(f"/map/it?{view}"))).format == "PNG"
        heights = least + step * (picture(server, f"/map/it?{view}")[..., :3] @ [65536, 256, 1])
        assert np.abs(heights - values(server, f"/map/it.tif?{view}&terrain=none")).max() <= step / 2 + 1e-4
        assert "lossless" in problem(server, f"/map/it.jpg?{view}")
    tiles = ["--layer=it", "--zoom=12-15", "--frame=WebMercatorQuad", "-o", tmp_path / "a.mbtiles"]
    assert run("export", "--config", config, *tiles).returncode == 0
    assert sqlite3.connect(tmp_path / "a.mbtiles").execute("select count(*) from tiles").fetchone()[0] > 4
    with served(tmp_path, source="a.mbtiles", encoding=packing, colormap="terrain") as server:
        assert point(server, "it", 0, 40) == pytest.approx(1000, abs=2)
        assert np.median(picture(server, f"/map/it.png?{view}&terrain=hillshade")[..., 0]) == pytest.approx(
            shade(), abs=2
        )


def test_what_is_no_terrain_is_refused(tmp_path):
    with serve(DEM) as server:
        for query, words in [
            ("terrain=hills", "hillshade, relief"),
            ("altitude=91", "from 0 to 90"),
            ("interval=0", "interval"),
        ]:
            assert words in problem(server, f"/tiles/dem/world-e000/0/0/0?{query}")
        assert "one band of heights" in problem(server, "/tiles/earth/world-e000/0/0/0?terrain=slope")
        stack = [
            server.get(f"/tiles/earth,dem,graticule/world-e000/0/0/0?{it}") for it in ("", "terrain=none&azimuth=3")
        ]
        assert stack[0] == stack[1]
    write_tiff(tmp_path / "a.tif", np.zeros((3, 4, 4), "u1"))
    assert "one band of heights" in refusal(tmp_path, source="a.tif", terrain="slope")
