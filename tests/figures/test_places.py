"""Where a figure puts things, against PROJ."""

import json

import numpy as np
import pytest
from pyproj import Geod, Proj

from figures import BARE, box, figure, pixels, place, position, run, text_of, write_cube, write_features

GROUNDS = {
    "greenland": ("-75,58,-10,84", [(-51.7, 64.2), (-20, 80)], ()),
    "the pole": ("-180,60,180,90", [(0, 89), (179.9, 65), (-100, 70)], ()),
    "across 180": ("160,-80,-150,-60", [(170, -70), (-170, -75)], ()),
    "the world": ("-180,-90,180,90", [(-150, 40), (100, -30)], ("--frame", "equal-area")),
    "a code": ("-75,58,-10,84", [(-51.7, 64.2), (-20, 80)], ("--frame", "EPSG:3413")),
    "a town": ("24.9,60.15,25,60.2", [(24.92, 60.19), (24.98, 60.18)], ()),
}


@pytest.mark.parametrize("extension", ["png", "svg", "pdf", "jpg", "webp"])
@pytest.mark.parametrize("ground", GROUNDS)
def test_points_are_where_proj_puts_them(tmp_path, ground, extension):
    bbox, places, flags = GROUNDS[ground]
    source = write_features(tmp_path / "dots.geojson", *[("Point", it, {}) for it in places])
    output, look = (
        tmp_path / f"dots.{extension}",
        ("--set", "marker_color=#00ff00", "--without", "base,graticule,scale"),
    )
    found = figure(output, source, "--bbox", bbox, "--size", "6x5in", "--dpi", 200, *look, *flags)
    image = pixels(output, 200)
    assert image.shape[:2] == (found["height"], found["width"]) == (1000, 1200)
    rows, columns = np.nonzero((image[..., 1] > 190) & (image[..., 0] < 128) & (image[..., 2] < 128))
    for lon, lat in places:
        x, y = position(found, lon, lat)
        near = np.hypot(columns - x, rows - y) < 20
        # A marker's radius is 5 pixels of a screen.
        assert near.sum() == pytest.approx(np.pi * (5 * 200 / 96) ** 2, rel=0.15)
        assert (columns[near].mean() + 0.5, rows[near].mean() + 0.5) == pytest.approx((x, y), abs=0.4)


@pytest.mark.parametrize("extension", ["png", "svg", "pdf"])
def test_a_raster_is_where_proj_puts_it(tmp_path, extension):
    source = write_cube(tmp_path / "lat.nc", t=("1", lambda lat, lon, _: lat))
    output, look = tmp_path / f"lat.{extension}", ("--colormap", "gray", "--rescale", "60,90")
    found = figure(output, source, "--bbox", "-180,60,180,90", "--dpi", 100, *look, *BARE)
    image = pixels(output, 100)
    for lon, lat in np.random.default_rng(30).uniform((-180, 61), (180, 88), (200, 2)):
        x, y = position(found, lon, lat)
        assert image[int(y), int(x), 0] == pytest.approx((lat - 60) / 30 * 255, abs=3)
    assert (image[12, 12] == 255).all()


@pytest.mark.parametrize("ground", [(-76, -56, -66, -17), (-125, 25, -66, 49), (-10, 35, 30, 70), (95, -11, 141, 6)])
def test_the_frame_is_as_good_as_the_best_of_mps_rank_and_its_error_is_projs(tmp_path, ground):
    region = write_features(tmp_path / "region.geojson", ("Polygon", box(*ground), {}))
    found = figure(tmp_path / "a.png", region, "--bbox", ",".join(map(str, ground)), "--dpi", 30, *BARE)
    ranked = json.loads(run("rank", "--region", region, "--json").stdout)
    best = next(it for it in ranked if it["name"].startswith("atlas-"))
    own = json.loads(run("rank", "--region", region, "--json", found["proj"]).stdout)[0]
    assert own["best_overall"] <= 1.02 * best["best_overall"]
    lon, lat = np.meshgrid(np.linspace(ground[0], ground[2], 60), np.linspace(ground[1], ground[3], 60))
    factors = Proj(found["proj"]).get_factors(lon, lat)
    worst = np.abs(np.stack([factors.tissot_semimajor, factors.tissot_semiminor]) - 1).max()
    assert found["scale_error"] == pytest.approx(100 * worst, rel=0.02)


@pytest.mark.parametrize(("kind", "true"), [("conformal", "angular_distortion"), ("equal-area", "areal_scale")])
def test_a_kind_of_frame_keeps_what_it_names(tmp_path, kind, true):
    found = figure(tmp_path / "a.png", "--layer", "borders", "--bbox", "-10,35,30,70", "--frame", kind, "--dpi", 30)
    assert getattr(Proj(found["proj"]).get_factors(25, 40), true) == pytest.approx(int(kind != "conformal"), abs=1e-4)


@pytest.mark.parametrize("flags", [("--bbox", "-180,40,180,90"), ("--bbox", "-30,20,60,80", "--frame", "EPSG:3857")])
def test_the_scale_bar_is_true_where_it_stands(tmp_path, flags):
    source = write_features(tmp_path / "dot.geojson", ("Point", (10, 75), {}))
    arguments = (source, *flags, "--without", "title,legend,graticule,credit,inset,base")
    found = figure(tmp_path / "a.pdf", *arguments)
    kilometres = float(text_of(tmp_path / "a.pdf").removesuffix(" km").replace(",", ""))
    figure(tmp_path / "with.png", *arguments)
    figure(tmp_path / "without.png", *arguments, "--without", "scale")
    ink = (pixels(tmp_path / "without.png") - pixels(tmp_path / "with.png"))[..., 0] > 110
    row = np.nonzero(ink.any(axis=1))[0][-7]
    first, last = np.nonzero(ink[row])[0][[0, -1]]
    lons, lats = place(found, np.linspace(first + 1, last, 50), np.full(50, row + 0.5))
    assert Geod(ellps="WGS84").line_length(lons, lats) / 1000 == pytest.approx(kilometres, rel=0.008)


@pytest.mark.parametrize("frame", [(), ("--frame", "EPSG:3857")])
def test_a_map_scale_holds_on_paper(tmp_path, frame):
    centre = ("--lat", 60.17, "--lon", 24.94, "--map-scale", 25000, "--size", "A5", "--dpi", 72)
    found = figure(tmp_path / "a.png", "--layer", "borders", *centre, *frame)
    x, y = position(found, 24.94, 60.17)
    inch = Geod(ellps="WGS84").inv(*place(found, x - 36, y), *place(found, x + 36, y))[2]
    assert inch == pytest.approx(25000 * 0.0254, rel=1e-3)


@pytest.mark.parametrize(
    ("has_data", "shown", "hidden"),
    [
        (lambda lat, lon: lat > 65, [(0, 66), (180, 66), (90, 66)], (0, 55)),
        (lambda lat, lon: (abs(lon) > 170) & (abs(lat + 18) < 8), [(171, -25), (-171, -11)], (150, -18)),
    ],
)
def test_the_ground_is_where_the_layer_has_data(tmp_path, has_data, shown, hidden):
    source = write_cube(tmp_path / "a.nc", t=("K", lambda lat, lon, _: np.where(has_data(lat, lon), lat, np.nan)))
    found = figure(tmp_path / "a.png", source, "--dpi", 50, *BARE)
    size = np.array([found["width"], found["height"]])
    inside = [
        bool(((at > 0) & (at < size)).all()) for at in (np.array(position(found, *it)) for it in [*shown, hidden])
    ]
    assert inside == [True] * len(shown) + [False]
