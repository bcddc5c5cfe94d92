"""The viewer's script time during a flight, and the size of the client library."""

import gzip
import json
import statistics
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path

from measuring import Row

from chrome import chromium
from flight import path
from harness import serve

# Past this zoom the viewer draws the map in place of imagery.
LAST_ZOOM = 7.4

# One step in each animation frame. The step's own callback only sets a timer, and marks where the frame ends.
FLY = """async (stances) => {
  for (const [zoom, lat, lon] of stances) {
    await mps.goTo({ lat, lon }, zoom);
    await new Promise((done) => requestAnimationFrame(() => (console.timeStamp("step"), setTimeout(done))));
  }
}"""


POINTS = """async () => {
  const { GeoJsonLayer } = await import("./mps.js");
  // A Fibonacci lattice over the cap north of 50°, all of which is in the window.
  const place = (nth) => [((nth * 137.508) % 360) - 180, (Math.asin(1 - 0.234 * nth / 10000) * 180) / Math.PI];
  const point = (_, nth) => ({ type: "Feature", geometry: { type: "Point", coordinates: place(nth) } });
  const features = Array.from({ length: 10000 }, point);
  new GeoJsonLayer(mps, { type: "FeatureCollection", features }, { marker_radius: 2 });
  await mps.goTo({ lat: 90, lon: 0 }, 3.5);
}"""


def frame_times(trace: bytes) -> tuple[list[float], list[float]]:
    """The milliseconds of processor time and of wall time that the callbacks of each step's frames take."""
    processor, wall = [0.0], [0.0]
    for event in sorted(json.loads(trace)["traceEvents"], key=itemgetter("ts")):
        if event["name"] == "FireAnimationFrame":
            processor[-1] += event.get("tdur", event.get("dur", 0)) / 1000
            wall[-1] += event.get("dur", 0) / 1000
        elif event["name"] == "TimeStamp":
            processor.append(0)
            wall.append(0)
    return processor[:-1], wall[:-1]


def viewer(_: Path) -> Iterator[Row]:
    stances = [stance._replace(zoom=min(stance.zoom, LAST_ZOOM)) for stance in path(steps=100, seed=4)]
    with serve() as server, chromium(has_webgl=True) as browser:
        page = browser.new_page(viewport={"width": 1024, "height": 768})
        page.goto(f"{server.url}/?layers=earth,names#0/10/0")
        page.wait_for_function("globalThis.mps && mps.element.ariaBusy === 'false'")
        browser.start_tracing(page=page, categories=["devtools.timeline"])
        page.evaluate(FLY, stances)
        processor, wall = frame_times(browser.stop_tracing())
        page.evaluate(POINTS)
        page.wait_for_function("mps.element.ariaBusy === 'false'")
        browser.start_tracing(page=page, categories=["devtools.timeline"])
        page.evaluate(FLY, [(3.5, 90 - step / 20, 0) for step in range(100)])
        points = statistics.median(frame_times(browser.stop_tracing())[0])
        size = len(gzip.compress(server.get("/mps.js"))) / 1000
    if len(processor) != len(stances):
        raise RuntimeError(f"The trace has {len(processor)} of the {len(stances)} steps.")
    p99, wall_p99 = (statistics.quantiles(times, n=100)[-1] for times in (processor, wall))
    figure = f"{statistics.median(processor):.1f} ms; {p99:.1f} ms; {wall_p99:.1f} ms"
    yield Row("The viewer's script in one frame: median; p99; p99 in wall time", figure, "p99 4 ms", p99 <= 4)
    yield Row("The same with a `GeoJsonLayer` of 10,000 points: median", f"{points:.1f} ms", "16 ms", points <= 16)
    yield Row("`/mps.js`, gzipped", f"{size:.0f} kB", "80 kB", size <= 80)
