"""Draws tiles with Mapnik, and prints the mean processor time of one. It runs in Debian's Python, which has Mapnik.

Its arguments are a folder with a GeoJSON file for each source-layer, a style, a folder of fonts, and the tiles' boxes.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import mapnik

MERCATOR = "epsg:3857"


def symbolizer(rule: dict[str, Any]) -> str:
    paint, layout = rule["paint"], rule.get("layout", {})
    if rule["type"] == "fill":
        return f'<PolygonSymbolizer fill="{paint["fill-color"]}"/>'
    if rule["type"] == "line":
        ends = 'stroke-linecap="round" stroke-linejoin="round"'
        return f'<LineSymbolizer stroke="{paint["line-color"]}" stroke-width="{paint["line-width"]}" {ends}/>'
    way = 'spacing="250"' if layout["symbol-placement"] == "line" else 'wrap-width="120" wrap-before="true"'
    return (
        f'<TextSymbolizer face-name="Noto Sans Regular" size="{layout["text-size"]}" fill="{paint["text-color"]}" '
        f'halo-fill="{paint["text-halo-color"]}" halo-radius="1" halo-rasterizer="fast" margin="2" '
        f'placement="{layout["symbol-placement"]}" {way}>[name]</TextSymbolizer>'
    )


def document(folder: Path, rules: list[dict[str, Any]]) -> str:
    """The same rules in Mapnik's XML. Each layer is held in memory with an R-tree, and needs no projecting."""
    paper, *others = rules
    styles, layers = [], dict[str, list[str]]()
    # The first label has the right of way in Mapnik, and the last in MapLibre.
    labels = [rule for rule in others if rule["type"] == "symbol"]
    for rule in [rule for rule in others if rule not in labels] + labels[::-1]:
        classes = " or ".join(f"[class] = '{name}'" for name in rule.get("filter", [])[2:])
        test = f"<Filter>{classes}</Filter>" if classes else ""
        styles.append(f'<Style name="{rule["id"]}"><Rule>{test}{symbolizer(rule)}</Rule></Style>')
        layers.setdefault(rule["source-layer"], []).append(f"<StyleName>{rule['id']}</StyleName>")
    for name, names in layers.items():
        source = f'<Parameter name="type">geojson</Parameter><Parameter name="file">{folder / name}.geojson</Parameter>'
        buffer = 128 if any(rule["source-layer"] == name for rule in labels) else 8
        head = f'<Layer srs="{MERCATOR}" buffer-size="{buffer}" cache-features="true">'
        styles.append(f"{head}{''.join(names)}<Datasource>{source}</Datasource></Layer>")
    colour = paper["paint"]["background-color"]
    return f'<Map srs="{MERCATOR}" buffer-size="128" background-color="{colour}">{"".join(styles)}</Map>'


def main(folder: str, style: str, fonts: str, boxes: str) -> None:
    mapnik.register_fonts(fonts)
    picture, tiles = mapnik.Map(256, 256), json.loads(boxes)
    mapnik.load_map_from_string(picture, document(Path(folder), json.loads(Path(style).read_text())["layers"]))
    for _ in ("warm-up", "measured"):
        start = time.process_time()
        for box in tiles:
            picture.zoom_to_box(mapnik.Box2d(*box))
            image = mapnik.Image(256, 256)
            mapnik.render(picture, image)
            png = image.tostring("png32:z=1")
        spent = time.process_time() - start
    Path(folder, "last.png").write_bytes(png)
    print(spent / len(tiles))


if __name__ == "__main__":
    main(*sys.argv[1:])
