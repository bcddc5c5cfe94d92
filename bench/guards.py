"""What keys, rates and huge pictures cost."""

import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import load
import sources
from measuring import Row, ms, peak_mebibytes, wrk
from PIL import Image
from rendering import paths, twelve_tiles

from harness import serve

SECRET = "0123456789abcdef0123456789abcdef"
NINE = "earth,coastlines,borders,graticule,tissot,cores,names,distortion,grid-h3"


def keys(work: Path) -> Iterator[Row]:
    config = work / "keys.toml"
    config.write_text(f"server.rate = 200\nkeys.one = {{ secret = '{SECRET}', rate = 1_000_000 }}")
    yield load.against_nginx("The same with a key and a rate", ["--config", config], work, f"?key={SECRET}")

    # With no rate, which would end the flood at its first picture.
    stills = [f"/map/{NINE}.png?lat=50&lon=%d&zoom=6&width=4096&height=4096"]
    with serve() as server, ThreadPoolExecutor() as pool:
        hot = paths(twelve_tiles(server), "cubic")
        wrk(server.url, hot, 1, 1)
        flood = pool.submit(wrk, server.url, stills, 300, 20, 200)
        hits = pool.submit(wrk, server.url, hot, 4, 20, 5)
        misses = wrk(server.url, ["/tiles/earth/cell-n47-e008/10/%d/%d.jpg"], 4, 20, 5)
        seen = [hits.result(), misses]
        # A 503 shows that the stills have filled the queue.
        if not flood.result().statuses.get(503) or any(it.statuses.keys() != {200} or it.socket_errors for it in seen):
            raise RuntimeError(f"{flood.result()}, {seen}")
    figure = f"{ms(seen[0].p99)}; {ms(seen[1].p99)}"
    holds = seen[0].p99 < 0.05 and seen[1].p99 < 0.25
    yield Row("In a flood of large static maps: p99 of cached tiles; of uncached ones", figure, "50 ms; 250 ms", holds)


def huge(work: Path) -> Iterator[Row]:
    def start(config: Path) -> tuple[float, float]:
        begun = time.perf_counter()
        with serve("--config", config) as server:
            server.get("/tiles/huge/world-e000/0/0/0")
            return time.perf_counter() - begun, peak_mebibytes(server)

    def write(path: Path) -> None:
        picture = Image.fromarray(sources.blue_marble()).resize((21_600, 10_800), Image.Resampling.BICUBIC)
        picture.save(path, kind, quality=90, compress_level=1)

    for kind in ("JPEG", "PNG"):
        source, config = sources.kept(work / f"huge.{kind.lower()}", write), work / "huge.toml"
        config.write_text(f"cache.directory = 'huge-cache'\nlayers.huge.source = '{source.name}'")
        shutil.rmtree(work / "huge-cache", ignore_errors=True)
        (first, peak), (later, _) = start(config), start(config)
        figure = f"{first:.1f} s, {peak:.0f} MiB; {later:.2f} s"
        yield Row(f"{kind} of 21600×10800: first start; later ones", figure, "300 MiB; 1 s", peak < 300 and later < 1)
