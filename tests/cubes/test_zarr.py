"""Zarr as xarray writes it, on disk, over HTTP and in S3."""

import json

import boto3
import numcodecs
import numpy as np
import pytest
import xarray as xr
import zarr
from botocore.config import Config
from test_netcdf import PACKED, assert_as_xarray_reads
from zarr import codecs

from cubes import assert_draws_the_field, globe, point, problem, refusal, served
from harness import by_ranges, free_port, service

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")

CHUNKS = {"chunks": (2, 1, 40, 64)}
SHARDS = {"chunks": (1, 1, 16, 32), "shards": (2, 2, 48, 64)}
BLOSC = [(name, shuffle) for name in ["lz4", "lz4hc", "blosclz", "zlib", "zstd"] for shuffle in range(3)]
ENCODINGS = {
    "2": (2, CHUNKS),
    "3": (3, CHUNKS),
    "2 packed": (2, CHUNKS | PACKED),
    "3 packed": (3, CHUNKS | PACKED),
    "3 with a float for no data": (3, CHUNKS | {"_FillValue": -999.5}),
    "2 in Fortran's order": (
        2,
        CHUNKS | {"dtype": ">f8", "compressors": numcodecs.Zlib(), "filters": [numcodecs.Shuffle(8)]},
    ),
    "2 lz4": (2, {"compressors": numcodecs.LZ4(), "chunk_key_encoding": {"name": "v2", "separator": "/"}}),
    "3 transposed": (
        3,
        CHUNKS
        | {
            "filters": [codecs.TransposeCodec(order=(3, 0, 2, 1))],
            "serializer": codecs.BytesCodec(endian="big"),
            "compressors": [codecs.GzipCodec(), codecs.Crc32cCodec()],
        },
    ),
    "3 sharded": (3, SHARDS),
    "3 blosc": (3, SHARDS | {"compressors": codecs.BloscCodec()}),
} | {
    f"2 {name} {shuffle}": (2, {"chunks": (3, 2, 88, 180), "compressors": numcodecs.Blosc(name, 5, shuffle)})
    for name, shuffle in BLOSC
}


def write(path, version, encoding, consolidated=True):
    """The far south is missing, so that some chunks are not stored."""
    data = globe()
    data["t"] = data.t.round(1).where(data.lat > -60)
    data.to_zarr(path, zarr_format=version, encoding={"t": encoding}, consolidated=consolidated)
    return xr.open_zarr(path, chunks=None, consolidated=consolidated).t.load()


@pytest.mark.parametrize("name", ENCODINGS)
def test_encoding(tmp_path, name):
    with zarr.config.set({"array.order": "F" if "Fortran" in name else "C"}):
        expected = write(tmp_path / "a.zarr", *ENCODINGS[name], consolidated=len(name) % 2 == 0)
    assert "Fortran" not in name or json.loads((tmp_path / "a.zarr/t/.zarray").read_text())["order"] == "F"
    with served(tmp_path, source="a.zarr") as server:
        assert_as_xarray_reads(server, expected)


@pytest.mark.parametrize(("version", "encoding"), [(2, CHUNKS), (3, SHARDS)])
@pytest.mark.parametrize("consolidated", [True, False])
def test_over_http_only_the_chunks_under_a_picture_are_read(tmp_path, version, encoding, consolidated):
    expected = write(tmp_path / "a.zarr", version, encoding, consolidated)
    with by_ranges(tmp_path) as (url, sent):
        if not consolidated:
            assert "`variable`" in refusal(tmp_path, source=f"{url}/a.zarr")
        with served(
            tmp_path, source=f"{url}/a.zarr?key=secret", **({} if consolidated else {"variable": "t"})
        ) as server:
            sent.clear()
            assert_draws_the_field(server, "it", 50, 40, 6, 0.1, offset=200.85)
            assert len({path for path, _ in sent}) <= 2
            assert_as_xarray_reads(server, expected)


def test_in_s3(tmp_path, monkeypatch):
    expected, port = write(tmp_path / "a.zarr", 3, SHARDS, consolidated=False), free_port()
    keys, endpoint = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}, f"http://127.0.0.1:{port}"
    for name, value in (keys | {"aws_endpoint_url": endpoint}).items():
        monkeypatch.setenv(name.upper(), value)
    with service(port, "moto_server", "-H", "127.0.0.1", "-p", str(port)):
        client = boto3.client("s3", "us-east-1", endpoint_url=endpoint, config=Config(proxies={}), **keys)
        client.create_bucket(Bucket="maps")
        for path in (path for path in (tmp_path / "a.zarr").rglob("*") if path.is_file()):
            client.put_object(Bucket="maps", Key=f"a b/{path.relative_to(tmp_path)}", Body=path.read_bytes())
        with served(tmp_path, source="s3://maps/a b/a.zarr/") as server:
            assert_as_xarray_reads(server, expected, 20)


def test_a_damaged_chunk_fails_alone_and_no_name_leads_out_of_the_store(tmp_path):
    write(tmp_path / "a.zarr", 2, CHUNKS)
    chunk = tmp_path / "a.zarr/t/1.0.0.0"
    chunk.write_bytes(chunk.read_bytes()[:200])
    with served(tmp_path, source="a.zarr") as server:
        problem(server, "/layers/it/point?lat=80&lon=10", status=500)
        assert not np.isnan(point(server, "it", 0, 10))
    root = json.loads((tmp_path / "a.zarr/.zmetadata").read_text())
    root["metadata"] = {key.replace("lat/", "../lat/"): node for key, node in root["metadata"].items()}
    root["metadata"]["t/.zattrs"]["coordinates"] = "../lat"
    (tmp_path / "a.zarr/.zmetadata").write_text(json.dumps(root))
    (tmp_path / "a.zarr/lat").rename(tmp_path / "lat")
    assert "no name of a file in that folder" in refusal(tmp_path, source="a.zarr")
