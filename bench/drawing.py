"""Labelled pictures of central Helsinki, beside Mapnik and MapServer."""

import json
import statistics
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import peers
import shapely
import sources
from measuring import HALF_SIDE, HERE, Row, Tile, against, in_turn, locate, ms, tile_time
from pyproj import Transformer
from rendering import UNCACHED, twelve_tiles
from streets import ARCHIVE, features

from harness import ROOT, Server, serve

# South, west, north and east of the ground that the archive has streets on.
TOWN = (60.165, 24.936, 60.179, 24.953)
ZOOMS = range(15, 19)


def in_frame(server: Server) -> list[Tile]:
    """The tiles over the town, in the frame that MPS chooses."""
    tiles = []
    for zoom in ZOOMS:
        low, high = locate(server, *TOWN[:2], zoom), locate(server, *TOWN[2:], zoom)
        tiles += [
            Tile(low.frame, low.proj, zoom, x, y) for y in range(high.y, low.y + 1) for x in range(low.x, high.x + 1)
        ]
    return tiles


def in_mercator() -> list[Tile]:
    project = Transformer.from_crs(4326, 3857).transform
    (west, south), (east, north), tiles = project(*TOWN[:2]), project(*TOWN[2:]), []
    for zoom in ZOOMS:
        left, right, top, bottom = (
            int((HALF_SIDE + it) / HALF_SIDE * 2 ** (zoom - 1)) for it in (west, east, -north, -south)
        )
        tiles += [
            Tile("WebMercatorQuad", "", zoom, x, y) for y in range(top, bottom + 1) for x in range(left, right + 1)
        ]
    return tiles


def config(work: Path, style: Path) -> Path:
    path = work / f"{style.stem}.toml"
    path.write_text(f'[layers.town]\nsource = "{ARCHIVE}"\nstyle = "{style}"\nlanguage = "latin"\n')
    return path


def paths(tiles: list[Tile]) -> list[str]:
    return [tile.path("town", ".png") for tile in tiles]


def first_time(settings: Path, tiles: list[Tile], warm_up: list[Tile]) -> float:
    """A new server's time for tiles. Those of another frame warm its source tiles and its glyphs, but no label."""
    with serve("--config", settings, *UNCACHED) as server:
        if warm_up:
            tile_time(server, paths(warm_up))
        return tile_time(server, paths(tiles))


def write_geojson(folder: Path) -> None:
    layers = defaultdict(list)
    for name, shape, own in features(ARCHIVE):
        properties = {"class": own.get("class", ""), "name": own.get("name:latin", "")}
        layers[name].append({"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(shape)})
    folder.mkdir(exist_ok=True)
    for name, listed in layers.items():
        (folder / f"{name}.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": listed}))


def mapnik_time(folder: Path, tiles: list[Tile]) -> float:
    style, fonts, boxes = HERE / "ten_rules.json", ROOT / "crates/mps-style/fonts", [tile.bounds() for tile in tiles]
    command = ["/usr/bin/python3", HERE / "mapnik_peer.py", folder, style, fonts, json.dumps(boxes)]
    return float(subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE).stdout)


def drawing(work: Path) -> Iterator[Row]:
    plain, bright = config(work, HERE / "ten_rules.json"), config(work, ARCHIVE.with_name("bright.json"))
    earth = sources.kept(work / "earth.tif", sources.write_plain_geotiff)
    write_geojson(work / "town")
    with serve("--config", bright, *UNCACHED) as server:
        true, mercator = in_frame(server), in_mercator()
        ours, theirs = in_turn(
            partial(first_time, plain, mercator, true), partial(mapnik_time, work / "town", mercator)
        )
        yield against("Labelled PNG tile in a style of ten rules", ours, "Mapnik", theirs, 6)

        size = statistics.mean(len(server.get(path)) for path in paths(true))
        first, again, cold, mapserver = in_turn(
            partial(first_time, bright, true, mercator),
            partial(tile_time, server, paths(true)),
            partial(first_time, bright, true, []),
            partial(peers.mapserver_time, earth, twelve_tiles(server), work),
            rounds=3,
        )
    yield against("Labelled PNG tile of central Helsinki in bright.json", first, "MapServer", mapserver, 2)
    yield Row(
        "The same once its labels are laid out; on a new server; its size",
        f"{ms(again)}; {ms(cold)}; {size / 1000:.0f} kB",
    )
