"""Layers of a running mps, and their tiles as arrays with the ground under them."""

import io
import json
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from pyproj import Transformer
from rasterio.transform import Affine

from harness import Floats, Server, binary, serve

SIDE = 256
HALF_GRID = 20037508.342789244

Settings = Mapping[str, object]


@dataclass(frozen=True)
class Tile:
    """A tile's RGBA, and where it lies in its frame."""

    pixels: Floats
    proj: str
    transform: Affine

    def places(self) -> tuple[Floats, Floats]:
        """The latitude and the longitude of each pixel's centre."""
        return places(self.proj, self.transform, SIDE, SIDE)


def places(crs: str, transform: Affine, width: int, height: int) -> tuple[Floats, Floats]:
    """The latitudes and longitudes of a raster's pixel centres, by PROJ."""
    x, y = transform * np.meshgrid(np.arange(width) + 0.5, np.arange(height) + 0.5)
    lon, lat = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
    return lat, lon


def get_json(server: Server, path: str) -> Any:
    return json.loads(server.get(path))


def tile_at(server: Server, layer: str, lat: float, lon: float, zoom: int, query: str = "") -> Tile:
    """The tile that MPS chooses for a place."""
    found = get_json(server, f"/locate?lat={lat}&lon={lon}&zoom={zoom}")
    frame, x, y = found["frame"], found["tile"]["x"], found["tile"]["y"]
    picture = Image.open(io.BytesIO(server.get(f"/tiles/{layer}/{frame}/{zoom}/{x}/{y}.png?{query}")))
    metres = 2 * HALF_GRID / 2**zoom
    transform = Affine(metres / SIDE, 0, x * metres - HALF_GRID, 0, -metres / SIDE, HALF_GRID - y * metres)
    proj = get_json(server, f"/frames/{frame}")["proj"]
    return Tile(np.asarray(picture.convert("RGBA"), dtype=np.float64), proj, transform)


@contextmanager
def serve_layers(directory: Path, layers: Mapping[str, Settings]) -> Iterator[Server]:
    """Serves layers that are given by their keys in the config."""
    lines = ["[server]", "builtin = false", "[cache]", 'directory = "cache"']
    for name, settings in layers.items():
        lines.append(f"[layers.{json.dumps(name)}]")
        lines.extend(f"{key} = {json.dumps(value, default=str)}" for key, value in settings.items())
    config = directory / "mps.toml"
    config.write_text("\n".join(lines))
    with serve("--config", config) as server:
        yield server


def check(*arguments: str | Path) -> "subprocess.CompletedProcess[str]":
    """Runs `mps check` with at most 1 GiB of data, and with no GDAL to turn to."""
    command = ["prlimit", f"--data={1 << 30}", "env", "PATH=", binary(), "check", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
