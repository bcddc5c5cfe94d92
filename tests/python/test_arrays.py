"""xarray's objects keep their values, places and times, and stay lazy."""

import dask.array
import numpy as np
import pandas as pd
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from maps import POLAR, described, get, globe, ice, value
from mpsmap import Map, MpsError

TILE = "/tiles/{}/region-n90/3/3/3.png"


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    order=st.permutations(["time", "lat", "lon"]),
    dtype=st.sampled_from(["<f4", ">f8", "<i4", "<i8"]),
    chunks=st.none() | st.fixed_dictionaries({"lat": st.integers(20, 200), "lon": st.integers(50, 400)}),
    step=st.sampled_from([1, -1]),
    lat=st.integers(-85, 85),
    lon=st.integers(-179, 178),
)
def test_any_layout_gives_the_same_values(order, dtype, chunks, step, lat, lon):
    array = globe(time=pd.date_range("2020-01-01", periods=2)).astype(dtype).transpose(*order)
    array = (array.chunk(chunks) if chunks else array).isel(lat=slice(None, None, step))
    with Map(array) as m:
        assert value(m, "field", lat, lon, "time=2020-01-02") == 1e6 + 1000 * lat + lon


def test_times_of_any_calendar_and_labels_are_dimensions(m):
    days = xr.date_range("2001-02-29", periods=3, calendar="360_day", use_cftime=True)
    m.add(globe("model", time=days))
    m.add(globe("members", member=["cold", "warm"]))
    assert value(m, "model", 10, 20, "time=2001-02-30") == 1_010_020
    assert value(m, "members", 10, 20, "sel=member%3D1") == 1_010_020


def test_zero_is_a_value_and_nan_is_none(m):
    m.add(globe().where(lambda own: own.lon != 5))
    m.add(globe("mask") > 0)
    assert [value(m, "field", 0, 0), value(m, "field", 0, 5)] == [0, None]
    assert [value(m, "mask", -10, 0), value(m, "mask", 10, 0)] == [0, 1]


@pytest.mark.parametrize(
    "made",
    [
        lambda: ice(),
        lambda: xr.open_dataset("ice.nc").siconc,
        lambda: xr.open_dataset("ice.nc", decode_coords="all").siconc * 1,
        lambda: ice().siconc.drop_attrs(deep=False).rio.write_crs(POLAR).isel(x=slice(30, None)),
    ],
    ids=["CF", "a variable without its dataset", "after arithmetic", "rioxarray, cut"],
)
def test_a_projected_grid_lies_where_proj_puts_it(m, made):
    ice().to_netcdf("ice.nc")
    m.add(made(), name="it")
    for lat, lon in [(72, 100), (80, -150), (85, 10)]:
        assert value(m, m.layers[0], lat, lon) == pytest.approx(lat, abs=0.15)


def test_a_lost_grid_mapping_is_refused_with_a_cure_that_works(m):
    with pytest.raises(MpsError, match="grid mapping 'crs'.*give crs="):
        m.add(ice().siconc)
    m.add(ice().siconc, crs=POLAR)
    assert value(m, "siconc", 72, 100) == pytest.approx(72, abs=0.15)


def test_a_packed_range_is_unpacked_and_does_not_outlive_arithmetic(m):
    array = (globe() * 0 + 280).where(lambda own: own.lon < 0, 400).assign_attrs(valid_range=np.int16([0, 1000]))
    packing = {"dtype": "i2", "scale_factor": 0.1, "add_offset": 200, "_FillValue": -1}
    array.to_netcdf("packed.nc", encoding={"field": packing})
    opened = xr.open_dataarray("packed.nc")
    m.add(opened, name="kelvin")
    m.add((opened - 300).assign_attrs(opened.attrs), name="less")
    assert [value(m, "kelvin", 0, -10), value(m, "kelvin", 0, 10)] == [pytest.approx(280), None]
    assert value(m, "less", 0, -10) == pytest.approx(-20)


def lazy(chunks, computed):
    def block(block_id=None):
        computed.append(block_id)
        return np.full([own[0] for own in chunks], block_id[0], "f4")

    return dask.array.map_blocks(block, chunks=chunks, dtype="f4", meta=np.empty([0] * len(chunks), "f4"))


def test_of_100_gb_only_the_view_and_a_sample_are_computed(m):
    computed, times = [], pd.date_range("2000", periods=25_000, freq="h")
    coords = {"time": times, "lat": np.linspace(90, -90, 721), "lon": np.arange(1440) / 4}
    array = xr.DataArray(lazy(((1,) * 25_000, (721,), (1440,)), computed), coords, list(coords), "hours")
    assert array.nbytes > 100e9
    m.add(array)
    assert computed == []
    get(m, TILE.format("hours"))
    assert (24_999, 0, 0) in computed and len(computed) <= 5
    assert value(m, "hours", 0, 0, "time=2000-01-02T00:00") == 24


def test_of_one_vast_slice_only_the_chunks_under_a_tile_are_computed(m):
    computed, degrees = [], (np.arange(224_000) + 0.5) / 224_000
    coords = {"lat": 90 - 360 * degrees[:112_000], "lon": 360 * degrees - 180}
    m.add(xr.DataArray(lazy(((1000,) * 112, (1000,) * 224), computed), coords, list(coords)), rescale=(0, 112))
    get(m, "/tiles/array/WebMercatorQuad/10/500/400.png")
    assert 1 <= len(computed) <= 4


def test_a_second_add_leaves_the_first_alone_and_a_name_replaces(m):
    computed, array = [], globe()
    m.add(array.copy(data=lazy(((179,), (360,)), computed)))
    url, tile, version = m.url, get(m, TILE.format("field")), described(m, "field")["version"]
    computed.clear()
    m.add(array)
    assert m.layers == ["field", "field-2"]
    assert (m.url, get(m, TILE.format("field")), described(m, "field")["version"]) == (url, tile, version)
    assert value(m, "field", 1, 1) == 0 and computed == []
    m.add(array + 7, name="field")
    assert value(m, "field", 1, 1) == 1008 and get(m, TILE.format("field")) != tile


def test_a_failed_computation_is_an_error_and_not_a_hole(m):
    def block():
        raise ZeroDivisionError("the model has diverged")

    data = dask.array.map_blocks(block, chunks=((179,), (360,)), dtype="f4", meta=np.empty((0, 0), "f4"))
    m.add(globe().copy(data=data), rescale=(0, 1))
    with pytest.raises(MpsError, match="the model has diverged") as caught:
        m.figure("broken.png", dpi=40)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
