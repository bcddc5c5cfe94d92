"""The processor time of pictures from the built-in layers."""

import json
import statistics
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import partial
from itertools import count
from pathlib import Path

import peers
import sources
from measuring import Row, Tile, against, in_turn, locate, ms, peak_mebibytes, random_tiles, tile_time, wall_time

from harness import Server, binary, serve

UNCACHED = ("--cache-memory", "0")


def twelve_tiles(server: Server) -> list[Tile]:
    return random_tiles(server, sorted([*range(3, 9)] * 2))


def paths(tiles: list[Tile], resampling: str, times: int = 1) -> list[str]:
    return [tile.path("earth", f".jpg?resampling={resampling}") for tile in tiles] * times


def on_new_server(wanted: list[str]) -> float:
    with serve(*UNCACHED) as server:
        return tile_time(server, wanted)


def tiles(work: Path) -> Iterator[Row]:
    source = sources.kept(work / "earth.tif", sources.write_plain_geotiff)
    with serve(*UNCACHED) as server:
        twelve = twelve_tiles(server)
        bilinear, mapserver, cubic, gdal, first, floor = in_turn(
            partial(tile_time, server, paths(twelve, "bilinear", 50)),
            partial(peers.mapserver_time, source, twelve, work),
            partial(tile_time, server, paths(twelve, "cubic", 50)),
            partial(peers.gdal_time, source, twelve),
            partial(on_new_server, paths(twelve, "bilinear")),
            partial(
                peers.libjpeg_time, [server.get(path.replace(".jpg", ".png")) for path in paths(twelve, "bilinear")]
            ),
            rounds=3,
        )
    yield against("Uncached bilinear JPEG tile", bilinear, "MapServer", mapserver, 15)
    name = "The same, against libjpeg-turbo's encoding and one copy of the pixels"
    yield Row(name, f"{bilinear / floor:.2f}× its {ms(floor)}", "at most 2.2×", bilinear <= 2.2 * floor)
    yield against("Uncached cubic JPEG tile", cubic, "GDAL", gdal, 70)
    figure = f"{first / bilinear:.2f}× the usual: {ms(first)}"
    yield Row("The bilinear tiles on a new server, at first touch", figure, "at most 3×", first <= 3 * bilinear)


def traced(log: Path, *files: Path) -> AbstractContextManager[Server]:
    """A server that logs the time of each stage."""
    redirect = ("sh", "-c", f'exec "$0" "$@" 2>"{log}"')
    return serve(*files, *UNCACHED, "--log=trace", "--log-format=json", prefix=redirect)


def times_of(stage: str, log: Path) -> list[float]:
    events = [event for event in map(json.loads, log.read_text().splitlines()) if "time.busy" in event]
    return [seconds(event["time.busy"]) for event in events if event["span"]["name"] == stage]


def stages(work: Path) -> Iterator[Row]:
    """HTTP is what the stages leave of an unlogged tile's time."""
    log, spent = work / "stages.log", {}
    for resampling in ("bilinear", "cubic"):
        with traced(log) as logging, serve(*UNCACHED) as plain:
            twelve = paths(twelve_tiles(plain), resampling)
            whole, _ = in_turn(partial(tile_time, plain, twelve * 10), partial(tile_time, logging, twelve * 10))
        for stage in ("lattice", "kernel", "encode"):
            times = times_of(stage, log)
            spent[resampling, stage] = statistics.mean(statistics.median(times[tile::12]) for tile in range(12))
        spent[resampling, "HTTP"] = whole - sum(spent[resampling, stage] for stage in ("lattice", "kernel", "encode"))
    for stage in ("lattice", "kernel", "encode", "HTTP"):
        yield Row(f"Stage: {stage}", f"{ms(spent['bilinear', stage])} bilinear, {ms(spent['cubic', stage])} cubic")


def seconds(text: str) -> float:
    """Reads a time as the log writes it, such as 12.5µs."""
    number = text.rstrip("nµms")
    return float(number) * {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0}[text.removeprefix(number)]


def hard_places(work: Path) -> Iterator[Row]:
    with serve(sources.kept(work / "heights.tif", sources.write_data_cog), *UNCACHED) as server:
        places = {"a pole": [(90.0, 0.0), (-90.0, 0.0)], "180°": [(-17.0, 179.999), (65.0, -179.999)]}
        sets = [[locate(server, *place, zoom) for zoom in range(3, 9) for place in two] for two in places.values()]
        twelve, seeds = twelve_tiles(server), count()
        lists = [paths(each, "cubic", 20) for each in (twelve, *sets, random_tiles(server, [0, 1, 2] * 4))]
        lists.append([tile.path("heights", ".jpg?colormap=viridis") for tile in twelve] * 20)

        def at_new_places() -> float:
            return tile_time(server, paths(random_tiles(server, [*range(3, 9)] * 40, next(seeds)), "cubic"))

        ordinary, *costs, outline, data, new = in_turn(*(partial(tile_time, server, x) for x in lists), at_new_places)
    limited = [(f"at {name}", cost, 2.0) for name, cost in zip(places, costs, strict=True)]
    limited += [("of zooms 0 to 2", outline, 2), ("of float32 data, with a colormap", data, 1.6)]
    for name, cost, most in limited:
        yield Row(
            f"Tile {name}", f"{cost / ordinary:.2f}× an ordinary one", f"at most {most:g}×", cost <= most * ordinary
        )
    yield Row("Tile at a new place each time", f"{new / ordinary:.2f}× an ordinary one")


def views(_: Path) -> Iterator[Row]:
    with serve(*UNCACHED) as server:
        spots = [(58, 20, 4), (-76, -70, 5), (30, 100, 6), (-17, 180, 7), (47, 8, 8)]
        maps = [f"/map/earth.jpg?lat={lat}&lon={lon}&zoom={zoom}&width=1920&height=1080" for lat, lon, zoom in spots]
        ordinary = paths(twelve_tiles(server), "cubic", 20)
        still, tile = in_turn(partial(tile_time, server, maps), partial(tile_time, server, ordinary))
        yield Row("Static map of 1920×1080", f"{still / tile:.0f} tiles: {ms(still)}", "at most 45", still <= 45 * tile)

        sample = random_tiles(server, sorted([*range(11)] * 6))
        costs = {}
        for layer in ("coastlines", "borders", "graticule", "tissot", "cores"):
            each = in_turn(*(partial(tile_time, server, [tile.path(layer, ".png")]) for tile in sample), rounds=7)
            costs[layer] = (statistics.mean(each), max(each))
    mean, worst = (max(figures) for figures in zip(*costs.values(), strict=True))
    yield Row("Overlay tile, zooms 0 to 10", f"{ms(mean)} on average, {ms(worst)} at worst", "5 ms", worst <= 0.005)


def start_up(_: Path) -> Iterator[Row]:
    def first_tile() -> float:
        start = time.perf_counter()
        with serve() as server:
            server.get("/tiles/earth/world-e000/0/0/0")
            return time.perf_counter() - start

    [started] = in_turn(first_tile)
    yield Row("From start to the first tile", f"{started:.2f} s", "0.5 s", started <= 0.5)
    with serve(*UNCACHED) as server:
        sample = random_tiles(server, [*range(10)] * 300)
        tile_time(server, [tile.path("earth,coastlines,borders") for tile in sample])
        peak = peak_mebibytes(server)
    yield Row("Peak memory over 3,000 tiles, with no tile cache", f"{peak:.0f} MiB", "250 MiB", peak <= 250)
    [ranking] = in_turn(partial(wall_time, binary(), "rank"), rounds=3)
    yield Row("`mps rank`", f"{ranking:.2f} s", "2 s", ranking < 2)
