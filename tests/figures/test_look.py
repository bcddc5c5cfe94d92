"""The keys of a layer's look, against formulas."""

import io
import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from blends import BLENDS
from figures import BARE, box, figure, get, picture, refusal, run, text_of, write_cube, write_features
from harness import serve

VIEW = "lat=30&lon=10&zoom=3&width=96&height=96"
TILE = "WebMercatorQuad/2/2/1.png"
WMS = "/wms?SERVICE=WMS&VERSION=1.3.0&FORMAT=image/png"
# W3C, Compositing and Blending Level 1, section 10.1. `b` is the backdrop and `s` the source.


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("look")
    fields = {
        "t": ("K", lambda lat, lon, step: 273.15 + lat / 2 + step),
        "u": ("m s**-1", lambda lat, lon, _: 3.0 + 0 * lat),
        "v": ("m s**-1", lambda lat, lon, _: 4.0 + 0 * lat),
        "rain": ("mm", lambda lat, lon, _: 10 ** (lon / 60)),
    }
    write_cube(folder / "air.nc", **fields)
    zones = [("Polygon", box(10 * n, 0, 10 * n + 10, 10), {"code": f"{n:03}", "year": 1990 + n}) for n in range(8)]
    write_features(folder / "zones.geojson", *zones)
    rows = [f"{n:03},{value}" for n, value in enumerate([1, 2, 3, 50, 51, 52, 900])]
    (folder / "table.csv").write_text("\n".join(["id,gdp", *rows, "999,5"]))
    (folder / "mps.toml").write_text(f"""
        [layers.air]
        source = "air.nc"
        [layers.warm]
        source = "air.nc"
        variable = "t"
        units = "degC"
        rescale = [0, 40]
        opacity = 0.5
        [layers.zones]
        source = "zones.geojson"
        join = {{ source = "table.csv", on = "code", to = "id" }}
        color_by = "gdp"
        classes = {{ method = "jenks", count = 3 }}
        [layers.years]
        source = "zones.geojson"
        color_by = "year"
        title = "{"A very long title " * 8}"
        [layers.shore]
        source = "builtin:coastlines"
        stroke = "#ff0000"
        stroke_width = 3
        [layers.streets]
        source = "{Path(os.environ["MPS_STREETS"]) / "helsinki.pmtiles"}"
    """)
    with serve("--config", folder / "mps.toml") as running:
        running.__dict__["folder"] = folder
        yield running


@pytest.mark.parametrize("blend", BLENDS)
@pytest.mark.parametrize("path", [f"/map/{{}}.png?{VIEW}&", f"/tiles/{{}}/{TILE}?"])
def test_opacity_and_blending_follow_the_w3cs_formulas(server, path, blend):
    under, own = (picture(server, path.format(it))[..., :3] / 255 for it in ("earth", "air-t"))
    found = picture(server, path.format("earth,air-t") + f"air-t.opacity=0.6&air-t.blend={blend}")
    assert np.abs(found[..., :3] - 255 * (0.4 * under + 0.6 * BLENDS[blend](under, own))).max() <= 2


def test_a_parameter_that_names_a_layer_beats_one_that_does_not(server):
    tile = f"/tiles/air-t/{TILE}"
    alphas = [picture(server, tile + it)[9, 9, 3] for it in ("", "?opacity=0.2", "?air-t.opacity=0.4&opacity=0.2")]
    assert alphas == [255, 51, 102] and picture(server, f"/tiles/warm/{TILE}")[9, 9, 3] == 128
    assert server.get(f"{tile}?colormap=gray&air-t.colormap=magma") == server.get(f"{tile}?colormap=magma")
    assert server.get(f"{tile}?time=2020-01-02&air.time=2020-01-01") == server.get(f"{tile}?time=2020-01-01")
    assert server.get(f"{tile}?zones.opacity=0.1&source=/etc/passwd") == server.get(tile)
    template = get(server, "/tiles/air-t/WebMercatorQuad/tilejson.json?air-t.opacity=0.4&stretch=log")["tiles"][0]
    assert template.partition("?")[2].startswith("stretch=log&air-t.opacity=0.4&v=")


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("opacity=2", "from 0 to 1"),
        ("blend=burn", "soft-light"),
        ("nobody.opacity=1", '"nobody"'),
        ("air-t.source=/etc/passwd", "a URL cannot set `source`"),
        ("air-t.style=a.json", "a URL cannot set `style`"),
        ("air-t.stroke=red", "does not apply"),
        ("units=hPa", '"K" cannot be converted to "hPa"'),
        ("stretch=log&rescale=0,5", "above 0"),
        ("classes=5,1", "rising"),
    ],
)
def test_a_bad_parameter_is_a_400_that_says_why(server, query, message):
    assert message in refusal(server, f"/tiles/air-t/{TILE}?{query}")


def test_units_reach_points_series_statistics_and_legends(server):
    at = "lat=40.5&lon=0.5"
    assert get(server, f"/layers/warm/point?{at}")["values"] == pytest.approx([23.25], abs=1e-4)
    assert get(server, f"/layers/air-t/point?{at}&units=degF")["values"] == pytest.approx([73.85], abs=1e-4)
    series = get(server, f"/layers/warm/series?{at}")
    assert series["units"] == "degC" and series["values"] == pytest.approx([20.25, 21.25, 22.25, 23.25], abs=1e-4)
    assert get(server, "/layers/warm/statistics")["bands"][0]["mean"] == pytest.approx(3, abs=1e-3)
    legend = get(server, "/layers/warm")["legend"]
    assert legend["units"] == "°C" and [it["label"] for it in legend["ticks"]] == ["0", "10", "20", "30", "40"]
    stops = get(server, "/layers/warm?units=degF")["legend"]["stops"]
    assert (stops[0]["value"], stops[-1]["value"]) == pytest.approx((32, 104))
    speed = get(server, f"/layers/air-u/point?{at}&expression=hypot(u,v)&units=km/h")
    assert speed["values"] == pytest.approx([18]) and get(server, "/layers/air-u")["legend"]["units"] == "m/s"
    kelvins = picture(server, f"/tiles/air-t/{TILE}?rescale=273.15,313.15")
    assert np.abs(picture(server, f"/tiles/warm/{TILE}?opacity=1") - kelvins).max() <= 3


def test_stretches(server):
    flat = f"{WMS}&REQUEST=GetMap&CRS=CRS:84&BBOX=-120,0,120,1&WIDTH=240&HEIGHT=1&colormap=gray&LAYERS=air-rain"
    levels = picture(server, f"{flat}&stretch=log&rescale=0.01,100")[0, :, 0]
    assert np.abs(levels - (np.arange(240) + 0.5) / 240 * 255).max() <= 2
    ticks = get(server, "/layers/air-rain?stretch=log&rescale=0.01,100")["legend"]["ticks"]
    assert [it["value"] for it in ticks] == pytest.approx([0.01, 0.1, 1, 10, 100])
    stops = get(server, "/layers/air-t?units=degC&stretch=symmetric")["legend"]["stops"]
    assert stops[0]["value"] == pytest.approx(-stops[-1]["value"]) and stops[-1]["value"] > 40


def test_classes(server):
    def breaks(path):
        return [it["value"] for it in get(server, path)["legend"]["stops"]]

    assert breaks("/layers/zones") == [1, 50, 900]
    assert breaks("/layers/zones?classes=equal:2") == [1, 450.5]
    assert breaks("/layers/years?classes=quantile:4") == [1990, 1992, 1994, 1996]
    assert all("," not in it["label"] for it in get(server, "/layers/years")["legend"]["ticks"])
    # A quarter of the Earth is south of 30°S. The four times are warmer by 1.5 on average, and rows differ by 0.5.
    assert breaks("/layers/warm?classes=quantile:4")[1:] == pytest.approx([-13.5, 1.5, 16.5], abs=1)
    colours = np.unique(picture(server, f"/tiles/warm/{TILE}?classes=0,10,20&opacity=1").reshape(-1, 4), axis=0)
    listed = [it["color"][:7] for it in get(server, "/layers/warm?classes=0,10,20")["legend"]["stops"]]
    assert sorted(f"#{bytes(it[:3].tolist()).hex()}" for it in colours) == sorted(listed)


def test_a_join_keeps_leading_zeros_and_check_names_what_found_no_partner(server):
    picked = get(server, "/layers/zones/features?lat=5&lon=35&zoom=5")["features"][0]["properties"]
    assert (picked["code"], picked["gdp"]) == ("003", 50)
    report = run("check", "--config", server.folder / "mps.toml").stderr
    assert "1 of the 8 rows" in report and '"999"' in report and "1 of the 8 features" in report and '"007"' in report


def test_built_in_lines_and_contours_can_be_restyled(server):
    for path in [
        f"/map/shore.png?{VIEW}",
        f"/map/graticule.png?{VIEW}&stroke=red&stroke_width=3",
        f"/map/air-t.png?{VIEW}&terrain=contours&interval=2.01&stroke=%23f00&stroke_width=3",
    ]:
        image = picture(server, path)
        inked = image[image[..., 3] == 255]
        assert len(inked) > 100 and (inked[:, :3] == (255, 0, 0)).all(axis=1).mean() > 0.7, path


def test_under_puts_a_raster_beneath_roads_or_names(server):
    view = "lat=60.171&lon=24.944&zoom=16&width=400&height=400&colormap=gray&rescale=1000,2000"
    street_map = picture(server, f"/map/streets.png?{view}")
    kept = {}
    for under in ["none", "labels", "roads"]:
        image = picture(server, f"/map/streets,air-t.png?{view}&under={under}")
        assert (image[..., :3] == 0).all(axis=2).mean() > 0.2
        kept[under] = (image == street_map).all(axis=2).mean()
    assert kept["none"] == 0 < kept["labels"] < 0.05 < kept["roads"]


def test_wms_takes_dpi_and_its_legend_wraps_a_long_title(server):
    lines = f"{WMS}&REQUEST=GetMap&CRS=CRS:84&BBOX=-1,-1,1,1&WIDTH=200&HEIGHT=200&TRANSPARENT=TRUE&LAYERS=zones"
    lines += "&fill_opacity=0&stroke=black&stroke_width=2"
    widths = [picture(server, lines + it)[50, :, 3].sum() / 255 for it in ("", "&DPI=288", "&FORMAT_OPTIONS=dpi:192")]
    assert widths == pytest.approx([2, 6, 4], abs=0.2)
    legend = Image.open(io.BytesIO(server.get(f"{WMS}&REQUEST=GetLegendGraphic&LAYER=warm")))
    assert legend.size == (240, 148)


def test_a_static_map_takes_a_bbox_and_cuts_no_label(server):
    image = picture(server, "/map/zones.png?bbox=0,0,80,10&width=800&height=300&stroke_width=0")[..., 3]
    assert image.any(axis=0).mean() > 0.97
    for lon in range(0, 40, 5):
        names = picture(server, f"/map/names.png?lat=48&lon={lon}&zoom=5&width=400&height=300")[..., 3]
        assert names.any() and max(names[[0, -1]].max(), names[:, [0, -1]].max()) < 64
    assert "not both" in refusal(server, "/map/earth.png?bbox=0,0,80,10&zoom=3")


def test_an_area_has_one_label_and_the_larger_of_two_wins(tmp_path):
    islands = [box(0, 0, 30, 20), box(40, 0, 45, 5), box(40, 10, 45, 15)]
    small = ("Polygon", box(14.5, 9.5, 15.5, 10.5), {"name": "Smalltown"})
    source = write_features(tmp_path / "a.geojson", small, ("MultiPolygon", islands, {"name": "Largeland"}), small)
    figure(tmp_path / "a.pdf", source, "--set", "label=name", "--size", "A2", "--dpi", 50, *BARE)
    assert text_of(tmp_path / "a.pdf") == "Largeland"


def test_seeded_tiles_with_a_setting_are_those_of_its_url(server, tmp_path):
    cube, store = server.folder / "air.nc", f"file://{tmp_path}"
    tiles = ("--layer", "air-t", "--zoom", 0, "--frame", "WebMercatorQuad", "--format", "png", "--store", store)
    assert run("seed", cube, *tiles, "--set", "air-t.opacity=0.4").returncode == 0
    (stored,) = tmp_path.rglob("*.png")
    assert np.asarray(Image.open(stored))[9, 9, 3] == 102
    with serve(cube, "--store", store) as other:
        assert other.get("/tiles/air-t/WebMercatorQuad/0/0/0.png?opacity=0.4") == stored.read_bytes()
        assert picture(other, "/tiles/air-t/WebMercatorQuad/0/0/0.png")[9, 9, 3] == 255
