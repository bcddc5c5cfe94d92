"""mps's own TLS, against curl and OpenSSL."""

import signal
import socket
import ssl
import subprocess
import time
from pathlib import Path

import pytest

from harness import Server, binary, serve, write_certificate

TILE = "/tiles/earth/region-n90/3/3/3.jpg"


@pytest.fixture
def config(tmp_path: Path) -> Path:
    write_certificate(tmp_path / "own")
    (tmp_path / "mps.toml").write_text('[server]\ntimeout = "1s"\ntls = { certificate = "own.crt", key = "own.key" }')
    return tmp_path / "mps.toml"


def curl(url: str, certificate: Path, *options: str) -> str:
    command = ["curl", "--silent", "--noproxy", "*", "--cacert", certificate, *options, url]
    return subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=60).stdout


def connect(server: Server) -> socket.socket:
    return socket.create_connection(("127.0.0.1", int(server.url.rsplit(":", 1)[1])), timeout=30)


def test_curl_gets_the_viewer_and_tiles_over_both_versions_of_http(config: Path) -> None:
    own = config.with_name("own.crt")
    with serve("--config", config) as server:
        assert server.url.startswith("https://")
        for option, version in [("--http2", "2"), ("--http1.1", "1.1")]:
            assert "<title>" in curl(server.url, own, option)
            facts = ["--output", "/dev/null", "--write-out", "%{http_version} %{http_code} %{content_type} %{exitcode}"]
            for method in ("--get", "--head"):
                assert curl(server.url + TILE, own, option, method, *facts) == f"{version} 200 image/jpeg 0"
            assert f'"{server.url}/tiles/' in curl(f"{server.url}/tiles/earth/region-n90/tilejson.json", own, option)
            posted = curl(f"{server.url}/frames/WebMercatorQuad/forward", own, option, "--data", "[[0, 0]]")
            assert posted == "[[0.0,0.0]]"
        assert "Use https://" in curl(server.url.replace("https", "http"), own)


def test_a_reload_takes_a_new_certificate_and_keeps_the_old_beside_a_bad_one(config: Path) -> None:
    own, old = config.with_name("own.crt"), config.with_name("old.crt")
    old.write_bytes(own.read_bytes())

    def reload(server: Server, certificate: Path, counter: str) -> None:
        server.process.send_signal(signal.SIGHUP)
        deadline = time.monotonic() + 60
        while f"\n{counter} 1\n" not in curl(f"{server.url}/metrics", certificate):
            assert time.monotonic() < deadline

    with serve("--config", config) as server:
        config.with_name("own.key").write_text("half written")
        reload(server, old, "mps_reload_failures_total")
        write_certificate(config.with_name("own"))
        reload(server, own, "mps_reloads_total")
        assert curl(f"{server.url}/healthz", old) == ""


def test_clients_that_say_nothing_are_dropped(config: Path) -> None:
    context = ssl.create_default_context(cafile=config.with_name("own.crt"))
    context.set_alpn_protocols(["h2"])
    with serve("--config", config) as server, connect(server) as mute, connect(server) as plain:
        with context.wrap_socket(plain, server_hostname="127.0.0.1") as idle:
            idle.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0]))
            # The server's settings, and then the end. Without one, the socket's timeout raises.
            assert b"".join(iter(lambda: idle.recv(999), b""))[3] == 4
        assert mute.recv(1) == b""


@pytest.mark.parametrize(
    ("certificate", "key", "phrase"),
    [
        ("own.key", "own.crt", "own.key has no whole certificate"),
        ("own.crt", "own.crt", "own.crt has no private key"),
        ("own.crt", "other.key", "other.key is not the key"),
        ("gone.crt", "own.key", "gone.crt"),
    ],
)
def test_a_bad_pair_is_refused_by_name(config: Path, certificate: str, key: str, phrase: str) -> None:
    write_certificate(config.with_name("other"))
    config.write_text(f'[server]\ntls = {{ certificate = "{certificate}", key = "{key}" }}')
    result = subprocess.run([binary(), "check", "--config", config], capture_output=True, text=True)
    assert result.returncode == 1 and phrase in result.stderr
