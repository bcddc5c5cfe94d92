"""Tiles from Cloud-Optimised GeoTIFFs, against TiTiler. Both serve the same Web Mercator tiles."""

import json
import random
import time
from collections.abc import Iterator
from functools import partial
from itertools import count
from math import asinh, pi, radians, tan
from pathlib import Path
from urllib.parse import quote

import peers
import sources
from measuring import Row, against, in_turn, ms, peak_mebibytes, request_time, tile_time
from rendering import UNCACHED, traced
from visit import waits

from harness import by_ranges, serve


def addresses(box: tuple[float, float, float, float], zooms: list[int]) -> list[str]:
    """The z/x/y of one tile for each zoom, at random places in a box."""
    chance, found = random.Random(2014), []
    for zoom in zooms:
        lon, lat = chance.uniform(box[0], box[2]), chance.uniform(box[1], box[3])
        x, y = (lon + 180) / 360, (1 - asinh(tan(radians(lat))) / pi) / 2
        found.append(f"{zoom}/{int(x * 2**zoom)}/{int(y * 2**zoom)}")
    return found


def our_paths(source: Path, tiles: list[str]) -> list[str]:
    return [f"/tiles/{source.stem}/WebMercatorQuad/{tile}.jpg?resampling=bilinear" for tile in tiles]


def their_paths(source: Path | str, tiles: list[str]) -> list[str]:
    query = f"url={quote(str(source))}&resampling=bilinear&reproject=bilinear"
    return [f"/tiles/WebMercatorQuad/{tile}.jpg?{query}" for tile in tiles]


def on_new_server(source: Path, tiles: list[str]) -> float:
    with serve(source, *UNCACHED) as server:
        return tile_time(server, our_paths(source, tiles))


def against_inflating(name: str, source: Path, tiles: list[str], cost: float, work: Path) -> Row:
    """Compares the time of some tiles on a new server with what libdeflate takes for their blocks."""
    log = work / "inflate.log"
    with traced(log, source) as server:
        before = len(log.read_text().splitlines())
        tile_time(server, our_paths(source, tiles))
    inflated = sum(json.loads(line).get("inflated", 0) for line in log.read_text().splitlines()[before:])
    floor = inflated * peers.inflating_time(source) / len(tiles)
    return Row(name, f"{cost / floor:.2f}× its {ms(floor)}", "at most 1.4×", cost <= 1.4 * floor)


def remote(work: Path) -> Iterator[Row]:
    """A window of 6×4 tiles, from a file whose header both servers have read, and nothing else."""
    scene, numbers = sources.kept(work / "scene.tif", sources.write_utm_scene), count()
    tiles = [f"12/{2214 + x}/{1425 + y}" for y in range(4) for x in range(6)]
    with by_ranges(work, wait=partial(time.sleep, 0.05)) as (files, _), peers.titiler() as (url, _):

        def ours() -> float:
            with serve(f"{files}/{scene.name}") as server:
                return waits(server.url, [our_paths(scene, tiles)])[0]

        def theirs() -> float:
            source = f"{files}/{scene.name}?copy={next(numbers)}"
            return waits(url, [[f"/info?url={quote(source)}"], their_paths(source, tiles)])[1]

        theirs()
        own, peer = in_turn(ours, theirs)
    yield against("A cold window of that COG behind 50 ms of delay, in wall time", own, "TiTiler", peer, 4)


def utm(work: Path) -> Iterator[Row]:
    scene = sources.kept(work / "scene.tif", sources.write_utm_scene)
    tiles = addresses((13.8, 47.0, 16.2, 48.6), [9, 10, 11, 12, 13, 14] * 10)
    with serve(scene, *UNCACHED) as server, peers.titiler() as (url, titiler):
        ours = partial(tile_time, server, our_paths(scene, tiles) * 5)
        theirs = partial(request_time, url, titiler.pid, their_paths(scene, tiles))
        in_turn(ours, theirs, rounds=1)
        warm, new, peer = in_turn(ours, partial(on_new_server, scene, tiles), theirs, rounds=3)
    yield against("Uncached tile from a Deflate COG in UTM", warm, "TiTiler", peer, 10)
    yield against("The same on a new server, which decodes their blocks", new, "TiTiler", peer, 14)
    yield against_inflating("The same, against inflating those blocks alone", scene, tiles, new, work)


def world(work: Path) -> Iterator[Row]:
    large = sources.large_world(work)
    tenth = sources.kept(work / "tenth.tif", partial(sources.write_world_cog, width=27_322))
    tiles = addresses((-180, -85, 180, 85), [*range(1, 11)] * 500)
    start = time.perf_counter()
    with serve(large, *UNCACHED) as server:
        server.get("/tiles/large/zone-n45-e000/7/64/63.jpg")
        first = time.perf_counter() - start
        cost, peak = tile_time(server, our_paths(large, tiles)), peak_mebibytes(server)
    ratio = cost / on_new_server(tenth, tiles)
    with peers.titiler() as (url, titiler):
        request_time(url, titiler.pid, their_paths(large, tiles[-10:]))
        peer = request_time(url, titiler.pid, their_paths(large, tiles[:400]))
    yield Row("86400×43200 COG: from start to the first tile", f"{first:.2f} s", "1 s", first <= 1)
    yield Row("86400×43200 COG: peak memory over 5,000 tiles", f"{peak:.0f} MiB", "320 MiB", peak <= 320)
    yield Row("86400×43200 COG: a tile, against a tenth of the pixels", f"{ratio:.2f}×", "at most 2×", ratio <= 2)
    yield against("86400×43200 COG: a tile at a random place", cost, "TiTiler", peer, 10)
