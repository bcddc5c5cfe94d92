"""Sources in the buckets of all three clouds: moto's S3, a mock of Google's, and Azurite."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
import xarray as xr
from azure.storage.blob import generate_container_sas
from conftest import ACCOUNT, ACCOUNT_KEY, mps
from kerchunk.hdf import SingleHdf5ToZarr

from harness import serve


@pytest.fixture(params=["s3", "gs", "az"])
def cloud(request):
    """The URL of a private bucket, and a function that puts bytes under a key."""
    if request.param == "s3":
        bucket = request.getfixturevalue("bucket")
        return f"s3://{bucket.name}", lambda key, body: bucket.put_object(Key=key, Body=body)
    if request.param == "gs":
        return "gs://private", request.getfixturevalue("google")["private"].__setitem__
    container = request.getfixturevalue("container")
    return f"az://{container.container_name}", container.upload_blob


def write_tiff():
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.01, 0, 10, 0, -0.01, 60)}
    with rasterio.open("a.tif", "w", "COG", width=600, height=600, count=1, dtype="int32", **place) as file:
        file.write(np.arange(360_000).reshape(1, 600, 600))
    return Path("a.tif").read_bytes()


def value(server, layer):
    """That in the row 550 and the column 20 of the GeoTIFF."""
    return json.loads(server.get(f"/layers/{layer}/point?lat=54.495&lon=10.205"))["values"][0]


def test_every_kind_of_source_is_read_from_a_bucket(cloud):
    url, put = cloud
    write_tiff()
    coords = {"lat": ("lat", [54.0, 55.5, 57.0]), "lon": ("lon", [10.0, 11.0, 12.0])}
    cube = xr.Dataset({"t": (("lat", "lon"), 7 + np.arange(9.0).reshape(3, 3))}, coords)
    cube.to_zarr("cube.zarr", zarr_format=2, consolidated=False)
    cube.to_netcdf("cube.nc")
    references = SingleHdf5ToZarr("cube.nc", inline_threshold=0).translate()
    Path("refs.json").write_text(json.dumps(references).replace("cube.nc", f"{url}/a b/cube.nc"))
    for nth in range(9):
        Path(f"lots/part={nth}").mkdir(parents=True)
        geopandas.GeoDataFrame(geometry=[shapely.Point(nth, 50)], crs=4326).to_parquet(f"lots/part={nth}/0.parquet")
    for path in filter(Path.is_file, Path().rglob("*")):
        put(f"a b/{path}", path.read_bytes())

    with serve(*(f"{url}/a b/{name}" for name in ["a.tif", "cube.zarr", "refs.json", "lots/*"])) as server:
        assert [value(server, layer) for layer in ["a", "cube", "refs"]] == [550 * 600 + 20, 7, 7]
        [feature] = json.loads(server.get("/layers/lots/features?lat=50&lon=8&zoom=9"))["features"]
        assert feature["properties"] == {"part": 8}
    assert "no such bucket or key" in mps(f"check {url}/missing.tif").stderr


def test_a_public_bucket_of_googles_needs_no_key_and_a_private_one_names_the_variable(google, monkeypatch):
    monkeypatch.delenv("GOOGLE_BEARER_TOKEN")
    google["public"]["a.tif"] = google["private"]["a.tif"] = write_tiff()
    with serve("gs://public/a.tif") as server:
        assert value(server, "a") == 550 * 600 + 20
    assert "GOOGLE_APPLICATION_CREDENTIALS" in mps("check gs://private/a.tif").stderr


def test_azure_is_read_with_no_key_with_a_key_and_with_a_signature(container, azurite, monkeypatch):
    name = container.container_name
    container.upload_blob("a.tif", write_tiff())
    monkeypatch.delenv("AZURE_STORAGE_CONNECTION_STRING")
    monkeypatch.setenv("AZURE_STORAGE_ENDPOINT", azurite)
    assert "needs its account" in mps(f"check az://{name}/a.tif").stderr
    assert "refuses access" in mps(f"check az://{name}@{ACCOUNT}/a.tif").stderr
    signature = generate_container_sas(ACCOUNT, name, ACCOUNT_KEY, permission="r", expiry="2999-01-01T00:00:00Z")
    for variable, secret in [("AZURE_STORAGE_KEY", ACCOUNT_KEY), ("AZURE_STORAGE_SAS_TOKEN", signature)]:
        with monkeypatch.context() as patch:
            patch.setenv("AZURE_STORAGE_ACCOUNT", ACCOUNT)
            patch.setenv(variable, secret)
            assert mps(f"check az://{name}/a.tif").returncode == 0, variable
    container.set_container_access_policy({}, public_access="blob")
    with serve(f"az://{name}@{ACCOUNT}/a.tif") as server:
        assert value(server, "a") == 550 * 600 + 20
