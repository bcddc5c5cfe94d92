"""Ways to measure: processor time, memory and load."""

import http.client
import json
import random
import re
import resource
import statistics
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import asin, degrees
from pathlib import Path

from harness import Server

HALF_SIDE = 20037508.342789244
HERE = Path(__file__).parent


@dataclass(frozen=True)
class Row:
    """One figure. `holds` is None where there is no target, and `ratio` is set where there is a peer."""

    work: str
    figure: str
    target: str = ""
    holds: bool | None = None
    ratio: float | None = None


def against(work: str, ours: float, peer: str, theirs: float, target: float) -> Row:
    """The row for two processor times, in seconds."""
    figure = f"**{theirs / ours:.1f}×** {peer}: {ms(ours)} against {ms(theirs)}"
    return Row(work, figure, f"{target:g}×", theirs / ours >= target, theirs / ours)


def ms(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


@dataclass(frozen=True)
class Tile:
    frame: str
    proj: str
    z: int
    x: int
    y: int

    def path(self, layer: str, suffix: str = ".jpg") -> str:
        return f"/tiles/{layer}/{self.frame}/{self.z}/{self.x}/{self.y}{suffix}"

    def bounds(self) -> tuple[float, float, float, float]:
        side = 2 * HALF_SIDE / 2**self.z
        west, north = side * self.x - HALF_SIDE, HALF_SIDE - side * self.y
        return west, north - side, west + side, north


def locate(server: Server, lat: float, lon: float, zoom: int) -> Tile:
    found = json.loads(server.get(f"/locate?lat={lat}&lon={lon}&zoom={zoom}"))
    proj = json.loads(server.get(f"/frames/{found['frame']}"))["proj"]
    return Tile(found["frame"], proj, zoom, found["tile"]["x"], found["tile"]["y"])


def random_tiles(server: Server, zooms: Iterable[int], seed: int = 2014) -> list[Tile]:
    """One tile for each zoom, at places that are spread evenly over the globe."""
    chance = random.Random(seed)
    return [locate(server, degrees(asin(chance.uniform(-1, 1))), chance.uniform(-180, 180), zoom) for zoom in zooms]


def processor_time(pid: int) -> float:
    """The user and system seconds of all of a process's threads, from its clock as Linux numbers it."""
    return time.clock_gettime((~pid << 3) | 2)


def request_time(url: str, pid: int, paths: Sequence[str]) -> float:
    """The server's mean processor time for these requests, sent one by one on one connection."""
    connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=120)
    start = processor_time(pid)
    for path in paths:
        connection.request("GET", path, headers={"Accept-Encoding": "gzip"})
        reply = connection.getresponse()
        body = reply.read()
        if reply.status != 200 or reply.getheader("X-Cache") == "hit":
            raise RuntimeError(f"{path} was not rendered: {reply.status} {body[:200]!r}")
    connection.close()
    return (processor_time(pid) - start) / len(paths)


def tile_time(server: Server, paths: Sequence[str]) -> float:
    return request_time(server.url, server.process.pid, paths)


def command_time(*command: str | Path) -> float:
    """The processor time of a whole command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def wall_time(*command: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def in_turn(*measures: Callable[[], float], rounds: int = 5) -> list[float]:
    """The median of each measure. They take turns, so that a drift in the machine's speed meets them alike."""
    results = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*results, strict=True)]


def peak_mebibytes(server: Server) -> float:
    return server.memory("VmHWM") / 2**20


def resident_mebibytes(server: Server) -> float:
    return server.memory("VmRSS") / 2**20


def number_after(pattern: str, text: str) -> float:
    found = re.search(pattern + r"([\d.]+)", text)
    if found is None:
        raise RuntimeError(f"no {pattern!r} in {text!r}")
    return float(found[1])


@dataclass(frozen=True)
class Load:
    """What a run of wrk saw."""

    seconds: float
    statuses: dict[int, int]
    socket_errors: int
    p99: float

    def rate(self, status: int | None = None) -> float:
        return (sum(self.statuses.values()) if status is None else self.statuses.get(status, 0)) / self.seconds


def wrk(url: str, paths: Sequence[str], connections: int, seconds: int, pause_ms: int = 0) -> Load:
    """Requests the paths in turn, with each `%d` in them replaced by a random number below 1,000."""
    options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout=30s", "-s", str(HERE / "load.lua")]
    output = subprocess.run(["wrk", *options, url, "--", str(pause_ms), *paths], check=True, capture_output=True)
    seen = json.loads(output.stdout.splitlines()[-1])
    statuses = {int(status): count for status, count in seen["statuses"].items()}
    return Load(seen["seconds"], statuses, seen["socket_errors"], seen["p99"])


def plain_wrk(url: str, seconds: int) -> float:
    """Requests a second for one URL on 32 connections. With no script, wrk takes the least processor time."""
    output = subprocess.run(["wrk", "-t1", "-c32", f"-d{seconds}s", url], check=True, capture_output=True, text=True)
    if "Non-2xx" in output.stdout or "Socket errors" in output.stdout:
        raise RuntimeError(output.stdout)
    return number_after(r"Requests/sec:\s+", output.stdout)
