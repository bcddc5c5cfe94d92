"""A server's worth of awkward sources, and for each route the costliest requests that its limits allow.

The suite in tests/limits and the benchmark both send these.
"""

import http.client
import json
import math
import random
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import netCDF4
import numpy as np
import rasterio

from harness import Server, serve

CAP = 2_000_000_000
AT_A_TIME = 8
REGIONS = 200
# As many as a stack may have, with the slowest on top and nothing that hides them.
STACK = (
    "earth,cube,dem,coastlines,borders,graticule,tissot,cores,distortion,grid-h3,names,places,scribble,region-0,region-1,"
    "region-2"
)
PANELS = "panels=time&time=2020-01-01T00/2020-01-01T15&classes=jenks:32"
VECTORS = "world,names,coastlines,borders,graticule,tissot,cores,grid-h3,places,scribble"


@dataclass(frozen=True)
class Request:
    path: str
    body: bytes | None = None
    host: str = "127.0.0.1"


@dataclass(frozen=True)
class Case:
    """A kind of request for a `route` of the OpenAPI document. `status` is its answer if it is finished in time."""

    route: str
    name: str
    make: Callable[[random.Random], Request]
    status: int = 200


def write_cube(path: Path, steps: int, rows: int, columns: int) -> None:
    """Writes a NetCDF 4 in the library's own choice of chunks, which for an unlimited time is one for each step."""
    lat, lon = (np.arange(rows) + 0.5) * 180 / rows - 90, (np.arange(columns) + 0.5) * 360 / columns - 180
    axes = [("time", np.arange(steps), "hours since 2020-01-01"), ("lat", lat, "degrees_north")]
    with netCDF4.Dataset(path, "w") as cube:
        for name, values, units in [*axes, ("lon", lon, "degrees_east")]:
            cube.createDimension(name, None if name == "time" else len(values))
            axis = cube.createVariable(name, "f8", (name,))
            axis[:], axis.units = values, units
        field = np.sin(np.radians(7 * lat))[:, None] * np.cos(np.radians(5 * lon))
        cube.createVariable("t", "f4", ("time", "lat", "lon"))[:] = field + np.arange(steps)[:, None, None]


def polygon(points: Iterable[tuple[float, float]]) -> bytes:
    ring = [[round(x, 4), round(y, 4)] for x, y in points]
    return json.dumps({"type": "Polygon", "coordinates": [[*ring, ring[0]]]}, separators=(",", ":")).encode()


def scribble(chance: random.Random, count: int) -> bytes:
    """A ring of random points in a box of 10°, whose edges cross each other about count²/9 times."""
    return polygon((chance.uniform(0, 10), chance.uniform(40, 50)) for _ in range(count))


def zigzag(chance: random.Random, lean: float = 0, is_upright: bool = True) -> bytes:
    """A ring of 190,000 points whose teeth reach across most of the world, and never cross."""
    reach = chance.uniform(70, 80)
    teeth = [(-80 + nth * 160 / 190_000 + lean * (nth % 2), reach * (nth % 2 * 2 - 1)) for nth in range(190_000)]
    return polygon((x, y) if is_upright else (y, x) for x, y in [*teeth, (90, -85), (-80, -85)])


def expression(chance: random.Random) -> str:
    """A formula of 990 characters, nearly all of which are slow functions."""
    return quote(f"{chance.uniform(1, 9):.8f}" + "+tan(t^t)" * 108 + "+sin(t)")


def write_site(folder: Path) -> Path:
    """Writes the sources, and gives the path of their config, which ends in its `[server]` table."""
    chance = random.Random(27)
    write_cube(folder / "cube.nc", 2, 1800, 3600)
    with netCDF4.Dataset(folder / "cube.nc", "a") as cube:
        cube.createVariable("v", "f4", ("time", "lat", "lon"))[:] = np.roll(cube["t"][:], 100, axis=2)
    write_cube(folder / "hourly.nc", 8760, 10, 20)
    rows, columns = np.indices((2048, 2048))
    place = {"crs": "EPSG:3413", "transform": rasterio.Affine(3000, 0, -3_072_000, 0, -3000, 3_072_000)}
    shape = {"width": 2048, "height": 2048, "count": 1, "dtype": "float32", "tiled": True, "compress": "deflate"}
    with rasterio.open(folder / "dem.tif", "w", **shape, **place) as dem:
        dem.write(1000 * np.sin(rows / 9) * np.cos(columns / 7), 1)
    spots = (f"a place {nth},{chance.uniform(-80, 80):.3f},{chance.uniform(-180, 180):.3f}" for nth in range(200_000))
    (folder / "places.csv").write_text("\n".join(["name,lat,lon", *spots]))
    (folder / "scribble.json").write_bytes(scribble(chance, 20_000))
    config = ["cache.directory = 'cache'", "layers.places = { source = 'places.csv', label = 'name' }"]
    config += [f"layers.{Path(name).stem}.source = '{name}'" for name in ["hourly.nc", "dem.tif"]]
    config += ["layers.cube = { source = 'cube.nc', variable = 't' }"]
    config += ["layers.wind = { source = 'cube.nc', wind = ['t', 'v'] }"]
    config += ["layers.scribble.source = 'scribble.json'"]
    for nth in range(REGIONS):
        west, south = chance.uniform(-170, 160), chance.uniform(-80, 70)
        (folder / f"{nth}.json").write_bytes(polygon([(west, south), (west + 9, south), (west, south + 9)]))
        config.append(f"layers.region-{nth}.source = '{nth}.json'")
    (folder / "mps.toml").write_text("\n".join([*config, "[server]\n"]))
    return folder / "mps.toml"


def place(chance: random.Random) -> str:
    return f"lat={chance.uniform(80, 90):.3f}&lon={chance.uniform(-180, 180):.3f}"


def page(chance: random.Random) -> str:
    return f"size=4096x4096&bbox={chance.uniform(-180, -100):.3f},-60,100,{chance.uniform(60, 80):.3f}"


def window(chance: random.Random, zoom: float, side: int = 4096) -> str:
    return f"{place(chance)}&zoom={zoom}&width={side}&height={side}"


def look(chance: random.Random) -> str:
    """Parameters that keep a tile from being one that is cached."""
    return f"rescale=0,{chance.uniform(1, 2)}"


def get(route: str, name: str, path: str | Callable[[random.Random], str] = "", status: int = 200) -> Case:
    return Case(route, name, lambda it: Request(path(it) if callable(path) else path or route), status)


def post(route: str, name: str, path: str, body: Callable[[random.Random], bytes], status: int = 200) -> Case:
    return Case(route, name, lambda it: Request(path, body(it)), status)


def for_any_host(route: str, name: str, path: str = "") -> Case:
    """The links of a document follow the `Host`, so each of these is written anew."""
    return Case(route, name, lambda it: Request(path or route, host=f"{it.getrandbits(32)}.test"))


def pairs(chance: random.Random, count: int, reach: float) -> bytes:
    return json.dumps([[chance.uniform(-reach, reach) for _ in "xy"] for _ in range(count)]).encode()


def wms(layers: str, crs: str, box: str, size: tuple[int, int], request: str = "GetMap") -> str:
    start = f"/wms?SERVICE=WMS&VERSION=1.3.0&REQUEST={request}&FORMAT=image/png&TRANSPARENT=TRUE"
    return f"{start}&LAYERS={layers}&CRS={crs}&BBOX={box}&WIDTH={size[0]}&HEIGHT={size[1]}"


def tiles() -> list[Case]:
    xyz, world = "/tiles/{layer}/{frame}/{z}/{x}/{y}", "world-e000/0/0/0"
    collection, ogc = "/ogc/collections/{layer}", "{frame}/{z}/{row}/{column}"
    return [
        get(xyz, "a long expression", lambda it: f"/tiles/cube/{world}.png?expression={expression(it)}"),
        get(xyz, "a short expression", lambda it: f"/tiles/cube/{world}.png?expression=t*{it.random()}"),
        get(
            xyz, "a reduction", lambda it: f"/tiles/cube/{world}.png?reduce=std&anomaly=2020&expression=t*{it.random()}"
        ),
        get(
            xyz,
            "a long one",
            lambda it: f"/tiles/hourly/{world}.png?reduce=mean&anomaly=2020&expression={expression(it)}",
        ),
        get(xyz, "a full stack", lambda it: f"/tiles/{STACK}/{world}@2x.webp?{look(it)}"),
        get(xyz, "contours", lambda it: f"/tiles/dem/region-n90/3/3/3.mvt?terrain=contours&interval={it.random()}"),
        get(xyz, "vectors", lambda it: f"/tiles/{VECTORS}/world-e000/2/{it.randrange(4)}/{it.randint(1, 2)}.mvt"),
        get(
            xyz,
            "a scribble",
            lambda it: f"/tiles/scribble/WebMercatorQuad/6/{it.randint(32, 33)}/{it.randint(21, 24)}.mvt",
        ),
        get("/tiles/{layer}/{frame}/{quadkey}", "a quadkey", lambda it: f"/tiles/{STACK}/region-n90/0?{look(it)}"),
        get(
            "/wmts/{layer}/{style}/{frame}/{z}/{row}/{column}",
            "WMTS",
            lambda it: f"/wmts/{STACK}/default/{world}.png?{look(it)}",
        ),
        get(
            f"{collection}/map/tiles/{ogc}",
            "OGC API",
            lambda it: f"/ogc/collections/{STACK}/map/tiles/WebMercatorQuad/0/0/0?{look(it)}",
        ),
        get(
            f"{collection}/tiles/{ogc}",
            "OGC API's vectors",
            lambda it: f"/ogc/collections/{VECTORS}/tiles/WebMercatorQuad/2/{it.randrange(4)}/{it.randrange(4)}",
        ),
    ]


def pictures() -> list[Case]:
    static, full = "/map/{picture}", (4096, 4096)
    return [
        get(static, "a static map of a full stack", lambda it: f"/map/{STACK}.png?{window(it, 4)}"),
        get("/figure/{picture}", "a figure of a full stack", lambda it: f"/figure/{STACK}.png?{page(it)}"),
        get("/figure/{picture}", "the same as PDF", lambda it: f"/figure/{STACK}.pdf?{page(it)}"),
        get("/figure/{picture}", "a figure's panels", lambda it: f"/figure/cube.svg?{page(it)}&{PANELS}"),
        get(static, "streamlines", lambda it: f"/map/wind.png?{window(it, 5)}&symbols=streamlines"),
        get(static, "a static map as PNG", lambda it: f"/map/earth.png?{window(it, 6)}"),
        get(static, "a static map as WebP", lambda it: f"/map/earth.webp?{window(it, 6)}"),
        get(static, "a static map of values", lambda it: f"/map/cube.tif?{window(it, 5)}&expression={expression(it)}"),
        get(static, "a mosaic's picture", lambda it: f"/map/{STACK}.jpg?{window(it, 8)}&layout=mosaic"),
        get(
            static, "a static map of contours", lambda it: f"/map/dem.png?{window(it, 6)}&terrain=contours&interval=0.1"
        ),
        get("/wms", "a hundred worlds", wms("world", "EPSG:4326", "-90,-18000,90,18000", (256, 256))),
        get("/wms", "a hundred large worlds", wms(STACK, "EPSG:4326", "-90,-18000,90,18000", full)),
        get("/wms", "a thin strip", wms(VECTORS, "CRS:84", "-700,45,700,45.00001", full)),
        get("/wms", "a tall strip", wms(VECTORS, "EPSG:3857", "0,-4e9,1,4e9", (256, 256))),
        get("/wms", "the farthest box", wms(STACK, "EPSG:3413", "-4e9,-4e9,4e9,4e9", full)),
        get("/wms", "a legend", lambda it: f"/wms?REQUEST=GetLegendGraphic&LAYER=cube&expression={expression(it)}"),
        get(
            "/wms",
            "features at a pixel",
            wms(VECTORS, "CRS:84", "-180,-90,180,90", (8, 4), "GetFeatureInfo")
            + f"&QUERY_LAYERS=world,places,scribble&I=4&J=1&FEATURE_COUNT={10**9}",
        ),
    ]


def analyses() -> list[Case]:
    area, earth = "/layers/{layer}/statistics", "/layers/earth/statistics?bins=1000"
    return [
        get(area, "statistics", earth),
        get(area, "statistics of an expression", lambda it: f"/layers/cube/statistics?expression={expression(it)}"),
        post(area, "an area that crosses itself", earth, lambda it: scribble(it, 20_000), 400),
        post(area, "a longer one", earth, lambda it: scribble(it, 190_000), 400),
        post(area, "an upright zigzag", earth, zigzag),
        post(area, "a level zigzag", "/layers/cube/statistics", lambda it: zigzag(it, is_upright=False)),
        post(area, "a zigzag round a pole", "/layers/dem/statistics", zigzag),
        post(area, "a leaning zigzag", earth, lambda it: zigzag(it, lean=90), 400),
        post(area, "a spiral", earth, lambda _: polygon((nth * 179 % 360, 60) for nth in range(190_001)), 400),
        get("/layers/{layer}/series", "a series", lambda it: f"/layers/hourly/series?{place(it)}"),
        get(
            "/layers/{layer}/series",
            "a series of an expression",
            lambda it: f"/layers/hourly/series?{place(it)}&expression={expression(it)}",
        ),
        post("/layers/{layer}/series", "an area's series", "/layers/hourly/series", lambda it: scribble(it, 100)),
        post(
            "/layers/{layer}/wind",
            "many winds",
            "/layers/wind/wind",
            lambda it: b'{"places":' + pairs(it, 20_000, 90) + b"}",
        ),
        get("/layers/{layer}", "a stretch", lambda it: f"/layers/cube?expression={expression(it)}"),
        get(
            "/layers/{layer}/point",
            "a slope",
            lambda it: f"/layers/cube/point?{place(it)}&terrain=slope&expression={expression(it)}",
        ),
        get("/layers/{layer}/features", "features", f"/layers/{VECTORS}/features?lat=45&lon=5&zoom=0"),
        get("/search", "a search", "/search?q=a&limit=100"),
    ]


def geometry() -> list[Case]:
    def path(chance: random.Random) -> str:
        return ";".join(f"{chance.randrange(9)},{chance.randrange(9)}" for _ in range(10_000))

    def line(chance: random.Random) -> bytes:
        points = [[chance.choice([0, 179.9]), chance.uniform(-1, 1)] for _ in range(10_000)]
        return json.dumps({"type": "LineString", "coordinates": points}).encode()

    forward, inverse, pixel = "/frames/{frame}/forward", "/frames/{frame}/inverse", "column=2048&row=2048"
    return [
        get("/measure", "a long path", lambda it: f"/measure?points={path(it)}"),
        post("/measure", "antipodes", "/measure", line),
        post("/measure", "too long a ring", "/measure", zigzag, 400),
        post(forward, "many places", "/frames/atlas-mollweide/forward", lambda it: pairs(it, 10_000, 90)),
        post(inverse, "many positions", "/frames/atlas-mollweide/inverse", lambda it: pairs(it, 10_000, 9e6)),
        post(inverse, "too many", "/frames/world-e000/inverse", lambda _: b"[" + b"[0,0]," * 699_000 + b"[0,0]]", 400),
        get("/mosaic", "a mosaic", lambda it: f"/mosaic?{window(it, 8)}"),
        get("/mosaic/inverse", "a mosaic's place", lambda it: f"/mosaic/inverse?{window(it, 8)}&{pixel}"),
        get("/view", "a fitted view", lambda it: f"/view?{window(it, 5)}&{pixel}&layout=fitted"),
        get("/locate", "a place", lambda it: f"/locate?{place(it)}&zoom=24&layer={STACK}"),
        get("/frames", "the last frames", "/frames?limit=1000&offset=49600"),
        get("/frames/{frame}", "a frame", "/frames/cell-n90"),
        get("/frames/{frame}/approximation", "an approximation", "/frames/atlas-mollweide/approximation"),
        get("/frames/{frame}/outline/{z}/{x}/{y}", "an outline", "/frames/atlas-mollweide/outline/0/0/0"),
        get("/colormaps", "the colormaps"),
        get("/grids", "the grids"),
        get("/grids/{grid}/cell", "a cell", lambda it: f"/grids/h3/cell?{place(it)}&level=0"),
        get("/grids/{grid}/cells/{id}", "a cell by its id", "/grids/h3/cells/8001fffffffffff"),
    ]


def documents() -> list[Case]:
    collection, fonts = "/ogc/collections/{layer}", ",".join(["a"] * 30_000)
    plain = ["/layers", "/ogc", "/ogc/conformance", "/ogc/collections", "/ogc/tileMatrixSets", "/openapi.json", "/docs"]
    return [
        for_any_host("/wmts/WMTSCapabilities.xml", "WMTS's capabilities"),
        for_any_host("/wmts/{frame}/WMTSCapabilities.xml", "a frame's", "/wmts/region-n90/WMTSCapabilities.xml"),
        for_any_host("/wmts", "the same by keys", "/wmts?REQUEST=GetCapabilities"),
        for_any_host("/wms", "WMS's capabilities", "/wms?REQUEST=GetCapabilities"),
        get("/tiles/{layer}/{frame}/tilejson.json", "TileJSON", f"/tiles/{VECTORS}/region-n90/tilejson.json"),
        get("/styles/{layer}/{frame}/style.json", "a style", f"/styles/{VECTORS}/region-n90/style.json"),
        get("/sprites/{file}", "a sprite", "/sprites/world@2x.png"),
        get("/fonts/{fontstack}/{range}", "glyphs", lambda it: f"/fonts/{it.random()},{fonts}/0-255.pbf"),
        get("/fonts/{file}", "a font", f"/fonts/{fonts}.ttf"),
        get(collection, "a collection", f"/ogc/collections/{STACK}"),
        get(f"{collection}/map/tiles", "its tile sets", "/ogc/collections/region-0/map/tiles"),
        get(f"{collection}/tiles", "its vector sets", "/ogc/collections/places/tiles"),
        get(f"{collection}/map/tiles/{{frame}}", "a set", "/ogc/collections/dem/map/tiles/region-n90"),
        get(f"{collection}/tiles/{{frame}}", "a vector set", "/ogc/collections/places/tiles/region-n90"),
        get("/ogc/tileMatrixSets/{frame}", "a matrix set", "/ogc/tileMatrixSets/region-n90"),
        get("/plain", "the plain viewer", lambda it: f"/plain?{place(it)}&zoom=8&layers={STACK}"),
        *(get(route, route) for route in [*plain, "/healthz", "/metrics", "/"]),
    ]


CASES = [*tiles(), *pictures(), *analyses(), *geometry(), *documents()]


@contextmanager
def capped(config: Path, settings: str) -> Iterator[Server]:
    """Serves a site with some more keys of `[server]`, in an address space of `CAP` bytes."""
    own = config.with_name("capped.toml")
    own.write_text(config.read_text() + settings)
    # Each thread has a stack and a heap of its own in that space, so their number must not follow the machine.
    with serve("--config", own, "--threads", "2", prefix=("prlimit", f"--as={CAP}")) as server:
        yield server


def begin(server: Server, request: Request) -> http.client.HTTPConnection:
    """Sends a request, and leaves its reply unread."""
    connection = http.client.HTTPConnection(server.url.removeprefix("http://"), timeout=300)
    headers = {"Host": request.host, "Accept-Encoding": "gzip"}
    connection.request("POST" if request.body else "GET", request.path, request.body, headers)
    return connection


def send(server: Server, request: Request) -> tuple[int, bytes]:
    """The status of the reply, and the start of its body."""
    connection = begin(server, request)
    try:
        reply = connection.getresponse()
        return reply.status, reply.read()[:2000]
    finally:
        connection.close()


def requests_of(case: Case) -> list[Request]:
    """`AT_A_TIME` seeded requests of a kind. Those with a body are alike, since a body takes long to make."""
    chance = random.Random(case.name)
    first = case.make(chance)
    return [first if first.body else case.make(chance) for _ in range(AT_A_TIME)]


def send_at_once(server: Server, requests: list[Request]) -> list[tuple[int, bytes]]:
    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(lambda request: send(server, request), requests))


def metric(server: Server, series: str) -> float:
    lines = server.get("/metrics").decode().splitlines()
    return next((float(line.split()[-1]) for line in lines if line.startswith(f"{series} ")), math.nan)
