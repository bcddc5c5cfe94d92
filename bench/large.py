"""GSHHG's full coastline and a million points, beside tippecanoe."""

import os
import random
import shutil
import subprocess
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import sources
from measuring import Row, in_turn, locate, ms, peak_mebibytes, wall_time
from rendering import UNCACHED

from harness import Server, serve

COAST = Path(os.environ["MPS_SHAPEFILES"]) / "gshhs/f/GSHHS_f_L1.shp"
# Latitude and longitude of intricate coasts: Åland, Norway, Patagonia, Nunavut, Indonesia and Fiji.
COASTS = [(60.2, 21.0), (66.0, 12.3), (-51.0, -74.5), (68.0, -88.0), (-1.0, 128.0), (-16.6, 179.9)]


def write_points(count: int, path: Path) -> None:
    """Half lie round the places above, at distances from metres to a thousand kilometres, and half anywhere."""
    chance = random.Random(16)
    with path.open("w") as file:
        file.write("lon,lat,name,depth\n")
        for nth in range(count):
            (lat, lon), spread = chance.choice(COASTS), 10 ** chance.uniform(-3, 0.6)
            lat, lon = chance.gauss(lat, spread), (chance.gauss(lon, spread) + 180) % 360 - 180
            if nth % 2:
                lat, lon = chance.uniform(-85, 85), chance.uniform(-180, 180)
            file.write(f"{lon:.6f},{min(lat, 90):.6f},sounding {nth},{chance.uniform(0, 6000):.1f}\n")


def write_coast(path: Path) -> None:
    """tippecanoe reads no Shapefile. The conversion is not counted in its time."""
    with path.open("wb") as file:
        subprocess.run(["ogr2ogr", "-f", "GeoJSONSeq", "/vsistdout/", COAST], check=True, stdout=file)


def start_time(cache: Path, is_first: bool, *files: Path) -> float:
    if is_first:
        shutil.rmtree(cache, ignore_errors=True)
    start = time.perf_counter()
    with serve(*files, "--config", cache.with_suffix(".toml")):
        return time.perf_counter() - start


def slowest(server: Server, layer: str, suffix: str) -> tuple[float, int]:
    """The longest wait for a tile of zooms 0 to 16 at those places, as the median of three, and the most bytes."""

    def wait(path: str) -> float:
        start = time.perf_counter()
        server.get(path)
        return time.perf_counter() - start

    paths = {locate(server, *place, zoom).path(layer, suffix) for place in COASTS for zoom in range(17)}
    waits = in_turn(*(partial(wait, path) for path in sorted(paths)), rounds=3)
    return max(waits), max(len(server.get(path)) for path in paths)


def large(work: Path) -> Iterator[Row]:
    os.environ["MPS_LOG"] = "warn"
    cache, tiles = work / "indexes", work / "tippecanoe.mbtiles"
    cache.with_suffix(".toml").write_text(f'[cache]\ndirectory = "{cache}"\n')
    many, few, one = (
        sources.kept(work / f"points{count}.csv", partial(write_points, count)) for count in (10**6, 10**5, 1)
    )
    converted = sources.kept(work / "coast.geojsonl", write_coast)
    for name, file, theirs in [("GSHHG's full coastline", COAST, converted), ("A million points", many, many)]:
        peer = wall_time("tippecanoe", "-q", "-f", "-P", "-zg", "--drop-densest-as-needed", "-o", tiles, theirs)
        shutil.rmtree(cache, ignore_errors=True)
        start = time.perf_counter()
        with serve(file, "--config", cache.with_suffix(".toml"), *UNCACHED) as server:
            first = time.perf_counter() - start
            (picture, _), (vector, size) = (slowest(server, file.stem, it) for it in (".png", ".mvt"))
            peak = peak_mebibytes(server)
        later = in_turn(partial(start_time, cache, False, file))[0]
        figure = f"**{peer / first:.1f}×** tippecanoe: {first:.1f} s against {peer:.0f} s"
        yield Row(f"{name}: first start", figure, "1×", peer >= first, peer / first)
        yield Row(
            "Its later starts; its peak memory",
            f"{ms(later)}; {peak:.0f} MiB",
            "1 s; 512 MiB",
            later < 1 and peak < 512,
        )
        yield Row(
            "Its slowest PNG; its slowest and its largest vector tile",
            f"{ms(picture)}; {ms(vector)}, {size / 1000:.0f} kB",
            "50 ms; 50 ms, 500 kB",
            max(picture, vector) <= 0.05 and size < 500_000,
        )
    # A start with no file at all is no base, since only that one decodes Blue Marble.
    base, tenth, whole = in_turn(*(partial(start_time, cache, True, it) for it in (one, few, many)), rounds=7)
    growth = (whole - base) / (tenth - base)
    yield Row("Indexing ten times the points", f"{growth:.1f}× the time", "12×", growth <= 12)
