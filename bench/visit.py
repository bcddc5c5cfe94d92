"""A person's visit to a new server: pans, zooms and jumps, each of which waits for a window of tiles."""

import http.client
import random
import statistics
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from math import asin, cos, degrees, radians
from pathlib import Path

import sources
from measuring import Row, locate, ms

from harness import Server, serve

STEPS, ACROSS, DOWN = 400, range(-3, 3), range(-2, 2)


def windows(server: Server, endings: dict[str, str], zooms: range) -> Iterator[list[str]]:
    """The tiles of each window that a browser does not have yet."""
    chance, had = random.Random(20), set[str]()
    lat, lon, zoom = 52.0, 0.0, 4
    for _ in range(STEPS):
        move, reach = chance.random(), 720 / 2**zoom
        if move < 0.05:
            lat, lon = degrees(asin(chance.uniform(-1, 1))), chance.uniform(-180, 180)
        elif move < 0.4:
            zoom = min(max(zoom + chance.choice([-1, 1]), zooms[0]), zooms[-1])
        else:
            lat = min(max(lat + chance.uniform(-reach, reach) / 2, -90), 90)
            lon = (lon + chance.uniform(-reach, reach) / max(cos(radians(lat)), 0.1) + 180) % 360 - 180
        middle = locate(server, lat, lon, zoom)
        places = [(middle.x + x, middle.y + y) for y in DOWN for x in ACROSS]
        tiles = [f"{middle.frame}/{zoom}/{x}/{y}" for x, y in places if min(x, y) >= 0 and max(x, y) < 2**zoom]
        wanted = [f"/tiles/{layer}/{tile}{ending}" for tile in tiles for layer, ending in endings.items()]
        if new := [path for path in wanted if path not in had]:
            had.update(new)
            yield new


def waits(url: str, path: list[list[str]]) -> list[float]:
    """The wall time of each window, on the six connections that a browser has."""
    own = threading.local()

    def get(target: str) -> None:
        if not hasattr(own, "connection"):
            own.connection = http.client.HTTPConnection(url.removeprefix("http://"))
        own.connection.request("GET", target, headers={"Accept-Encoding": "gzip"})
        reply = own.connection.getresponse()
        if reply.read() and reply.status != 200:
            raise RuntimeError(f"{target}: {reply.status}")

    def wait(window: list[str]) -> float:
        start = time.perf_counter()
        list(pool.map(get, window))
        return time.perf_counter() - start

    with ThreadPoolExecutor(6) as pool:
        return list(map(wait, path))


def visit(work: Path) -> Iterator[Row]:
    large = sources.large_world(work)
    for name, files, endings, zooms in [
        ("Blue Marble and names", [], {"earth": "", "names": ".mvt"}, range(2, 8)),
        ("the 86400×43200 COG", [large], {large.stem: ""}, range(2, 11)),
    ]:
        with serve(*files) as server:
            times = waits(server.url, list(windows(server, endings, zooms)))
        slow = statistics.quantiles(times, n=100)[-1]
        figure = f"{ms(statistics.median(times))}; {ms(slow)}"
        yield Row(f"A visit to {name}: a window's median; its p99", figure, "p99 150 ms", slow <= 0.15)
