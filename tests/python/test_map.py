"""Features and tables, figures and sites, errors, and the view."""

import base64
import io
import json
import os
from datetime import date
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from maps import POLAR, described, get, globe
from mpsmap import MpsError
from PIL import Image


def features_at(m, layer, lat, lon):
    found = json.loads(get(m, f"/layers/{layer}/features?lat={lat}&lon={lon}&zoom=8"))["features"]
    return [feature["properties"] for feature in found]


def test_a_projected_frame_keeps_its_straight_edges_and_its_index(m):
    square = shapely.box(-1e6, -1e6, 1e6, 1e6)
    index = pd.Index(["007"], name="code")
    m.add(geopandas.GeoDataFrame({"people": np.int64([5])}, index=index, geometry=[square], crs=POLAR), name="cap")
    to_degrees = pyproj.Transformer.from_crs(POLAR, 4326).transform
    assert features_at(m, "cap", *to_degrees(0.97e6, 0)) == [{"code": "007", "people": 5}]
    assert features_at(m, "cap", *to_degrees(1.03e6, 0)) == []


def test_small_projected_numbers_are_not_taken_for_degrees(m):
    m.add(geopandas.GeoSeries([shapely.box(10, 10, 60, 60)], crs=POLAR), name="near")
    assert described(m, "near")["bounds"][1] > 89.99


def test_tables_and_shapes_are_layers(m):
    m.add(pd.DataFrame({"Latitude": [60.5], "Longitude": [25.25], "name": ['Ä, "b"']}))
    m.add(shapely.box(0, 0, 2, 2))
    m.add(
        {
            "type": "Feature",
            "properties": {"day": date(2020, 1, 2)},
            "geometry": {"type": "Point", "coordinates": [5, 6]},
        }
    )
    assert m.layers == ["points", "features", "features-2"]
    assert features_at(m, "points", 60.5, 25.25)[0]["name"] == 'Ä, "b"'
    assert described(m, "features")["bounds"] == pytest.approx([0, 0, 2, 2])
    assert features_at(m, "features-2", 6, 5) == [{"day": "2020-01-02"}]
    m.remove("features")
    assert m.layers == ["points", "features-2"]


def test_a_title_stays_text(m):
    title = 'a "b" \\ \n[layers.x] 🌍'
    Path("a b.csv").write_text("lat,lon\n1,2\n")
    m.add("a b.csv", title=title)
    assert described(m, "a b")["title"].split() == title.split()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.add("missing.tif"), "missing.tif does not exist"),
        (lambda m: m.add(globe(), name="field", colormp="magma"), "did you mean `colormap`"),
        (lambda m: m.add(pd.DataFrame({"a": [1]})), "no coordinates among its columns: a"),
        (lambda m: m.figure("a.png", titel="x"), "--title"),
        (lambda m: m.figure("a.png", set={"field.nodata": 1}), "when the layer is added"),
        (lambda m: m.figure("a.docx"), "no figure's extension"),
        (lambda m: m.remove("nothing"), "nothing"),
    ],
)
def test_an_error_has_its_cause_and_leaves_the_map_as_it_was(m, call, message):
    m.add(globe())
    with pytest.raises(MpsError, match=message):
        call(m)
    assert m.layers == ["field"] and described(m, "field")["name"] == "field" and os.listdir() == []


def test_a_figure_is_a_file_and_shows_in_a_notebook(m):
    m.add(globe(time=pd.date_range("2020-01-01", periods=2)))
    options = {"title": "-5 °C", "bbox": (-180, 60, 180, 90), "size": "90x70mm", "time": np.datetime64("2020-01-01")}
    assert "-5 °C" in m.figure("a.svg", **options).path.read_text()
    figure = m.figure("a.pdf", **options)
    assert Path(figure).read_bytes().startswith(b"%PDF") and "+lat_0=90" in figure.description["proj"]
    picture = Image.open(io.BytesIO(base64.b64decode(figure._repr_mimebundle_()[0]["image/png"])))
    assert picture.width / picture.height == pytest.approx(9 / 7, abs=0.01)
    assert sorted(os.listdir()) == ["a.pdf", "a.svg"]


@pytest.mark.parametrize("side", [1, -1])
def test_a_figure_of_places_around_a_pole_has_no_wedge(m, side):
    m.add(globe().assign_coords(lat=np.linspace(-90, 90, 179)) * 0, colormap="viridis", rescale=(-2, -1))
    m.add(pd.DataFrame({"lat": [82.5 * side, 71.64 * side], "lon": [-62.35, 128.87]}), marker_radius=0)
    parts = ["title", "legend", "graticule", "scale", "credit", "inset", "base"]
    pixels = np.asarray(Image.open(m.figure("a.png", without=parts, dpi=60, size="180x240mm")).convert("RGB"))
    assert pixels[30:-30, 30:-30, 2].max() < 60


def test_a_site_has_the_layers_and_no_secret(m):
    m.add(globe())
    site = m.save("site")
    assert "field" in [layer["name"] for layer in json.loads((site / "site.json").read_text())["layers"]]
    secret = m.url.partition("key=")[2].encode()
    files = [file.read_bytes() for file in site.rglob("*") if file.is_file()]
    assert len(files) > 50 and not any(secret in file or b"127.0.0.1" in file for file in files)
    with pytest.raises(MpsError, match="force"):
        m.save("site", zoom=0)


def test_the_view_is_checked_and_observed(m):
    changes = []
    m.observe(changes.append, ["center", "time"])
    m.centre, m.zoom, m.time = [60, 25], 5, date(2020, 1, 2)
    m.centre = (60, 25)
    assert [(own.name, own["new"]) for own in changes] == [("centre", (60, 25)), ("time", "2020-01-02")]
    with pytest.raises(ValueError, match="latitude from -90 to 90"):
        m.centre = (120, 30)
    assert (m.center, m.widget.centre, m.widget.zoom) == ((60, 25), [60, 25], 5)
