"""Tiles from Cloud-Optimised GeoTIFFs, against TiTiler. Both serve the same Web Mercator tiles."""

import random
import time
from collections.abc import Iterator
from functools import partial
from math import asinh, pi, radians, tan
from pathlib import Path
from urllib.parse import quote

import peers
import sources
from measuring import Row, against, in_turn, peak_mebibytes, random_tiles, request_time, tile_time
from rendering import UNCACHED

from harness import serve


def addresses(box: tuple[float, float, float, float], zooms: list[int]) -> list[str]:
    """The z/x/y of one tile for each zoom, at random places in a box."""
    chance, found = random.Random(2014), []
    for zoom in zooms:
        lon, lat = chance.uniform(box[0], box[2]), chance.uniform(box[1], box[3])
        x, y = (lon + 180) / 360, (1 - asinh(tan(radians(lat))) / pi) / 2
        found.append(f"{zoom}/{int(x * 2**zoom)}/{int(y * 2**zoom)}")
    return found


def compare(source: Path, tiles: list[str], times: int) -> tuple[float, float, float]:
    """The cost of bilinear JPEG tiles in a new mps, in one that has served them, and in TiTiler."""
    ours = [f"/tiles/{source.stem}/WebMercatorQuad/{tile}.jpg?resampling=bilinear" for tile in tiles]
    query = f"url={quote(str(source))}&resampling=bilinear&reproject=bilinear"
    theirs = [f"/tiles/WebMercatorQuad/{tile}.jpg?{query}" for tile in tiles]

    def cold() -> float:
        with serve(source, *UNCACHED) as fresh:
            return tile_time(fresh, ours)

    with serve(source, *UNCACHED) as server, peers.titiler() as (url, titiler):
        tile_time(server, ours)
        request_time(url, titiler.pid, theirs[:10])
        measures = cold, partial(tile_time, server, ours * times), partial(request_time, url, titiler.pid, theirs)
        new, warm, peer = in_turn(*measures, rounds=3)
    return new, warm, peer


def utm(work: Path) -> Iterator[Row]:
    scene = sources.kept(work / "scene.tif", sources.write_utm_scene)
    new, warm, titiler = compare(scene, addresses((13.8, 47.0, 16.2, 48.6), [9, 10, 11, 12, 13, 14] * 10), times=5)
    yield against("Uncached tile from a Deflate COG in UTM", warm, "TiTiler", titiler, 10)
    yield against("The same on a new server, with no block decoded", new, "TiTiler", titiler, 10)


def world(work: Path) -> Iterator[Row]:
    large = sources.kept(work / "large.tif", partial(sources.write_world_cog, width=86_400))
    tenth = sources.kept(work / "tenth.tif", partial(sources.write_world_cog, width=27_322))
    start = time.perf_counter()
    with serve(large, tenth, *UNCACHED) as server:
        server.get("/tiles/large/zone-n45-e000/7/64/63.jpg")
        first = time.perf_counter() - start
        sample = random_tiles(server, [*range(1, 11)] * 500)
        large_cost = tile_time(server, [tile.path("large") for tile in sample])
        peak = peak_mebibytes(server)
        ratio = large_cost / tile_time(server, [tile.path("tenth") for tile in sample])
    yield Row("86400×43200 COG: from start to the first tile", f"{first:.2f} s", "1 s", first <= 1)
    yield Row("86400×43200 COG: peak memory over 5,000 tiles", f"{peak:.0f} MiB", "512 MiB", peak <= 512)
    yield Row("86400×43200 COG: a tile, against a tenth of the pixels", f"{ratio:.2f}×", "at most 2×", ratio <= 2)
    new, _, titiler = compare(large, addresses((-180, -70, 180, 70), [*range(1, 11)] * 40), times=1)
    yield against("86400×43200 COG: random tiles on a new server", new, "TiTiler", titiler, 5)
