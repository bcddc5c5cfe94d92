"""Styles as the browser draws them, beside the server's pictures of the same views."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest
from conftest import STREETS, Pages
from driver import Viewer, pixels
from PIL import Image, ImageFilter

from harness import Floats, Server, serve

NAME = {"text-field": "Kamppi", "text-size": 30}
SECTIONS = ["Kamppi ", {}, "M", {"font-scale": 2, "text-color": "red"}, "\nmetro", {"font-scale": 0.6}]
# The kind, the layout and the paint of one rule each.
RULES = {
    "circle": ("circle", {}, {"circle-radius": 40, "circle-stroke-width": 8, "circle-stroke-color": "red"}),
    "circle-blur": ("circle", {}, {"circle-radius": 60, "circle-blur": 0.7, "circle-opacity": 0.8}),
    "line-gap": ("line", {"line-cap": "round"}, {"line-width": 6, "line-gap-width": 12, "line-offset": 20}),
    "line-blur": ("line", {}, {"line-width": 50, "line-blur": 18}),
    "text": ("symbol", NAME, {"text-halo-color": "red", "text-halo-width": 3}),
    "text-wrap": ("symbol", NAME | {"text-field": "Pohjoinen Makasiinikatu yksi", "text-max-width": 6}, {}),
    "text-rotate": ("symbol", NAME | {"text-rotate": 30, "text-anchor": "left"}, {"text-translate": [10, -40]}),
    "text-anchors": ("symbol", NAME | {"text-variable-anchor-offset": ["top-left", [1, 2]]}, {}),
    "text-format": ("symbol", NAME | {"text-field": ["format", *SECTIONS]}, {}),
    "text-radial": ("symbol", NAME | {"text-variable-anchor": ["right"], "text-radial-offset": 2}, {}),
}


@pytest.fixture(scope="module")
def rules(folder: Path) -> Iterator[Server]:
    """A layer for each rule, on one point or one line."""
    shapes = {"Point": [10.01, 50.01], "LineString": [[10.008, 50.009], [10.012, 50.011]]}
    config = ""
    for name, (kind, layout, paint) in RULES.items():
        shape = "LineString" if kind == "line" else "Point"
        feature = {"type": "Feature", "properties": {}, "geometry": {"type": shape, "coordinates": shapes[shape]}}
        (folder / f"{name}.geojson").write_text(json.dumps(feature))
        rule = {"id": "it", "type": kind, "source": "it", "source-layer": name, "layout": layout, "paint": paint}
        paper = {"id": "paper", "type": "background", "paint": {"background-color": "white"}}
        style = {"version": 8, "sources": {"it": {"type": "vector"}}, "layers": [paper, rule]}
        (folder / f"{name}.json").write_text(json.dumps(style))
        config += f'[layers.{name}]\nsource = "{name}.geojson"\nstyle = "{name}.json"\n'
    (folder / "rules.toml").write_text(config)
    with serve("--config", folder / "rules.toml") as running:
        yield running


@pytest.fixture(scope="module")
def unlabelled(folder: Path) -> Iterator[Server]:
    """The stock style and the built-in one without their symbols, which the two place by different rules."""
    with serve(STREETS / "helsinki.pmtiles") as server:
        styles = {"helsinki": server.get("/styles/helsinki/WebMercatorQuad/style.json")}
    config = ""
    for name, text in (styles | {"bright": (STREETS / "bright.json").read_bytes()}).items():
        style = json.loads(text)
        rules = [rule for rule in style["layers"] if rule["type"] != "symbol" and rule.get("source") != "world"]
        sources = {key: source for key, source in style["sources"].items() if key != "world"}
        (folder / f"{name}-ground.json").write_text(json.dumps({"version": 8, "sources": sources, "layers": rules}))
        source = json.dumps(str(STREETS / "helsinki.pmtiles"))
        config += f'[layers.{name}]\nsource = {source}\nstyle = "{name}-ground.json"\n'
    (folder / "ground.toml").write_text(config)
    with serve("--config", folder / "ground.toml") as running:
        yield running


def softened(picture: Floats, radius: int) -> Floats:
    return np.asarray(Image.fromarray(picture.astype(np.uint8)).filter(ImageFilter.BoxBlur(radius)), dtype=np.float64)


def share_that_differs(pages: Pages, server: Server, layer: str, view: str) -> float:
    """The share of a window in which the browser and the server differ by more than smoothing explains."""
    shown = Viewer.open(pages.new(), f"{server.url}/?layers={layer}&layout=single#{view}").picture()
    zoom, lat, lon = view.split("/")
    still = pixels(server.get(f"/map/{layer}.png?lat={lat}&lon={lon}&zoom={zoom}&width=900&height=600"))
    assert still.std() > 5
    pages.excuse("Expected value to be of type number")
    # The two start their dashes at different places, and at zoom 19 those are long enough for it to show.
    radius = 3 if zoom == "19" else 1
    return float((np.abs(softened(shown, radius) - softened(still, radius)).max(axis=2) > 12).mean())


@pytest.mark.firefox
@pytest.mark.parametrize("layer", ["helsinki", "bright"])
@pytest.mark.parametrize("view", ["15/60.171/24.944", "17/60.169/24.945", "19/60.1705/24.941"])
def test_a_styles_ground_is_drawn_as_the_server_draws_it(
    pages: Pages, unlabelled: Server, layer: str, view: str
) -> None:
    assert share_that_differs(pages, unlabelled, layer, view) < 0.005


def test_whole_styles_differ_from_the_servers_only_by_their_labels(
    pages: Pages, server: Server, bright: Server
) -> None:
    assert share_that_differs(pages, server, "world", "6/46/9") < 0.08
    assert share_that_differs(pages, bright, "helsinki", "16/60.171/24.943") < 0.08


@pytest.mark.parametrize("name", RULES)
def test_a_property_is_drawn_as_the_server_draws_it(pages: Pages, rules: Server, name: str) -> None:
    assert json.loads(rules.get(f"/layers/{name}"))["kind"] == "vector"
    shown = Viewer.open(pages.new(), f"{rules.url}/?layers={name}&layout=single#16/50.01/10.01").picture()
    still = pixels(rules.get(f"/map/{name}.png?lat=50.01&lon=10.01&zoom=16&width=900&height=600"))
    ours, theirs = (255 - softened(picture, 4) for picture in (shown, still))
    assert theirs.sum() > 1e5 and np.abs(ours - theirs).sum() < 0.2 * theirs.sum()
