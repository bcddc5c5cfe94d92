"""The wheel as a user has it: with no Rust or Node, behind its secret, and gone when Python is."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
import urllib.error
from pathlib import Path

import mpsmap
import pytest
from maps import DIRECT, get, globe, ice

from harness import ROOT

BARE = Path(os.environ["MPS_BARE"])


def only(environment, folder):
    """Variables with nothing on the PATH but an environment's programs, and a home that can be looked at."""
    (folder / "home").mkdir()
    return {"PATH": str(Path(environment, "bin")), "HOME": str(folder / "home"), "TMPDIR": str(folder / "home")}


def is_listening(port, host="127.0.0.1"):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0


def port_of(url):
    return int(re.search(r":(\d+)/", url)[1])


def test_the_readmes_example_runs(tmp_path):
    assert ROOT not in Path(mpsmap.__file__).parents
    ice().to_netcdf(tmp_path / "ice.nc")
    (tmp_path / "stations.csv").write_text("name,lat,lon\nAlert,82.5,-62.3\n")
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    subprocess.run([sys.executable, "-c", example], cwd=tmp_path, env=only(sys.prefix, tmp_path), check=True)
    assert (tmp_path / "ice.pdf").stat().st_size > 10_000 and (tmp_path / "site/index.html").is_file()
    assert list((tmp_path / "home").iterdir()) == []


SCRIPT = """
import importlib.util, os, time, mpsmap
assert not importlib.util.find_spec("numpy")
m = mpsmap.Map("a.csv", {"type": "Point", "coordinates": [1, 2]})
assert "install anywidget" in m._repr_mimebundle_()["text/plain"]
if os.fork():
    print(m.url, flush=True)
time.sleep(60)
"""


def test_it_needs_no_other_package_and_ends_when_python_is_killed(tmp_path):
    (tmp_path / "a.csv").write_text("lat,lon\n80,10\n")
    # A proxy that is not there must not be asked for loopback.
    variables = {**only(BARE, tmp_path), "HTTP_PROXY": "http://127.0.0.1:9"}
    command = [BARE / "bin/python", "-c", SCRIPT]
    with subprocess.Popen(
        command, cwd=tmp_path, env=variables, stdout=subprocess.PIPE, start_new_session=True
    ) as python:
        try:
            url = python.stdout.readline().decode().strip()
            assert DIRECT.open(url.replace("/?", "/tiles/a,features/region-n90/3/3/3.png?")).read()[1:4] == b"PNG"
            # Its forked worker lives on.
            python.kill()
            deadline = time.monotonic() + 20
            while list((tmp_path / "home").iterdir()) and time.monotonic() < deadline:
                time.sleep(0.05)
            assert not is_listening(port_of(url)) and list((tmp_path / "home").iterdir()) == []
        finally:
            os.killpg(python.pid, signal.SIGKILL)


def test_it_ends_with_its_block_and_when_it_is_dropped():
    with mpsmap.Map(globe()) as m:
        port = port_of(m.url)
        assert is_listening(port) and not is_listening(port, "127.0.0.2")
    m.close()
    assert not is_listening(port)
    with pytest.raises(mpsmap.MpsError, match="closed"):
        m.add(globe())
    url = mpsmap.Map().url
    assert not is_listening(port_of(url))


def test_nothing_of_the_users_is_served_without_the_secret(m):
    m.add(globe("confidential"), private=False)
    root, data = m.url.split("/?")[0], f"http://127.0.0.1:{m._layers._data.server_address[1]}"
    assert b"confidential" in get(m, "/layers")
    for path in ["/layers", "/metrics", "/openapi.json", "/wms?service=WMS&request=GetCapabilities"]:
        assert b"confidential" not in DIRECT.open(root + path).read()
    tiles = [f"{root}/tiles/{layer}/region-n90/3/3/3.png" for layer in ("confidential", "earth")]
    for url in [*tiles, f"{tiles[0]}?key=wrong", f"{data}/python-1.zarr/.zmetadata"]:
        with pytest.raises(urllib.error.HTTPError) as refusal:
            DIRECT.open(url)
        assert refusal.value.code in (401, 403, 404)


def test_the_program_takes_another_port_and_opens_the_browser(tmp_path):
    browser = tmp_path / "browser"
    browser.write_text('#!/bin/sh\necho "$1" > opened\n')
    browser.chmod(0o755)
    variables = {**only(BARE, tmp_path), "BROWSER": str(browser)}
    (tmp_path / "chosen.toml").write_text('[server]\nlisten = "127.0.0.1:8080"\n')
    pipes = {"cwd": tmp_path, "env": variables, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with socket.socket() as holder:
        if not is_listening(8080):
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", 8080))
            holder.listen()
        for chosen in (["--listen", "8080"], ["--config", "chosen.toml"]):
            assert "already in use" in subprocess.run(["mps", *chosen], timeout=20, **pipes).stderr
        with subprocess.Popen(["mps", "--open"], **pipes) as mps:
            try:
                url, opened = mps.stdout.readline().split()[-1], tmp_path / "opened"
                assert f"Port 8080 is taken, so mps uses port {port_of(url)}" in mps.stderr.readline()
                deadline = time.monotonic() + 20
                while not (opened.exists() and opened.read_text()) and time.monotonic() < deadline:
                    time.sleep(0.05)
                assert opened.read_text().strip() == url and b"<title>mps" in DIRECT.open(url).read()
            finally:
                mps.terminate()
