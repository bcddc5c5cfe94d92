"""Fetches the test files that no package holds: a local copy if there is one, or else from the public source.

Usage: fetch.py LOCAL STORE FOLDER

Puts every file of FOLDER, such as data/cubes, into STORE/FOLDER. A local copy is looked for in LOCAL/FOLDER.
"""

import hashlib
import json
import sys
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

GITHUB = "https://raw.githubusercontent.com"
# BSD 3-Clause, © 2021 cogeotiff.
RIO_TILER = f"{GITHUB}/cogeotiff/rio-tiler/2822b756/tests/fixtures"
# xarray's tutorial data: ECMWF's ERA-Interim, Copernicus' ERA5, and the IRI Data Library's ocean basins.
XARRAY = f"{GITHUB}/pydata/xarray-data/a35297e9da2cc99c811014f0c8a4297345a5c28d"
# A forecast of NOAA's GFS, from GDAL's tests.
GDAL = f"{GITHUB}/OSGeo/gdal/1c9c664885ec51fc9471a452b165e02d6ddf4789/autotest/gdrivers/data/grib"
# Heights in the Swiss Alps, from TiTiler's tests.
TITILER = f"{GITHUB}/developmentseed/titiler/b84778190292f4b3f7f256537c639d4117bc067a/src/titiler/core/tests/fixtures"
# OpenFreeMap's styles and icons, after OSM Bright and OSM Liberty. BSD 3-Clause and CC BY 4.0.
OPENFREEMAP = f"{GITHUB}/hyperknot/openfreemap-styles"
BRIGHT = f"{OPENFREEMAP}/006ea5796803ba2df4330888836cb0a8f17473b4/styles/bright"
LIBERTY = f"{OPENFREEMAP}/72e1480dfc92858d334647037988bd2591fdb021/styles/liberty"
SPRITES = f"{OPENFREEMAP}/72e1480dfc92858d334647037988bd2591fdb021/sprites/sprites/ofm_f384"


@dataclass(frozen=True)
class File:
    path: str
    url: str
    # Of what the URL serves.
    sha256: str
    # Only for a style: of the file that `localise` makes of it, which is the one that tests read.
    localised_sha256: str | None = None


FILES = [
    File(
        "samples/cog_cmap.tif",
        f"{RIO_TILER}/cog_cmap.tif",
        "3e83a58f5d300ebfaf9e6b1e83fadfdd54e27231b236f25d8575c5f08b78c8b5",
    ),
    File(
        "samples/cog_dateline.tif",
        f"{RIO_TILER}/cog_dateline.tif",
        "f05133c6c67d2f41f71db9b6884b05e32793fc5ad1c44cc0f066bf3f489e6f95",
    ),
    File(
        "samples/cog_int16.tif",
        f"{RIO_TILER}/cog_int16.tif",
        "e204b15795557be523c2a1fe2257c9305dd34219094cd16da98c8e2f2eb787cb",
    ),
    File(
        "samples/cog_nonearth.tif",
        f"{RIO_TILER}/cog_nonearth.tif",
        "a1b90fc85b6c9f077e79dac6a25a7ee354f2470b3831e69d6626109bb60c1b91",
    ),
    File(
        "samples/cog_rgb.tif",
        f"{RIO_TILER}/cog_rgb.tif",
        "2cbb1e903d56dab02b1c9988f30d0de583e85dca652a6c0b7e88bd3cc17341bf",
    ),
    File(
        "samples/cog_rgb_mask.tif",
        f"{RIO_TILER}/cog_rgb_mask.tif",
        "290680e21b8092ad4c0e86a2b3cd5f236a66f8e06a8969f09df130b986c55a1d",
    ),
    File(
        "samples/inverted_lat.tif",
        f"{RIO_TILER}/inverted_lat.tif",
        "77bf57f389672cb43ef00938ec7b36c350d42e2b5dca5f47148454de780fe713",
    ),
    File(
        "data/cubes/basin_mask.nc",
        f"{XARRAY}/basin_mask.nc",
        "0691944602267c1063e82a45e2150372031afa3f223b38e0cf846b81d0b90a1e",
    ),
    File(
        "data/cubes/era5-2mt-2019-03-uk.grib",
        f"{XARRAY}/era5-2mt-2019-03-uk.grib",
        "e5e82609f0e28e84822852e15d20c88dbb4b142a30264a7e6f87b9b5c7501df9",
    ),
    File(
        "data/cubes/eraint_uvz.nc",
        f"{XARRAY}/eraint_uvz.nc",
        "8f4cd0f75418a8e8f8f957c3b007f49e68a58d1bdd0e028adeeb057889f635d2",
    ),
    File(
        "data/cubes/gfs.t06z.pgrb2.10p0.f010.grib2",
        f"{GDAL}/gfs.t06z.pgrb2.10p0.f010.grib2",
        "3cd2157ff390c6f54d1c150a77636666930f6a9ba84c5a009b55e7c7cb6e2888",
    ),
    File(
        "data/terrain/dem.tif", f"{TITILER}/dem.tif", "d005537d7205205497d0c5c6e7b4e88da94f26c39e7fd949ccef533078a99870"
    ),
    File(
        "data/streets/bright.json",
        f"{BRIGHT}/style.json",
        "b26439eb4247c2a3764efa46dc06deae18a71b8089d083d42a9d5df852872c60",
        "dabf761343833434ff188b5576a16d22938fd327983072a7223b3a62124ab88a",
    ),
    File(
        "data/streets/liberty.json",
        f"{LIBERTY}/style.json",
        "943938d11203cf6d4011ef161a19bedc214737a4b96a10c19d13fa000bba16f4",
        "e402e705a0413c47b8ab2a956a2940e9c0c09f0cf2d4fdde331bd331b499bb68",
    ),
    File(
        "data/streets/sprite.json",
        f"{SPRITES}/ofm.json",
        "73e75e58d8c7bb62cc25d9d150660500552f4d04f6eac5efa4e236076773c356",
    ),
    File(
        "data/streets/sprite.png",
        f"{SPRITES}/ofm.png",
        "8996a519d218dc5f98015267709dae272a77bb74ef0ecc5a0992dcf276c1be4c",
    ),
    File(
        "data/streets/sprite@2x.json",
        f"{SPRITES}/ofm@2x.json",
        "82a4aaeed2c5ce6e98553915754dbe394ee66fd9a2aacc4318d25cdd74e8730b",
    ),
    File(
        "data/streets/sprite@2x.png",
        f"{SPRITES}/ofm@2x.png",
        "3793faf7dc47960636e4b6b1039978fa6925e6c90a7cb49ef23b37e153635c9b",
    ),
]


class FetchError(Exception):
    """A file could not be had. The message gives the cause."""


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def verify(content: bytes, expected: str) -> None:
    if checksum(content) != expected:
        raise FetchError(f"its SHA-256 is {checksum(content)}, not {expected}")


def localise(content: bytes) -> bytes:
    """Points a style at the files beside it, and drops its shaded relief, which only OpenFreeMap's server has."""
    style = json.loads(content)
    style["sources"] = {"openmaptiles": {"type": "vector", "url": "helsinki.mbtiles"}}
    style["sprite"] = "sprite"
    style["glyphs"] = "fonts/{fontstack}/{range}.pbf"
    style["layers"] = [layer for layer in style["layers"] if layer["type"] != "raster"]
    return json.dumps(style, separators=(",", ":")).encode()


def prepare(file: File, content: bytes) -> bytes:
    """Checks a file, and returns it as tests read it. A style may be the public one or already localised."""
    if checksum(content) == file.localised_sha256:
        return content
    verify(content, file.sha256)
    if file.localised_sha256:
        content = localise(content)
        verify(content, file.localised_sha256)
    return content


def download(url: str) -> bytes:
    try:
        with urlopen(url, timeout=60) as response:
            return bytes(response.read())
    except (OSError, HTTPException) as error:
        raise FetchError(str(error)) from error


def obtain(file: File, copy: Path) -> bytes:
    if copy.is_file():
        try:
            return prepare(file, copy.read_bytes())
        except FetchError as error:
            print(f"Ignoring {copy}: {error}.", file=sys.stderr)
    return prepare(file, download(file.url))


def fetch(file: File, local: Path, store: Path) -> None:
    target = store / file.path
    if target.is_file() and checksum(target.read_bytes()) == (file.localised_sha256 or file.sha256):
        return
    content = obtain(file, local / file.path)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(content)


def main(local: Path, store: Path, folder: str) -> None:
    files = [file for file in FILES if Path(file.path).parent == Path(folder)]
    if not files:
        sys.exit(f"{__file__} lists no file in {folder}.")
    for file in files:
        try:
            fetch(file, local, store)
        except FetchError as error:
            sys.exit(
                f"Cannot fetch {file.path} from {file.url}: {error}.\n"
                f"Save a copy as {local / file.path}, or set MPS_SHARED to a directory that has {file.path}."
            )


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]), sys.argv[3])
