"""The browsers of the suites that need one."""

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


@contextmanager
def firefox() -> Iterator[Browser]:
    """Debian's own Firefox, driven by WebDriver BiDi. Its WebGL needs a display, such as that of `xvfb-run`."""
    path = shutil.which("firefox-esr")
    assert path, "firefox-esr is not on PATH"
    settings: dict[str, str | float | bool] = {"webgl.force-enabled": True, "network.proxy.type": 0}
    with sync_playwright() as playwright:
        yield playwright.firefox.launch(
            channel="moz-firefox", executable_path=path, headless=False, firefox_user_prefs=settings
        )
