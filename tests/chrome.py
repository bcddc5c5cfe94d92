"""The browser of the suites that need one."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright


@contextmanager
def chromium(has_webgl: bool = False) -> Iterator[Browser]:
    """The Chromium on PATH, with its own calls home turned off."""
    path = shutil.which("chromium")
    assert path, "chromium is not on PATH"
    graphics = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"] if has_webgl else ["--disable-gpu"]
    with sync_playwright() as playwright:
        flags = [*graphics, "--disable-quic", "--disable-background-networking", "--no-proxy-server"]
        yield playwright.chromium.launch(executable_path=path, args=flags)
