"""Reductions, anomalies, the series of an area and animations, against xarray and formulas."""

import csv
import io
import json
import os
import subprocess
import urllib.request

import netCDF4
import numpy as np
import pytest
import xarray as xr
from PIL import Image, ImageSequence

from cubes import EAST, NORTH, get, picture, placed, point, problem, run, served, smooth, write_tiff

LAT, LON = np.arange(-87.5, 90, 5), np.arange(-177.5, 180, 5)
CELLS = [(0, 0), (35, 71), (17, 3), (20, 40), (9, 9), (10, 10)]
WHOLE = "/wms?REQUEST=GetMap&VERSION=1.3.0&LAYERS=it&STYLES=&CRS=CRS:84&BBOX=-180,-90,180,90&WIDTH=72&HEIGHT=36"


def months(has_bounds=False):
    """Three years of months, with a tenth of the values missing, and one cell that has none."""
    edges, chance = xr.date_range("2019-01-01", periods=37, freq="MS").values, np.random.default_rng(33)
    season = 10 * np.sin(np.arange(36) / 2)[:, None, None]
    values = 280 + smooth(LAT[:, None], LON) / 3 + season + chance.normal(0, 2, (36, 36, 72))
    values[chance.random(values.shape) < 0.1], values[:, 9, 9] = np.nan, np.nan
    coords = {"time": edges[:-1] + np.timedelta64(14, "D"), "lat": ("lat", LAT, NORTH), "lon": ("lon", LON, EAST)}
    data = xr.Dataset({"t": (("time", "lat", "lon"), values.astype("f4"), {"units": "K"})}, coords)
    if has_bounds:
        data["time_bnds"], data.time.attrs["bounds"] = (
            (("time", "ends"), np.stack([edges[:-1], edges[1:]], 1)),
            "time_bnds",
        )
    data.time.encoding["units"] = "days since 2000-01-01"
    return data


def assert_same(server, query, expected):
    """In every cell of a GeoTIFF, and at some points."""
    found = placed(server.get(f"{WHOLE}&FORMAT=image/tiff&resampling=nearest&{query}"))[0][::-1]
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-4)
    points = [point(server, "it", LAT[row], LON[column], query) for row, column in CELLS]
    np.testing.assert_allclose(points, [np.asarray(expected)[cell] for cell in CELLS], rtol=1e-9, atol=1e-9)


@pytest.mark.filterwarnings("ignore:Degrees of freedom")
@pytest.mark.parametrize("chunks", [None, (1, 36, 72), (36, 7, 11)])
def test_reductions_are_those_of_xarray(tmp_path, chunks):
    data = months()
    data.to_netcdf(tmp_path / "t.nc", encoding={"t": {"chunksizes": chunks}})
    own = data.t.astype("f8").sel(time=slice("2019-03", "2020-08"))
    with served(tmp_path, source="t.nc") as server:
        for name in ("mean", "min", "max", "std"):
            assert_same(server, f"time=2019-03/2020-08&reduce={name}", getattr(own, name)("time"))
        assert_same(server, "time=2019-03/2020-08&reduce=sum", own.sum("time", min_count=1))
        assert_same(server, "time=2019-03/2020-08&reduce=mean&expression=(t-280)^2", ((own - 280) ** 2).mean("time"))
        assert_same(server, "reduce=mean", data.t.astype("f8").mean("time"))
        found = get(server, "/layers/it/statistics?time=2019-03/2020-08&reduce=max")["bands"][0]
        assert found["max"] == float(own.max())


@pytest.mark.parametrize("is_split", [False, True])
def test_a_mean_weighs_steps_by_their_bounds(tmp_path, is_split):
    data = months(has_bounds=True)
    for year, part in data.groupby("time.year") if is_split else [(0, data)]:
        part.to_netcdf(tmp_path / f"{year}.nc")
    own = data.t.astype("f8").sel(time=slice("2019-11", "2020-03"))
    weighted = own.weighted(own.time.dt.days_in_month)
    with served(tmp_path, source="*.nc") as server:
        assert_same(server, "time=2019-11/2020-03&reduce=mean", weighted.mean("time"))
        assert_same(server, "time=2019-11/2020-03&reduce=std", weighted.std("time"))
        assert_same(server, "time=2019-11/2020-03&reduce=sum", own.sum("time", min_count=1))


def test_anomalies_are_those_of_xarray(tmp_path):
    months().to_netcdf(tmp_path / "t.nc")
    values = months().t.astype("f8")
    anomalies = values.groupby("time.month") - values.sel(time=slice("2019", "2020")).groupby("time.month").mean()
    with served(tmp_path, source="t.nc", units="degC", rescale=[-20, 40], colormap="magma") as server:
        assert_same(server, "time=2021-05&anomaly=2019/2020", anomalies.sel(time="2021-05")[0])
        assert_same(server, "time=2021&reduce=mean&anomaly=2019/2020", anomalies.sel(time="2021").mean("time"))
        assert_same(server, "time=2021-05&anomaly=2019/2020&units=degF", 1.8 * anomalies.sel(time="2021-05")[0])
        assert_same(server, "time=2021&reduce=mean", values.sel(time="2021").mean("time") - 273.15)
        series = get(server, f"/layers/it/series?lat={LAT[20]}&lon={LON[40]}&anomaly=2019/2020")["values"]
        np.testing.assert_allclose(np.array(series, float), anomalies[:, 20, 40], atol=1e-9)
        # The config's colours are for temperatures, and would show no anomaly.
        legend = get(server, "/layers/it?anomaly=2019/2020")["legend"]
        assert (
            -legend["stops"][0]["value"] == pytest.approx(legend["stops"][-1]["value"]) and "anomaly" in legend["label"]
        )
        assert 2 < legend["stops"][-1]["value"] < 30
        assert "no time in month 12" in problem(server, "/layers/it/point?lat=0&lon=0&anomaly=2019-01/2019-06")
        assert "anomaly is" in problem(server, "/layers/it/point?lat=0&lon=0&anomaly=1990/1995")
        assert "zeros differ" in problem(server, "/layers/it/point?lat=0&lon=0&reduce=sum&units=degF")
        assert "mean, min, max, sum, std" in problem(server, "/layers/it/point?lat=0&lon=0&reduce=median")


def test_a_reduction_is_a_slice_for_tiles_the_config_and_commands(tmp_path):
    data = months()
    data.to_netcdf(tmp_path / "t.nc")
    data.sel(time="2020").astype("f8").mean("time").to_netcdf(tmp_path / "mean.nc")
    tile = "/tiles/it/region-n90/2/1/1.png?rescale=260,300"
    with served(tmp_path, source="mean.nc") as server:
        expected = picture(server, tile).astype(int)
        assert "has none" in problem(server, f"{tile}&reduce=mean")
    with served(tmp_path, source="t.nc") as server:
        assert np.abs(picture(server, f"{tile}&time=2020&reduce=mean") - expected).max() <= 1
        assert np.abs(picture(server, f"{tile}&time=2020&it.reduce=mean") - expected).max() <= 1
        assert np.abs(picture(server, f"{tile}&time=2021&reduce=mean") - expected).max() > 1
    with served(tmp_path, source="t.nc", reduce="mean", select='{ time = "2020" }') as server:
        assert np.abs(picture(server, tile) - expected).max() <= 1
        assert get(server, "/layers/it")["dimensions"][0]["default"] == "2020-01-15T00:00:00Z/2020-12-15T00:00:00Z"
    period = [tmp_path / "t.nc", "--time", "2020-01/2020-12", "--reduce", "mean"]
    assert run("figure", *period, "-o", tmp_path / "mean.svg").returncode == 0
    assert "2020-01-15 to 2020-12-15" in (tmp_path / "mean.svg").read_text()
    seeded = run("seed", *period, "--layer", "t", "--zoom", "0", "--store", f"file://{tmp_path}/store")
    assert seeded.stdout.count("Rendered") == 1, seeded.stderr


def test_dated_geotiffs_are_reduced_if_they_have_one_grid(tmp_path):
    values = np.random.default_rng(3).integers(1, 100, (4, 1, 40, 50)).astype("i2")
    for day, own in enumerate(values):
        write_tiff(tmp_path / f"2020010{day + 1}.tif", own, west=10.0 if day < 3 else 10.1, nodata=values[0, 0, 5, 7])
    with served(tmp_path, source="*.tif", dates="%Y%m%d") as server:
        found = point(server, "it", 59.945, 10.075, "time=2020-01-01/2020-01-03&reduce=mean")
        assert found == values[1:3, 0, 5, 7].mean()
        assert "same grid" in problem(server, "/layers/it/point?lat=59.9&lon=10.2&reduce=mean")


def test_too_long_a_period_is_refused_with_its_cure(tmp_path):
    with netCDF4.Dataset(tmp_path / "long.nc", "w") as file:
        axes = {
            "time": (np.arange(9000), "hours since 2020-01-01"),
            "lat": (np.linspace(-90, 90, 721), "degrees_north"),
        }
        for name, (values, units) in (axes | {"lon": (np.arange(1440) / 4, "degrees_east")}).items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name).units = units
            file[name][:] = values
        file.createVariable("t", "f4", ("time", "lat", "lon"), chunksizes=(1, 721, 1440))
    with served(tmp_path, source="long.nc") as server:
        said = problem(server, "/tiles/it/region-n90/0/0/0.png?time=2020&reduce=mean")
        assert "8784 times" in said and "2068" in said and "cdo monmean" in said
        assert server.get("/tiles/it/region-n90/0/0/0.png?time=2020-01-01&reduce=mean")


def test_the_series_of_an_area_is_by_true_area(tmp_path):
    """On a sphere the mean of sin(latitude) over a cap is (1 + sin(edge)) / 2. The ellipsoid adds under 0.1%."""
    lat, lon, time = np.arange(-89.75, 90, 0.5), np.arange(0, 360, 2.0), xr.date_range("2020-01-01", periods=3)
    values = np.sin(np.radians(lat))[:, None] * np.array([1, 2, np.nan])[:, None, None] + 0 * lon
    coords = {"time": time, "lat": ("lat", lat, NORTH), "lon": ("lon", lon, EAST)}
    xr.Dataset({"t": (("time", "lat", "lon"), values, {"units": "m"})}, coords).to_netcdf(tmp_path / "t.nc")
    cap = {"type": "Polygon", "coordinates": [[[0, 30], [120, 30], [-120, 30], [0, 30]]]}
    with served(tmp_path, source="t.nc") as server:
        found = get(server, "/layers/it/series?units=cm", cap)
        assert found["values"] == [pytest.approx(75, rel=1e-3), pytest.approx(150, rel=1e-3), None]
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"{server.url}/layers/it/series?units=cm&format=csv", json.dumps(cap).encode()) as reply:
            assert reply.headers.get_content_type() == "text/csv"
            rows = list(csv.DictReader(io.StringIO(reply.read().decode())))
        assert [row["time"] for row in rows] == found["times"]
        assert [float(row["value"]) if row["value"] else None for row in rows] == found["values"]
        assert (
            server.get("/layers/it/series?lat=1&lon=1&format=CSV&time=2020-01-03")
            == b"time,value\r\n2020-01-03T00:00:00Z,\r\n"
        )
        assert "no polygon" in problem(server, "/layers/it/series", {"type": "Point", "coordinates": [0, 0]})
        assert "json or csv" in problem(server, "/layers/it/series?format=xls", cap)


def test_an_animation_has_one_stretch_and_one_set_of_labels(tmp_path):
    """Its first frame is dark and its last pale. A part of the field is the same in all."""
    data = months().isel(time=slice(0, 5))
    data["t"][:] = 10.0 * np.arange(5)[:, None, None]
    data["t"][:, :, 40:] = 20
    data.to_netcdf(tmp_path / "t.nc")
    options = [tmp_path / "t.nc", "--bbox=-30,30,70,70", "--time", "2019-01/2019-04", "--animate", "--json"]
    result = run("figure", *options, "--fps", "5", "-o", tmp_path / "t.gif")
    assert result.returncode == 0 and "drawing frames" in result.stderr, result.stderr
    size = [json.loads(result.stdout)[side] for side in ("width", "height")]
    with Image.open(tmp_path / "t.gif") as gif:
        frames = np.array([np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]).astype(int)
        assert frames.shape == (4, size[1], size[0], 3) and gif.info["duration"] == 200 and gif.info["loop"] == 0
    changes = (frames != frames[0]).any(axis=(0, 3))
    assert changes[:, : size[0] // 3].mean() > 0.3 and not changes[size[1] // 8 :, 2 * size[0] // 3 :].any()
    still = run("figure", *options[:2], "--time", "2019-01", "--dpi", "120", "-o", tmp_path / "t.png")
    assert still.returncode == 0 and (frames[0, 0, 0] == 255).all()
    assert np.abs(frames[0] - np.asarray(Image.open(tmp_path / "t.png").convert("RGB"))).mean() < 3

    assert run("figure", *options, "-o", tmp_path / "t.mp4").returncode == 0
    probe = ["ffprobe", "-v", "error", "-count_frames", "-show_streams", "-of", "json", tmp_path / "t.mp4"]
    [stream] = json.loads(subprocess.run(probe, check=True, capture_output=True).stdout)["streams"]
    assert (stream["nb_read_frames"], stream["pix_fmt"]) == ("4", "yuv420p") and 0 <= stream["width"] - size[0] <= 1
    lacking = run("figure", *options, "-o", tmp_path / "none.mp4", env=os.environ | {"PATH": ""})
    assert "needs ffmpeg" in lacking.stderr and {path.suffix for path in tmp_path.iterdir()} == {
        ".nc",
        ".gif",
        ".png",
        ".mp4",
    }
    assert not (tmp_path / "none.mp4").exists()
    assert "--animate" in run("figure", tmp_path / "t.nc", "-o", tmp_path / "still.gif").stderr
