"""HEALPix, against healpy."""

import healpy
import numpy as np
import pytest
import xarray as xr
from test_values import AREAS, EARTH, GEOD, polygon, true_area

from cubes import get, placed, point, refusal, seeded, served


def write(path, nside, order, values=None, cells=None, spelling="cf"):
    """By default each cell has its own index as its value."""
    indices = np.arange(12 * nside**2) if cells is None else np.asarray(cells)
    own = {"refinement_level": int(np.log2(nside)), "indexing_scheme": order, "earth_radius": 6371000}
    older = {"healpix_nside": nside, "healpix_order": order.removesuffix("ed")}
    coords = {"crs": ((), 0, {"grid_mapping_name": "healpix"} | (own if spelling == "cf" else older))}
    if spelling == "cf" or cells is not None:
        coords["cell"] = ("cell", indices, {"standard_name": "healpix_index"} if spelling == "cf" else {})
    values = values or {"n": (indices.astype("f8"), {})}
    data = xr.Dataset(
        {name: ("cell", all, own | {"grid_mapping": "crs"}) for name, (all, own) in values.items()}, coords
    )
    data.to_zarr(path, zarr_format=2) if path.suffix == ".zarr" else data.to_netcdf(path)


def index(nside, order, lat, lon):
    return healpy.ang2pix(nside, lon, lat, nest=order == "nested", lonlat=True)


@pytest.mark.parametrize(
    ("name", "nside", "order", "spelling"),
    [
        ("a.nc", 64, "nested", "cf"),
        ("a.zarr", 32, "ring", "cf"),
        ("a.zarr", 256, "nested", "older"),
        ("a.nc", 12, "ring", "older"),
        ("a.nc", 1, "nested", "older"),
    ],
)
def test_each_place_and_each_pixel_has_the_value_of_its_cell(tmp_path, name, nside, order, spelling):
    write(tmp_path / name, nside, order, spelling=spelling)
    places = seeded(1000)
    with served(tmp_path, source=name) as server:
        assert [point(server, "it", *it) for it in places] == index(nside, order, *np.transpose(places)).tolist()
        for lat, lon, zoom in [(90, 0, 3), (-90, 0, 6), (41.8, 180, 4), (0, 0, 7)]:
            values, lats, lons = placed(server.get(f"/map/it.tif?lat={lat}&lon={lon}&zoom={zoom}&width=200&height=150"))
            # A pixel's place may be a fiftieth of a pixel off.
            step = 0.03 * 360 / 256 / 2**zoom
            near = [
                (np.clip(lats + y * step, -90, 90), lons + x * step / np.cos(np.radians(lats)))
                for x, y in [(0, 0), (1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)]
            ]
            assert np.any([values == index(nside, order, *place) for place in near], axis=0).all()


@pytest.mark.parametrize("order", ["nested", "ring"])
def test_a_region_of_a_fine_grid_lists_its_cells_in_any_order(tmp_path, order):
    nside, chance = 2**16, np.random.default_rng(35)
    cells = healpy.query_disc(nside, healpy.ang2vec(180, 65, lonlat=True), np.radians(0.05), nest=order == "nested")
    write(tmp_path / "a.nc", nside, order, cells=chance.permutation(cells))
    lats, lons = chance.uniform(64.94, 65.06, 1000), (chance.uniform(179.85, 180.15, 1000) + 180) % 360 - 180
    expected = index(nside, order, lats, lons)
    with served(tmp_path, source="a.nc") as server:
        found = [point(server, "it", *place) for place in zip(lats, lons, strict=True)]
        assert get(server, "/layers/it")["bounds"] == pytest.approx([179.882, 64.95, -179.882, 65.05], abs=0.004)
        [band] = get(server, "/layers/it/statistics")["bands"]
    np.testing.assert_array_equal(found, np.where(np.isin(expected, cells), expected, np.nan))
    per_steradian = GEOD.b**2 / (1 - GEOD.es * np.sin(np.radians(65)) ** 2) ** 2
    assert band["area"] == pytest.approx(len(cells) * healpy.nside2pixarea(nside) * per_steradian, rel=1e-6)


@pytest.mark.parametrize("nside", [2, 48])
def test_statistics_weigh_each_cell_by_its_area_on_the_ellipsoid(tmp_path, nside):
    sine = healpy.pix2vec(nside, np.arange(12 * nside**2))[2]
    write(tmp_path / "a.nc", nside, "ring", {"n": (sine**2, {})}, spelling="older")
    with served(tmp_path, source="a.nc") as server:
        [band] = get(server, "/layers/it/statistics")["bands"]
        assert band["area"] == pytest.approx(EARTH, rel=1e-5)
        assert band["mean"] == pytest.approx(np.average(sine**2, weights=(1 - GEOD.es * sine**2) ** -2), rel=2e-4)
        for name, corners in AREAS.items():
            [band] = get(server, "/layers/it/statistics", polygon(*corners))["bands"]
            assert band["area"] == pytest.approx(true_area(*corners), rel=1e-3), name


def test_a_wind_across_the_pole_keeps_its_direction(tmp_path):
    def components(lat, lon):
        return -20 * np.sin(np.radians(lat)) * np.cos(np.radians(lon)), 20 * np.sin(np.radians(lon))

    lon, lat = healpy.pix2ang(64, np.arange(12 * 64**2), nest=True, lonlat=True)
    names = [{"standard_name": f"{word}_wind", "units": "m/s"} for word in ["eastward", "northward"]]
    write(tmp_path / "a.nc", 64, "nested", dict(zip("uv", zip(components(lat, lon), names, strict=True), strict=True)))
    with served(tmp_path, source="a.nc") as server:
        for lat, lon in seeded(100):
            wind = get(server, f"/layers/it-wind/point?lat={lat}&lon={lon}")["wind"]
            assert [wind["east"], wind["north"]] == pytest.approx(components(lat, lon), abs=0.35)


@pytest.mark.parametrize(
    ("order", "cells", "words"),
    [
        ("nested", [0, 1, 48], "the HEALPix index 48, but those of nside 2 are from 0 to 47"),
        ("ring", [0, 5, 5], "the HEALPix index 5 twice"),
        ("zuniq", None, "reads nested and ring"),
    ],
)
def test_a_grid_that_cannot_be_is_refused(tmp_path, order, cells, words):
    write(tmp_path / "a.nc", 2, order, cells=cells)
    assert words in refusal(tmp_path, source="a.nc")
