"""The servers and the pages that the tests share. Every page is watched for errors and for other hosts."""

import json
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import pytest
import rasterio
from driver import Viewer
from files import write_several
from playwright.sync_api import Browser, BrowserContext, Page, expect

from chrome import chromium, firefox
from harness import Server, serve, write_formula_world

expect.set_options(timeout=20_000)

STREETS = Path(os.environ["MPS_STREETS"])

CONFIG = """
[layers.formula]
source = "formula.png"
title = "<b>x</b>"
attribution = "<i>A & B</i>"

[frames.belarus]
composite = { centre = { lat = 53.7, lon = 28.0 }, k1 = 0.4, k2 = 0.6, m0 = 0.9996 }
"""


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "firefox: a main case, which runs in Firefox too")


@pytest.fixture(scope="session")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A config with the formula source and a composite frame, and a data raster with an awkward name."""
    folder = tmp_path_factory.mktemp("data")
    write_formula_world(folder / "formula.png", height=1025)
    (folder / "mps.toml").write_text(CONFIG)
    # Each degree from 10°E to 20°E and from 80°N to 76°N has the value 100·row + column.
    values = (100 * np.arange(4)[:, None] + np.arange(10)).astype(np.float32)
    layout = {"width": 10, "height": 4, "count": 1, "transform": rasterio.Affine(1, 0, 10, 0, -1, 80)}
    with rasterio.open(folder / "Glace d'été #1 & 50%+.tif", "w", dtype="float32", crs="EPSG:4326", **layout) as file:
        file.write(values, 1)
    return folder


@pytest.fixture(scope="session")
def server(folder: Path) -> Iterator[Server]:
    with serve("--config", folder / "mps.toml") as running:
        yield running


@pytest.fixture(scope="session")
def streets() -> Iterator[Server]:
    """Central Helsinki, with no config."""
    with serve(STREETS / "helsinki.pmtiles") as running:
        yield running


@pytest.fixture(scope="session")
def bright(folder: Path) -> Iterator[Server]:
    """The same in a stock style, which reads `name` where the data has only `name:latin`."""
    source, style = (json.dumps(str(STREETS / name)) for name in ("helsinki.pmtiles", "bright.json"))
    (folder / "bright.toml").write_text(f'[layers.helsinki]\nsource = {source}\nstyle = {style}\nlanguage = "latin"\n')
    with serve("--config", folder / "bright.toml") as running:
        yield running


@pytest.fixture(scope="session")
def several(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    """A user's own files of every kind, which files.py describes."""
    with serve("--config", write_several(tmp_path_factory.mktemp("several"))) as running:
        yield running


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    with firefox() if os.environ.get("MPS_BROWSER") == "firefox" else chromium(has_webgl=True) as running:
        yield running


@dataclass
class Pages:
    """Makes pages, and notes what they should not do."""

    browser: Browser
    faults: list[str] = field(default_factory=list)
    contexts: list[BrowserContext] = field(default_factory=list)

    def new(self, width: int = 900, height: int = 600, **options: Any) -> Page:
        self.contexts.append(self.browser.new_context(viewport={"width": width, "height": height}, **options))
        page = self.contexts[-1].new_page()
        page.on("console", lambda line: self.note(line.type in ("error", "warning"), line.text))
        page.on("pageerror", lambda error: self.note(True, str(error)))
        page.on("request", lambda sent: self.note(urlsplit(sent.url).hostname not in ("127.0.0.1", None), sent.url))
        return page

    def note(self, is_fault: bool, text: str) -> None:
        # Chromium warns of the cost of each screenshot of a WebGL canvas.
        if is_fault and "GPU stall" not in text:
            self.faults.append(text)

    def excuse(self, *texts: str) -> None:
        """Forgets the faults so far that a test has brought about."""
        self.faults[:] = [fault for fault in self.faults if not any(text in fault for text in texts)]

    def close(self) -> None:
        for context in self.contexts:
            context.close()


@pytest.fixture
def pages(browser: Browser) -> Iterator[Pages]:
    pages = Pages(browser)
    yield pages
    faults = list(pages.faults)
    pages.close()
    assert faults == []


Open = Callable[[str], Viewer]


@pytest.fixture
def open_viewer(pages: Pages, server: Server) -> Open:
    """Opens the viewer at a query and a fragment."""
    return lambda address: Viewer.open(pages.new(), f"{server.url}/{address}")
