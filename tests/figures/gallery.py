"""The gallery of docs/figures.md: its data, and its commands as the manual has them.

Run as a script after tests/figures/run, it puts reduced copies of the figures into docs/images.
"""

import json
import os
import re
import shlex
from pathlib import Path

import numpy as np
import rasterio
import shapefile
from PIL import Image
from rasterio.transform import from_origin

from harness import ROOT


def commands() -> list[list[str]]:
    """The arguments of each command."""
    gallery = (ROOT / "docs/figures.md").read_text().split("\n## Gallery\n")[1].split("\n## ")[0]
    return [shlex.split(it.replace("\\\n", " "))[1:] for it in re.findall(r"```sh\n(.*?)```", gallery, re.DOTALL)]


def gather(folder: Path) -> None:
    """Puts the files that the commands name into a folder."""
    cultural = Path(os.environ["MPS_SHAPEFILES"]) / "natural_earth/cultural"
    cubes, streets = Path(os.environ["MPS_CUBES"]), Path(os.environ["MPS_STREETS"])
    links = {
        "era.nc": cubes / "eraint_uvz.nc",
        "uk.grib": cubes / "era5-2mt-2019-03-uk.grib",
        "streets.pmtiles": streets / "helsinki.pmtiles",
        **{f"countries{it.suffix}": it for it in cultural.glob("ne_50m_admin_0_countries.*")},
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, target in links.items():
        (folder / name).unlink(missing_ok=True)
        (folder / name).symlink_to(target)
    write_chile(cultural / "ne_10m_admin_1_states_provinces_lakes.shp", folder / "chile.geojson")
    write_hills(folder / "hills.tif")


def write_chile(provinces: Path, path: Path) -> None:
    """The regions of Chile, without the islands far out in the Pacific."""
    features = []
    with shapefile.Reader(provinces) as reader:
        for record in reader.iterRecords(fields=["adm0_a3", "name"]):
            if record["adm0_a3"] == "CHL":
                shape = reader.shape(record.oid).__geo_interface__
                parts = shape["coordinates"] if shape["type"] == "MultiPolygon" else [shape["coordinates"]]
                geometry = {"type": "MultiPolygon", "coordinates": [it for it in parts if it[0][0][0] > -77]}
                features.append({"type": "Feature", "properties": {"name": record["name"]}, "geometry": geometry})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_hills(path: Path) -> None:
    """Made-up heights around Helsinki: noise whose strength falls with its frequency."""
    side = 1024
    frequency = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side)) + 1 / 128
    heights = np.fft.irfft2(np.fft.rfft2(np.random.default_rng(30).normal(size=(side, side))) / frequency**3)
    place = {"crs": "EPSG:3067", "transform": from_origin(381_800, 6_676_300, 8, 8)}
    with rasterio.open(path, "w", "GTiff", side, side, 1, dtype="float32", **place) as file:
        file.write((100 + 30 * heights / heights.std()).astype("f4"), 1)


if __name__ == "__main__":
    for command in commands():
        figure = Image.open(ROOT / "target/tools/gallery" / command[-1])
        figure.thumbnail((1100, 1400), Image.Resampling.LANCZOS)
        figure.save(ROOT / f"docs/images/figure-{Path(command[-1]).stem}.webp", quality=88, method=6)
