"""The fitted view. Its scale is measured by PROJ's geodesics between the places under neighbouring pixels."""

import json

import numpy as np
import pytest
from pyproj import Geod

from cubes import get, picture, run
from harness import serve

GEOD = Geod(ellps="WGS84")


def worst_error(server, lat, zoom, layout):
    def place(column, row):
        found = get(server, f"/view?lat={lat}&lon=180&zoom={zoom}&layout={layout}&column={column}&row={row}")
        return found["lon"], found["lat"]

    pixels = [(x, y) for x in np.linspace(0, 1023, 9) for y in np.linspace(0, 767, 7)]
    metres = [GEOD.inv(*place(x, y), *place(*other))[2] for x, y in pixels for other in [(x + 1, y), (x, y + 1)]]
    return 100 * np.abs(40075016.686 / 256 / 2**zoom / np.array(metres) - 1).max()


def test_scale_is_true_anywhere_on_earth():
    with serve() as server:
        for zoom, within in [(5, 2), (8, 0.03)]:
            errors = [worst_error(server, lat, zoom, "fitted") for lat in (-90, -45, 0, 30, 72, 88)]
            assert max(errors) < within < worst_error(server, 72, zoom, "single")
        assert get(server, "/view?lat=72&lon=0&zoom=2&layout=fitted&column=500&row=384")["frame"] == "region-n90"


def test_overlays_styles_and_the_ruler_are_where_the_view_says(tmp_path):
    view, pixels = "lat=72&lon=170&zoom=4.5&layout=fitted", [(20, 20), (1000, 700), (512, 40), (30, 740)]
    with serve() as server:
        found = [get(server, f"/view?{view}&column={x + 0.5}&row={y + 0.5}") for x, y in pixels]
        points = ";".join(f"{it['lon']},{it['lat']}" for it in found[:2])
        ruler = get(server, f"/measure?points={points}&frame={found[0]['frame']}")["map"]["length"]
        assert ruler == pytest.approx(np.hypot(980, 680) * 40075016.686 / 256 / 2**4.5)
        assert picture(server, f"/map/world.png?{view}")[..., 3].min() == 255
    dots = {"type": "MultiPoint", "coordinates": [[it["lon"], it["lat"]] for it in found]}
    (tmp_path / "a.json").write_text(json.dumps({"type": "Feature", "properties": {"v": 1}, "geometry": dots}))
    (tmp_path / "mps.toml").write_text(
        '[layers.plain]\nsource="a.json"\n[layers.styled]\nsource="a.json"\ncolor_by="v"'
    )
    with serve("--config", tmp_path / "mps.toml") as server:
        for layer in ("plain", "styled"):
            alpha = picture(server, f"/map/{layer}.png?{view}")[..., 3]
            for x, y in pixels:
                near, steps = alpha[y - 12 : y + 13, x - 12 : x + 13], np.arange(-12, 13)
                assert max(abs(np.average(steps, weights=near.sum(axis))) for axis in (0, 1)) < 0.2
    assert (
        "in fitted_72"
        in run("render", "--lat=72", "--lon=0", "-z5", "--layout=fitted", "-o", tmp_path / "a.jpg").stdout
    )
