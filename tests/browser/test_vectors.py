"""Vector layers in the viewer: what it opens on, its two bases, and its labels."""

import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from conftest import STREETS, Open, Pages
from driver import Place, Viewer
from playwright.sync_api import Route, expect

from harness import Server, serve

# Notes the labels in every picture from now on.
WATCH = """() => {
  globalThis.pictures = [];
  const note = () => (pictures.push(mps.labels), requestAnimationFrame(note));
  note();
}"""


@pytest.mark.firefox
def test_the_built_in_layers_open_on_imagery_with_names_and_switch_to_a_map(pages: Pages) -> None:
    with serve() as server:
        viewer = Viewer.open(pages.new(), server.url)
        assert viewer.layers == ["earth", "names"] and {"FRANCE", "Moscow"} <= viewer.labels.keys()
        expect(viewer.page.locator("#attribution")).to_contain_text(re.compile("NASA.*GeoNames"))

        viewer.button("Map").click()
        expect(viewer.page).to_have_url(re.compile(r"\?layers=world#"))
        viewer = Viewer.open(pages.new(), viewer.page.url)
        expect(viewer.button("Map")).to_have_attribute("aria-pressed", "true")
        expect(viewer.page.locator("#attribution")).not_to_contain_text("NASA")
        viewer.button("Imagery").click()
        assert viewer.settle().layers == ["earth", "names"]


def test_the_map_stands_in_where_imagery_runs_out(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=earth,graticule#7/69.65/18.96")
    assert viewer.layers == ["earth", "graticule"]
    viewer.button("Zoom in").click()
    assert viewer.settle().layers == ["world", "graticule"]
    [label] = viewer.labels["Tromsø"]
    assert math.dist(label, viewer.middle) < 10
    expect(viewer.page.get_by_text("Zoom out for imagery")).to_be_visible()
    expect(viewer.page).to_have_url(re.compile(r"\?layers=earth,graticule#8/"))
    viewer.button("Zoom out").click()
    assert viewer.settle().layers == ["earth", "graticule"] and viewer.labels == {}


def test_pictures_alone_load_no_code_for_vector_layers(pages: Pages, server: Server) -> None:
    viewer = Viewer.open(pages.new(), f"{server.url}/?layers=formula#3/0/0")
    asked = viewer.page.evaluate("performance.getEntriesByType('resource').map(({ name }) => name).join()")
    assert "/mps.js" in asked and "mps-vector" not in asked


def test_a_street_map_opens_labelled_at_its_bounds(pages: Pages, streets: Server) -> None:
    viewer = Viewer.open(pages.new(900, 800), streets.url)
    assert (viewer.layers, viewer.frame) == (["helsinki"], "cell-n60-e024")
    (_, bottom), (_, top) = (viewer.pixel_of(Place(lat, 24.9445)) for lat in (60.164, 60.18))
    assert 0 < top < 100 and 700 < bottom < 800
    assert {"Pohjoisesplanadi", "Unioninkatu"} <= viewer.labels.keys()
    expect(viewer.page.locator("#attribution")).to_contain_text(re.compile("OpenStreetMap.*GeoNames"))
    assert viewer.page.evaluate("[...document.fonts].some(({ status }) => status === 'loaded')")

    viewer.button("Use").click()
    style = viewer.page.get_by_label("MapLibre style in cell-n60-e024", exact=True)
    expect(style).to_have_value(f"{streets.url}/styles/helsinki/cell-n60-e024/style.json")
    for field in viewer.page.locator("#links input").all():
        assert viewer.page.request.get(field.input_value().format(z=0, x=0, y=0)).ok


def test_a_street_map_is_compared_and_has_no_mosaic(pages: Pages, streets: Server) -> None:
    viewer = Viewer.open(pages.new(), f"{streets.url}/?layout=mosaic&compare#16/60.17/24.945")
    expect(viewer.page.locator(".mps-mosaic")).to_have_count(0)
    picture = viewer.picture()
    assert viewer.labels and picture[:, :440].std() > 10 and picture[:, 460:].std() > 10


def test_a_mosaic_of_imagery_leaves_the_names_out(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=earth,names&layout=mosaic#5/62/10")
    expect(viewer.page.locator(".mps-mosaic")).to_have_count(1)
    expect(viewer.page.locator(".mps-labels")).to_be_hidden()


def test_a_street_map_needs_no_built_in_layers(pages: Pages, tmp_path: Path) -> None:
    (tmp_path / "mps.toml").write_text("[server]\nbuiltin = false\n")
    with serve(STREETS / "helsinki.pmtiles", "--config", tmp_path / "mps.toml") as server:
        viewer = Viewer.open(pages.new(900, 800), server.url)
        assert "Unioninkatu" in viewer.labels
        expect(viewer.button("Imagery")).to_be_hidden()
        viewer.go_to("Helsinki")
        expect(viewer.page.get_by_role("alert")).to_contain_text("latitude and a longitude")


def test_names_stay_put_and_single_while_a_frame_takes_over(open_viewer: Open) -> None:
    viewer = open_viewer("?layers=world#9/43.77/11.05")
    held: list[Route] = []
    viewer.page.route("**/cell-n43-e010/**", lambda route: held.append(route))
    viewer.drag((400, 300), (460, 300))
    viewer.page.wait_for_timeout(500)
    assert viewer.frame == "cell-n43-e010" and held
    before = viewer.labels
    viewer.page.evaluate(WATCH)
    viewer.page.unroute_all()
    viewer.settle()

    inner = {text: spot for text, [spot, *_] in before.items() if 200 < spot[0] < 850 and 50 < spot[1] < 550}
    assert "Florence" in inner and len(inner) > 5
    for labels in viewer.page.evaluate("pictures"):
        for text, spot in inner.items():
            spots = [(label["x"], label["y"]) for label in labels if label["text"] == text]
            assert len(spots) == len(before[text]) and min(math.dist(spot, other) for other in spots) < 1, text


def test_street_names_keep_their_places_in_another_frames_tiles(pages: Pages, streets: Server) -> None:
    viewer = Viewer.open(pages.new(), f"{streets.url}/#17/60.169/24.945")
    before = [
        (text, viewer.place_at(spot))
        for text, spots in viewer.labels.items()
        for spot in spots
        if math.dist(spot, viewer.middle) < 280
    ]
    assert sum(text.endswith("katu") for text, _ in before) > 4
    viewer.page.evaluate("mps.pin('cell-n59-e024')")
    after = viewer.settle().labels
    for text, place in before:
        assert sum(math.dist(spot, viewer.pixel_of(place)) < 2 for spot in after.get(text, [])) == 1, text


def test_names_are_upright_and_sharp_on_a_map_that_is_turned(pages: Pages, server: Server) -> None:
    """At 29° from its meridian the frame is turned by 27°, and at its meridian not at all."""
    inks = []
    for frame in ("", "zone-n65-w060"):
        page = pages.new(device_scale_factor=2)
        page.route("**/styles/**", lambda route: route.fulfill(json=one_name(server, "Reykjavík")))
        viewer = Viewer.open(page, f"{server.url}/?layers=names&frame={frame}#6/64.14/-29")
        rows, columns = np.nonzero(viewer.picture().min(axis=2) > 200)
        inks.append((np.ptp(rows), np.ptp(columns), len(rows)))
    assert inks[0] == inks[1] and inks[0][0] < 2 * 22 and inks[0][1] > 2 * 70


def one_name(server: Server, name: str) -> dict[str, Any]:
    """The style of `names`, with one rule, which shows one place between tags."""
    style: dict[str, Any] = json.loads(server.get("/styles/names/WebMercatorQuad/style.json"))
    rule = {"id": "one", "type": "symbol", "source": "names", "source-layer": "place", "filter": ["==", "name", name]}
    look = {"layout": {"text-field": "<b>{name}</b>", "text-size": 20}, "paint": {"text-color": "white"}}
    return style | {"layers": [rule | look]}


def test_a_bad_rule_is_named_and_only_the_servers_own_routes_are_asked(pages: Pages, server: Server) -> None:
    style: dict[str, Any] = one_name(server, "Reykjavík") | {"sprite": f"{server.url}/elsewhere"}
    style["sources"]["other"] = {"type": "vector", "tiles": [server.url + "/elsewhere/{z}/{x}/{y}.pbf"]}
    [rule] = style["layers"]
    style["layers"] += [
        rule | {"id": "far", "source": "other"},
        rule | {"id": "bad", "paint": {"text-opacity": ["zoom", 1]}},
    ]
    page = pages.new()
    page.route("**/styles/**", lambda route: route.fulfill(json=style))
    viewer = Viewer.open(page, f"{server.url}/?layers=names#6/64/-22")
    expect(page.get_by_role("alert")).to_contain_text('rule "bad" is left out')
    assert list(viewer.labels) == ["<b>Reykjavík</b>"]


@pytest.mark.firefox
def test_a_stock_style_is_drawn_with_its_sprite(pages: Pages, bright: Server) -> None:
    viewer = Viewer.open(pages.new(), f"{bright.url}/#16/60.171/24.943")
    red, green, blue = np.moveaxis(viewer.picture(), 2, 0)
    # The style's main roads are #fea, and only its sprite has the strong blue of the bus stops.
    assert ((red == 255) & (green == 238) & (blue == 170)).sum() > 2000
    assert ((blue > 230) & (red < 100)).sum() > 500
    assert "Kaivokatu" in viewer.labels
    pages.excuse("Expected value to be of type number")


@pytest.mark.parametrize("lat", [90, -90])
def test_a_street_map_has_the_worlds_poles(pages: Pages, streets: Server, lat: int) -> None:
    pole = Viewer.open(pages.new(), f"{streets.url}/#9/{lat}/0").picture()[100:250]
    red, _, blue = np.median(pole, axis=(0, 1))
    assert np.ptp(pole, axis=(0, 1)).max() <= 1
    assert blue - red > 20 if lat > 0 else red > 230


def test_a_failed_vector_tile_is_explained_and_the_rest_is_drawn(pages: Pages, server: Server) -> None:
    page = pages.new()
    page.route("**/8/127/127.mvt*", lambda route: route.fulfill(status=502, json={"detail": "the tile is damaged"}))
    viewer = Viewer.open(page, f"{server.url}/?layers=world#9/43.5/11.5")
    expect(page.get_by_role("alert")).to_have_text("the tile is damaged")
    assert "Arezzo" in viewer.labels and "Florence" not in viewer.labels
    pages.excuse("Failed to load resource")


def test_a_click_shows_the_properties_of_a_feature_as_text(pages: Pages, tmp_path: Path) -> None:
    point = {"type": "Point", "coordinates": [15.6, 78.2]}
    properties = {"name": "<img src=x>", "<b>people</b>": 2400, "none": None}
    (tmp_path / "town.geojson").write_text(json.dumps({"type": "Feature", "properties": properties, "geometry": point}))
    with serve(tmp_path / "town.geojson") as server:
        viewer = Viewer.open(pages.new(), f"{server.url}/?layers=earth,town#7/78/15")
        viewer.page.mouse.click(*viewer.pixel_of(Place(78.2, 15.6)))
        expect(viewer.page.locator("#popup dt")).to_have_text(["name", "<b>people</b>"])
        expect(viewer.page.locator("#popup dd")).to_have_text(["<img src=x>", "2400"])
        viewer.page.mouse.click(*viewer.pixel_of(Place(78.2, 7)))
        expect(viewer.page.locator("#popup section:visible")).to_have_count(0)
