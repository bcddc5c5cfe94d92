"""Writes the first inputs and the dictionary of a target: seed.py TARGET CORPUS DICTIONARY."""

import gzip
import io
import json
import math
import re
import struct
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from cube_seeds import grib, joined, netcdf, zarr

ROOT = Path(__file__).resolve().parent.parent
RELEASED = ROOT / "tests/fixtures/released"
VOCABULARY = ROOT / "crates/mps-style/src/user/vocabulary.txt"
Seeds = Iterator[str | bytes]

CODES = [4326, 4807, 3857, 3413, 3035, 2263, 27700, 5514, 2056, 32633, 28992, 27572, 3375, 7405]
METHODS = ["eqdc +lat_1=20 +lat_2=60", "moll", "robin", "aeqd", "ortho", "mill", "geos +h=35785831", "bonne +lat_1=9"]
CRSS = [f"EPSG:{code}" for code in CODES] + [f"+proj={it} +ellps=intl +towgs84=1,2,3,4,5,6,7" for it in METHODS]


def wkt() -> Seeds:
    yield from [*CRSS, "urn:ogc:def:crs:EPSG::3035", "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +R=6371229"]
    for crs in CRSS:
        for form in ["wkt1", "wkt_esri", "wkt2", "projjson", "proj4"]:
            command = ["gdalsrsinfo", "--single-line", "-o", form, crs]
            yield subprocess.run(command, capture_output=True, check=False).stdout


def geojson() -> Seeds:
    ring = [[170, -20], [-170, -20], [-170, 20, 5], [170, 20], [170, -20]]
    cap = [[0, 80], [120, 80], [-120, 80], [0, 80]]
    kinds = {"Point": [24.9, 60.2], "MultiPoint": cap, "LineString": ring, "MultiLineString": [ring, cap]}
    kinds |= {"Polygon": [cap], "MultiPolygon": [[ring, [[175, 0], [179, 0], [179, 5], [175, 0]]], [cap]]}
    shapes = [{"type": kind, "coordinates": places} for kind, places in kinds.items()]
    properties = {"name": "é", "n": 1.5, "list": [1, {"a": None}], "fill": "#f00", "stroke-width": 3}
    for shape in [*shapes, {"type": "GeometryCollection", "geometries": shapes[:3]}, None]:
        feature = {"type": "Feature", "id": 7, "properties": properties, "geometry": shape}
        yield from [json.dumps(shape), f"\x1e{json.dumps(feature)}\n" * 2]
        yield json.dumps(feature).encode("utf-16")
        for code in [4326, 3413]:
            crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
            yield json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]})
    yield from topojson()


def statistics() -> Seeds:
    yield from (seed for seed in geojson() if isinstance(seed, str) and "Polygon" in seed and "Topology" not in seed)
    # A star that crosses itself, a spiral round the pole, and a comb of too many teeth to be united at one go.
    star = [[round(60 * math.cos(2.4 * nth), 1), round(60 * math.sin(2.4 * nth), 1)] for nth in range(40)]
    spiral = [[100 * nth % 360 - 180, 50 + nth] for nth in range(7)]
    comb = [[nth / 4, 70 * (nth % 2)] for nth in range(600)] + [[150, -5]]
    rings: list[Sequence[object]] = [star, spiral, comb]
    for ring in rings:
        yield json.dumps({"type": "Polygon", "coordinates": [[*ring, ring[0]]], "bbox": [-180, -90, 180, 90]})


def topojson() -> Seeds:
    arcs = [[[170, -20], [-40, 0], [0, 40, 5]], [[170, -20], [0, 40], [-40, 0]], [[0, 80], [120, 0], [-240, 0]]]
    kinds = {"LineString": [0, -2], "MultiLineString": [[0], [2]], "Polygon": [[0, -2], [2]], "MultiPolygon": [[[2]]]}
    shapes: list[object] = [{"type": kind, "arcs": it, "id": 1, "properties": {"n": 1}} for kind, it in kinds.items()]
    shapes += [{"type": "Point", "coordinates": [1, 2]}, {"type": "MultiPoint", "coordinates": arcs[0]}, {"type": None}]
    shapes += [{"type": "GeometryCollection", "geometries": shapes[:3]}]
    for shape in shapes:
        objects = {"a": {"type": "GeometryCollection", "geometries": [shape]}, "b": shapes[0]}
        yield json.dumps({"type": "Topology", "objects": {"a": shape}, "arcs": arcs})
        transform = {"scale": [0.1, 0.1], "translate": [5, 5]}
        yield json.dumps({"type": "Topology", "objects": objects, "arcs": arcs, "transform": transform})


def converted(name: str, *ways: str) -> Iterator[Path]:
    """A folder for each kind of shape and each way to call ogr2ogr, with the file that it has written."""
    ring, hole = "(10 10, 10 40, 40 40, 40 10, 10 10)", "(20 20, 30 20, 30 30, 20 20)"
    shapes = ["POINT Z (1 2 3)", "MULTIPOINT ((1 2), (3 4))", f"LINESTRING {ring}", f"MULTILINESTRING ({ring}, {hole})"]
    shapes += [f"POLYGON ({ring}, {hole})", f"MULTIPOLYGON (({ring}, {hole}), ((-9 -9, -9 9, 9 9, -9 -9)))"]
    shapes += [] if name.endswith(".shp") else [f"GEOMETRYCOLLECTION (POINT (1 2), POLYGON ({ring}))"]
    options = "-q -oo AUTODETECT_TYPE=YES -oo KEEP_GEOM_COLUMNS=NO -s_srs EPSG:4326 -t_srs EPSG:4326"
    for shape in shapes:
        for way in ways:
            with tempfile.TemporaryDirectory() as source, tempfile.TemporaryDirectory() as folder:
                rows = f'"{shape}",Åbo,1,2.5,2020-01-02,true\n"{shape}",,-7,1e9,,false\n'
                Path(source, "a.csv").write_text(f"WKT,name,n,real,day,is\n{rows}")
                paths = [Path(folder, name), Path(source, "a.csv")]
                subprocess.run(["ogr2ogr", *options.split(), *way.split(), *paths], check=True, capture_output=True)
                yield Path(folder)


def flatgeobuf() -> Seeds:
    ways = ["", "-lco SPATIAL_INDEX=NO -nlt GEOMETRY", "-t_srs EPSG:3035 -dim XYZM"]
    for folder in converted("a.fgb", *ways):
        yield from [(folder / "a.fgb").read_bytes() + end for end in [b"", b"by ranges"]]


def shapefile() -> Seeds:
    for nth, folder in enumerate(converted("a.shp", "-lco ENCODING=UTF-8 -lco RESIZE=YES", "-t_srs EPSG:3035")):
        (folder / "a.shx").unlink()
        yield joined(folder, "a.shp")
        if nth < 2:
            with zipfile.ZipFile(packed := io.BytesIO(), "w", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED][nth]) as file:
                for path in folder.iterdir():
                    file.write(path, path.name)
            yield b"\n--file a.zip\n" + packed.getvalue()


def kml() -> Seeds:
    yield from ((folder / "a.kml").read_bytes() for folder in converted("a.kml", "-f KML"))
    track = "<gx:MultiTrack><gx:Track><gx:coord>1 2 3</gx:coord><gx:coord>4 5 6</gx:coord></gx:Track></gx:MultiTrack>"
    data = '<Data name="fill"><value><![CDATA[#f00]]></value></Data><name>&lt;é&#233;&x;</name>'
    text = f"<kml><Folder><NetworkLink/><Placemark>{data}{track}</Placemark></Folder></kml>"
    yield text
    yield f'<?xml version="1.0" encoding="latin1"?>{text}'.encode("latin1")
    point = 'lat="60,5" lon="24.9"'
    lines = f'<rte><rtept {point}/><rtept lat="1" lon="2"/></rte><trk><trkseg><trkpt {point}/></trkseg></trk>'
    yield f"<gpx><wpt {point}><ele>3</ele><name>a</name></wpt>{lines}</gpx>"


def mvt() -> Seeds:
    common = "-f MVT -t_srs EPSG:3857 -dsco MAXZOOM=1 -dsco COMPRESS=NO"
    for folder in converted("tiles", common, f"{common} -dsco EXTENT=256 -dsco BUFFER=20"):
        tile = (folder / "tiles/1/1/0.pbf").read_bytes()
        yield tile
    yield gzip.compress(tile)


def jpeg() -> Seeds:
    from PIL import Image

    turned = Image.Exif()
    turned[274] = 6
    ways: list[dict[str, object]] = [{"subsampling": it} for it in range(3)]
    ways += [{"progressive": True}, {"restart_marker_blocks": 2, "optimize": True}, {"exif": turned}]
    for size in [(19, 17), (45, 70)]:
        for mode in ["L", "RGB", "CMYK"]:
            for way in ways:
                Image.radial_gradient("L").resize(size).convert(mode).save(file := io.BytesIO(), "JPEG", **way)
                yield file.getvalue()


def csv() -> Seeds:
    yield "name,lat,lon,n\nÅbo,60.45,22.27,007\nnone,-999,-999,NA\n"
    yield "A title\n\nLongitude (deg);Latitude;sum\n24,9;60,2;1.234,5\n25;61;−1 000\n".encode("utf-16")
    yield "lat\tlon\n60°10′12″N\t24°56'E\nS 33 52.1\t151:12:30\n"
    yield "x|y|é|é\r\n10|20|a|1e3\r\n".encode("cp1252")
    ring = "(0 0, 40 0, 40 40, 0 0)"
    shapes = ["POINT Z (1 2 3)", "POINT EMPTY", "MULTIPOINT ((1 2), (3 4))", f"SRID=4326;LINESTRING {ring}"]
    shapes += [f"MULTILINESTRING ({ring})", f"POLYGON ({ring}, {ring})", f"MULTIPOLYGON (({ring}), ({ring}))"]
    for shape in [*shapes, f"GEOMETRYCOLLECTION (POINT (1 2), POLYGON ({ring}))"]:
        yield f'id,wkt\n1,"{shape}"\n'


def pmtiles() -> Seeds:
    yield from (path.read_bytes() for path in RELEASED.glob("*/*.pmtiles"))
    layers = {"vector_layers": [{"id": "a"}]}
    about = json.dumps({"attribution": '<a href="a">&copy; A &#233;&#xe9;</a><br>', "json": json.dumps(layers)})
    # Plain directories are the ones that a fuzzer can change.
    packs: dict[int, Callable[[bytes], bytes]] = {1: bytes, 2: gzip.compress}
    for code, pack in packs.items():
        tile = pack(b"tile")
        leaf = pack(bytes([2, 1, 1, 1, 9, len(tile), len(tile), 1, 0]))
        parts = [pack(bytes([2, 0, 1, 1, 0, len(tile), len(leaf), 1, 1])), pack(about.encode()), leaf, tile * 2]
        spans = [it for nth, part in enumerate(parts) for it in (127 + sum(map(len, parts[:nth])), len(part))]
        rest = [11, 3, 2, 1, code, code, 2, 0, 2, -(10**9), -(10**8), 10**9, 10**8, 0, 0, 0]
        yield struct.pack("<7sB11Q6B4iB2i", b"PMTiles", 3, *spans, *rest) + b"".join(parts)
    # The fuzzer finds its own way into Brotli, but not past the mark of Zstandard.
    root = b"\x28\xb5\x2f\xfd\x20\x05\x29\0\0" + bytes([1, 0, 1, 4, 1])
    for code in [3, 4]:
        yield struct.pack("<7sB11Q6B25x", b"PMTiles", 3, 127, len(root), *[0] * 9, 1, code, 1, 1, 0, 2) + root


def tiff() -> Seeds:
    grey, colour, tiled = "-b 1", "-b 1 -b 1 -b 1", "-co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16"
    schemes = ["NONE", "LZW", "DEFLATE", "PACKBITS", "ZSTD", "LZMA", "JPEG", "WEBP", "LERC", "LERC_ZSTD"]
    ways = [f"{colour} {more} -co COMPRESS={it}" for it in schemes for more in [tiled, "-b 1 -colorinterp_4 alpha"]]
    ways += [f"{grey} -co NBITS=1 -co COMPRESS={it}" for it in ["NONE", "CCITTRLE", "CCITTFAX3", "CCITTFAX4"]]
    ways += [f"{colour} -b 1 -co PHOTOMETRIC=CMYK -co COMPRESS={it}" for it in ["NONE", "JPEG", "LZMA"]]
    ways += [f"{grey} -a_srs EPSG:{code}" for code in CODES] + [f"{grey} -a_srs ESRI:{it}" for it in [54009, 102005]]
    ways += [
        f"{colour} -co COMPRESS=JPEG -co PHOTOMETRIC=YCBCR",
        f"{colour} -co PHOTOMETRIC=CIELAB",
        f"{colour} -co INTERLEAVE=BAND -co BIGTIFF=YES -co ENDIANNESS=BIG -co BLOCKYSIZE=5",
        f"{grey} -b 1 -co COMPRESS=JPEG",
        f"{grey} -co PHOTOMETRIC=PALETTE",
        f"{grey} -ot UInt16 -co NBITS=12",
        f"{grey} -ot Int16 -co COMPRESS=LZW -co PREDICTOR=2 -a_nodata 0 -a_scale 2",
        f"{grey} -ot Float32 -co NBITS=16",
        f"{grey} -ot Float32 -co COMPRESS=LERC",
        f"{grey} -ot Float64 -co COMPRESS=DEFLATE -co PREDICTOR=3",
        f"{grey} -gcp 0 0 10 50 -gcp 24 0 12 50 -gcp 0 20 10 48 -gcp 24 20 13 47 -a_srs EPSG:4326",
        f"{grey} -mask 1 -of COG -co OVERVIEW_COUNT=1 -co COMPRESS=DEFLATE",
    ]
    source = min(RELEASED.glob("*/heights.tif"))
    common = "gdal_translate -q --config GDAL_TIFF_INTERNAL_MASK YES -ot Byte -scale -a_nodata none -outsize 24 20"
    with tempfile.TemporaryDirectory() as folder:
        for nth, way in enumerate(ways):
            path = Path(folder, f"{nth}.tif")
            subprocess.run([*common.split(), *way.split(), source, path], check=True)
            yield path.read_bytes()


def expression() -> Seeds:
    yield from ["(b5 - b4) / (b5 + b4)", "a; b * 2; -c ** 1e-3", "where(a > 2 & !(a == 4) or 0, min(a, 1), pi)"]
    yield "clamp(`a b` − 9, -1, 1) × hypot('u', \"v\") % 3"


def style() -> Seeds:
    def document(kind: str, **members: object) -> str:
        rule = {"id": "a", "type": kind, "source": "tiles", "source-layer": "shapes", **members}
        own = {"type": "geojson", "data": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}}
        sources = {"tiles": {"type": "vector"}} | ({"own": own} if "source" in members else {})
        return json.dumps({"version": 8, "sprite": "sprite", "sources": sources, "layers": [rule]})

    n, name = ["get", "n"], ["get", "name"]
    plain = {"number": 1, "color": "#f80", "boolean": True, "array": [2, 1], "padding": [2], "formatted": "{name}"}
    plain |= {"resolvedImage": "town-light", "variableAnchorOffsetCollection": ["top", [0, 1]]}
    rows = map(str.split, VOCABULARY.read_text().splitlines())
    for kind, group, key, sort, *words in (row for row in rows if row[1] in ["layout", "paint"]):
        for value in words if sort == "enum" else [plain.get(sort, "a")]:
            for placement in ["point", "line"] if kind == "symbol" else [None]:
                label = {"text-field": name, "icon-image": "town-light", "symbol-placement": placement}
                groups = {"layout": label if placement else {}, "paint": {}}
                yield document(kind, **groups | {group: groups[group] | {key: value}})
    for width in [
        {"base": 1.4, "stops": [[2, 1], [18, 30]]},
        {"property": "n", "type": "categorical", "stops": [[3, 4]], "default": 1},
        {"property": "n", "stops": [[{"zoom": 1, "value": 0}, 1], [{"zoom": 20, "value": 5}, 9]]},
        ["interpolate", ["cubic-bezier", 0, 0, 1, 1], ["zoom"], 1, 1, 20, ["*", n, 2]],
        ["step", n, 1, 2, ["match", name, ["a", "b"], 2, ["length", name]]],
        ["let", "a", ["to-number", n, 1], ["case", ["has", "is"], ["var", "a"], ["at", 0, ["literal", [1, 2]]]]],
        ["coalesce", ["index-of", "o", name, 1], ["%", ["^", n, 2], ["round", ["ln", 3]]]],
    ]:
        yield document("line", paint={"line-width": width, "line-dasharray": [2, 1]})
    for text in [
        ["format", name, {"font-scale": 2, "text-color": "red"}, "\n", {}, ["image", ["get", "icon"]], {}],
        ["concat", ["upcase", ["slice", name, 1, 4]], ["to-string", ["to-rgba", ["rgba", n, 0, 0, 1]]]],
        ["number-format", n, {"locale": "fi", "min-fraction-digits": 1, "max-fraction-digits": 3}],
    ]:
        yield document("symbol", layout={"text-field": text})
    for test in [
        ["all", ["==", "$type", "Polygon"], ["!in", "n", 1, 2], ["none", ["!has", "name"], [">=", "$id", 2]]],
        ["any", ["in", "o", name], ["<", name, "b", ["collator", {"case-sensitive": True}]]],
    ]:
        colour = ["interpolate-hcl", ["exponential", 2], ["zoom"], 0, "hsl(9, 50%, 50%)", 20, ["to-color", n]]
        yield document("fill", filter=test, minzoom=1, paint={"fill-color": colour})
    yield document("line", source="own")


# Each target's seeds, and the source code whose short strings are its dictionary.
TARGETS = {
    "wkt": (wkt, ["mps-projection/src/crs/*.rs"]),
    "geojson": (geojson, ["mps-features/src/geojson/*.rs", "mps-features/src/format/topojson.rs"]),
    "csv": (csv, ["mps-features/src/format/delimited.rs", "mps-features/src/format/angle.rs"]),
    "pmtiles": (pmtiles, ["mps-storage/src/archive/read/pmtiles.rs", "mps-storage/src/archive/read/html.rs"]),
    "tiff": (tiff, ["mps-raster/src/format/tiff/*.rs"]),
    "expression": (expression, ["mps-paint/src/expression/*.rs"]),
    "style": (style, ["mps-style/src/user/*.rs", "mps-style/src/program/*.rs"]),
    "netcdf": (netcdf, ["mps-cube/src/cf/*.rs", "mps-cube/src/time/*.rs"]),
    "grib": (grib, []),
    "zarr": (zarr, ["mps-cube/src/format/zarr/*.rs", "mps-cube/src/cf/*.rs"]),
    "flatgeobuf": (flatgeobuf, []),
    "shapefile": (shapefile, ["mps-features/src/format/dbase.rs", "mps-features/src/format/archive.rs"]),
    "kml": (
        kml,
        ["mps-features/src/format/kml.rs", "mps-features/src/format/gpx.rs", "mps-features/src/format/xml.rs"],
    ),
    "topojson": (topojson, ["mps-features/src/format/topojson.rs"]),
    "statistics": (statistics, ["mps-features/src/geojson/*.rs"]),
    "mvt": (mvt, []),
    "jpeg": (jpeg, []),
}


def main(target: str, corpus: str, dictionary: str) -> None:
    seeds, patterns = TARGETS[target]
    for nth, seed in enumerate(seeds()):
        Path(corpus, f"seed-{nth}").write_bytes(seed.encode() if isinstance(seed, str) else seed)
    code = "".join(path.read_text() for pattern in patterns for path in (ROOT / "crates").glob(pattern))
    words = {"1e308", "1e-320", "NaN", "inf", "4294967296", *re.findall(r'"([^"\s\\]{1,30})"', code)}
    words |= set(VOCABULARY.read_text().split() if target == "style" else [])
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in sorted(words))
    Path(dictionary).write_text("".join(f'"{word}"\n' for word in escaped))


if __name__ == "__main__":
    main(*sys.argv[1:])
