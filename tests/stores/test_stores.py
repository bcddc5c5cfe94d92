"""Servers, seeds and pruning over Redis and buckets."""

import io
import itertools
import signal
import socket
import socketserver
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any

import pytest
from conftest import PASSWORD, eventually, metric, mps, paint_world, redis_url, run_redis, succeeds
from PIL import Image

from harness import Server, free_port, serve, service, write_certificate

TILES = "/tiles/w%C3%B6rld"
TILE = f"{TILES}/zone-n90/5/15/15"
SEED = "seed -c mps.toml --layer wörld --zoom 0-1 --frame world-e000"


def fresh(server: Server, number: int) -> bytes:
    """A tile that no other number gives."""
    return server.get(f"{TILES}/zone-n90/20/{number}/0")


def test_a_second_replica_serves_what_the_first_rendered(store: str) -> None:
    paths = [TILE, f"{TILE}.png", f"{TILE}@2x.webp", f"{TILES}/world-e000/0/0/0", f"{TILES}/world-e000/0/0/0.jpg"]
    with serve("-c", "mps.toml", "--store", store) as first:
        rendered = [first.get(path) for path in paths]
    # The first has been stopped at once, so this also shows that it flushed its writes.
    with serve("-c", "mps.toml", "--store", store) as second:
        assert [second.get(path) for path in paths] == rendered
        assert metric(second, "mps_tile_renders_total") == 0


def test_a_replaced_source_is_served_after_sighup(store: str) -> None:
    with serve("-c", "mps.toml", "--store", store) as server:
        server.get(f"{TILE}.png")
        eventually(lambda: metric(server, "mps_store_writes_total") == 1)
        paint_world("blue")
        server.process.send_signal(signal.SIGHUP)
        eventually(lambda: metric(server, "mps_reloads_total") == 1)
        assert Image.open(io.BytesIO(server.get(f"{TILE}.png"))).getpixel((9, 9)) == (0, 0, 255)


def test_seeded_tiles_are_skipped_served_and_pruned(store: str) -> None:
    assert succeeds(f"{SEED} --store {store}").startswith("Rendered 5 tiles")
    assert "skipped 5" in succeeds(f"{SEED} --store {store}")
    with serve("-c", "mps.toml", "--store", store) as server:
        for ending in ["", ".jpg", ".png"]:
            server.get(f"{TILES}/world-e000/1/1/0{ending}")
        assert metric(server, "mps_tile_renders_total") == 0

    # Each of these tiles holds some of the outline, so it is stored as PNG and as JPEG.
    prune = f"prune -c mps.toml --store {store}"
    assert succeeds(prune) == "Removed 0 tiles; 10 are up to date.\n"
    paint_world("blue")
    assert succeeds(f"{prune} --dry-run") == "Would remove 10 tiles; 0 are up to date.\n"
    assert succeeds(prune) == "Removed 10 tiles; 0 are up to date.\n"
    assert succeeds(prune) == "Removed 0 tiles; 0 are up to date.\n"


def test_objects_have_their_extension_and_type_and_pruning_spares_others(bucket: Any) -> None:
    store = f"s3://{bucket.name}"
    succeeds(f"{SEED} --format webp --store {store}")
    tiles = [bucket.Object(summary.key) for summary in bucket.objects.all()]
    assert {(Path(tile.key).suffix, tile.content_type) for tile in tiles} == {(".webp", "image/webp")}
    others = ["index.html", "mps-v1/notes/0/0/0.webp"]
    for key in others:
        bucket.put_object(Key=key, Body=b"mine")
    paint_world("blue")
    succeeds(f"prune -c mps.toml --unknown --store {store}")
    assert [summary.key for summary in bucket.objects.all()] == others


@pytest.mark.parametrize("outage", [signal.SIGKILL, signal.SIGSTOP])
def test_losing_redis_under_load_fails_no_request_and_it_is_used_again(outage: signal.Signals) -> None:
    port, numbers, is_over = free_port(), itertools.count(), Event()
    Path("mps.toml").write_text(Path("mps.toml").read_text("utf-8").replace("5s", "200ms"), "utf-8")

    def load(server: Server) -> None:
        while not is_over.wait(0.01):
            fresh(server, next(numbers))

    def rises(server: Server, name: str, by: int) -> None:
        before = metric(server, name)
        eventually(lambda: metric(server, name) >= before + by)

    with serve("-c", "mps.toml", "--store", redis_url(port)) as server, ThreadPoolExecutor() as pool:
        clients = [pool.submit(load, server) for _ in range(4)]
        try:
            # The server has started while Redis is down.
            with run_redis(port) as redis:
                rises(server, "mps_store_writes_total", 20)
                redis.send_signal(outage)
                try:
                    rises(server, "mps_store_skips_total", 20)
                finally:
                    redis.kill()
            with run_redis(port):
                rises(server, "mps_store_writes_total", 20)
                rises(server, "mps_store_misses_total", 20)
        finally:
            is_over.set()
        for client in clients:
            client.result()


def test_a_store_that_fails_stops_a_seed_and_no_message_holds_a_secret(
    bucket: Any, capfd: pytest.CaptureFixture[str], monkeypatch: pytest.MonkeyPatch
) -> None:
    port = free_port()
    with run_redis(port):
        wrong_password = redis_url(port).replace(PASSWORD, f"not-{PASSWORD}")
        for store, cause in [
            (redis_url(free_port()), "refused"),
            (wrong_password, "password"),
            (f"s3://{bucket.name}-missing", "NoSuchBucket"),
        ]:
            seed = mps(f"{SEED} --store {store}")
            assert seed.returncode == 1
            assert cause in seed.stderr and PASSWORD not in seed.stderr
            with serve("-c", "mps.toml", "--store", store, "--log", "debug") as server:
                fresh(server, 0)
            log = capfd.readouterr().err
            assert cause in log and PASSWORD not in log
    monkeypatch.setenv("MPS_STORE", wrong_password)
    assert PASSWORD not in succeeds("seed --help")


def test_pruning_spares_other_keys_in_redis() -> None:
    port = free_port()

    def ask(*command: str) -> str:
        client = ["redis-cli", "-h", "127.0.0.1", "-p", str(port), "-a", PASSWORD, "--no-auth-warning"]
        return subprocess.check_output([*client, *command], text=True)

    with run_redis(port):
        succeeds(f"{SEED} --store {redis_url(port)}")
        ask("MSET", "session", "mine", "mps-v1/notes", "mine")
        paint_world("blue")
        succeeds(f"prune -c mps.toml --unknown --store {redis_url(port)}")
        assert sorted(ask("KEYS", "*").split()) == ["mps-v1/notes", "session"]


def test_writes_go_on_after_a_failover() -> None:
    old, new = free_port(), free_port()
    primary = [old]

    def carry(source: socket.socket, sink: socket.socket) -> None:
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)

    class Name(socketserver.BaseRequestHandler):
        """Stands for a host name: a new connection goes to the primary, and an old one stays where it is."""

        def handle(self) -> None:
            with socket.create_connection(("127.0.0.1", primary[0])) as node:
                threading.Thread(target=carry, args=(node, self.request), daemon=True).start()
                carry(self.request, node)

    with run_redis(old), run_redis(new), socketserver.ThreadingTCPServer(("127.0.0.1", 0), Name) as name:
        threading.Thread(target=name.serve_forever, daemon=True).start()
        with serve("-c", "mps.toml", "--store", redis_url(name.server_address[1])) as server:
            server.get("/tiles/w%C3%B6rld/zone-n90/5/15/15")
            eventually(lambda: metric(server, "mps_store_writes_total") == 1)
            demote = [
                "redis-cli",
                "-h",
                "127.0.0.1",
                "-p",
                str(old),
                "-a",
                PASSWORD,
                "replicaof",
                "127.0.0.1",
                str(new),
            ]
            subprocess.run(demote, check=True, capture_output=True)
            primary[0] = new
            server.get("/tiles/w%C3%B6rld/zone-n90/5/15/16")
            eventually(lambda: metric(server, "mps_store_writes_total") == 2)
        name.shutdown()


def test_redis_over_tls_is_used_only_if_its_certificate_is_trusted(monkeypatch: pytest.MonkeyPatch) -> None:
    (certificate, key), (other, _), port = write_certificate(Path("own")), write_certificate(Path("other")), free_port()
    tls = ["--tls-port", str(port), "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    with service(port, "redis-server", "--port", "0", "--bind", "127.0.0.1", "--save", "", *tls):
        monkeypatch.delenv("SSL_CERT_DIR", raising=False)
        monkeypatch.setenv("SSL_CERT_FILE", str(other))
        refused = mps(f"{SEED} --store rediss://127.0.0.1:{port}")
        assert refused.returncode == 1 and "rediss://127.0.0.1" in refused.stderr and "certificate" in refused.stderr
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        succeeds(f"{SEED} --store rediss://127.0.0.1:{port}")
        with serve("-c", "mps.toml", "--store", f"rediss://127.0.0.1:{port}") as server:
            server.get(f"{TILES}/world-e000/0/0/0")
            assert metric(server, "mps_store_hits_total") == 1
