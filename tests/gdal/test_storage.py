"""The formula as GDAL writes it, in each CRS, compression, layout and type."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rasterio.enums import Resampling
from rasterio.transform import Affine
from served import Settings, check, places, serve_layers, tile_at

from harness import Server, formula

WIDTH, HEIGHT = 300, 280


@dataclass(frozen=True)
class Case:
    """A way to write the formula."""

    options: Settings = field(default_factory=dict)
    dtype: str = "uint8"
    crs: str = "EPSG:4326"
    transform: Affine = field(default_factory=lambda: Affine(0.08, 0, 0, 0, -0.08, 55))
    # The levels by which a lossy compression may add to the error.
    loss: float = 0


TILED = {"tiled": True, "blockxsize": 64, "blockysize": 48}
POLAR = Affine(8e3, 0, -1.21e6, 0, -8e3, 1.13e6)
CASES = {
    "epsg-3413": Case(crs="EPSG:3413", transform=POLAR),
    "epsg-3031": Case(crs="EPSG:3031", transform=POLAR),
    "epsg-3035": Case(crs="EPSG:3035", transform=Affine(8e3, 0, 3.1e6, 0, -8e3, 4.3e6)),
    "epsg-2277": Case(crs="EPSG:2277", transform=Affine(2.5e4, 0, -1.4e6, 0, -2.5e4, 1.35e7)),
    "across-180": Case(crs="EPSG:32660", transform=Affine(6e3, 0, -2e5, 0, -6e3, 6.6e6)),
    "east-of-180": Case(transform=Affine(0.08, 0, 250, 0, -0.08, 55)),
    "south-up": Case(transform=Affine(0.08, 0, 0, 0, 0.08, 30)),
    "rotated": Case(transform=Affine(0.07, 0.04, 0, 0.04, -0.07, 50)),
    "jpeg-rgb": Case({"compress": "jpeg", "jpeg_quality": 100}, loss=2),
    "jpeg-bands": Case({"compress": "jpeg", "jpeg_quality": 100, "interleave": "band", **TILED}, loss=2),
    "jpeg-ycbcr-tiles": Case({"compress": "jpeg", "jpeg_quality": 100, "photometric": "ycbcr", **TILED}, loss=8),
    "jpeg-ycbcr-strips": Case({"compress": "jpeg", "jpeg_quality": 100, "photometric": "ycbcr"}, loss=8),
    "webp-lossless": Case({"compress": "webp", "webp_lossless": True, **TILED}),
    "webp-strips": Case({"compress": "webp", "webp_lossless": True}),
    "lerc": Case({"compress": "lerc_zstd", **TILED}, "float32"),
    "lerc-big-endian": Case({"compress": "lerc", "endianness": "big"}, "int16"),
    "12-bits": Case({"nbits": 12, "compress": "deflate"}, "uint16"),
    "one-strip": Case({"blockysize": HEIGHT, "compress": "lzw"}),
    "cog": Case({"driver": "COG", "blocksize": 128, "compress": "deflate", "predictor": "yes"}),
}
LAYOUTS: dict[str, Settings] = {
    "strips": {},
    "tiles": {**TILED, "bigtiff": "yes"},
    "bands": {"interleave": "band", "endianness": "big"},
    "tiled-bands": {**TILED, "interleave": "band", "endianness": "big", "bigtiff": "yes"},
}
for compression in ("none", "lzw", "deflate", "zstd", "packbits"):
    CASES |= {f"{compression}-{name}": Case({"compress": compression, **layout}) for name, layout in LAYOUTS.items()}
for dtype in ("int8", "uint8", "int16", "uint16", "int32", "uint32", "float32", "float64"):
    for compression, order in (("lzw", "big"), ("deflate", "little"), ("zstd", "big")):
        options = {"compress": compression, "predictor": 3 if dtype.startswith("f") else 2, "endianness": order}
        CASES[f"{dtype}-{compression}"] = Case({**options, **TILED}, dtype)
    CASES[f"{dtype}-bands"] = Case({**options, "endianness": "little", "interleave": "band"}, dtype)


def value_range(case: Case) -> tuple[int, int]:
    """The values for the levels 0 and 255. They use every byte of the type."""
    if case.dtype.startswith("f"):
        return -1, 1
    limits = np.iinfo(case.dtype)
    return (0, 4095) if "nbits" in case.options else (int(limits.min), int(limits.max))


def write(path: Path, case: Case) -> Path:
    values = np.interp(formula(*places(case.crs, case.transform, WIDTH, HEIGHT)), (0, 255), value_range(case))
    values = values if case.dtype.startswith("f") else np.rint(values)
    profile = {"driver": "GTiff", "width": WIDTH, "height": HEIGHT, "count": 3, "dtype": case.dtype}
    with rasterio.open(path, "w", crs=case.crs, transform=case.transform, **{**profile, **case.options}) as file:
        file.write(np.moveaxis(values, -1, 0).astype(case.dtype))
    return path


@pytest.fixture(scope="module")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    directory = tmp_path_factory.mktemp("storage")
    layers = {
        name: {"source": write(directory / f"{name}.tif", case), "bands": [1, 2, 3], "rescale": value_range(case)}
        for name, case in CASES.items()
    }
    with serve_layers(directory, layers) as server:
        yield server


@pytest.mark.parametrize("name", CASES)
def test_tiles_are_within_three_levels_of_the_formula(server: Server, name: str) -> None:
    case = CASES[name]
    lats, lons = places(case.crs, case.transform, WIDTH, HEIGHT)
    for zoom in (6, 12):
        tile = tile_at(server, name, lats[HEIGHT // 2, WIDTH // 2], lons[HEIGHT // 2, WIDTH // 2], zoom)
        assert (tile.pixels[..., 3] == 255).all()
        assert np.abs(tile.pixels[..., :3] - formula(*tile.places())).max() <= 3 + case.loss


def flat(path: Path, count: int = 3, **options: object) -> "rasterio.io.DatasetWriter":
    """A file of 512×512 pixels of 200, from 0°E 8°N to 8°E 0°N."""
    placement = {"crs": "EPSG:4326", "transform": Affine(1 / 64, 0, 0, 0, -1 / 64, 8)}
    file = rasterio.open(path, "w", "GTiff", 512, 512, count, dtype="uint8", **placement, **options)
    file.write(np.full((count, 512, 512), 200, dtype=np.uint8))
    return file


def test_every_way_to_hide_pixels_hides_them_at_every_zoom(tmp_path: Path) -> None:
    east = np.where(np.indices((512, 512))[1] >= 256, np.uint8(255), np.uint8(0))
    for name, is_internal in (("internal-mask", True), ("external-mask", False)):
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=is_internal), flat(tmp_path / f"{name}.tif") as file:
            file.write_mask(east)
            file.build_overviews([2, 4], Resampling.average)
    rasterio.shutil.copy(tmp_path / "internal-mask.tif", tmp_path / "jpeg.tif", "COG", compress="jpeg", blocksize=128)
    with_alpha: dict[str, Settings] = {"webp": {"compress": "webp", "webp_lossless": True, **TILED}, "alpha": {}}
    with_alpha |= {name: {"compress": name, **TILED} for name in ("lerc", "lerc_deflate")}
    for name, options in (with_alpha | {"lerc-strips": {"compress": "lerc_zstd"}}).items():
        with flat(tmp_path / f"{name}.tif", 4, photometric="rgb", alpha="yes", **options) as file:
            file.write(east, 4)
    with flat(tmp_path / "sparse.tif", 1, nodata=7, sparse_ok=True, tiled=True) as file:
        file.write(np.where(east, np.uint8(200), np.uint8(7)), 1)
    rasterio.shutil.copy(tmp_path / "sparse.tif", tmp_path / "auxiliary.tif", "GTiff", profile="GeoTIFF")
    assert "NoDataValue" in (tmp_path / "auxiliary.tif.aux.xml").read_text()

    layers = {path.stem: {"source": path} for path in tmp_path.glob("*.tif")}
    with serve_layers(tmp_path, layers) as server:
        for name, zoom in ((name, zoom) for name in layers for zoom in (4, 6)):
            tile = tile_at(server, name, 4, 4, zoom)
            lat, lon = tile.places()
            is_shown, is_hidden = (abs(lat - 4) < 3.8) & (abs(lon - 6) < 1.8), lon < 3.8
            assert is_shown.any() and is_hidden.any()
            assert np.abs(tile.pixels[is_shown] - (200, 200, 200, 255)).max() <= 1, name
            assert not tile.pixels[is_hidden][:, 3].any(), name


@pytest.mark.parametrize(("dtype", "options"), [("uint32", {"nbits": 20}), ("complex64", {})])
def test_samples_that_are_not_read_are_refused_with_a_cure(tmp_path: Path, dtype: str, options: Settings) -> None:
    placement = {"crs": "EPSG:4326", "transform": Affine(1, 0, 0, 0, -1, 8)}
    rasterio.open(tmp_path / "odd.tif", "w", "GTiff", 8, 8, 1, dtype=dtype, **placement, **options).close()
    result = check(tmp_path / "odd.tif")
    assert result.returncode == 1 and "-ot Float64" in result.stderr


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_external_overviews_are_read(tmp_path: Path) -> None:
    path = tmp_path / "scene.tif"
    with rasterio.Env(TIFF_USE_OVR=True), flat(path) as file:
        file.build_overviews([2, 4])
    with rasterio.open(f"{path}.ovr", "r+") as overview:
        overview.write(np.full((3, 256, 256), 50, dtype=np.uint8))
    with serve_layers(tmp_path, {"scene": {"source": path}}) as server:
        tiles = [tile_at(server, "scene", 4, 4, zoom).pixels for zoom in (5, 8)]
    assert [set(pixels[pixels[..., 3] == 255][:, 0]) for pixels in tiles] == [{50}, {200}]


@pytest.mark.parametrize(
    ("side", "options", "cause"),
    [
        (1_000_000, {"tiled": True, "blockxsize": 2048, "blockysize": 2048}, "too few overviews"),
        (40_000, {"blockysize": 40_000, "compress": "deflate"}, "256.0 MiB"),
    ],
)
def test_an_absurd_size_is_refused_within_a_gibibyte(tmp_path: Path, side: int, options: Settings, cause: str) -> None:
    path = tmp_path / "absurd.tif"
    placement = {"crs": "EPSG:4326", "transform": Affine(1e-5, 0, 0, 0, -1e-5, 8)}
    rasterio.open(path, "w", "GTiff", side, side, 1, dtype="uint8", sparse_ok=True, **placement, **options).close()
    result = check(path)
    assert result.returncode == 1 and cause in result.stderr
