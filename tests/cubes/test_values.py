"""Statistics by true area, expressions, and the values as GeoTIFF."""

import numpy as np
import pytest
import rasterio
import xarray as xr
from pyproj import Geod
from test_netcdf import mapped

from cubes import get, globe, picture, placed, point, problem, run, served, smooth, write_config, write_tiff
from harness import serve

GEOD, EARTH = Geod(ellps="WGS84"), 510_065_621_724_088.4


def polygon(*corners):
    return {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}


def true_area(*corners):
    """Of edges that are straight in degrees, by GeographicLib."""
    ring = np.concatenate(
        [np.linspace(a, b, 4000, endpoint=False) for a, b in zip(corners, [*corners[1:], corners[0]], strict=True)]
    )
    return abs(GEOD.polygon_area_perimeter(*ring.T)[0])


@pytest.mark.parametrize(
    "lat", [np.arange(-90, 90.1, 0.5), np.degrees(np.arcsin(np.polynomial.legendre.leggauss(192)[0]))]
)
def test_the_mean_of_the_squared_sine_is_a_third_and_not_a_half(tmp_path, lat):
    values = np.broadcast_to(np.sin(np.radians(lat))[:, None] ** 2, (len(lat), 361))
    xr.Dataset({"t": (("lat", "lon"), values)}, {"lat": lat, "lon": np.arange(361.0)}).to_netcdf(tmp_path / "a.nc")
    # On the ellipsoid, the area at a sine s is in proportion to 1 / (1 − e²s²)².
    sine = np.linspace(-1, 1, 200_001)
    weights = (1 - GEOD.es * sine**2) ** -2
    mean = np.average(sine**2, weights=weights)
    with served(tmp_path, source="a.nc") as server:
        [band] = get(server, "/layers/it/statistics?bins=4")["bands"]
    assert values.mean() == pytest.approx(1 / 2, abs=0.002) and mean == pytest.approx(1 / 3, abs=0.002)
    assert [band["mean"], band["std"]] == pytest.approx(
        [mean, np.average((sine**2 - mean) ** 2, weights=weights) ** 0.5], abs=5e-5
    )
    assert band["area"] == pytest.approx(EARTH, rel=1e-9) == sum(band["histogram"]["areas"])
    assert band["histogram"]["areas"][0] / EARTH == pytest.approx(
        weights[sine**2 < 0.25].sum() / weights.sum(), abs=0.005
    )
    assert [band["min"], band["max"]] == pytest.approx([values.min(), values.max()])


AREAS = {
    "within one pixel": [(10.1, 80.1), (10.3, 80.1), (10.2, 80.15)],
    "across 180": [(170, 81), (195, 80.3), (185, 84.7)],
    "across 0": [(-20.5, 82), (31, 83), (0, 88.2)],
    "round the pole": [(0, 85.3), (120, 84.1), (240, 86), (360, 85.3), (360, 90), (0, 90)],
}


@pytest.mark.parametrize("grid", ["plain", "polar"])
def test_a_pixel_counts_by_the_share_of_it_that_is_inside(tmp_path, grid):
    (globe() if grid == "plain" else mapped("polar")[0]).to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        for name, corners in AREAS.items():
            [band] = get(server, "/layers/it/statistics", polygon(*corners))["bands"]
            assert band["area"] == pytest.approx(true_area(*corners), rel=1e-5 if grid == "plain" else 1e-3), name
        twice = {"type": "GeometryCollection", "geometries": [polygon(*corners)] * 2}
        assert get(server, "/layers/it/statistics", twice)["bands"][0]["area"] == pytest.approx(band["area"])
        assert "no polygon" in problem(server, "/layers/it/statistics", {"type": "Point", "coordinates": [0, 0]})


def test_a_mosaic_counts_each_place_once_and_a_large_file_needs_overviews(tmp_path):
    write_tiff(tmp_path / "a.tif", np.full((1, 100, 100), 1, "i2"))
    write_tiff(tmp_path / "b.tif", np.full((1, 50, 50), 3, "i2"), west=10.5, pixel=0.02)
    with served(tmp_path, source="*.tif") as server:
        [band] = get(server, "/layers/it/statistics")["bands"]
        assert [band["mean"], band["area"]] == pytest.approx(
            [7 / 3, true_area((10, 59), (11.5, 59), (11.5, 60), (10, 60))]
        )
        assert get(server, "/layers/it/statistics", polygon((0, 0), (1, 0), (0, 1)))["bands"][0]["mean"] is None
    large = np.ones((1, 4200, 4200), "u1")
    write_tiff(tmp_path / "large.tiff", large, pixel=0.001, tiled=True, compress="deflate")
    write_tiff(tmp_path / "cog.tiff", large, pixel=0.001, driver="COG")
    with served(tmp_path, source="large.tiff") as server:
        assert "limit" in problem(server, "/layers/it/statistics")
        assert get(server, "/layers/it/statistics", polygon((11, 59), (12, 59), (11, 58)))["reduction"] == 1
    with served(tmp_path, source="cog.tiff") as server:
        assert get(server, "/layers/it/statistics")["reduction"] == 2


def test_an_expression_names_variables_and_is_part_of_a_tiles_key(tmp_path):
    data = globe()
    xr.Dataset({"u": data.t, "v": -2 * data.t, "mask": data.lat > 0 * data.lon}).astype("f4").to_netcdf(
        tmp_path / "a.nc"
    )
    with served(tmp_path, source="a.nc", expression="hypot(u, v) * mask") as server:
        assert [point(server, "it", lat, 0, "sel=level=500") for lat in (30, -30)] == pytest.approx(
            [5**0.5 * (smooth(30, 0) + 200.5), 0]
        )
    with served(tmp_path, source="a.nc") as server:
        assert point(server, "it-u", 0, 0, "expression=b1%2Bv") == pytest.approx(-220.85)
        tiles = [
            server.get(f"/tiles/it-u/region-n90/2/1/1.png?{query}")
            for query in ["", "time=latest", "expression=-u", "time=2019-03-01"]
        ]
        assert tiles[0] == tiles[1] and len(set(tiles)) == 3
        assert "one more dimension" in problem(server, "/layers/it-mask/point?lat=0&lon=0&expression=u")
        assert "%2B" in problem(server, "/tiles/it-u/region-n90/2/1/1?expression=u+v")


def test_a_geotiffs_bands_are_unscaled_and_combined(tmp_path):
    bands = np.random.default_rng(17).integers(1, 10_000, (5, 300, 300)).astype("u2")
    bands[3, 0, 1] = 0
    with rasterio.open(write_tiff(tmp_path / "a.tif", bands, nodata=0, tiled=True), "r+") as file:
        file.scales, file.offsets, file.units = [1e-4] * 5, [0.1] * 5, ["sr-1"] * 5
        file.descriptions = ["coast", "blue", "green", "red", "nir"]
    values, corner = bands[:, 0, 0] * 1e-4 + 0.1, "lat=59.995&lon=10.005"
    assert "`unscale = true`" in run("check", tmp_path / "a.tif").stderr
    assert "unscale" not in run("check", "--config", write_config(tmp_path, source="a.tif", unscale=False)).stderr
    with served(tmp_path, source="a.tif", unscale=True) as server:
        assert get(server, f"/layers/it/point?{corner}")["values"] == pytest.approx(values)
        assert get(server, "/layers/it")["units"] == "sr-1"
        assert point(server, "it", 59.995, 10.005, "expression=nir/b4") == pytest.approx(values[4] / values[3])
        assert (
            picture(server, "/map/it.png?lat=59&lon=11&zoom=9&width=9&height=9&expression=b4;b3;b2")[..., 3].min()
            == 255
        )
        assert "b1 to b5" in problem(server, f"/layers/it/point?{corner}&expression=b6")
    with served(tmp_path, source="a.tif", unscale=True, expression="(b5 - b4) / (b5 + b4)") as server:
        expected = [(values[4] - values[3]) / (values[4] + values[3]), np.nan]
        assert [point(server, "it", 59.995, lon) for lon in (10.005, 10.015)] == pytest.approx(expected, nan_ok=True)


def test_gdal_places_the_values_of_tiles_and_stills_in_every_kind_of_frame(tmp_path):
    globe(1, 1).isel(level=0).to_netcdf(tmp_path / "a.nc")
    tiles = [
        "world-e000/2/1/1",
        "region-n90/3/3/4",
        "region-n45-e060/4/8/7",
        "zone-s15-w060/6/32/31",
        "zone-n00-e180/6/31/31",
    ]
    tiles += ["cell-n52-w107/9/255/256", "WebMercatorQuad/3/1/2", "WorldCRS84Quad/2/1/1", "UPSArcticWGS84Quad/4/7/7"]
    paths = [f"/tiles/a/{tile}.tif" for tile in tiles] + ["/map/a@2x.tif?lat=70&lon=25&zoom=3&width=300&height=280"]
    paths.append(
        "/wms?REQUEST=GetMap&VERSION=1.3.0&LAYERS=a&CRS=EPSG:3031&BBOX=-1e6,-1e6,1e6,1e6&WIDTH=64&HEIGHT=64"
        "&FORMAT=image/tiff"
    )
    with serve(tmp_path / "a.nc") as server:
        for path in paths:
            values, lat, lon = placed(server.get(path))
            assert np.isfinite(values).mean() > 0.5 and np.nanmax(np.abs(values - 0.85 - smooth(lat, lon))) < 0.06, path
        with rasterio.MemoryFile(server.get("/tiles/a/world-e000/0/0/0.tif")) as memory, memory.open() as file:
            assert np.isnan(file.nodata) and np.isnan(file.read(1)[0, 0])
        with rasterio.MemoryFile(server.get("/tiles/earth,a/region-n90/2/1/1.tif")) as memory, memory.open() as file:
            assert np.array_equal(
                np.moveaxis(file.read(), 0, -1), picture(server, "/tiles/earth,a/region-n90/2/1/1.png")
            )
        assert "mosaic" in problem(server, "/map/a.tif?lat=70&lon=25&zoom=6&layout=mosaic")
    assert (
        run(
            "render", tmp_path / "a.nc", "--lat=70", "--lon=25", "-z5", "--expression=2*t", "-o", tmp_path / "out.tif"
        ).returncode
        == 0
    )
    with served(tmp_path, source="out.tif") as server:
        assert point(server, "it", 71, 20) == pytest.approx(2 * (smooth(71, 20) + 0.85), abs=0.1)
