"""Throughput, on loopback, with the load generator on the same processors."""

import os
import shutil
import statistics
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import peers
from measuring import Row, in_turn, ms, peak_mebibytes, plain_wrk, processor_time, wall_time, wrk
from rendering import UNCACHED, paths, twelve_tiles

from harness import binary, serve


def pinned(cores: int) -> tuple[str, ...]:
    return "taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))


def against_nginx(name: str, flags: Sequence[str | Path], work: Path, query: str = "") -> Row:
    """One cached tile, beside nginx with the same bytes, in ten runs that each start both anew."""
    path = f"/tiles/earth/zone-n45-e000/6/33/31.jpg{query}"

    def rate_and_cost(url: str, pids: list[int]) -> tuple[float, float]:
        before, rate = sum(map(processor_time, pids)), plain_wrk(url, 2)
        return rate, (sum(map(processor_time, pids)) - before) / (2 * rate)

    def run() -> tuple[float, ...]:
        with serve(*flags) as server, peers.nginx(work) as (nginx, workers):
            (work / "tile.jpg").write_bytes(server.get(path))
            return *rate_and_cost(server.url + path, [server.process.pid]), *rate_and_cost(f"{nginx}/tile.jpg", workers)

    runs = [run() for _ in range(10)]
    ours, our_cost, theirs, their_cost = map(statistics.median, zip(*runs, strict=True))
    least = min(own / other for own, _, other, _ in runs)
    figure = f"**{ours / theirs:.2f}×** nginx: {ours:,.0f} requests a second against {theirs:,.0f}"
    figure += f", and {our_cost * 1e6:.1f} µs each against {their_cost * 1e6:.1f}; {least:.2f}× in the worst run"
    return Row(name, figure, "1× in each of ten runs", least >= 1, ours / theirs)


def cached(work: Path) -> Iterator[Row]:
    yield against_nginx("Cached tile under wrk, 32 connections", [], work)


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
