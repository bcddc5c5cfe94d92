"""The formula as GDAL and the pmtiles package write it, behind nginx with TLS and in moto's S3."""

import sqlite3
import subprocess
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import boto3
import numpy as np
import pytest
import rasterio
import rasterio.shutil
from botocore.config import Config
from pmtiles.convert import mbtiles_to_pmtiles
from rasterio.transform import from_bounds

from harness import formula, free_port, service

HALF_WORLD = 20037508.342789244
PIXELS = 2048

NGINX = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
  access_log off;
  client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
  server {{ listen 127.0.0.1:{port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem; root .; }}
}}
"""


@pytest.fixture(scope="session")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Holds world.tif, a COG, and the same pixels as world.mbtiles and world.pmtiles."""
    folder = tmp_path_factory.mktemp("sources")
    angles = np.pi * ((np.arange(PIXELS) + 0.5) * 2 / PIXELS - 1)
    pixels = formula(np.degrees(np.arctan(np.sinh(-angles)))[:, None], np.degrees(angles)[None, :])
    transform = from_bounds(-HALF_WORLD, -HALF_WORLD, HALF_WORLD, HALF_WORLD, PIXELS, PIXELS)
    shape = {"width": PIXELS, "height": PIXELS, "count": 3, "dtype": "uint8"}
    with rasterio.open(folder / "world.tif", "w", "COG", crs="EPSG:3857", transform=transform, **shape) as cog:
        cog.write(np.moveaxis(np.rint(pixels).astype(np.uint8), -1, 0))
    rasterio.shutil.copy(folder / "world.tif", folder / "world.mbtiles", driver="MBTILES", resampling="NEAREST")
    with closing(sqlite3.connect(folder / "world.mbtiles")) as database, database:
        database.execute("INSERT INTO metadata VALUES ('attribution', '&copy; <i>The formula</i>')")
        database.execute("INSERT INTO metadata VALUES ('center', '0,0,3')")
    mbtiles_to_pmtiles(folder / "world.mbtiles", folder / "world.pmtiles", None)
    return folder


@pytest.fixture(scope="session")
def https(folder: Path) -> Iterator[str]:
    """The URL of the folder, whose certificate is the folder's cert.pem."""
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key.pem"]
    subject = ["-subj", "/CN=mps test", "-addext", "subjectAltName=IP:127.0.0.1"]
    usage = ["-addext", "basicConstraints=critical,CA:FALSE"]
    subprocess.run(["openssl", "req", "-x509", *key, *subject, *usage, "-out", "cert.pem"], cwd=folder, check=True)
    port = free_port()
    (folder / "nginx.conf").write_text(NGINX.format(port=port))
    with service(port, "nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"):
        yield f"https://127.0.0.1:{port}"


@pytest.fixture(scope="session")
def s3(folder: Path) -> Iterator[dict[str, str]]:
    """The variables that reach the bucket `maps`, which holds the COG and the PMTiles."""
    port = free_port()
    endpoint = f"http://127.0.0.1:{port}"
    with service(port, "moto_server", "-H", "127.0.0.1", "-p", str(port)):
        keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        client = boto3.client("s3", "us-east-1", endpoint_url=endpoint, config=Config(proxies={}), **keys)
        client.create_bucket(Bucket="maps")
        for name in ["world.tif", "world.pmtiles"]:
            client.put_object(Bucket="maps", Key=f"a b/{name}", Body=(folder / name).read_bytes())
        yield {"AWS_ENDPOINT_URL": endpoint} | {name.upper(): value for name, value in keys.items()}
