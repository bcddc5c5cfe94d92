"""Throughput, on loopback, with the load generator on the same processors."""

import os
import shutil
import statistics
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import peers
from measuring import Row, in_turn, ms, peak_mebibytes, plain_wrk, processor_time, wall_time, wrk
from rendering import UNCACHED, paths, twelve_tiles

from harness import Server, binary, serve


def pinned(cores: int) -> tuple[str, ...]:
    return "taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))


def against_nginx(name: str, server: Server, work: Path, query: str, target: float) -> Row:
    """One cached tile, beside nginx with the same bytes."""
    path, rates = f"/tiles/earth/zone-n45-e000/6/33/31.jpg{query}", list[float]()

    def cost(url: str, pids: list[int]) -> float:
        before = sum(map(processor_time, pids))
        rates.append(plain_wrk(url, 3))
        return (sum(map(processor_time, pids)) - before) / (3 * rates[-1])

    with peers.nginx(work) as (nginx, workers):
        (work / "tile.jpg").write_bytes(server.get(path))
        costs = in_turn(
            partial(cost, server.url + path, [server.process.pid]), partial(cost, f"{nginx}/tile.jpg", workers)
        )
    ours, theirs = statistics.median(rates[::2]), statistics.median(rates[1::2])
    times = f"{costs[0] * 1e6:.1f} µs each against {costs[1] * 1e6:.1f}"
    figure = f"**{ours / theirs:.2f}×** nginx: {ours:,.0f} requests a second against {theirs:,.0f}, and {times}"
    return Row(name, figure, f"{target:g}×", ours >= target * theirs, ours / theirs)


def cached(work: Path) -> Iterator[Row]:
    with serve() as server:
        yield against_nginx("Cached tile under wrk, 32 connections", server, work, "", 1.2)


def scaling(work: Path) -> Iterator[Row]:
    def tiles_a_second(cores: int) -> float:
        with serve(*UNCACHED, prefix=pinned(cores)) as server:
            # All differ, so that no two requests in flight share a render.
            frames = [f"zone-{band}-{meridian}" for band in ("n25", "s35") for meridian in ("e000", "e060", "w060")]
            tiles = [f"{frame}/7/{x}/{y}" for frame in frames for x in range(56, 72) for y in range(62, 66)]
            return wrk(server.url, [f"/tiles/earth/{tile}.jpg" for tile in tiles], 32, 3).rate(200)

    def seeding_time(cores: int) -> float:
        shutil.rmtree(work / "seeded", ignore_errors=True)
        what = ("--layer", "earth", "--zoom", "0-6", "--format", "jpg", "--store", f"file://{work / 'seeded'}")
        return wall_time(*pinned(cores), binary(), "seed", *what)

    one, two = in_turn(partial(tiles_a_second, 1), partial(tiles_a_second, 2), rounds=9)
    figure = f"{two / one:.2f}× one: {two:,.0f} tiles a second"
    yield Row("Uncached throughput on two cores", figure, "1.8×", two / one >= 1.8)
    one, two = in_turn(partial(seeding_time, 1), partial(seeding_time, 2), rounds=9)
    yield Row("Seeding on two cores", f"{one / two:.2f}× one", "1.8×", one / two >= 1.8)


def overload(_: Path) -> Iterator[Row]:
    # Large WebP tiles are slow enough for one generator to ask for ten times what can be rendered.
    heavy, connections, budget = ["/tiles/earth/cell-n47-e008/10/%d/%d@2x.webp"], 900, 250 + 64
    with serve("--cache-memory", "64MiB") as server, ThreadPoolExecutor() as pool:
        capacity = wrk(server.url, heavy, 16, 5).rate(200)
        hot = paths(twelve_tiles(server), "cubic")
        wrk(server.url, hot, 1, 1)
        # The render queue holds 256 of the connections. The others are turned away, pause, and ask again.
        flood = pool.submit(wrk, server.url, heavy, connections, 60, int(1000 * (connections - 256) / (12 * capacity)))
        hits = wrk(server.url, hot, 4, 60, pause_ms=5)
        seen, peak = flood.result(), peak_mebibytes(server)
    others = seen.socket_errors + sum(count for status, count in seen.statuses.items() if status not in (200, 503))
    others += hits.socket_errors + sum(count for status, count in hits.statuses.items() if status != 200)
    load = seen.rate() / capacity
    yield Row(f"{load:.0f}× overload for 60 s: replies but 200 and 503", str(others), "0", others == 0 and load >= 10)
    yield Row("In that overload: p99 of cached tiles", ms(hits.p99), "50 ms", hits.p99 < 0.05)
    yield Row("In that overload: peak memory with a 64 MiB cache", f"{peak:.0f} MiB", f"{budget} MiB", peak <= budget)
