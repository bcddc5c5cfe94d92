"""NetCDF as xarray writes it: the CF conventions, files that join, and files that are wrong."""

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr
from pyproj import CRS, Transformer

from cubes import (
    EAST,
    NORTH,
    assert_draws_the_field,
    get,
    globe,
    nearest_lon,
    picture,
    point,
    problem,
    refusal,
    run,
    seeded,
    served,
    smooth,
    write_config,
)
from harness import by_ranges


def assert_as_xarray_reads(server, array, count=60):
    for nth, (lat, lon) in enumerate(seeded(count)):
        step = array.isel(time=nth % array.time.size, level=nth % 2, lon=nearest_lon(array.lon, lon))
        query = f"time={np.datetime_as_string(step.time.values, 's')}&sel=level={int(step.level)}"
        assert point(server, "it", lat, lon, query) == pytest.approx(
            float(step.sel(lat=lat, method="nearest")), rel=1e-6, nan_ok=True
        )


PACKED = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 100.0, "_FillValue": -32767}
STORAGE = {
    "classic": ("NETCDF3_CLASSIC", {}),
    "packed": ("NETCDF3_64BIT", PACKED),
    "contiguous": ("NETCDF4", {"contiguous": True}),
    "deflated": ("NETCDF4", {"zlib": True, "fletcher32": True, "chunksizes": (2, 1, 40, 50)} | PACKED),
    "zstd": ("NETCDF4_CLASSIC", {"compression": "zstd", "dtype": ">f8", "chunksizes": (1, 1, 91, 180)}),
}


@pytest.mark.parametrize("name", STORAGE)
@pytest.mark.filterwarnings("ignore:endian-ness")
def test_storage(tmp_path, name):
    data, (kind, encoding) = globe(), STORAGE[name]
    data["t"] = data.t.where(np.abs(data.lat - 20) > 9)
    data.to_netcdf(
        tmp_path / "a.nc",
        format=kind,
        encoding={"t": encoding},
        unlimited_dims=[] if name == "contiguous" else ["time"],
    )
    with served(tmp_path, source="a.nc") as server:
        assert_as_xarray_reads(server, xr.load_dataset(tmp_path / "a.nc").t)


def with_dataset(path, **options):
    """A file whose variable `t` is written by h5py with these options."""
    lat, lon = np.arange(-85.0, 90, 10), np.arange(-175.0, 180, 10)
    xr.Dataset(coords={"lat": lat, "lon": lon}).to_netcdf(path)
    with h5py.File(path, "a") as file:
        dataset = file.create_dataset("t", (18, 36), **options)
        for axis, name in enumerate(("lat", "lon")):
            dataset.dims[axis].attach_scale(file[name])


@pytest.mark.parametrize("layout", [h5py.h5d.COMPACT, h5py.h5d.CONTIGUOUS])
@pytest.mark.parametrize("kind", ["i1", ">u2", "<i4", ">f4", ">i8", "<f8"])
def test_a_dataset_without_chunks(tmp_path, layout, kind):
    values, properties = np.arange(18 * 36).reshape(18, 36) % 101, h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_layout(layout)
    with_dataset(tmp_path / "a.nc", dtype=kind, data=values, dcpl=properties)
    with served(tmp_path, source="a.nc") as server:
        for row, column in [(0, 0), (3, 20), (17, 35)]:
            assert point(server, "it", 10 * row - 85, 10 * column - 175) == values[row, column]


def test_a_dataset_that_was_never_written_has_its_fill_value(tmp_path):
    with_dataset(tmp_path / "a.nc", dtype=">f4", fillvalue=7.5)
    with served(tmp_path, source="a.nc") as server:
        assert point(server, "it", 5, 5) == 7.5


def test_numbers_in_another_file_are_refused(tmp_path):
    np.ones(18 * 36, "f4").tofile(tmp_path / "raw")
    with_dataset(tmp_path / "a.nc", dtype="f4", external=[(str(tmp_path / "raw"), 0, 18 * 36 * 4)])
    assert "keeps t in other files" in refusal(tmp_path, source="a.nc")


def test_axes_are_known_by_their_attributes_in_any_order_and_direction(tmp_path):
    data = globe().isel(lat=slice(None, None, -1), lon=slice(None, None, -1)).transpose("lon", "time", "lat", "level")
    data.rename(lat="x", lon="y", time="valid").to_netcdf(tmp_path / "a.dat", group="model/run")
    with served(tmp_path, source="a.dat") as server:
        assert_as_xarray_reads(server, data.t)
        for lat, lon in [(90, 0), (-90, 0), (10, 180), (10, 0)]:
            assert_draws_the_field(server, "it", lat, lon, 4, 0.02, offset=200.85)


def test_gaussian_latitudes_reach_the_poles(tmp_path):
    lat, lon = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(32)[0])), np.arange(64) * 5.625
    xr.Dataset({"t": (("lat", "lon"), smooth(lat[:, None], lon))}, {"lat": lat, "lon": lon}).to_netcdf(
        tmp_path / "a.nc"
    )
    with served(tmp_path, source="a.nc") as server:
        for row, between in enumerate((lat[1:] + lat[:-1]) / 2):
            assert [point(server, "it", between + step, 0) for step in (-1e-3, 1e-3)] == pytest.approx(
                smooth(lat[row : row + 2], 0)
            )
        assert_draws_the_field(server, "it", 40, 180, 3, 0.1)
        assert_draws_the_field(server, "it", 90, 0, 4, 0.6)


SPHERE = {"earth_radius": 6371229.0}
MAPPINGS = {
    "polar": (
        {
            "grid_mapping_name": "polar_stereographic",
            "straight_vertical_longitude_from_pole": -45.0,
            "latitude_of_projection_origin": 90.0,
            "standard_parallel": 70.0,
            "semi_major_axis": 6378273.0,
            "inverse_flattening": 298.279411123064,
        },
        "km",
        25,
    ),
    "south": (
        {
            "grid_mapping_name": "polar_stereographic",
            "straight_vertical_longitude_from_pole": 0.0,
            "latitude_of_projection_origin": -90.0,
            "scale_factor_at_projection_origin": 0.97,
        },
        "m",
        25e3,
    ),
    "lambert": (
        {
            "grid_mapping_name": "lambert_conformal_conic",
            "standard_parallel": [33.0, 45.0],
            "longitude_of_central_meridian": 175.0,
            "latitude_of_projection_origin": 40.0,
        }
        | SPHERE,
        "km",
        25,
    ),
    "ease": (CRS(6931).to_cf(), "meters", 25e3),
    "rotated": (
        {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_latitude": 39.25,
            "grid_north_pole_longitude": -162.0,
        },
        "degrees",
        0.22,
    ),
    "arctic": (
        {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_latitude": 6.55,
            "grid_north_pole_longitude": 0.0,
        },
        "degrees",
        0.22,
    ),
}


def mapped(name):
    """A cube on a plane, with the latitude and longitude that PROJ gives each cell."""
    mapping, units, step = MAPPINGS[name]
    x, y, crs = (np.arange(120) - 60.3) * step, (45.2 - np.arange(100)) * step, CRS.from_cf(mapping)
    to_degrees = Transformer.from_crs(crs, crs.source_crs if units == "degrees" else crs.geodetic_crs, always_xy=True)
    lon, lat = to_degrees.transform(*np.meshgrid(*(axis * (1000 if units == "km" else 1) for axis in (x, y))))
    names = (
        ["grid_longitude", "grid_latitude"]
        if units == "degrees"
        else ["projection_x_coordinate", "projection_y_coordinate"]
    )
    coords = {
        key: (key, axis, {"standard_name": own, "units": units})
        for key, axis, own in zip("ij", (x, y), names, strict=True)
    }
    return (
        xr.Dataset({"t": (("j", "i"), smooth(lat, lon), {"grid_mapping": "crs"}), "crs": ((), 0, mapping)}, coords),
        lat,
        lon,
    )


def assert_has_each_cell(server, lat, lon):
    for row, column in np.random.default_rng(17).integers(lat.shape, size=(150, 2)):
        assert point(server, "it", lat[row, column], lon[row, column]) == pytest.approx(
            smooth(lat, lon)[row, column], abs=1e-9
        )


@pytest.mark.parametrize("is_mapped", [True, False])
@pytest.mark.parametrize("name", MAPPINGS)
def test_a_grid_is_placed_by_its_mapping_or_else_by_its_two_dimensional_coordinates(tmp_path, name, is_mapped):
    data, lat, lon = mapped(name)
    if not is_mapped:
        data = data.drop_vars(["crs", "i", "j"]).assign_coords(a=(("j", "i"), lat, NORTH), b=(("j", "i"), lon, EAST))
    data.to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        assert_has_each_cell(server, lat, lon)
        assert_draws_the_field(server, "it", lat[45, 60], lon[45, 60], 5, 0.02)
        assert np.isnan(point(server, "it", -lat[45, 60], lon[45, 60] + 180))
        if name in ("polar", "arctic"):
            assert_draws_the_field(server, "it", 90, 0, 7, 0.02)
            assert get(server, "/layers/it")["bounds"][::2] == [-180, 180]


def tripolar(halo):
    """Murray's grid (1996): parallels up to 66°N, and beyond them circles about two poles on that parallel."""
    lon, lat = np.meshgrid(np.arange(-halo, 180 + halo) * 2.0 + 81, np.arange(-77, 90, 2.0))
    turn, cap = np.radians(lon - 80), np.clip((lat - 66) / 24, 0, 1)
    # In the polar stereographic plane, the cap's edge is the unit circle, and its fold the line between the poles.
    ratio = np.abs(np.tan(turn / 2)) * np.exp(1j * np.sign(np.sin(turn)) * (1 - cap) * np.pi / 2)
    plane = (1 - ratio) / (1 + ratio) * np.tan(np.radians(12))
    north = 90 - 2 * np.degrees(np.arctan(np.abs(plane)))
    return np.where(cap > 0, north, lat), np.where(cap > 0, 80 - np.degrees(np.angle(plane)), lon)


@pytest.mark.parametrize("halo", [0, 1])
def test_a_tripolar_grid_has_no_seam_and_no_hole(tmp_path, halo):
    lat, lon = tripolar(halo)
    coords = {"nav_lat": (("y", "x"), lat, NORTH), "nav_lon": (("y", "x"), (lon + 180) % 360 - 180, EAST)}
    xr.Dataset({"t": (("y", "x"), smooth(lat, lon))}, coords).to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        assert_has_each_cell(server, lat, lon)
        for place in [(90, 0, 5), (90, 0, 12), (82, 80, 9), (0, 80, 4), (30, 180, 4), (66, 0, 5)]:
            assert_draws_the_field(server, "it", *place, 0.7)
        area = get(server, "/layers/it/statistics")["bands"][0]["area"]
        assert area == pytest.approx(5.100656e14 * (1 + np.sin(np.radians(78))) / 2, rel=1e-3)


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "all_leap", "julian", "standard"])
def test_times_are_those_of_the_files_calendar(tmp_path, calendar):
    times = xr.date_range("2100-02-27T12", periods=5, calendar=calendar, use_cftime=True)
    globe(10, 5).assign_coords(time=times).to_netcdf(
        tmp_path / "a.nc", encoding={"time": {"units": "hours since 1-1-1"}}
    )
    labels = [f"{time.isoformat()}Z" for time in times]
    with served(tmp_path, source="a.nc") as server:
        assert get(server, "/layers/it/series?lat=0&lon=0") == {
            "units": "K",
            "times": labels,
            "values": pytest.approx(20.85 + 100 * np.arange(5)),
        }
        for query, day in [
            ("", 4),
            (f"time={labels[3]}", 3),
            (f"time={labels[0][:10]}", 0),
            (f"time={labels[1][:11]}23:59", 1),
        ]:
            assert point(server, "it", 0, 0, query) == pytest.approx(20.85 + 100 * day)
        assert f"from {labels[0]} to {labels[4]}" in problem(server, "/tiles/it/world-e000/0/0/0?time=2100-04-01")


def test_files_join_along_time_each_with_its_own_packing_and_one_stretch(tmp_path):
    data = globe(days=4)
    for name, days, scale in [("b", [0, 1], 0.01), ("a", 3, 0.02), ("c", [2], 0.03)]:
        data.isel(time=days).to_netcdf(tmp_path / f"{name}.nc", encoding={"t": PACKED | {"scale_factor": scale}})
    with served(tmp_path, source="*.nc", select="{ level = 500, time = 2019-03-02 }") as server:
        assert get(server, "/layers/it/series?lat=0&lon=0")["values"] == pytest.approx(
            20.5 + 100 * np.arange(4), abs=0.02
        )
        assert point(server, "it", 0, 0) == pytest.approx(120.5, abs=0.02)
        for time in ["2019-03-01", "2019-03-04"]:
            stops = get(server, f"/layers/it?time={time}")["legend"]["stops"]
            assert [stops[0]["value"], stops[-1]["value"]] == pytest.approx(
                [float(it(data.t.sel(level=500))) for it in (np.min, np.max)], abs=0.03
            )
        assert "from 500 to 850 hPa" in problem(server, "/layers/it/point?lat=0&lon=0&sel=level=200")
        assert "level" in problem(server, "/layers/it/point?lat=0&lon=0&sel=depth=0")
    globe(4).to_netcdf(tmp_path / "d.nc")
    assert "d.nc has t with another grid" in refusal(tmp_path, source="*.nc")


def test_unsigned_bytes_limits_and_flags(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w", format="NETCDF3_CLASSIC") as file:
        file.set_auto_maskandscale(False)
        for name, attributes in [("lat", NORTH), ("lon", EAST)]:
            file.createDimension(name, 2)
            file.createVariable(name, "f4", name).setncatts(attributes)
            file[name][:] = [0, 1]
        ice = {"_Unsigned": "true", "scale_factor": 0.5, "valid_range": np.array([0, -56], "i1")}
        for name, attributes, values in [
            ("ice", ice, [[-128, -1], [7, 0]]),
            ("cover", {"flag_values": [1, 9], "flag_meanings": "open_water land"}, [[1, 9]] * 2),
        ]:
            file.createVariable(name, "i1", ("lat", "lon"))[:] = values
            file[name].setncatts(attributes)
    with served(tmp_path, source="a.nc") as server:
        assert [point(server, "it-ice", 0, lon) for lon in (0, 1)] == pytest.approx([64, np.nan], nan_ok=True)
        assert get(server, "/layers/it-cover")["legend"]["names"] == ["open water", "land"]
        pixels = picture(server, "/map/it-cover.png?lat=0.5&lon=0.5&zoom=6&width=64&height=64")
        assert len(np.unique(pixels.reshape(-1, 4), axis=0)) == 2


@pytest.mark.parametrize("kind", ["NETCDF3_64BIT", "NETCDF4"])
def test_a_cut_file_serves_the_steps_that_it_has(tmp_path, kind):
    data = globe(days=10)
    with netCDF4.Dataset(tmp_path / "a.nc", "w", format=kind) as file:
        for name in data.t.dims:
            file.createDimension(name, None if name == "time" else data[name].size)
            file.createVariable(name, "f8", name).setncatts(data[name].attrs or {"units": "days since 2019-03-01"})
            file[name][:] = np.arange(10) if name == "time" else data[name].values
        file.createVariable("t", "f4", data.t.dims)[:] = data.t.values
    content = (tmp_path / "a.nc").read_bytes()
    (tmp_path / "a.nc").write_bytes(content[: len(content) * 65 // 100])
    assert "cut off" in run("check", "--config", write_config(tmp_path, source="a.nc")).stderr
    with served(tmp_path, source="a.nc") as server:
        assert get(server, "/layers/it/series?lat=0&lon=0")["values"] == pytest.approx(20.85 + 100 * np.arange(6))
    for length in [5, 100, 1000]:
        (tmp_path / "a.nc").write_bytes(content[:length])
        assert "a.nc" in refusal(tmp_path, source="a.nc")


def test_what_cannot_be_shown_is_refused_by_name(tmp_path):
    polar = mapped("polar")[0]
    shuffled = globe().isel(lat=[0, 2, 1, 3])
    for data, keys, words in [
        (globe().assign(u=globe().t), {"variable": "wind"}, "the variables are t, u"),
        (globe(), {"expression": "t - q"}, 'no variable "q"'),
        (globe().drop_vars(["lat", "lon"]), {}, "variable t, which cannot be placed"),
        (polar.drop_vars("crs"), {}, "no grid_mapping"),
        (polar.assign(crs=((), 0, {"grid_mapping_name": "healpix"})), {}, "whether it is nested or ring"),
        (polar.assign(crs=((), 0, {"grid_mapping_name": "dymaxion"})), {}, "dymaxion"),
        (shuffled, {}, "neither rise nor fall"),
    ]:
        data.to_netcdf(tmp_path / "a.nc")
        assert words in refusal(tmp_path, source="a.nc", **keys)
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for name, side in [("lat", 9000), ("lon", 18000)]:
            file.createDimension(name, side)
            file.createVariable(name, "f8", name)[:] = np.arange(side) / 100 - 45
        file.createVariable("t", "f4", ("lat", "lon"), chunksizes=(9000, 18000))
    assert "the limit is 256 MiB" in refusal(tmp_path, source="a.nc")


def test_a_remote_file_gives_only_the_chunks_under_a_tile(tmp_path):
    data = globe(0.25, 8)
    data.to_netcdf(tmp_path / "a.nc", encoding={"t": {"chunksizes": (1, 1, 128, 128)}})
    with by_ranges(tmp_path) as (url, sent), served(tmp_path, source=f"{url}/a.nc", rescale=[0, 900]) as server:
        assert_draws_the_field(server, "it", 40, 20, 7, 0.01, "time=2019-03-02", 100.85)
        assert picture(server, "/map/it.png?lat=40&lon=20&zoom=7&width=99&height=99")[..., 3].min() == 255
        assert sum(length for _, length in sent) < (tmp_path / "a.nc").stat().st_size / 40
