"""The rasteriser alone, beside vello_cpu and tiny-skia, on the geometry of real tiles."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mapbox_vector_tile
import shapely
from measuring import HERE, Row, locate, ms
from PIL import ImageColor
from streets import ARCHIVE

from drawing import in_frame
from harness import ROOT, Server, serve

COAST_PENS = [([0, 12, 24, 150], 2.4), ([255, 244, 200, 255], 1.0)]


def decoded(server: Server, path: str) -> dict[str, Any]:
    return dict(mapbox_vector_tile.decode(server.get(path), default_options={"y_coord_down": True}))


def paths(features: list[dict[str, Any]], tolerance: float = 0) -> list[Any]:
    """The lines and rings of some features, in pixels."""
    shapes = shapely.get_parts([shapely.geometry.shape(feature["geometry"]) for feature in features])
    lines = [*shapely.get_rings(shapes), *(shape for shape in shapes if shape.geom_type == "LineString")]
    return [(shapely.get_coordinates(shapely.simplify(line, 16 * tolerance)) / 16).tolist() for line in lines]


def street_marks(layers: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for rule in json.loads((HERE / "ten_rules.json").read_text())["layers"]:
        features, paint = layers.get(rule.get("source-layer", ""), {}).get("features", []), rule["paint"]
        chosen = [it for it in features if "filter" not in rule or it["properties"].get("class") in rule["filter"]]
        if chosen and rule["type"] in ("fill", "line"):
            colour = ImageColor.getcolor(paint[f"{rule['type']}-color"], "RGBA")
            pens = [(colour, paint["line-width"])] if rule["type"] == "line" else []
            yield {"paths": paths(chosen), "fill": None if pens else colour, "pens": pens}


def row(work: str, tiles: list[Any]) -> Row:
    cargo = ["cargo", "run", "--quiet", "--release", "--features", "mps-paint/peers", "--example", "rasterisers"]
    output = subprocess.run(cargo, cwd=ROOT, input=json.dumps(tiles).encode(), stdout=subprocess.PIPE, check=True)
    found = json.loads(output.stdout)
    if max(found["differences"]) > 2:
        raise RuntimeError(f"the three do not draw the same: {found}")
    own, vello, skia = found["seconds"]
    return Row(work, f"{ms(own)}: {vello / own:.1f}× vello_cpu, and {skia / own:.1f}× tiny-skia")


def rasterisers(_: Path) -> Iterator[Row]:
    with serve(ARCHIVE) as server:
        streets = [list(street_marks(decoded(server, tile.path("helsinki", ".mvt")))) for tile in in_frame(server)]
        shores = [locate(server, lat, lon, zoom) for lat, lon in [(60, 10), (70, -90), (0, 120)] for zoom in (2, 4, 6)]
        coasts = [decoded(server, tile.path("coastlines", ".mvt"))["coastlines"]["features"] for tile in shores]
    yield row("Rasteriser alone: a tile of streets", streets)
    yield row(
        "Rasteriser alone: a tile of coasts with their halo",
        [[{"paths": paths(it, 0.3), "pens": COAST_PENS}] for it in coasts],
    )
