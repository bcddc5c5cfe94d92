"""Every EPSG and ESRI code that PROJ lists, written by GDAL in three ways, and placed by mps and by PROJ.

`tests/gdal/run --sweep` runs all of it and prints the counts. test_sweep.py runs a seeded sample.
"""

import math
import os
import subprocess
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pyproj
import rasterio
from pyproj.database import CRSInfo
from pyproj.enums import PJType
from pyproj.exceptions import ProjError
from rasterio.errors import CRSError

SPELLINGS = {"keys": {}, "esri": {"geotiff_keys_flavor": "ESRI_PE"}, "prj": {}}
GEOD = pyproj.Geod(ellps="WGS84")


@dataclass(frozen=True)
class Case:
    path: Path
    # Where PROJ puts the file's middle, as longitude and latitude: by the code, and by what GDAL reads back.
    places: list[tuple[float, float]]


def codes() -> list[CRSInfo]:
    kinds = [PJType.PROJECTED_CRS, PJType.GEOGRAPHIC_2D_CRS]
    return [info for authority in ("EPSG", "ESRI") for info in pyproj.database.query_crs_info(authority, kinds)]


def to_wgs84(crs: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(crs, 4326, always_xy=True)


def write(info: CRSInfo, folder: Path) -> Iterator[Case]:
    """The files of one code, each a pixel on a place in its area of use. None if PROJ cannot place it."""
    assert info.area_of_use
    west, south, east, north = info.area_of_use.bounds
    lon, lat = (west + ((east - west) % 360 or 360) * 0.55 + 180) % 360 - 180, south + (north - south) * 0.55
    try:
        crs, own = pyproj.CRS(f"{info.auth_name}:{info.code}"), rasterio.CRS.from_authority(info.auth_name, info.code)
        transformer = to_wgs84(crs)
    except (ProjError, CRSError):
        return
    x, y = transformer.transform(lon, lat, direction="INVERSE")
    by_code = transformer.transform(x, y)
    if not math.isfinite(sum(by_code)):
        return
    side = 1e-5 if crs.is_geographic else 1 / crs.axis_info[0].unit_conversion_factor
    profile = {"width": 1, "height": 1, "count": 1, "dtype": "uint8"}
    profile["transform"] = rasterio.Affine(side, 0, x - side / 2, 0, -side, y + side / 2)
    for spelling, options in SPELLINGS.items():
        path = folder / f"{info.auth_name}-{info.code}-{spelling}.tif"
        if spelling == "prj":
            if not (text := crs.to_wkt("WKT1_ESRI") if is_spelt(crs) else None):
                continue
            path.with_suffix(".prj").write_text(text)
        rasterio.open(path, "w", crs=None if spelling == "prj" else own, **profile, **options).close()
        yield Case(path, [by_code])


def is_spelt(crs: pyproj.CRS) -> bool:
    try:
        return bool(crs.to_wkt("WKT1_ESRI"))
    except ProjError:
        return False


def as_read_back(path: Path) -> list[tuple[float, float]]:
    """Where GDAL and PROJ put a file, which is elsewhere if its spelling has lost a part of the CRS."""
    with rasterio.open(path) as file:
        prj = path.with_suffix(".prj")
        text = prj.read_text() if prj.exists() else file.crs and file.crs.to_wkt(version="WKT2_2019")
        try:
            return [to_wgs84(pyproj.CRS(text)).transform(*file.xy(0, 0))]
        except ProjError:
            return []


def judge(cases: list[Case]) -> Iterator[tuple[str, str]]:
    """For each file its verdict, and what mps said of it."""
    paths = "".join(f"{case.path}\n" for case in cases)
    output = subprocess.run(os.environ["MPS_PLACE"], input=paths, capture_output=True, text=True, check=True).stdout
    for case, said in zip(cases, output.split("\f")[:-1], strict=True):
        *warned, last = said.strip().splitlines()
        if last.startswith("refused"):
            yield "refused" if case.path.name in last else "wrong", last
            continue
        lat, lon = map(float, last.split())
        miss = min(GEOD.inv(lon, lat, *place)[2] for place in case.places)
        if miss > 1:
            miss = min([miss, *(GEOD.inv(lon, lat, *place)[2] for place in as_read_back(case.path))])
        # No datum shift explains more than a kilometre, so a warning of one does not excuse that.
        yield (
            "right" if miss <= 1 else "warned" if warned and miss < 1000 else "wrong",
            f"{case.path.name} {miss:.1f} m {warned}",
        )


def sweep(infos: list[CRSInfo], folder: Path) -> list[tuple[str, str]]:
    warnings.simplefilter("ignore")
    return list(judge([case for info in infos for case in write(info, folder)]))


def main() -> None:
    verdicts = sweep(codes(), Path(sys.argv[1]))
    print(*(said for verdict, said in verdicts if verdict == "wrong"), sep="\n")
    counts = Counter(verdict for verdict, _ in verdicts)
    print(f"{len(codes())} codes, {len(verdicts)} files:", dict(counts))
    sys.exit(counts["wrong"] > 0)


if __name__ == "__main__":
    main()
