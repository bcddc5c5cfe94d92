"""Arranging layers: their order, their looks, their own times, and taking the result away."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import tomllib
from conftest import STREETS, Pages
from driver import Place, Viewer, difference, pixels
from files import LOWER, UPPER, write_several
from PIL import Image
from playwright.sync_api import expect

from blends import BLENDS
from harness import Server, serve

HERE = Place(60, 0)


def opened(pages: Pages, server: Server, query: str, view: str = "5/60/0") -> Viewer:
    return Viewer.open(pages.new(1200, 800), f"{server.url}/?{query}#{view}")


def test_layers_are_ordered_by_keyboard_and_by_dragging(pages: Pages, several: Server) -> None:
    viewer = opened(pages, several, "layers=upper,coastlines,lower")
    assert viewer.layers == ["upper", "coastlines", "lower"]
    assert viewer.colour_at(HERE) == pytest.approx(LOWER, abs=3)
    viewer.button("Layers").click()
    viewer.button("Move lower").press("ArrowDown")
    viewer.page.keyboard.press("ArrowDown")
    expect(viewer.page).to_have_url(re.compile("layers=lower,upper,coastlines#"))
    assert viewer.colour_at(HERE) == pytest.approx(UPPER, abs=3)

    start, end = (viewer.button(f"Move {title}").bounding_box() for title in ("lower", "Coastlines"))
    assert start and end
    viewer.drag((start["x"] + 14, start["y"] + 18), (end["x"] + 14, end["y"] + 10))
    expect(viewer.page).to_have_url(re.compile("layers=upper,coastlines,lower#"))
    viewer.page.get_by_role("checkbox", name="Names").check()
    assert viewer.layers == ["upper", "coastlines", "lower", "names"]


@pytest.mark.firefox
def test_opacity_and_blending_follow_the_formulas(pages: Pages, several: Server) -> None:
    viewer = opened(pages, several, "layers=lower,upper")
    look, (below, above) = viewer.look("upper"), np.array([LOWER, UPPER]) / 255
    look.get_by_label("Opacity").fill("0.6")
    for name, blend in BLENDS.items():
        look.get_by_label("Blend").select_option(name)
        assert viewer.colour_at(HERE) == pytest.approx(255 * (0.4 * below + 0.6 * blend(below, above)), abs=3), name
    again = Viewer.open(pages.new(), viewer.page.url)
    assert again.colour_at(HERE) == pytest.approx(viewer.colour_at(HERE), abs=1)


def test_a_look_is_kept_in_the_address_the_toml_and_the_figure(pages: Pages, several: Server, tmp_path: Path) -> None:
    page = pages.new(1200, 800, permissions=["clipboard-read", "clipboard-write"])
    viewer = Viewer.open(page, f"{several.url}/?layers=daily,coastlines&time=2020-01-31&coastlines.stroke=red#5/60/0")
    look = viewer.look("daily")
    look.get_by_label("Units").select_option("°C")
    expect(viewer.card("daily")).to_contain_text("(°C)")
    look.get_by_label("Colormap").select_option("magma")
    look.get_by_label("Reverse").check()
    look.get_by_label("Maximum").fill("100")
    look.get_by_label("Minimum").fill("6.85")
    look.get_by_label("Minimum").press("Enter")
    expect(page).to_have_url(re.compile("daily.rescale=6.85,100"))
    expect(viewer.card("daily")).to_contain_text("100")
    # The value is 280 K, which is the bottom of the range, and so the last colour of magma.
    last = (252, 253, 191)
    assert viewer.colour_at(HERE) == pytest.approx(last, abs=3)
    assert Viewer.open(pages.new(), page.url).colour_at(HERE) == pytest.approx(last, abs=3)

    with page.expect_download() as download:
        viewer.button("Download figure").click()
    figure = np.asarray(Image.open(download.value.path()).convert("RGB"), dtype=float)
    assert download.value.suggested_filename == "daily.png" and figure.shape[1] > 2000
    assert np.median(figure[500:-500, 500:-500], axis=(0, 1)) == pytest.approx(last, abs=3)

    viewer.button("Copy look as TOML").click()
    text = page.evaluate("navigator.clipboard.readText()")
    assert tomllib.loads(text)["layers"]["coastlines"] == {"source": "builtin:coastlines", "stroke": "red"}
    write_several(tmp_path).write_text(text.replace("# Keep this layer's source here.", 'source = "daily.nc"'))
    with serve("--config", tmp_path / "mps.toml") as configured:
        assert opened(pages, configured, "layers=daily").colour_at(HERE) == pytest.approx(last, abs=3)


def test_a_refused_key_is_named_and_the_others_stay(pages: Pages, several: Server) -> None:
    viewer = opened(pages, several, "layers=daily&daily.units=m&daily.colormap=magma&daily.opacity=7")
    expect(viewer.page.get_by_role("alert")).to_contain_text("opacity")
    expect(viewer.page).to_have_url(re.compile(r"\?layers=daily&daily.colormap=magma#"))
    look = viewer.look("daily")
    look.get_by_label("Minimum").fill("300")
    look.get_by_label("Minimum").press("Enter")
    expect(viewer.page.get_by_role("alert")).to_contain_text("rescale")
    assert viewer.page.evaluate("mps.looks.get('daily')") == {"colormap": "magma"}
    pages.excuse("Failed to load resource")


def test_each_layer_has_its_own_time_and_levels(pages: Pages, several: Server) -> None:
    viewer = opened(pages, several, "layers=earth,single,monthly,daily,coastlines")
    for title, date in [("single", "2021-01-01"), ("monthly", "2020-02-01"), ("daily", "2020-02-29")]:
        expect(viewer.card(title)).to_contain_text(date)
    expect(viewer.card("single").get_by_role("slider")).to_have_count(0)

    asked: list[str] = []
    viewer.page.on("request", lambda request: asked.extend(re.findall("/tiles/([^/]+)", request.url)))
    viewer.card("daily").get_by_role("slider").press("Home")
    expect(viewer.card("daily")).to_contain_text("2020-01-01")
    viewer.settle()
    assert set(asked) == {"daily"}
    viewer.card("monthly").get_by_role("combobox", name="level").select_option("500")
    viewer.card("monthly").get_by_label("Show as").select_option("hillshade")
    expect(viewer.page).to_have_url(re.compile("monthly.terrain=hillshade&monthly.sel=level=500&daily.time=2020-01-01"))
    viewer.button("Layers").click()
    viewer.page.get_by_role("checkbox", name="daily").uncheck()
    viewer.page.get_by_role("checkbox", name="daily").check()
    terrains = viewer.settle().page.evaluate(
        "[...mps.slices].map(([name, slice]) => [name, slice.terrain, slice.level])"
    )
    assert sorted(terrains) == [["daily", None, 1000], ["monthly", "hillshade", 500], ["single", None, 1000]]

    viewer.page.get_by_label("Move times together").check()
    viewer.card("daily").get_by_role("slider").press("ArrowRight")
    expect(viewer.card("monthly")).to_contain_text("2020-01-01")


@pytest.mark.parametrize("text", ["2020-02", "2020-01-10T13:00", "2020-01-10T11:00:00%2B14:00", "20200105", "latest"])
def test_the_address_reads_a_time_as_the_server_does(pages: Pages, several: Server, text: str) -> None:
    picked = json.loads(several.get(f"/layers/daily?time={text}"))["dimensions"][0]["default"]
    viewer = opened(pages, several, f"layers=daily&time={text}")
    expect(viewer.card("daily")).to_contain_text(picked[:10])
    assert viewer.page.evaluate("mps.slices.get('daily').time") == picked


def test_contours_follow_their_time(pages: Pages, several: Server) -> None:
    viewer = opened(pages, several, "layers=upper,ridge", "6/60/0")

    def is_crossed(lat: float) -> bool:
        x, y = map(int, viewer.settle().pixel_of(Place(lat, -3)))
        return bool(np.abs(viewer.picture()[y - 2 : y + 3, x - 60 : x + 60] - UPPER).max() > 30)

    # The heights are 50 times the latitude, and 50 more on the second day.
    assert (is_crossed(60), is_crossed(61)) == (False, True)
    viewer.card("ridge").get_by_role("slider").press("Home")
    assert (is_crossed(60), is_crossed(61)) == (True, False)


def test_a_users_labels_win_over_built_in_names(pages: Pages, several: Server) -> None:
    assert "Reykjavík" in opened(pages, several, "layers=earth,names", "7.4/64/-22").labels
    labels = opened(pages, several, "layers=earth,plots,names", "7.4/64/-22").labels
    assert "My own camp" in labels and "Reykjavík" not in labels


def test_a_layer_goes_under_the_roads_as_on_the_server(pages: Pages, tmp_path: Path) -> None:
    write_several(tmp_path)
    with serve(STREETS / "helsinki.pmtiles", tmp_path / "upper.png") as server:
        viewer = Viewer.open(pages.new(), f"{server.url}/?layers=helsinki,upper&upper.under=roads#16/60.17/24.945")
        view = "lat=60.17&lon=24.945&zoom=16&width=900&height=600"
        under, over = (pixels(server.get(f"/map/helsinki,upper.png?{view}&under={it}")) for it in ("roads", "none"))
        assert 2 * difference(viewer.picture(), under) < difference(viewer.picture(), over)


def test_the_urls_under_use_follow_the_choices_and_answer(pages: Pages, several: Server) -> None:
    viewer = opened(pages, several, "layers=daily,ridge,plots&daily.sel=level=500&daily.colormap=magma")
    viewer.button("Use").click()
    viewer.page.get_by_label("Use this layer").last.select_option("daily")
    viewer.card("daily").get_by_role("slider").press("Home")
    tiles = viewer.page.get_by_role("textbox", name="Tiles in Web Mercator")
    expect(tiles).to_have_value(re.compile("time=2020-01-01T00:00:00Z&sel=level=500&daily.colormap=magma$"))
    for choice, count in [("daily", 8), ("ridge", 12), ("plots", 12), ("", 10)]:
        viewer.page.locator("#use-layer").select_option(choice)
        expect(tiles).to_have_value(re.compile(f"/tiles/{choice or 'daily,ridge,plots'}/"))
        links = [field.input_value() for field in viewer.page.locator("#links input").all()]
        assert len(links) == count
        for link in links:
            reply = viewer.page.request.get(link.format(z=0, x=0, y=0))
            assert reply.ok, link
            document = reply.json() if ".json" in link else {}
            for source in [document, *document.get("sources", {}).values()]:
                for template in source.get("tiles", []):
                    assert viewer.page.request.get(template.format(z=0, x=0, y=0)).ok, template
                    assert "daily" not in template or "2020-01-01" in template
