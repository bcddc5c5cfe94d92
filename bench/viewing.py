"""The viewer's script time during a flight, and the size of the client library."""

import gzip
import statistics
from collections.abc import Iterator
from pathlib import Path

from measuring import Row

from chrome import chromium
from flight import path
from harness import serve

# Past this zoom the viewer draws the map in place of imagery.
LAST_ZOOM = 7.4

# Adds up the time of all the callbacks of each animation frame, with the promises that they resolve.
TIMER = """
const request = requestAnimationFrame;
globalThis.spent = new Map();
globalThis.requestAnimationFrame = (callback) =>
  request((time) => {
    const start = performance.now();
    callback(time);
    queueMicrotask(() => spent.set(time, (spent.get(time) ?? 0) + performance.now() - start));
  });
"""
FLY = """async (stances) => {
  spent.clear();
  for (const [zoom, lat, lon] of stances) {
    await mps.goTo({ lat, lon }, zoom);
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  }
  return [...spent.values()];
}"""


def viewer(_: Path) -> Iterator[Row]:
    stances = [stance._replace(zoom=min(stance.zoom, LAST_ZOOM)) for stance in path(steps=100, seed=4)]
    with serve() as server, chromium(has_webgl=True) as browser:
        page = browser.new_page(viewport={"width": 1024, "height": 768})
        page.add_init_script(TIMER)
        page.goto(f"{server.url}/?layers=earth,names#0/10/0")
        page.wait_for_function("globalThis.mps && mps.element.ariaBusy === 'false'")
        times: list[float] = page.evaluate(FLY, stances)
        size = len(gzip.compress(server.get("/mps.js"))) / 1000
    median, p99 = statistics.median(times), statistics.quantiles(times, n=100)[-1]
    yield Row(
        "The viewer's script time for a frame: median; p99", f"{median:.1f} ms; {p99:.1f} ms", "p99 4 ms", p99 <= 4
    )
    yield Row("`/mps.js`, gzipped", f"{size:.0f} kB", "80 kB", size <= 80)
