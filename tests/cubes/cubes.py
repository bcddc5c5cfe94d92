"""Made cubes whose values are a formula of their place, and ways to ask mps about them."""

import io
import json
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager

import numpy as np
import pytest
import rasterio
import xarray as xr
from PIL import Image
from pyproj import Transformer

from harness import binary, serve

EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


def smooth(lat, lon):
    """A field with no seam anywhere, which changes by up to about 1 in a degree."""
    phi, lam = np.radians(lat), np.radians(lon)
    return 30 * np.sin(phi) + np.cos(phi) * (20 * np.cos(lam) + 40 * np.sin(lam))


def globe(step=2.0, days=3):
    """`t` is the field, plus 100 for each day and a thousandth of its level."""
    lat, lon = np.arange(90, -90.1, -step), np.arange(0, 360, step)
    level, time = np.array([850, 500]), np.datetime64("2019-03-01", "ns") + np.arange(days) * np.timedelta64(1, "D")
    values = smooth(lat[:, None], lon) + level[:, None, None] / 1000 + 100 * np.arange(days)[:, None, None, None]
    coords = {
        "time": time,
        "level": ("level", level, {"units": "hPa"}),
        "lat": ("lat", lat, NORTH),
        "lon": ("lon", lon, EAST),
    }
    return xr.Dataset({"t": (("time", "level", "lat", "lon"), values.astype("f4"), {"units": "K"})}, coords)


def seeded(count):
    """Places all over the globe, with the poles and both sides of 180° first."""
    chance = np.random.default_rng(17)
    special = [(90, 0.1), (-90, 77.1), (89.9, -179.9), (-89.9, 179.9), (10.1, 179.99), (-30.1, -179.99), (3.1, -0.01)]
    lats, lons = chance.uniform(-90, 90, count), chance.uniform(-180, 180, count)
    return [*special, *zip(lats.tolist(), lons.tolist(), strict=True)][:count]


def nearest_lon(lons, lon):
    return int(np.argmin(np.abs((np.asarray(lons, "f8") - lon + 180) % 360 - 180)))


def get(server, path, body=None):
    if body is None:
        return json.loads(server.get(path))
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(server.url + path, json.dumps(body).encode()) as reply:
        return json.load(reply)


def point(server, layer, lat, lon, query=""):
    """NaN for no data."""
    values = get(server, f"/layers/{layer}/point?lat={lat}&lon={lon}&{query}")["values"]
    return np.nan if not values or values[0] is None else values[0]


def problem(server, path, body=None, status=400):
    with pytest.raises(urllib.error.HTTPError) as caught:
        get(server, path, body)
    assert caught.value.code == status
    return caught.value.read().decode()


def picture(server, path):
    return np.asarray(Image.open(io.BytesIO(server.get(path))).convert("RGBA"))


def placed(content):
    """The first band of a GeoTIFF, with the latitude and the longitude at which GDAL has each pixel."""
    with rasterio.MemoryFile(content) as memory, memory.open() as file:
        rows, columns = np.indices(file.shape)
        lon, lat = Transformer.from_crs(file.crs, "OGC:CRS84", always_xy=True).transform(
            *(file.transform * (columns + 0.5, rows + 0.5))
        )
        return file.read(1), lat, lon


def assert_draws_the_field(server, layer, lat, lon, zoom, within, query="", offset=0):
    """The warp too has every place right, and leaves no hole."""
    path = f"/map/{layer}.tif?lat={lat}&lon={lon}&zoom={zoom}&width=200&height=150&{query}"
    values, lats, lons = placed(server.get(path))
    assert np.abs(values - offset - smooth(lats, lons)).max() < within


def write_config(folder, **keys):
    lines = [f"{key} = {value if key in ('select', 'bin') else json.dumps(value)}" for key, value in keys.items()]
    (folder / "mps.toml").write_text(
        "\n".join(['[server]\nbuiltin = false\n[cache]\ndirectory = "cache"\n[layers.it]', *lines])
    )
    return folder / "mps.toml"


@contextmanager
def served(folder, **keys):
    """The layer `it`."""
    with serve("--config", write_config(folder, **keys)) as server:
        yield server


def run(*arguments, **options):
    return subprocess.run([binary(), *map(str, arguments)], capture_output=True, text=True, **options)


def refusal(folder, env=None, **keys):
    result = run("check", "--config", write_config(folder, **keys), env=env)
    assert result.returncode == 1 and "panicked" not in result.stderr
    return result.stderr


def warnings(folder, **keys):
    result = run("check", "--config", write_config(folder, **keys))
    assert result.returncode == 0, result.stderr
    return "\n".join(line for line in result.stderr.splitlines() if "WARN" in line)


def dimensions(server, layer="it"):
    return {it["name"]: it["values"] for it in get(server, f"/layers/{layer}")["dimensions"]}


def write_tiff(path, bands, west=10.0, north=60.0, pixel=0.01, **options):
    bands = np.asarray(bands)
    layout = {"count": len(bands), "height": bands.shape[1], "width": bands.shape[2], "dtype": bands.dtype}
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(pixel, 0, west, 0, -pixel, north)}
    with rasterio.open(path, "w", **{"driver": "GTiff"} | layout | place | options) as file:
        file.write(bands)
    return path
