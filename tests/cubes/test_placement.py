"""The conventions by which a cube says where it lies, and the warnings for what mps does not use."""

import json

import netCDF4
import numpy as np
import pytest
import zarr
from grids import COLUMNS, CONE, GRIDS, ROWS, UTM, VALUES, WGS84, assert_has_cells, degrees, only_mesh
from pyproj import Transformer

from cubes import EAST, NORTH, get, picture, point, refusal, served, warnings


@pytest.mark.parametrize("name", GRIDS)
def test_grid(tmp_path, name):
    grid = GRIDS[name]()
    grid.data.to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        assert_has_cells(server, "it", grid.place)
        for row, column in [(4, -1), (4, COLUMNS), (-1, 6), (ROWS, 6)]:
            assert np.isnan(point(server, "it", *map(float, grid.place(row, column))))
    said = warnings(tmp_path, source="a.nc")
    assert ("so they place the grid" in said) if name == "disagreeing" else name == "no units" or not said


def test_a_region_in_two_runs_leaves_the_rest_of_the_world_empty(tmp_path):
    GRIDS["wide gap"]().data.to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        alpha = [picture(server, f"/map/it.png?lat=0&lon={lon}&zoom=4&width=99&height=99")[..., 3] for lon in (0, 175)]
        assert (alpha[0].min(), alpha[1].max()) == (255, 0)


def test_what_a_mapping_or_an_axis_says_in_vain_is_named(tmp_path):
    data = GRIDS["kilometres"]().data
    data.crs.attrs["tilt_of_plane"] = 3.0
    data.to_netcdf(tmp_path / "attribute.nc")
    assert "does not use tilt_of_plane" in warnings(tmp_path, source="attribute.nc")
    data.crs.attrs = CONE | WGS84 | {"proj4": "+proj=lcc +lat_1=-28 +lat_2=-36 +lat_0=-32 +lon_0=140 +ellps=WGS84"}
    data.to_netcdf(tmp_path / "rival.nc")
    assert "by whose proj4 the grid would lie" in warnings(tmp_path, source="rival.nc")
    data.x.attrs["units"] = "cubit"
    data.to_netcdf(tmp_path / "unit.nc")
    assert 'x is in "cubit"' in refusal(tmp_path, source="unit.nc")


def test_uneven_cells_end_at_their_bounds(tmp_path):
    edges = np.array([10, 11, 15, 15.5, 22, 23, 24, 30, 31, 31.2, 35, 36, 44, 45, 50])
    data = degrees().data.assign_coords(x=("x", (edges[:-1] + edges[1:]) / 2, EAST | {"bounds": "x_bnds"}))
    data["x_bnds"] = ("x", "two"), np.stack([edges[:-1], edges[1:]], axis=1)
    data.to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        for side, lons in [("west", edges[:-1] + 0.02), ("east", edges[1:] - 0.02)]:
            assert [point(server, "it", -20, lon) for lon in lons] == VALUES[0].tolist(), side
        assert np.isnan([point(server, "it", -20, lon) for lon in (9.98, 50.02)]).all()


@pytest.mark.parametrize("placeholder", [0.0, -1.0, 1e20, np.nan])
def test_cells_with_no_place_leave_a_hole_and_their_neighbours_whole(tmp_path, placeholder):
    """Two blocks of land lie on either side of a strait that is one cell wide."""
    grid, land = only_mesh(), np.zeros(VALUES.shape, bool)
    land[2:6, 3:7] = land[2:6, 8:11] = True
    for name in ("lat", "lon"):
        grid.data[name].values[land] = placeholder
    grid.data.t.values[land] = np.nan
    grid.data.to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        assert_has_cells(server, "it", grid.place, np.where(land, np.nan, VALUES), count=150)
        assert np.isnan(point(server, "it", 0.0, 0.0)) and np.isnan(point(server, "it", -15.0, 70.0))


@pytest.mark.parametrize("coordinates", [None, "../place/lon ../place/lat", "/place/lon /place/lat"])
def test_a_swath_finds_its_places_in_another_group(tmp_path, coordinates):
    grid = only_mesh()
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        lines = file.createDimension("scan", ROWS), file.createDimension("pixel", COLUMNS)
        for name, units in [("lat", NORTH), ("lon", EAST)]:
            own = file.createVariable(f"place/{name}", "f8", lines)
            own[:], own.units = grid.data[name].values, units["units"]
        own = file.createVariable("ocean/t", "f4", lines)
        own[:] = VALUES
        own.setncatts({"coordinates": coordinates} if coordinates else {})
    with served(tmp_path, source="a.nc") as server:
        assert_has_cells(server, "it", grid.place)


TRANSFORM = [500.0, 0.0, 340_000.0, 0.0, -500.0, 6_300_000.0]
GEOZARR = {"proj:code": "EPSG:32719", "spatial:dimensions": ["y", "x"], "spatial:transform": TRANSFORM}


def in_utm(row, column):
    to_degrees = Transformer.from_crs(UTM, "EPSG:4326", always_xy=True)
    return to_degrees.transform(340_250 + 500 * column, 6_299_750 - 500 * row)[::-1]


def add_array(group, name, values, dimensions, **attributes):
    is_old = group.metadata.zarr_format == 2
    names = {"attributes": attributes | {"_ARRAY_DIMENSIONS": dimensions}} if is_old else {"attributes": attributes}
    group.create_array(name, data=values, **names, **({} if is_old else {"dimension_names": dimensions}))


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("kind", ["gdal", "array", "group", "multiscales"])
def test_a_zarr_is_placed_by_the_attributes_of_gdal_or_geozarr(tmp_path, kind, version):
    root = zarr.open_group(tmp_path / "a.zarr", mode="w", zarr_format=version)
    if kind == "gdal":
        add_array(root, "t", VALUES, ["Y", "X"], _CRS={"wkt": UTM.to_wkt(), "projjson": json.loads(UTM.to_json())})
        add_array(root, "X", 340_250 + 500.0 * np.arange(COLUMNS), ["X"])
        add_array(root, "Y", 6_299_750 - 500.0 * np.arange(ROWS), ["Y"])
    elif kind == "multiscales":
        coarse = [1000.0, 0.0, 340_000.0, 0.0, -1000.0, 6_300_000.0]
        layout = [{"asset": "1", "spatial:transform": coarse}, {"asset": "0", "spatial:transform": TRANSFORM}]
        root.attrs.update(
            {"proj:code": "EPSG:32719", "spatial:dimensions": ["y", "x"], "multiscales": {"layout": layout}}
        )
        add_array(root.create_group("0"), "t", VALUES, ["y", "x"])
        add_array(root.create_group("1"), "t", -VALUES[::2, ::2], ["y", "x"])
    else:
        root.attrs.update(GEOZARR if kind == "group" else {})
        add_array(root, "t", VALUES, ["y", "x"], **(GEOZARR if kind == "array" else {}))
    with served(tmp_path, source="a.zarr") as server:
        assert len(get(server, "/layers")["layers"]) == 1
        assert_has_cells(server, "it", in_utm)
