"""Failures that pass, and a server that changes while a page is open."""

import re
import signal
import time
from pathlib import Path

import pytest
from conftest import Pages
from driver import Place, Viewer
from files import LOWER, UPPER, write_several
from PIL import Image
from playwright.sync_api import expect

from harness import Server, free_port, serve

HERE = Place(60, 0)


def wait_for_colour(viewer: Viewer, place: Place, colour: tuple[int, int, int]) -> None:
    deadline = time.monotonic() + 30
    while viewer.colour_at(place) != pytest.approx(colour, abs=3):
        assert time.monotonic() < deadline, viewer.colour_at(place)
        viewer.page.wait_for_timeout(300)


def test_nothing_is_stale_while_the_server_is_away_and_all_comes_back(pages: Pages, tmp_path: Path) -> None:
    config, port = write_several(tmp_path), free_port()
    with serve("--config", config, port=port) as server:
        address = "layers=daily&daily.time=2020-01-31&frame=EPSG:3413#5/60/0"
        viewer = Viewer.open(pages.new(1200, 800), f"{server.url}/?{address}")
        viewer.button("Ruler").click()
        for count, pixel in enumerate([(300, 300), (400, 300), (400, 400)], 1):
            viewer.page.mouse.click(*pixel)
            expect(viewer.page.locator("#drawing circle")).to_have_count(count)
        cells = viewer.page.locator("#measure-rows td")
        expect(cells.nth(3)).to_contain_text("km²")
        three = cells.all_inner_texts()
        other = Viewer.open(pages.new(1200, 800), f"{server.url}/?layers=daily&daily.time=2020-01-31#5/60/0")
        other.page.mouse.click(500, 300)
        expect(other.finding("daily")).to_contain_text("280 K")

    viewer.button("Undo").click()
    assert not set(cells.all_inner_texts()) & set(three)
    other.page.mouse.click(300, 500)
    expect(other.finding("daily")).to_have_text("dailyThe server does not answer.")
    other.card("daily").get_by_role("combobox", name="level").select_option("500")
    expect(other.card("daily")).to_contain_text("The legend is not available.")
    expect(other.card("daily")).not_to_contain_text("280")
    asked: list[str] = []
    other.page.on("request", lambda request: asked.append(request.url))
    other.page.wait_for_timeout(4000)
    tiles = [url for url in asked if "/tiles/" in url]
    assert tiles and max(map(tiles.count, tiles)) <= 4

    with serve("--config", config, port=port):
        expect(other.finding("daily")).to_contain_text("275 K")
        expect(other.card("daily")).to_contain_text("280")
        # A quarter of the way along viridis.
        wait_for_colour(other, HERE, (59, 82, 139))
        pages.close()
    pages.excuse("Failed to load resource")


@pytest.mark.parametrize("pattern", ["**/mps-vector.js*", "**/styles/**", "**/fonts/**", "**/layers"])
def test_a_file_that_failed_is_asked_for_again(pages: Pages, server: Server, pattern: str) -> None:
    page = pages.new()
    page.route(pattern, lambda route: route.abort(), times=2)
    page.goto(f"{server.url}/?layers=world#6/69.65/18.96")
    page.wait_for_function("globalThis.mps?.labels.some(({ text }) => text === 'Tromsø')")
    pages.excuse("Failed to load resource")


def test_new_data_and_a_new_config_show_without_clearing_the_cache(pages: Pages, tmp_path: Path) -> None:
    config = write_several(tmp_path)
    with serve("--config", config, "--watch") as server:
        page = pages.new()
        with page.expect_response("**/tiles/**") as first:
            viewer = Viewer.open(page, f"{server.url}/?layers=lower#5/60/0")
        assert "immutable" in first.value.headers["cache-control"]
        assert viewer.colour_at(HERE) == pytest.approx(LOWER, abs=3)

        version = server.get("/layers/lower")
        Image.new("RGB", (512, 256), (0, 200, 0)).save(tmp_path / "lower.png")
        while server.get("/layers/lower") == version:
            page.wait_for_timeout(100)
        page.reload()
        page.wait_for_function("globalThis.mps")
        assert viewer.colour_at(HERE) == pytest.approx((0, 200, 0), abs=3)

        config.write_text('layers.lower = { source = "upper.png", title = "Other" }\nlayers.more.source = "lower.png"')
        server.process.send_signal(signal.SIGHUP)
        wait_for_colour(viewer, HERE, UPPER)
        viewer.button("Layers").click()
        expect(page.get_by_role("checkbox", name="Other")).to_be_checked()
        expect(page.get_by_role("checkbox", name="more")).not_to_be_checked()
        pages.close()


def test_a_wrong_key_gets_a_sentence_and_the_docs_keep_a_right_one(pages: Pages, tmp_path: Path) -> None:
    secret, config = "0pen+sesame/0123456789", write_several(tmp_path)
    config.write_text(f'{config.read_text()}keys.all = {{ secret = "{secret}", layers = "*" }}')
    with serve("--config", config) as server:
        page = pages.new()
        page.goto(f"{server.url}/?key=wrong")
        expect(page.get_by_role("alert")).to_have_text(re.compile(r"^The key is wrong.*\.$"))
        pages.excuse("401")

        Viewer.open(page, f"{server.url}/?key={secret}").button("Use").click()
        page.get_by_role("link", name="All the routes").click()
        page.wait_for_load_state()
        page.get_by_role("link", name="Viewer").click()
        expect(page).to_have_url(re.compile(r"/\?key=0pen%2Bsesame"))
        page.goto(f"{server.url}/docs/?key={secret}")
        expect(page).to_have_url(re.compile(r"/docs\?key=0pen"))
