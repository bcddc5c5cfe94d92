"""Kerchunk's references and Zarr pyramids, against kerchunk and ndpyramid."""

import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import ndpyramid
import numpy as np
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from kerchunk.combine import MultiZarrToZarr
from kerchunk.hdf import SingleHdf5ToZarr
from kerchunk.netCDF3 import NetCDF3ToZarr
from pyproj import Transformer

from cubes import dimensions, get, globe, placed, point, problem, refusal, seeded, served, smooth, warnings
from harness import by_ranges


def references(folder, base=None, is_classic=False, days=(0, 1)):
    """Writes a file for each day, and gives their references. They name the files under a `base`."""
    each = []
    for day in days:
        path, data = folder / f"day{day}.nc", globe().isel(time=[day])
        times = {"time": {"units": "days since 2019-03-01", "dtype": "f8"}}
        if is_classic:
            data.assign_coords(level=data.level.astype("i4")).to_netcdf(path, format="NETCDF3_64BIT", encoding=times)
        else:
            packed = {"zlib": True, "shuffle": True, "chunksizes": (1, 1, 40, 50)}
            data.to_netcdf(path, encoding=times | {"t": packed})
        each.append((NetCDF3ToZarr if is_classic else SingleHdf5ToZarr)(str(path)).translate())
    joined = MultiZarrToZarr(each, concat_dims=["time"], identical_dims=["level", "lat", "lon"]).translate()
    return json.loads(json.dumps(joined).replace(f"{folder}/", f"{folder}/" if base is None else base))


def save(folder, document):
    (folder / "refs.json").write_text(json.dumps(document))


@pytest.mark.parametrize("is_classic", [False, True])
def test_values_are_those_that_kerchunk_reads(tmp_path, is_classic):
    save(tmp_path, references(tmp_path, is_classic=is_classic))
    theirs = xr.open_dataset(str(tmp_path / "refs.json"), engine="kerchunk").t.sel(level=500).isel(time=1).load()
    with served(tmp_path, source="refs.json") as server:
        assert len(dimensions(server)["time"]) == 2
        for lat, lon in seeded(1000):
            expected = theirs.sel(lat=lat, lon=2 * round(lon / 2) % 360, method="nearest")
            assert point(server, "it", lat, lon, "sel=level=500") == pytest.approx(float(expected), rel=1e-6)


@pytest.mark.parametrize("form", ["relative", "template", "version 0", "remote chunks"])
def test_other_ways_to_name_the_files(tmp_path, form):
    with by_ranges(tmp_path) as (url, _):
        base = {"relative": "", "template": "{{ u }}/"}.get(form, f"{url}/")
        document = references(tmp_path, base) | {"templates": {"u": url}}
        save(tmp_path, document["refs"] if form == "version 0" else document)
        with served(tmp_path, source="refs.json" if form == "remote chunks" else f"{url}/refs.json") as server:
            assert point(server, "it", 40, 20) == pytest.approx(smooth(40, 20) + 100.85)


@pytest.mark.parametrize("base", [None, "file://{}/"])
def test_a_remote_document_cannot_name_a_local_file(tmp_path, base):
    save(tmp_path, references(tmp_path, base and base.format(tmp_path)))
    with by_ranges(tmp_path) as (url, _):
        assert "names a file on this disk" in refusal(tmp_path, source=f"{url}/refs.json")


def test_headers_go_only_to_the_server_of_the_document(tmp_path):
    seen = []

    class Other(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.append(self.headers["X-Key"])
            self.send_error(404)

    with ThreadingHTTPServer(("127.0.0.1", 0), Other) as other, by_ranges(tmp_path) as (url, _):
        threading.Thread(target=other.serve_forever, daemon=True).start()
        document = references(tmp_path, f"{url}/")
        document["refs"]["t/1.0.0.0"][0] = f"http://127.0.0.1:{other.server_port}/a.nc"
        save(tmp_path, document)
        with served(tmp_path, source=f"{url}/refs.json", **{"headers.X-Key": "secret"}) as server:
            assert "404" in problem(server, "/layers/it/point?lat=80&lon=10", status=502)
        other.shutdown()
    assert seen and set(seen) == {None}


def test_a_chunk_that_is_not_listed_is_empty_and_one_that_is_damaged_or_gone_is_an_error(tmp_path):
    document = references(tmp_path)
    del document["refs"]["t/1.0.0.0"]
    document["refs"]["t/1.0.1.0"][1] += 3
    document["refs"]["t/1.0.0.1"][0] += ".gone"
    document["refs"]["t/1.0.1.1"][2] = 1 << 40
    save(tmp_path, document)
    with served(tmp_path, source="refs.json") as server:
        assert np.isnan(point(server, "it", 80, 10))
        for lat, lon, words in [(-10, 10, "damaged"), (80, 110, "does not exist"), (-10, 110, "cannot be")]:
            assert words in problem(server, f"/layers/it/point?lat={lat}&lon={lon}", status=500)
        assert point(server, "it", -80, 10) == pytest.approx(smooth(-80, 10) + 100.85)


def test_references_past_the_limit_are_refused(tmp_path):
    members = "".join(f'"{nth:x}":"",' for nth in range(4_000_001))
    (tmp_path / "refs.json").write_text(f'{{"version":1,"refs":{{{members}".zgroup":"{{}}"}}}}')
    assert "limit of 4000000 references" in refusal(tmp_path, source="refs.json")


def world():
    lat, lon = 90 - (np.arange(512) + 0.5) * 180 / 512, (np.arange(1024) + 0.5) * 360 / 1024 - 180
    values = smooth(lat[:, None], lon) + 100 * np.arange(2)[:, None, None]
    coords = {
        "time": globe().time[:2],
        "y": ("y", lat, {"units": "degrees_north"}),
        "x": ("x", lon, {"units": "degrees_east"}),
    }
    return xr.Dataset({"t": (("time", "y", "x"), values.astype("f4"))}, coords).rio.write_crs(4326)


def pyramid(path, kind):
    """Writes three levels, and gives the finest."""
    if kind == "reprojected":
        tree = ndpyramid.pyramid_reproject(world(), levels=3, pixels_per_tile=128, resampling="bilinear")
    else:
        tree = ndpyramid.pyramid_coarsen(world(), factors=[4, 2, 1], dims=["y", "x"], boundary="exact")
    if kind == "geozarr":
        tree.attrs = {"multiscales": {"layout": [{"asset": name} for name in "210"]}}
    for node in tree.subtree:
        node.dataset = node.to_dataset().drop_encoding()
    tree.to_zarr(path, zarr_format=3 if kind == "geozarr" else 2, consolidated=True)
    return tree["2"].t.isel(time=1).load()


@pytest.mark.parametrize("kind", ["coarsened", "reprojected", "geozarr"])
def test_a_pyramid_is_one_layer_whose_low_zooms_read_its_coarse_levels(tmp_path, kind):
    finest = pyramid(tmp_path / "a.zarr", kind)
    onto = Transformer.from_crs(4326, 3857 if kind == "reprojected" else 4326, always_xy=True)
    with by_ranges(tmp_path) as (url, sent), served(tmp_path, source=f"{url}/a.zarr", rescale=[0, 200]) as server:
        assert [layer["name"] for layer in get(server, "/layers")["layers"]] == ["it"]
        path = "/map/it.tif?lat=0&lon=0&zoom=0&frame=WebMercatorQuad&width=100&height=60"
        values, lats, lons = placed(server.get(path))
        assert np.abs(values - 100 - smooth(lats, lons)).max() < 0.2
        levels = {name.split("/")[1] for name, _ in sent if "/t/" in name}
        assert levels and "2" not in levels
        for lat, lon in [place for place in seeded(1100) if abs(place[0]) < 85][:1000]:
            x, y = onto.transform(lon, lat)
            assert point(server, "it", lat, lon) == pytest.approx(float(finest.sel(x=x, y=y, method="nearest")))


def test_a_level_of_other_ground_is_not_used(tmp_path):
    pyramid(tmp_path / "a.zarr", "coarsened")
    part = xr.load_dataset(tmp_path / "a.zarr", group="0").isel(x=slice(0, 100))
    shutil.rmtree(tmp_path / "a.zarr/0")
    part.drop_encoding().to_zarr(tmp_path / "a.zarr", group="0", zarr_format=2)
    assert "0/t, which lacks the ground" in warnings(tmp_path, source="a.zarr")
