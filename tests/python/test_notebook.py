"""The example notebook in a real JupyterLab, whose browser can reach nothing but JupyterLab."""

import ast
import io
import json
import os
import secrets
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect

from chrome import chromium
from harness import ROOT

#: The last colour of viridis, by matplotlib.
YELLOW, RED = (253, 231, 37), (255, 0, 0)


@pytest.fixture
def lab(tmp_path):
    """The address of the notebook, and its token."""
    notebook = json.loads((ROOT / "docs/examples/notebook.ipynb").read_text())
    (tmp_path / "notebook.ipynb").write_text(json.dumps(notebook))
    with socket.create_server(("127.0.0.1", 0)) as free:
        port, token, shared = free.getsockname()[1], secrets.token_hex(16), os.environ["MPS_JUPYTER"]
    flags = ["--ip=127.0.0.1", f"--port={port}", "--no-browser", "--allow-root", "--expose-app-in-browser"]
    flags += [f"--app-dir={shared}/lab", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    flags += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    variables = {"PATH": str(Path(sys.prefix, "bin")), "HOME": str(tmp_path), "JUPYTER_PATH": shared}
    variables |= {"JUPYTER_TOKEN": token, "PYTHONPATH": os.environ.get("PYTHONPATH", "")}
    with subprocess.Popen([sys.executable, "-m", "jupyterlab", *flags], cwd=tmp_path, env=variables) as jupyter:
        try:
            eventually(lambda: socket.socket().connect_ex(("127.0.0.1", port)) == 0)
            yield f"http://127.0.0.1:{port}", token
        finally:
            jupyter.terminate()


def eventually(check, wait=time.sleep):
    deadline = time.monotonic() + 90
    while not (result := check()):
        assert time.monotonic() < deadline
        wait(0.3)
    return result


KERNEL = "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel"
EVALUATE = f"""async ([code, it]) =>
  (await {KERNEL}.requestExecute({{ code, silent: true, user_expressions: {{ it }} }}).done).content"""


def test_the_map_draws_and_talks_to_python_with_its_port_blocked(lab, tmp_path):
    (origin, token), blocked = lab, []
    with chromium(has_webgl=True) as browser:
        page = browser.new_page(viewport={"width": 1200, "height": 2400})
        page.set_default_timeout(90_000)
        is_elsewhere = lambda url: url.startswith("http") and not url.startswith(origin + "/")  # noqa: E731
        page.route(is_elsewhere, lambda route: (blocked.append(route.request.url), route.abort()))
        page.goto(f"{origin}/lab/tree/notebook.ipynb?token={token}")
        page.wait_for_function(f"globalThis.jupyterapp && {KERNEL}?.status === 'idle'")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")

        def python(expression, code=""):
            reply = page.evaluate(EVALUATE, [code, expression])
            assert reply["status"] == "ok", reply
            return ast.literal_eval(reply["user_expressions"]["it"]["data"]["text/plain"])

        def until(check):
            return eventually(check, lambda seconds: page.wait_for_timeout(1000 * seconds))

        element = page.locator("iframe[title=Map]")
        frame = element.element_handle().content_frame()
        frame.wait_for_function("globalThis.mps && mps.element.ariaBusy === 'false'")

        def pixel_of(lat, lon):
            return frame.evaluate("async (place) => (await mps.pixelsOf([place]))[0]", {"lat": lat, "lon": lon})

        def shows(colour, lat, lon):
            at, picture = pixel_of(lat, lon), Image.open(io.BytesIO(element.screenshot())).convert("RGB")
            return max(abs(a - b) for a, b in zip(picture.getpixel((at["x"], at["y"])), colour, strict=True)) < 16

        # The ice reaches 76° in June, which Python has chosen, and not in August.
        until(lambda: shows(YELLOW, 76, 175) and shows(RED, 82.5, -62.35))
        until(lambda: python("m.time") == "2024-06-01T00:00:00Z")
        expect(page.locator(".jp-RenderedImage img")).to_be_visible()
        page.screenshot(path=tmp_path / "notebook.png")
        python("0", "m.time = '2024-08'")
        until(lambda: not shows(YELLOW, 76, 175) and shows(YELLOW, 84, 90))
        frame.locator(".times input").press("ArrowLeft")
        until(lambda: python("m.time") == "2024-07-01T00:00:00Z")

        element.click(position=pixel_of(80, 150))
        assert until(lambda: python("clicks")) == [pytest.approx((80, 150), abs=1)]
        expect(frame.locator("#popup")).to_contain_text("ice")

        python("0", "m.centre, m.zoom = (71.64, 128.87), 5")
        frame.wait_for_function("mps.zoom === 5 && Math.abs(mps.centre.lon - 128.87) < 1e-6")
        frame.locator("#zoom-out").click()
        until(lambda: python("m.zoom") == 4)
        assert python("m.centre") == pytest.approx((71.64, 128.87))

        python("0", "m.remove('stations')")
        until(lambda: not shows(RED, 71.64, 128.87))
        expect(frame.locator("#notice")).to_be_hidden()
        assert blocked == [] and page.url.split("?")[0] == f"{origin}/lab/tree/notebook.ipynb"
