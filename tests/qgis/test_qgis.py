"""Every address and block of code that the manual gives for QGIS. Pixels are held to PROJ and to generated sources."""

import io
import json
import os
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from checks import assert_shows_formula, places, section
from PIL import Image, ImageColor
from pyproj import Transformer

from harness import Server, formula, serve, write_formula_world

SIDE = 400
ARCTIC = "+proj=laea +lat_0=90 +lon_0=0 +datum=WGS84 +units=m"

# Boxes west, south, east, north, each named for its colour: over the pole, across 180°, and across edges of tiles.
SHAPES = {"red": (-180, 87, 180, 90), "lime": (165, 76, 200, 82), "blue": (-12, 73, 25, 80)}
LABELLED = (77, -5)
STYLE = {
    "version": 8,
    "sources": {"shapes": {"type": "vector"}},
    "layers": [
        {"id": "paper", "type": "background", "paint": {"background-color": "white"}},
        *(
            {"id": name, "type": "fill", "source": "shapes", "source-layer": "shapes"}
            | {"filter": ["==", ["get", "name"], name], "paint": {"fill-color": name}}
            for name in SHAPES
        ),
        {"id": "label", "type": "symbol", "source": "shapes", "source-layer": "shapes"}
        | {"filter": ["==", ["get", "name"], "HH"], "layout": {"text-field": ["get", "name"], "text-size": 16}},
    ],
}

# The formula takes the built-in layer's name, so that the recipes run as they are written.
CONFIG = """
[layers.earth]
source = "formula.png"

[layers.shapes]
source = "shapes.geojson"
style = "style.json"
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    folder = tmp_path_factory.mktemp("data")
    write_formula_world(folder / "formula.png", height=1800)
    geometries: dict[str, Any] = {
        name: {"type": "Polygon", "coordinates": [[[w, s], [e, s], [e, n], [w, n], [w, s]]]}
        for name, (w, s, e, n) in SHAPES.items()
    }
    geometries["HH"] = {"type": "Point", "coordinates": LABELLED[::-1]}
    features = [{"type": "Feature", "properties": {"name": n}, "geometry": each} for n, each in geometries.items()]
    (folder / "shapes.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (folder / "style.json").write_text(json.dumps(STYLE))
    (folder / "mps.toml").write_text(CONFIG)
    with serve("--config", folder / "mps.toml") as running:
        yield running


@dataclass(frozen=True)
class View:
    """A square map around a place, with its width in the units of its CRS."""

    crs: str
    lat: float
    lon: float
    width: float

    def project(self, lat: float, lon: float) -> tuple[float, float]:
        return Transformer.from_crs("EPSG:4326", self.crs, always_xy=True).transform(lon, lat)

    @property
    def box(self) -> list[float]:
        (x, y), half = self.project(self.lat, self.lon), self.width / 2
        return [x - half, y - half, x + half, y + half]

    def pixel(self, lat: float, lon: float) -> tuple[int, int]:
        """The row and the column of a place."""
        (x, y), (left, _, _, top) = self.project(lat, lon), self.box
        return int((top - y) / self.width * SIDE), int((x - left) / self.width * SIDE)


@dataclass(frozen=True)
class Qgis:
    """Starts a QGIS with an empty profile for each piece of code."""

    folder: Path

    def run(self, code: str) -> None:
        homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "XDG_RUNTIME_DIR"], str(self.folder))
        environment = {**os.environ, **homes, "QT_QPA_PLATFORM": "offscreen"}
        command = ["/usr/bin/python3", "-I", Path(__file__).with_name("console.py")]
        subprocess.run(command, input=code, text=True, cwd=self.folder, env=environment, check=True, timeout=300)

    def draw(self, code: str, view: View) -> bytes:
        """A PNG of the layer that some code adds."""
        crs = f"PROJ:{view.crs}" if view.crs.startswith("+") else view.crs
        self.run(f"{code}\ndraw({crs!r}, {view.box}, {SIDE})")
        return (self.folder / "map.png").read_bytes()

    def evaluate(self, code: str, expression: str) -> Any:
        """An expression's value after some code."""
        self.run(f"{code}\nanswer({expression})")
        return json.loads((self.folder / "answer.json").read_text())


@pytest.fixture
def qgis(tmp_path: Path) -> Qgis:
    return Qgis(tmp_path)


@pytest.fixture(scope="module")
def recipes(server: Server) -> dict[str, str]:
    """Code for each recipe, which adds one layer. The unpacking fails if the manual gains one that has no test."""
    manual = section("QGIS", server)
    frame, xyz, wmts, wms, tiles, style = re.findall(r"`(\S+)` \|$", manual, re.MULTILINE)
    frame_code, arctic_code = re.findall(r"^```python\n(.*?)^```", manual, re.MULTILINE | re.DOTALL)
    sources = {
        "frame": (frame, "gdal"),
        "xyz": (f"type=xyz&url={xyz}", "wms"),
        "wmts": (f"url={wmts}&layers=earth&styles=default&format=image/png&tileMatrixSet=GRID&crs=CODE", "wms"),
        "wms": (f"url={wms}&layers=earth&styles=&format=image/png&crs=CODE", "wms"),
    }
    layers = {name: f"QgsRasterLayer({uri!r}, 'earth', {provider!r})" for name, (uri, provider) in sources.items()}
    layers["vectors"] = f"QgsVectorTileLayer('type=xyz&url={tiles}&styleUrl={style}', 'world')"
    code = {name: f"QgsProject.instance().addMapLayer({layer})" for name, layer in layers.items()}
    code["vectors"] += ".loadDefaultStyle()"
    return code | {"frame in the console": frame_code, "vectors in the console": arctic_code}


def colours(picture: bytes) -> np.ndarray:
    return np.asarray(Image.open(io.BytesIO(picture)).convert("RGBA"), dtype=int)


@pytest.mark.parametrize(
    ("name", "grid", "view"),
    [
        ("frame", "", View("EPSG:32613", 52, -107, 8e5)),
        ("frame in the console", "", View("EPSG:4326", 55, -120, 8)),
        ("xyz", "", View("EPSG:3857", 60, 10, 2e6)),
        ("wmts", "WebMercatorQuad", View("EPSG:3857", -35, 150, 1e6)),
        ("wmts", "WorldCRS84Quad", View("EPSG:4326", 45, 10, 8)),
        ("wmts", "EuropeanETRS89_LAEAQuad", View("EPSG:3035", 45, 20, 8e5)),
        ("wmts", "UPSArcticWGS84Quad", View("EPSG:5041", 89, 30, 8e5)),
        ("wms", "", View("EPSG:4326", 45, 10, 30)),
        ("wms", "", View("EPSG:3035", 45, 20, 3e6)),
        ("wms", "", View("EPSG:3413", 85, 30, 3e6)),
        ("wms", "", View("EPSG:5041", 85, 30, 3e6)),
    ],
    ids=lambda value: value.crs if isinstance(value, View) else value,
)
def test_a_picture_is_where_proj_puts_it(qgis: Qgis, recipes: dict[str, str], name: str, grid: str, view: View) -> None:
    code = recipes[name].replace("GRID", grid).replace("CODE", view.crs)
    assert_shows_formula(qgis.draw(code, view), view.crs, view.box)


@pytest.mark.parametrize(("name", "crs"), [("wmts", "EPSG:5042"), ("wms", "EPSG:5042"), ("wms", "EPSG:3031")])
def test_antarctica_is_in_place_if_axis_orientation_is_ignored(
    qgis: Qgis, recipes: dict[str, str], name: str, crs: str
) -> None:
    view = View(crs, -89, 30, 8e5)
    code = recipes[name].replace("GRID", "UPSAntarcticWGS84Quad").replace("CODE", f"{crs}&IgnoreAxisOrientation=1")
    assert_shows_formula(qgis.draw(code, view), crs, view.box)


def test_the_wmts_provider_gives_an_mps_frame_no_crs(qgis: Qgis, recipes: dict[str, str]) -> None:
    code = recipes["wmts"].replace("/wmts/", "/wmts/zone-n55-w120/").replace("GRID&crs=CODE", "zone-n55-w120")
    assert qgis.evaluate(code, "[added().isValid(), added().crs().isValid()]") == [True, False]


def test_identify_gives_the_values_of_the_source(qgis: Qgis, recipes: dict[str, str]) -> None:
    bands = qgis.evaluate(recipes["wms"].replace("CODE", "EPSG:4326"), "identify(13.05, 43.95, [10, 40, 20, 45])")
    expected = formula(np.array(43.95), np.array(13.05))
    assert [float(bands[f"band_{band}"]) for band in (1, 2, 3)] == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize(
    ("name", "view", "shown"),
    [
        ("vectors", View("EPSG:3857", 77, 5, 6e6), ["blue"]),
        ("vectors in the console", View(ARCTIC, 90, 0, 4.2e6), list(SHAPES)),
    ],
    ids=["WebMercatorQuad", "region-n90"],
)
def test_features_are_where_proj_puts_them_in_their_style(
    qgis: Qgis, recipes: dict[str, str], name: str, view: View, shown: list[str]
) -> None:
    picture = colours(qgis.draw(recipes[name].replace("/world/", "/shapes/"), view))
    lon, lat = places(view.crs, view.box, SIDE, SIDE)
    expected = np.full((SIDE, SIDE, 4), 255)
    for colour in shown:
        west, south, east, north = SHAPES[colour]
        inside = ((lon - west) % 360 <= east - west) & (south <= lat) & (lat <= north)
        assert inside.sum() > 1000
        expected[inside, :3] = ImageColor.getrgb(colour)

    # Every pixel counts but those beside an edge, and those that the label covers. Smoothing may just tint the next.
    steps = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1)]
    counts = np.all([np.roll(expected, step, axis=(0, 1)) == expected for step in steps], axis=(0, 3))
    row, column = view.pixel(*LABELLED)
    counts[row - 16 : row + 16, column - 20 : column + 20] = False
    assert np.abs(picture - expected)[counts].max() < 16
    ink = np.argwhere(picture[..., :3].max(axis=-1) < 100)
    assert len(ink) > 20
    assert ink.mean(axis=0) == pytest.approx((row, column), abs=3)


@pytest.mark.parametrize(
    ("name", "view", "ground"),
    [
        (
            "vectors",
            View("EPSG:3857", 45, -10, 1e7),
            {(25, 0): "land", (40, -35): "sea", (68, -42): "glacier", (35, 18): "sea"},
        ),
        (
            "vectors in the console",
            View(ARCTIC, 90, 0, 6e6),
            {(90, 0): "sea", (76, -48): "glacier", (70, 5): "sea", (67, 112): "land"},
        ),
    ],
    ids=["WebMercatorQuad", "region-n90"],
)
def test_the_world_has_its_style(
    qgis: Qgis, recipes: dict[str, str], server: Server, name: str, view: View, ground: dict[tuple[int, int], str]
) -> None:
    picture = colours(qgis.draw(recipes[name], view))
    style = json.loads(server.get("/styles/world/WebMercatorQuad/style.json"))
    paints = {rule["id"]: rule["paint"] for rule in style["layers"]}
    for place, rule in ground.items():
        [colour] = paints[rule].values()
        assert tuple(picture[view.pixel(*place)]) == ImageColor.getcolor(colour, "RGBA"), place
