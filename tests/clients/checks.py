"""What the tests share: the manual's recipes, and holding a picture to the formula."""

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image
from pyproj import Transformer

from harness import ROOT, Floats, Server, formula

# The most that a picture may differ from the formula on average, in levels of 255.
TOLERANCE = 2


def section(client: str, server: Server) -> str:
    """What is under a client's heading in the manual, pointed at a server."""
    manual = (ROOT / "docs" / "clients.md").read_text()
    text = re.search(rf"^## {client}\n(.*?)(?=^##|\Z)", manual, re.MULTILINE | re.DOTALL)
    assert text, f"the manual has no heading for {client}"
    return text[1].replace("http://127.0.0.1:8080", server.url)


def recipe(client: str, server: Server) -> str:
    """The first block of code in a client's section."""
    block = re.search(r"^```\w+\n(.*?)^```", section(client, server), re.MULTILINE | re.DOTALL)
    assert block, f"the manual has no recipe for {client}"
    return block[1]


def run_recipe(client: str, server: Server) -> dict[str, Any]:
    """The variables that a recipe in Python leaves."""
    variables: dict[str, Any] = {}
    exec(recipe(client, server), variables)
    return variables


def places(crs: str, box: Sequence[float], width: int, height: int) -> tuple[Floats, Floats]:
    """The longitude and the latitude of each pixel in a picture of the box left, bottom, right, top."""
    left, bottom, right, top = box
    x, y = np.meshgrid(
        left + (np.arange(width) + 0.5) * (right - left) / width,
        top - (np.arange(height) + 0.5) * (top - bottom) / height,
    )
    return Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)


def mean_error(picture: bytes, crs: str, box: Sequence[float]) -> float:
    """How far a picture of the box left, bottom, right, top is from the formula. A hole counts as infinite."""
    pixels = np.asarray(Image.open(io.BytesIO(picture)).convert("RGBA"), dtype=np.float64)
    lon, lat = places(crs, box, pixels.shape[1], pixels.shape[0])
    return float(np.abs(pixels[..., :3] - formula(lat, lon)).mean()) if pixels[..., 3].min() == 255 else np.inf


def assert_shows_formula(picture: bytes, crs: str, box: Sequence[float]) -> None:
    error = mean_error(picture, crs, box)
    print(f"mean error {error:.2f}")
    assert error < TOLERANCE
