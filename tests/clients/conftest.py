"""The server that every client is pointed at."""

from collections.abc import Iterator

import pytest
from PIL import Image

from harness import Server, serve, write_formula_world

# The formula takes the built-in layer's name, so that the manual's recipes run as they are written.
CONFIG = """
[layers.earth]
source = "formula.png"
title = "<b>Formula</b> & \\"more\\""
attribution = "<img src=x> ]]> \\u0001"

[layers."Cap & bells"]
source = "cap.png"
bounds = [-180, 60, 180, 90]

[layers.fiji]
source = "fiji.png"
bounds = [170, -25, 190, -10]

[frames.swiss]
proj = "EPSG:2056"

[frames.belarus]
composite = { centre = { lat = 53.7, lon = 28.0 }, k1 = 0.4, k2 = 0.6, m0 = 0.9996 }
"""


@pytest.fixture(scope="session")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    folder = tmp_path_factory.mktemp("data")
    with Image.open(write_formula_world(folder / "formula.png", height=1800)) as world:
        world.crop((0, 0, 3600, 300)).save(folder / "cap.png", compress_level=1)
    Image.new("RGB", (20, 15), "teal").save(folder / "fiji.png")
    (folder / "mps.toml").write_text(CONFIG)
    with serve("--config", folder / "mps.toml") as running:
        yield running
