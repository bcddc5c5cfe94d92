"""What the costliest requests do to a server, and what a long mixed load does to its memory."""

import itertools
import random
import signal
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

from measuring import Row, in_turn, ms, peak_mebibytes, request_time, resident_mebibytes

import costly
from costly import CASES, Case, Request
from harness import Server, serve

SOAK_MINUTES = 20
# By the table in docs/operating.md, with the default settings: the process, `blocks`, vector tiles and labels,
# documents, the tile cache with the quarter that the allocator loses, and `render_memory`.
SOAK_MEBIBYTES = 250 + 256 + 128 + 80 + 32 + 640 + 512


def site(work: Path) -> Path:
    (work / "costly").mkdir(exist_ok=True)
    return costly.write_site(work / "costly")


def percentile(times: list[float], share: float) -> float:
    return sorted(times)[min(int(share * len(times)), len(times) - 1)]


def tile_times(server: Server, numbers: Iterator[int], is_done: Event) -> list[float]:
    """The wall time of one uncached tile after another."""
    times = list[float]()
    while not times or not is_done.wait(0.005):
        column, row = divmod(next(numbers), 1000)
        start = time.perf_counter()
        server.get(f"/tiles/earth/cell-n47-e008/14/{7700 + column}/{7700 + row}.jpg")
        times.append(time.perf_counter() - start)
    return times


def stopping_time(server: Server, case: Case, delay: float) -> float:
    """The wall time from hanging up on a request, `delay` after it was sent, until its job has ended."""
    connection = costly.begin(server, case.make(random.Random(delay)))
    time.sleep(delay)
    start = time.perf_counter()
    connection.close()
    while costly.metric(server, "mps_render_queue_depth") > 0:
        time.sleep(0.002)
    return time.perf_counter() - start


def costliest(work: Path) -> Iterator[Row]:
    config, numbers, times = site(work), itertools.count(), dict[str, list[float]]()
    with costly.capped(config, "render_timeout = '2s'") as server, ThreadPoolExecutor() as pool:
        server.get("/tiles/earth/world-e000/0/0/0")
        for case in CASES:
            requests, is_done = costly.requests_of(case), Event()
            beside = pool.submit(tile_times, server, numbers, is_done)
            replies = costly.send_at_once(server, requests)
            is_done.set()
            times[case.name] = beside.result()
            if any(status not in (case.status, 503) for status, _ in replies):
                raise RuntimeError(f"{case.name}: {replies}")
        peak, mapped = peak_mebibytes(server), server.memory("VmPeak")
    overall = percentile([*itertools.chain(*times.values())], 0.99)
    worst, name = max((percentile(own, 0.99), name) for name, own in times.items())
    work_done = (
        f"Beside {len(CASES)} kinds of costly request, eight at a time: p99 of uncached tiles; in the worst kind"
    )
    yield Row(work_done, f"{ms(overall)}; {ms(worst)} ({name})", "250 ms", worst < 0.25)
    figure = f"{peak:.0f} MiB; {mapped / 2**20:.0f} MiB"
    yield Row("In that run: peak memory; peak address space", figure, "a cap of 2 GB", mapped < costly.CAP)

    with serve("--config", config) as server:
        server.get("/tiles/earth/world-e000/0/0/0")
        delays = (0.02, 0.1, 0.3, 1.0)
        long = [case for case in CASES if len(times[case.name]) > 20]
        stops = sorted((max(stopping_time(server, case, it) for it in delays), case.name) for case in long)
        # libwebp encodes a picture in one call, which nothing can stop.
        [(webp, _)], (worst, name) = (
            [it for it in stops if "WebP" in it[1]],
            max(it for it in stops if "WebP" not in it[1]),
        )
        figure = f"{ms(worst)} ({name}); {ms(webp)}"
        yield Row(
            "From hanging up until the work ends, at worst; while a large WebP is encoded",
            figure,
            "100 ms",
            worst < 0.1,
        )

        def picture(reach: int) -> float:
            boxes = (f"{-90 + random.random()},{-reach},90,{reach}" for _ in range(8))
            paths = [costly.wms("world", "EPSG:4326", box, (256, 256)) for box in boxes]
            return request_time(server.url, server.process.pid, paths)

        one, hundred = in_turn(lambda: picture(180), lambda: picture(18_000))
        yield Row("A WMS picture of 100 worlds, against one", f"{hundred / one:.2f}×", "at most 2×", hundred <= 2 * one)


def ordinary(chance: random.Random) -> Request:
    """A request such as the viewer, a GIS or a notebook sends. Hardly two are alike."""
    lat, lon, zoom = chance.uniform(-80, 80), chance.uniform(-180, 180), chance.randint(3, 9)
    place, tile = (
        f"lat={lat}&lon={lon}",
        f"WebMercatorQuad/{zoom}/{chance.getrandbits(zoom)}/{chance.getrandbits(zoom)}",
    )
    area = costly.polygon([(lon, lat), (lon + 5, lat), (lon, lat + 5)])
    shares = {
        Request(f"/tiles/earth/{tile}.png"): 30,
        Request(f"/tiles/earth,coastlines/{tile}@2x.jpg"): 20,
        Request(f"/tiles/world,names/{tile}.png"): 15,
        Request(f"/tiles/world,places/{tile}.mvt"): 10,
        Request(f"/tiles/cube/{tile}.png?time=2020-01-01T0{chance.randrange(2)}"): 10,
        Request(f"/tiles/cube/{tile}.png?expression=t*{chance.randrange(5000)}"): 1,
        Request(f"/tiles/hourly/{tile}.webp?time=2020-{chance.randint(1, 12):02}-{chance.randint(1, 28):02}"): 3,
        Request(f"/tiles/dem/{tile}.png?terrain={chance.choice(['hillshade', 'contours'])}"): 5,
        Request(f"/map/earth,names.jpg?{place}&zoom={chance.uniform(3, 9)}"): 2,
        Request(f"/layers/hourly/series?{place}&time=2020-03"): 1,
        Request("/layers/cube/statistics", area): 1,
        Request(f"/layers/places/features?{place}&zoom={zoom}"): 1,
        Request(f"/search?q=a+place+{chance.randrange(999)}"): 1,
    }
    return chance.choices(list(shares), list(shares.values()))[0]


def soak(work: Path) -> Iterator[Row]:
    def client(seed: int) -> int:
        chance, count = random.Random(seed), 0
        while not is_done.is_set():
            request = ordinary(chance)
            status, body = costly.send(server, request)
            if status not in (200, 204):
                raise RuntimeError(f"{request.path}: {status} {body!r}")
            count += 1
        return count

    is_done, samples = Event(), list[float]()
    with serve("--config", site(work), "--log", "warn") as server, ThreadPoolExecutor() as pool:
        clients = [pool.submit(client, seed) for seed in range(4)]
        try:
            # Every five seconds a costly request comes and is given up, and every minute the server reloads.
            for nth, case in zip(range(12 * SOAK_MINUTES), itertools.cycle(CASES)):
                end = time.monotonic() + 5
                connection = costly.begin(server, case.make(random.Random(nth)))
                time.sleep(1)
                connection.close()
                if nth % 12 == 11:
                    server.process.send_signal(signal.SIGHUP)
                time.sleep(max(0, end - time.monotonic()))
                samples.append(resident_mebibytes(server))
        finally:
            is_done.set()
        count, peak = sum(it.result() for it in clients), peak_mebibytes(server)
    quarters = [
        statistics.median(samples[nth : nth + len(samples) // 4]) for nth in range(0, len(samples), len(samples) // 4)
    ]
    figure = f"{', '.join(f'{it:.0f}' for it in quarters)} MiB; {peak:.0f} MiB"
    holds = quarters[3] <= 1.03 * quarters[2] and peak <= SOAK_MEBIBYTES
    work_done = f"{count:,} mixed requests in {SOAK_MINUTES} minutes: median memory in each quarter; its peak"
    yield Row(work_done, figure, f"the last two within 3%; {SOAK_MEBIBYTES} MiB", holds)
