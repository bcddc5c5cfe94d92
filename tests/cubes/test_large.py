"""A slice that is too large to filter whole for a low zoom."""

import numpy as np
import pytest
import xarray as xr

from cubes import EAST, NORTH, assert_draws_the_field, placed, served, smooth


def write(path, lat, lon, values):
    coords = {"lat": ("lat", lat, NORTH), "lon": ("lon", lon, EAST)}
    data = xr.Dataset({"t": (("lat", "lon"), values.astype("f4"))}, coords)
    data.to_netcdf(path, encoding={"t": {"chunksizes": (700, 900)}})


@pytest.mark.parametrize("is_on_nodes", [False, True])
def test_low_zooms_have_the_field_at_the_poles_and_across_180(tmp_path, is_on_nodes):
    lat, lon = np.linspace(90, -90, 2401), np.linspace(-180, 180, 4801)
    if not is_on_nodes:
        lat, lon = ((axis[1:] + axis[:-1]) / 2 for axis in (lat, lon))
    write(tmp_path / "a.nc", lat, lon, smooth(lat[:, None], lon))
    with served(tmp_path, source="a.nc") as server:
        for lat, lon, frame in [(90, 0, "region-n90"), (-90, 0, "region-s90"), (20, 180, "region-n45-e180")]:
            # A mean is up to half a cell from its place, and a cell has 0.075°.
            assert_draws_the_field(server, "it", lat, lon, 1, within=0.1, query=f"frame={frame}")


def test_stripes_become_their_mean_unless_nearest_is_asked_for(tmp_path):
    lat, lon = (np.arange(2400) + 0.5) * 0.075 - 90, (np.arange(4800) + 0.5) * 0.075
    write(tmp_path / "a.nc", lat, lon, np.broadcast_to(np.arange(4800) % 2 * 10, (2400, 4800)))
    path = "/map/it.tif?lat=0&lon=0&zoom=0&width=60&height=40"
    with served(tmp_path, source="a.nc") as server:
        assert np.abs(placed(server.get(path))[0] - 5).max() < 0.01
        assert set(np.unique(placed(server.get(f"{path}&resampling=nearest"))[0])) == {0, 10}
