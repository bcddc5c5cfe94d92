"""What the Python suites and the benchmark share: the real binary as a server, and the formula source."""

import os
import re
import socket
import subprocess
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Floats = NDArray[np.float64]

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Server:
    """A running mps."""

    url: str
    process: "subprocess.Popen[str]"

    def memory(self, field: str) -> int:
        """The bytes in a field of the process's status: `VmRSS` in use, `VmHWM` at their peak, `VmPeak` mapped."""
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(1024 * int(line.split()[1]) for line in lines if line.startswith(f"{field}:"))

    def get(self, path: str) -> bytes:
        """The body at a path. A status other than 200 raises."""
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(self.url + path, timeout=60) as reply:
            return bytes(reply.read())


def binary() -> str:
    """The path of mps, which `need_mps` in common.sh builds."""
    return os.environ["MPS_BINARY"]


@contextmanager
def serve(*arguments: str | Path, port: int = 0, prefix: tuple[str, ...] = ()) -> Iterator[Server]:
    """Runs `mps serve` on loopback until the block ends. `prefix` is a command to run it under."""
    command = [*prefix, binary(), "serve", "--listen", f"127.0.0.1:{port}", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            found = (re.search(r"https?://127\.0\.0\.1:\d+", line) for line in process.stdout)
            url = next((match[0] for match in found if match), None)
            if url is None:
                raise RuntimeError(f"{command} ended with status {process.wait()}")
            yield Server(url, process)
        finally:
            process.terminate()


def write_certificate(stem: Path) -> tuple[Path, Path]:
    """Writes a certificate for 127.0.0.1 that signs itself, and its key."""
    certificate, key = stem.with_suffix(".crt"), stem.with_suffix(".key")
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={stem.name}"]
    usage = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=critical,CA:FALSE"]
    subprocess.run([*request, *usage, "-out", str(certificate), "-keyout", str(key)], check=True, capture_output=True)
    return certificate, key


def free_port() -> int:
    """A loopback port that nothing listens on."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def service(port: int, *command: str | Path) -> Iterator["subprocess.Popen[bytes]"]:
    """Runs another program until the block ends, and waits until it listens on a loopback port."""
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        try:
            deadline = time.monotonic() + 120
            while not is_listening(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command} does not listen on port {port}")
                time.sleep(0.05)
            yield process
        finally:
            process.terminate()


@contextmanager
def by_ranges(
    folder: Path, missing: int = 404, wait: Callable[[], object] = bool
) -> Iterator[tuple[str, list[tuple[str, int]]]]:
    """Serves a folder's files by ranges on loopback. It gives its URL, and the path and the length of each reply.

    `missing` is the status for a file that is not there. `wait` is called before each reply.
    """
    sent: list[tuple[str, int]] = []

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self) -> None:
            wait()
            path = folder / self.path[1:].split("?")[0]
            if not path.is_file():
                return self.send_error(missing)
            self.send_response(200)
            self.send_header("Accept-Ranges", "bytes")
            self.send_header("Content-Length", str(path.stat().st_size))
            self.end_headers()

        def do_GET(self) -> None:
            wait()
            path = self.path[1:].split("?")[0]
            if not (folder / path).is_file():
                return self.send_error(missing)
            first, last = map(int, re.findall(r"\d+", self.headers["Range"]))
            with (folder / path).open("rb") as file:
                size = file.seek(0, os.SEEK_END)
                part = file.read(min(last + 1, size) - file.seek(first))
            sent.append((path, len(part)))
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {first}-{first + len(part) - 1}/{size}")
            self.send_header("Content-Length", str(len(part)))
            # A server that stops may not have waited for what it was reading ahead.
            with suppress(ConnectionError):
                self.end_headers()
                self.wfile.write(part)

        def log_message(self, format: str, *_: object) -> None:
            pass

    class FileServer(ThreadingHTTPServer):
        # Past the usual five, a connection would wait for a second.
        request_queue_size = 128

    with FileServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", sent
        finally:
            server.shutdown()


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def formula(lat: Floats, lon: Floats) -> Floats:
    """RGB = 127.5·(1 + sin(40·p)) for each place's unit vector p, along a new last axis."""
    phi, lam = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    unit = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
    return np.asarray(127.5 * (1 + np.sin(40 * unit)))


def write_formula_world(path: Path, height: int = 2049) -> Path:
    """Writes the formula as a Plate Carrée picture of the world."""
    centres = (np.arange(2 * height, dtype=np.float64) + 0.5) * 180 / height
    pixels = formula(90 - centres[:height, None], centres[None, :] - 180)
    Image.fromarray(np.rint(pixels).astype(np.uint8)).save(path, compress_level=1)
    return path
