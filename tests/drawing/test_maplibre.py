"""Whole styles, and every kind of mark, against MapLibre's picture of them."""

import json
import shutil

import numpy as np
import pytest
from conftest import STREETS, style_of, styled

from harness import serve

HELSINKI, CENTRE = STREETS / "helsinki.pmtiles", (60.172, 24.944)
LEVELS = 3


def without_symbols(style):
    return style | {"layers": [rule for rule in style["layers"] if rule["type"] != "symbol"]}


def stock(folder, name):
    for file in STREETS.glob("sprite*"):
        shutil.copyfile(file, folder / file.name)
    return json.loads((STREETS / f"{name}.json").read_text())


def built_in(server, layer):
    """A built-in style as a user's, with the rules of the layer's own source."""
    style = style_of(server, layer)
    rules = [rule for rule in style["layers"] if rule.get("source", layer) == layer]
    return without_symbols(style | {"layers": rules, "sprite": ""})


def assert_alike(pair, server, place, zooms):
    for zoom in zooms:
        ours, theirs = pair(server, "map", *place, zoom)
        assert theirs.std(axis=(0, 1)).max() > 4, "MapLibre has drawn next to nothing"
        assert np.abs(ours - theirs).mean() < LEVELS, zoom


@pytest.mark.parametrize("name", ["bright", "liberty"])
def test_stock_style(pair, tmp_path, name):
    with styled(tmp_path, HELSINKI, without_symbols(stock(tmp_path, name))) as server:
        assert_alike(pair, server, CENTRE, [14, 15, 16, 17, 18, 20])


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_built_in_streets(pair, tmp_path, theme):
    with styled(tmp_path, HELSINKI, theme) as server:
        style = built_in(server, "map")
    with styled(tmp_path, HELSINKI, style) as server:
        assert_alike(pair, server, CENTRE, [15, 17, 19])


def test_built_in_world(pair, tmp_path):
    with serve() as world:
        tiles = f"{world.url}/tiles/world/WebMercatorQuad/{{z}}/{{x}}/{{y}}.mvt"
        with styled(tmp_path, tiles, built_in(world, "world")) as server:
            assert_alike(pair, server, (50, 8), [3, 5, 8])


MARKS = {
    "gap": ("line", "transportation", {"line-width": 2, "line-gap-width": 8, "line-color": "#06c"}, {}),
    "offset": ("line", "building", {"line-width": 3, "line-offset": 5, "line-opacity": 0.5}, {}),
    "blur": ("line", "transportation", {"line-width": 12, "line-blur": 4}, {"line-cap": "round", "line-join": "round"}),
    "square": ("line", "transportation", {"line-width": 14}, {"line-cap": "square", "line-join": "bevel"}),
    "stops": (
        "fill",
        "building",
        {"fill-color": {"stops": [[15, "red"], [19, "blue"]]}, "fill-translate": [9, -5]},
        {},
    ),
    "circle": (
        "circle",
        "poi",
        {"circle-radius": ["+", 4, ["%", ["get", "rank"], 5]], "circle-color": "gold", "circle-stroke-width": 2},
        {"circle-sort-key": ["get", "rank"]},
    ),
}


@pytest.mark.parametrize("mark", MARKS)
def test_mark(pair, tmp_path, mark):
    kind, layer, paint, layout = MARKS[mark]
    rule = {"id": mark, "type": kind, "source": "s", "source-layer": layer, "paint": paint, "layout": layout}
    paper = {"id": "paper", "type": "background", "paint": {"background-color": "#fff"}}
    style = {"version": 8, "sources": {"s": {"type": "vector"}}, "layers": [paper, rule]}
    with styled(tmp_path, HELSINKI, style) as server:
        assert_alike(pair, server, CENTRE, [19])


@pytest.mark.parametrize("name", ["bright", "liberty", "light"])
def test_as_many_labels(pair, tmp_path, name):
    """The two may choose other labels, so the pixels that labels change are counted."""
    if name == "light":
        with serve(HELSINKI) as server:
            bare, style = built_in(server, "helsinki"), name
    else:
        style = stock(tmp_path, name)
        bare = without_symbols(style)
    pictures = []
    for each in (bare, style):
        with styled(tmp_path, HELSINKI, each, 'language = "latin"') as server:
            pictures.append([pair(server, "map", *CENTRE, zoom) for zoom in (16, 18)])
    for plain, labelled in zip(*pictures, strict=True):
        ours, theirs = ((np.abs(a - b).max(axis=2) > 40).sum() for a, b in zip(plain, labelled, strict=True))
        assert theirs > 1000 and 0.7 < ours / theirs < 1.4, (ours, theirs)
