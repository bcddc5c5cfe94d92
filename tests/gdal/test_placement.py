"""Pixels are where PROJ puts them, for each way in which GDAL writes a CRS."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from rasterio.transform import Affine
from served import get_json, serve_layers

from harness import Server

SIDE = 40
METRES = 10

WGS84 = "+datum=WGS84 +x_0=1000 +y_0=-2000"
BESSEL = "+ellps=bessel +towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7"
SOUTH_ORIENTED = (
    f'PROJCS["Lo24",{rasterio.CRS.from_epsg(4326).to_wkt()},PROJECTION["Transverse_Mercator_South_Orientated"],'
    'PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",24],PARAMETER["scale_factor",1],'
    'PARAMETER["false_easting",0],PARAMETER["false_northing",0],UNIT["metre",1]]'
)

# Each CRS, with a latitude and a longitude in it. Those with no code are written as parameters or as WKT.
CRSS = {
    "tmerc": (f"+proj=tmerc +lat_0=40 +lon_0=12 +k=0.999 {WGS84}", 47, 14),
    "tmerc-feet": ("+proj=tmerc +lat_0=31 +lon_0=-111 +k=0.9999 +x_0=213360 +datum=NAD83 +units=ft", 33, -112),
    "tmerc-helmert": (f"+proj=tmerc +lon_0=9.5 +x_0=3500000 {BESSEL}", 50, 9),
    "tmerc-south": (SOUTH_ORIENTED, -28, 25),
    "utm-ellipsoid": ("+proj=utm +zone=33 +south +ellps=intl +towgs84=-87,-98,-121", -20, 16),
    "lcc-2": (f"+proj=lcc +lat_0=23 +lon_0=-96 +lat_1=33 +lat_2=45 {WGS84} +units=us-ft", 40, -80),
    "lcc-1": (f"+proj=lcc +lat_0=46 +lat_1=46 +lon_0=2 +k_0=0.9998 {WGS84}", 48, 5),
    "lcc-sphere": ("+proj=lcc +lat_0=38.5 +lon_0=-97.5 +lat_1=38.5 +lat_2=38.5 +R=6371229", 45, -110),
    "aea": (f"+proj=aea +lat_0=50 +lon_0=-154 +lat_1=55 +lat_2=65 {WGS84}", 62, -150),
    "eqdc": (f"+proj=eqdc +lat_0=30 +lon_0=95 +lat_1=15 +lat_2=65 {WGS84}", 50, 80),
    "laea": (f"+proj=laea +lat_0=-20 +lon_0=130 {WGS84}", -30, 140),
    "aeqd": (f"+proj=aeqd +lat_0=53 +lon_0=24 {WGS84}", 45, 10),
    "stere": (f"+proj=stere +lat_0=60 +lon_0=10 +k=0.99 {WGS84}", 65, 20),
    "stere-true-at": ("+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45 +a=6378273 +b=6356889.449", 80, 100),
    "stere-scaled": (f"+proj=stere +lat_0=-90 +lon_0=30 +k=0.994 {WGS84}", -75, 100),
    "sterea": (f"+proj=sterea +lat_0=52 +lon_0=5 +k=0.9999 {BESSEL}", 53, 6),
    "merc-true-at": (f"+proj=merc +lat_ts=41 +lon_0=100 {WGS84}", 50, 120),
    "merc-scaled": (f"+proj=merc +k=0.997 +lon_0=110 {WGS84}", -5, 120),
    "omerc": (f"+proj=omerc +lat_0=4 +lonc=115 +alpha=53.3 +gamma=53.1 +k=0.9998 {WGS84}", 5, 116),
    "omerc-natural": (f"+proj=omerc +no_uoff +lat_0=45 +lonc=-86 +alpha=337 +gamma=337 +k=0.9996 {WGS84}", 44, -85),
    "somerc": (f"+proj=somerc +lat_0=46.9 +lon_0=7.4 {BESSEL}", 46, 9),
    "eqc": (f"+proj=eqc +lat_ts=30 +lon_0=10 {WGS84}", 50, 40),
    "cass": (f"+proj=cass +lat_0=10 +lon_0=-61 {WGS84}", 11, -60.5),
    "poly": (f"+proj=poly +lon_0=-54 {WGS84}", -15, -47),
    "cea": (f"+proj=cea +lat_ts=30 +lon_0=5 {WGS84}", 50, 40),
    "modis": ("+proj=sinu +R=6371007.181", 45, -100),
    "mill": ("+proj=mill +lon_0=5 +R=6371000", 50, 40),
    "ortho": ("+proj=ortho +lat_0=40 +lon_0=5 +R=6371000", 50, 40),
    "robin": ("ESRI:54030", 50, 40),
    "mollweide": ("ESRI:54009", 50, 40),
    "equal-earth": (f"+proj=eqearth +lon_0=11 {WGS84}", 50, 40),
    "longlat-helmert": (f"+proj=longlat {BESSEL}", 50, 9),
    "web-mercator": ("EPSG:3857", 60, 25),
    "osgb": ("EPSG:27700", 53, -2),
    "swiss": ("EPSG:2056", 47, 8),
    "tokyo": ("EPSG:4301", 36, 139),
    "with-heights": ("EPSG:25832+5783", 50, 9),
}
# Other ways to carry the georeferencing: the extension, and the options to write with.
CARRIERS: dict[str, tuple[str, dict[str, object]]] = {
    "pixel-is-point": ("tif", {}),
    "geotiff-1-1": ("tif", {"geotiff_version": "1.1"}),
    "auxiliary": ("png", {"driver": "PNG"}),
    "world-file": ("tif", {"profile": "baseline", "tfw": "yes"}),
}
CRSS |= dict.fromkeys(CARRIERS, CRSS["tmerc"])


def placement(name: str) -> tuple[Transformer, Affine]:
    """The way from a case's CRS to degrees, and from its pixels to its CRS."""
    crs, lat, lon = CRSS[name]
    to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    x, y = to_degrees.transform(lon, lat, direction="INVERSE")
    step = METRES / 1e5 if abs(x - lon) < 1 else METRES
    return to_degrees, Affine(step, 0, x, 0, -step, y)


def write(directory: Path, name: str) -> Path:
    """Writes a file whose first two bands are each pixel's row and column."""
    extension, options = CARRIERS.get(name, ("tif", {}))
    path = directory / f"{name}.{extension}"
    profile = {"driver": "GTiff", "width": SIDE, "height": SIDE, "count": 3, "dtype": "uint8", **options}
    with rasterio.open(path, "w", crs=CRSS[name][0], transform=placement(name)[1], **profile) as file:
        file.update_tags(AREA_OR_POINT="Point" if name == "pixel-is-point" else "Area")
        file.write(np.indices((SIDE, SIDE), dtype=np.uint8), [1, 2])
    if name == "world-file":
        Path(f"{path}.aux.xml").unlink()
        path.with_suffix(".prj").write_text(rasterio.CRS.from_string(CRSS[name][0]).to_wkt(version="WKT1_ESRI"))
    return path


@pytest.fixture(scope="module")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    directory = tmp_path_factory.mktemp("placement")
    with serve_layers(directory, {name: {"source": write(directory, name)} for name in CRSS}) as server:
        yield server


@pytest.mark.parametrize("name", CRSS)
def test_pixels_are_where_proj_puts_them(server: Server, name: str) -> None:
    to_degrees, transform = placement(name)
    for column, row in [(3.3, 5.3), (30.7, 35.7)]:
        lon, lat = to_degrees.transform(*(transform * (column, row)))
        assert get_json(server, f"/layers/{name}/point?lat={lat}&lon={lon}")["values"] == [int(row), int(column), 0]
