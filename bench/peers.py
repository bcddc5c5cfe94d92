"""The programs that mps is measured against."""

import io
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import deflate
import numpy as np
import rasterio
from measuring import HERE, Tile, command_time
from PIL import Image
from rasterio.transform import from_bounds
from rasterio.warp import Resampling, reproject

from harness import free_port, service

MAPFILE = """MAP
  SIZE 256 256
  EXTENT {extent}
  PROJECTION {projection} END
  IMAGETYPE "jpeg"
  OUTPUTFORMAT NAME "jpeg" DRIVER "AGG/JPEG" IMAGEMODE RGB FORMATOPTION "QUALITY=85" END
  LAYER
    NAME "earth" TYPE RASTER STATUS DEFAULT DATA "{source}"
    PROJECTION "proj=longlat" "datum=WGS84" END
    PROCESSING "RESAMPLE=BILINEAR"
  END
END
"""

NGINX = """daemon off;
user root;
worker_processes auto;
pid {work}/nginx.pid;
events {{}}
http {{
  access_log off;
  sendfile on;
  tcp_nopush on;
  keepalive_requests 100000000;
  client_body_temp_path {work}; proxy_temp_path {work}; fastcgi_temp_path {work};
  uwsgi_temp_path {work}; scgi_temp_path {work};
  types {{ image/jpeg jpg; }}
  server {{ listen 127.0.0.1:{port}; root {work}; expires 1d; }}
}}
"""


def mapserver_time(source: Path, tiles: Sequence[Tile], work: Path, draws: int = 12) -> float:
    """The mean processor time of `map2img` for a bilinear JPEG tile, less its start-up."""
    total = 0.0
    for tile in tiles:
        west, south, east, north = tile.bounds()
        # MapServer's extent runs between the centres of the outer pixels.
        half = (east - west) / 512
        extent = f"{west + half} {south + half} {east - half} {north - half}"
        projection = " ".join(f'"{part[1:]}"' for part in tile.proj.split())
        (work / "tile.map").write_text(MAPFILE.format(extent=extent, projection=projection, source=source))
        command = ("map2img", "-m", work / "tile.map", "-o", "/dev/null", "-c")
        total += (command_time(*command, str(draws + 1)) - command_time(*command, "1")) / draws
    return total / len(tiles)


def gdal_time(source: Path, tiles: Sequence[Tile]) -> float:
    """The mean processor time of GDAL's cubic warp from a dataset in memory, with the JPEG encoding."""
    with rasterio.open(source) as file:
        layout = {key: file.profile[key] for key in ("width", "height", "count", "dtype", "crs", "transform")}
        pixels = file.read()
    with rasterio.open("", "w+", driver="MEM", **layout) as dataset:
        dataset.write(pixels)
        start = time.process_time()
        for tile in tiles:
            warped = np.zeros((3, 256, 256), np.uint8)
            place = {"dst_crs": tile.proj, "dst_transform": from_bounds(*tile.bounds(), 256, 256)}
            reproject(rasterio.band(dataset, [1, 2, 3]), warped, resampling=Resampling.cubic, **place)
            Image.fromarray(warped.transpose(1, 2, 0)).save(io.BytesIO(), "JPEG", quality=85)
        return (time.process_time() - start) / len(tiles)


def libjpeg_time(files: Sequence[bytes], times: int = 50) -> float:
    """The mean processor time to copy the pixels of a picture, and for Pillow's libjpeg-turbo to encode them."""
    pictures, start = [Image.open(io.BytesIO(file)).convert("RGB") for file in files], time.process_time()
    for picture in pictures * times:
        picture.copy().save(io.BytesIO(), "JPEG", quality=85)
    return (time.process_time() - start) / (times * len(pictures))


def inflating_time(source: Path) -> float:
    """The processor time of libdeflate for each compressed byte of a COG's blocks."""
    with rasterio.open(source) as file:
        items = [[f"BLOCK_{name}_{x}_{y}" for name in ("OFFSET", "SIZE")] for (y, x), _ in file.block_windows(1)]
        spans = [[int(file.get_tag_item(item, "TIFF", 1)) for item in pair] for pair in items]
    content, start = source.read_bytes(), time.process_time()
    for offset, size in spans:
        deflate.zlib_decompress(memoryview(content)[offset : offset + size], 512 * 512 * 3)
    return (time.process_time() - start) / sum(size for _, size in spans)


@contextmanager
def nginx(work: Path) -> Iterator[tuple[str, list[int]]]:
    """Serves the files of a directory, and gives the URL and the processes that work."""
    port = free_port()
    (work / "nginx.conf").write_text(NGINX.format(work=work, port=port))
    with service(port, "/usr/sbin/nginx", "-e", "stderr", "-c", work / "nginx.conf") as master:
        time.sleep(0.5)
        workers = subprocess.run(["pgrep", "-P", str(master.pid)], check=True, capture_output=True).stdout
        yield f"http://127.0.0.1:{port}", list(map(int, workers.split()))


@contextmanager
def titiler() -> Iterator[tuple[str, "subprocess.Popen[bytes]"]]:
    """Runs TiTiler for COGs and for xarray in one worker, with the GDAL settings that its manual advises."""
    port = free_port()
    settings = [
        "GDAL_CACHEMAX=200",
        "GDAL_DISABLE_READDIR_ON_OPEN=EMPTY_DIR",
        "GDAL_HTTP_MERGE_CONSECUTIVE_RANGES=YES",
        "GDAL_INGESTED_BYTES_AT_OPEN=32768",
        "VSI_CACHE=TRUE",
        "PYTHONWARNINGS=ignore",
    ]
    uvicorn = [sys.executable, "-m", "uvicorn", "--app-dir", str(HERE), "--log-level", "warning", "--factory"]
    with service(port, "env", *settings, *uvicorn, "peers:titiler_app", "--host", "127.0.0.1", f"--port={port}") as app:
        yield f"http://127.0.0.1:{port}", app


def titiler_app() -> object:
    import attr
    import xarray
    from fastapi import FastAPI
    from titiler.core.factory import TilerFactory
    from titiler.xarray import factory, io

    # It keeps a Zarr open by itself, and is here made to do the same for NetCDF.
    netcdf = cache(lambda path: xarray.open_dataset(path, decode_coords="all"))

    def opened(path: str, **options: Any) -> Any:
        return netcdf(path) if path.endswith(".nc") else io.open_zarr(path, **options)

    reader = attr.make_class("Reader", {"opener": attr.ib(default=opened)}, bases=(io.Reader,))
    app = FastAPI()
    app.include_router(factory.TilerFactory(reader=reader, router_prefix="/xarray").router, prefix="/xarray")
    app.include_router(TilerFactory().router)
    return app
