"""The conventions by which a cube says when its maps are for, and what a request may ask of its times."""

import urllib.request

import netCDF4
import numpy as np
import pytest
import xarray as xr
from grids import COLUMNS, ROWS, VALUES, assert_has_cells, degrees, only_mesh

from cubes import dimensions, get, point, problem, refusal, served, warnings

GRID = degrees()
FIRST = GRID.place(0, 0)
RUN = {"standard_name": "forecast_reference_time", "units": "hours since 2021-12-31 12:00"}
STEP = {"standard_name": "forecast_period", "units": "hours"}


def along(name, values, attributes=None, by=1000, data=GRID.data):
    """The grid with one more dimension, at each step of which its values are `by` greater."""
    steps = [data.assign(t=data.t + by * nth) for nth in range(len(values))]
    return xr.concat(steps, name, data_vars=["t"]).assign_coords({name: (name, values, attributes or {})})


def days(*dates):
    return np.array(dates, "datetime64[ns]")


@pytest.mark.parametrize("has_sum", [False, True])
def test_a_forecast_is_for_its_start_plus_its_step(tmp_path, has_sum):
    data = along("step", [6, 36], STEP).assign_coords(time=((), 0, RUN))
    if has_sum:
        data = data.assign_coords(valid_time=("step", [6, 36], {"standard_name": "time", "units": RUN["units"]}))
    data.to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        assert dimensions(server) == {
            "time": ["2021-12-31T18:00:00Z", "2022-01-02T00:00:00Z"],
            "reference_time": ["2021-12-31T12:00:00Z"],
        }
        assert_has_cells(server, "it", GRID.place, query="time=2021-12-31T18:00")


@pytest.mark.parametrize("has_sum", [False, True])
def test_each_run_of_a_time_can_be_chosen_and_the_newest_is_shown(tmp_path, has_sum):
    data = along("time", [0, 12], RUN, 10_000, along("step", [0, 12], STEP))
    if has_sum:
        data = data.assign_coords(valid_time=(("time", "step"), [[0, 12], [12, 24]], {"units": RUN["units"]}))
    data.to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        assert dimensions(server)["reference_time"] == ["2021-12-31T12:00:00Z", "2022-01-01T00:00:00Z"]
        for query, value in [
            ("", 11_001),
            ("time=2022-01-01T00:00", 10_001),
            ("time=2022-01-01T00:00&sel=reference_time=2021-12-31T12:00:00Z", 1001),
            ("sel=reference_time=2021-12-31T12:00:00Z", 1001),
            ("time=2021-12-31T12:00", 1),
        ]:
            assert point(server, "it", *FIRST, query) == value, query


@pytest.mark.parametrize(
    ("units", "calendar", "numbers", "times"),
    [
        ("day as %Y%m%d.%f", "standard", [19991231.75, 20000229.0], ["1999-12-31T18", "2000-02-29T00"]),
        ("day as %Y%m%d.%f", "360_day", [20010230.5, 20010301.25], ["2001-02-30T12", "2001-03-01T06"]),
        ("month as %Y%m.%f", "standard", [200101.0, 200112.0], ["2001-01-01T00", "2001-12-01T00"]),
    ],
)
def test_the_absolute_times_of_cdo(tmp_path, units, calendar, numbers, times):
    along("time", numbers, {"units": units, "calendar": calendar}).to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        assert dimensions(server) == {"time": [f"{time}:00:00Z" for time in times]}


@pytest.mark.parametrize("attributes", [{"units": "moons since 2001-01-01"}, RUN | {"calendar": "martian"}])
def test_times_that_cannot_be_read_are_named(tmp_path, attributes):
    along("time", [0, 1], attributes).to_netcdf(tmp_path / "a.nc")
    assert "plain numbers" in warnings(tmp_path, source="a.nc")


def test_each_time_of_era5_comes_from_the_experiment_that_has_it(tmp_path):
    data = along("expver", [1, 5], by=0, data=along("time", days("2023-05-01", "2023-06-01")))
    data.t.values[1, 0] = data.t.values[0, 1] = np.nan
    data.to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        assert get(server, "/layers/it/series?lat={}&lon={}".format(*FIRST))["values"] == [1, 1001]
        assert np.isnan(point(server, "it", *FIRST, "time=2023-06&sel=expver=1"))


@pytest.mark.parametrize(("lat", "lon"), [("XLAT", "XLONG"), ("XLAT_M", "XLONG_M")])
def test_wrf_spells_its_times(tmp_path, lat, lon):
    grid, times = only_mesh(), ["2020-07-04_18:00:00", "2020-07-05_00:30:00"]
    with netCDF4.Dataset(tmp_path / "wrfout", "w", format="NETCDF3_64BIT_OFFSET") as file:
        sides = {"Time": None, "south_north": ROWS, "west_east": COLUMNS, "DateStrLen": 19}
        axes = [file.createDimension(*side) for side in sides.items()]
        file.createVariable("Times", "S1", (axes[0], axes[3]))[:] = [list(time) for time in times]
        units = ["degree_north", "degree_east"] if lat == "XLAT" else ["degrees latitude", "degrees longitude"]
        for name, values, unit in zip([lat, lon], [grid.data.lat, grid.data.lon], units, strict=True):
            own = file.createVariable(name, "f4", axes[:3])
            own[:], own.units = [values, values], unit
        file.createVariable("T2", "f4", axes[:3])[:] = [VALUES, VALUES + 1000]
    with served(tmp_path, source="wrfout") as server:
        assert dimensions(server) == {"time": ["2020-07-04T18:00:00Z", "2020-07-05T00:30:00Z"]}
        assert_has_cells(server, "it", grid.place, VALUES + 1000)


def test_files_of_one_level_each_join_along_it(tmp_path):
    for level in (850, 500):
        data = along("time", days("2023-05-01")).assign_coords(plev=((), level, {"units": "hPa", "positive": "down"}))
        data.assign(t=data.t + level).to_netcdf(tmp_path / f"{level}.nc")
    with served(tmp_path, source="*.nc") as server:
        assert dimensions(server)["plev"] == [500, 850]
        assert [point(server, "it", *FIRST, f"sel=plev={level}") for level in (500, 850)] == [501, 851]
    with served(tmp_path, source="850.nc") as server:
        assert dimensions(server)["plev"] == [850]


@pytest.fixture
def daily(tmp_path):
    levels = along("level", [850, 500], {"units": "hPa"}, 200)
    data = along("time", days("2023-05-01", "2023-05-02", "2023-05-03"), data=levels)
    data["monthly"] = data.t[:1, 0].drop_vars("level").rename(time="month")
    data.to_netcdf(tmp_path / "a.nc")
    return tmp_path


def test_a_range_of_times_is_refused_where_one_is_meant(daily):
    with served(daily, source="a.nc", variable="t") as server:
        for route in ["layers/it/statistics?", "layers/it/point?lat=0&lon=0&", "tiles/it/world-e000/0/0/0.png?"]:
            assert "2023-05-01/2023-05-03" in problem(server, f"/{route}time=2023-05-01/2023-05-03")


def test_an_expression_names_the_variable_that_lacks_a_time(daily):
    assert "lacks 2 of the 3 times of t" in refusal(daily, source="a.nc", expression="t - monthly")
    with served(daily, source="a.nc", expression="t - monthly") as server:
        assert point(server, "it", *FIRST, "time=2023-05-01") == 0
        assert "monthly, which lacks the time 2023-05-02" in problem(server, "/layers/it/statistics?time=2023-05-02")


def test_wms_says_which_value_it_used_and_which_it_refused(daily):
    path = (
        "/wms?VERSION=1.3.0&REQUEST=GetMap&LAYERS=it&CRS=CRS:84&BBOX=-33,-20,-30,-17&WIDTH=9&HEIGHT=9&FORMAT=image/png"
    )
    with served(daily, source="a.nc", variable="t") as server:

        def said(query):
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            return opener.open(f"{server.url}{path}&{query}").headers.get_all("Warning", [])

        assert said("TIME=2023-05-02T00:00:00Z&ELEVATION=500") == []
        assert said("TIME=2023-05-02T05:00:00Z&ELEVATION=500") == ["99 Nearest value used: TIME=2023-05-02T00:00:00Z"]
        assert said("TIME=2023-05-02T00:00:00Z") == ["99 Default value used: ELEVATION=850 hPa"]
        for name, value in [("ELEVATION", "high"), ("ELEVATION", "5"), ("TIME", "1999")]:
            assert f'locator="{name}"' in problem(server, f"{path}&{name}={value}")
