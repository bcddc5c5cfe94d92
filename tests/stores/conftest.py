"""Redis, S3, Azurite and a mock of Google's buckets on loopback, and a world in one colour."""

import base64
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import boto3
import pytest
from azure.storage.blob import ContainerClient
from google_storage import TOKEN, google_storage
from PIL import Image

from harness import Server, binary, free_port, service

PASSWORD = "open-sesame"
ACCOUNT, ACCOUNT_KEY = "maps", base64.b64encode(PASSWORD.encode()).decode()


def mps(line: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([binary(), *line.split()], capture_output=True, text=True, check=False, timeout=100)


def succeeds(line: str) -> str:
    result = mps(line)
    assert result.returncode == 0, result.stderr
    return result.stdout


def metric(server: Server, name: str) -> float:
    lines = server.get("/metrics").decode().splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith(f"{name} "))


def eventually(has_happened: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 60
    while not has_happened():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def paint_world(colour: str) -> None:
    Image.new("RGB", (64, 32), colour).save("w.png")


def run_redis(port: int) -> AbstractContextManager["subprocess.Popen[bytes]"]:
    settings = ["--port", str(port), "--bind", "127.0.0.1", "--save", "", "--requirepass", PASSWORD]
    return service(port, "redis-server", *settings)


def redis_url(port: int) -> str:
    return f"redis://:{PASSWORD}@127.0.0.1:{port}"


@pytest.fixture(autouse=True)
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Each test runs beside `mps.toml`, whose one layer has a name that needs escaping."""
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if (
            name.upper().startswith(("AWS_", "AZURE_", "GOOGLE_", "MPS_"))
            and name != "MPS_BINARY"
            or name.upper().endswith("_PROXY")
        ):
            monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    paint_world("red")
    config = "[server]\nbuiltin = false\n[cache]\nstore_timeout = '5s'\n[layers.'wörld']\nsource = 'w.png'\n"
    Path("mps.toml").write_text(config, encoding="utf-8")


@pytest.fixture(scope="session")
def s3_endpoint() -> Iterator[str]:
    port = free_port()
    with service(port, "moto_server", "--host", "127.0.0.1", "--port", str(port)):
        yield f"http://127.0.0.1:{port}"


@pytest.fixture
def bucket(folder: None, s3_endpoint: str, monkeypatch: pytest.MonkeyPatch) -> Any:
    """A new bucket, and the variables that lead mps to it."""
    keys = {"aws_access_key_id": "test", "aws_secret_access_key": PASSWORD}
    for name, value in {**keys, "aws_endpoint_url": s3_endpoint, "aws_region": "us-east-1"}.items():
        monkeypatch.setenv(name.upper(), value)
    s3 = boto3.resource("s3", endpoint_url=s3_endpoint, region_name="us-east-1", **keys)
    return s3.create_bucket(Bucket=f"tiles-{time.monotonic_ns()}")


@pytest.fixture
def google(folder: None, monkeypatch: pytest.MonkeyPatch) -> Iterator[dict[str, dict[str, bytes]]]:
    """The objects of each bucket, and the variables that lead mps to them."""
    with google_storage() as (host, buckets):
        monkeypatch.setenv("STORAGE_EMULATOR_HOST", host)
        monkeypatch.setenv("GOOGLE_BEARER_TOKEN", TOKEN)
        yield buckets


@pytest.fixture(scope="session")
def azurite() -> Iterator[str]:
    port = free_port()
    flags = ["--blobHost", "127.0.0.1", "--blobPort", str(port), "--inMemoryPersistence", "--skipApiVersionCheck"]
    with service(
        port, "env", f"AZURITE_ACCOUNTS={ACCOUNT}:{ACCOUNT_KEY}", "azurite-blob", "--disableTelemetry", *flags
    ):
        yield f"http://127.0.0.1:{port}/{ACCOUNT}"


@pytest.fixture
def container(folder: None, azurite: str, monkeypatch: pytest.MonkeyPatch) -> ContainerClient:
    """A new container, and the variable that leads mps to it."""
    settings = f"DefaultEndpointsProtocol=http;AccountName={ACCOUNT};AccountKey={ACCOUNT_KEY};BlobEndpoint={azurite};"
    monkeypatch.setenv("AZURE_STORAGE_CONNECTION_STRING", settings)
    client = ContainerClient.from_connection_string(settings, f"tiles-{time.monotonic_ns()}")
    client.create_container()
    return client


@pytest.fixture(params=["redis", "s3", "gs", "az"])
def store(folder: None, request: pytest.FixtureRequest) -> Iterator[str]:
    """The URL of an empty store of each kind."""
    if request.param == "s3":
        yield f"s3://{request.getfixturevalue('bucket').name}/some/prefix"
    elif request.param == "gs":
        request.getfixturevalue("google")
        yield "gs://private/some/prefix"
    elif request.param == "az":
        yield f"az://{request.getfixturevalue('container').container_name}/some/prefix"
    else:
        port = free_port()
        with run_redis(port):
            yield redis_url(port)
