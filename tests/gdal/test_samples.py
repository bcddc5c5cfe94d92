"""The test files of rio-tiler and rasterio, against GDAL's warp."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import rasterio
from numpy.typing import NDArray
from pyproj import Transformer
from rasterio.enums import ColorInterp, Resampling
from rasterio.io import MemoryFile
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT
from served import SIDE, Tile, check, get_json, serve_layers, tile_at

from harness import Floats, Server

SAMPLES = Path(os.environ["MPS_SAMPLES"])


@dataclass(frozen=True)
class Sample:
    """What a file needs beside itself."""

    # The values that are black and white.
    rescale: tuple[int, int] = (0, 255)
    crs: str | None = None
    is_jpeg: bool = False

    def agree(self, ours: Floats, theirs: Floats) -> NDArray[np.bool_]:
        """Which RGBA pixels are the same. JPEG leaves the upsampling of chroma open, so there only luma counts."""
        difference = ours - theirs
        if self.is_jpeg:
            return np.asarray(np.abs(difference[..., :3] @ (0.299, 0.587, 0.114)) <= 5)
        return np.asarray(np.abs(difference).max(axis=-1) <= 1)


DRAWN = {
    "RGBA.uint16": Sample((0, 20000)),
    "all-nodata": Sample(),
    "cog_cmap": Sample(),
    "cog_dateline": Sample((0, 30000)),
    "cog_int16": Sample((60, 210)),
    "cog_rgb": Sample(is_jpeg=True),
    "cog_rgb_mask": Sample(),
    "float_raster_with_nodata": Sample((0, 500)),
    "inverted_lat": Sample(),
    "rgb_lzw": Sample(),
    "rotated": Sample(crs="EPSG:3857"),
    "world.rgb": Sample(),
}
REFUSED = {"cog_nonearth": "another body", "rotated": "`crs`"}


@pytest.fixture(scope="module")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    layers = {
        name: {"source": (SAMPLES / f"{name}.tif").resolve()} | ({"crs": sample.crs} if sample.crs else {})
        for name, sample in DRAWN.items()
    }
    with serve_layers(tmp_path_factory.mktemp("samples"), layers) as server:
        yield server


def colours(source: rasterio.DatasetReader, sample: Sample) -> Floats:
    """A file's RGBA as GDAL reads it, band first."""
    kinds = source.colorinterp
    if kinds[0] == ColorInterp.palette:
        palette = np.array([source.colormap(1)[index][:3] for index in range(256)], dtype=np.uint8)
        rgb = np.moveaxis(palette[source.read(1)], -1, 0)
    else:
        wanted = [ColorInterp.red, ColorInterp.green, ColorInterp.blue]
        values = source.read([kinds.index(kind) + 1 if kind in kinds else 1 for kind in wanted])
        rgb = np.rint(np.interp(values, sample.rescale, (0, 255))).astype(np.uint8)
    return np.concatenate([rgb, np.where(source.dataset_mask() > 0, np.uint8(255), np.uint8(0))[None]])


def warped(source: rasterio.DatasetReader, tile: Tile, resampling: Resampling, shift: tuple[float, float]) -> Floats:
    """GDAL's picture of a tile, with the source moved by `shift` of its pixels."""
    moved = source.transform * Affine.translation(*shift)
    target = {"crs": tile.proj, "transform": tile.transform, "width": SIDE, "height": SIDE}
    with WarpedVRT(source, src_transform=moved, resampling=resampling, tolerance=0.01, **target) as warp:
        return np.asarray(np.moveaxis(warp.read(), 0, -1), dtype=np.float64)


@pytest.fixture(params=DRAWN, scope="module")
def shown(request: pytest.FixtureRequest) -> Iterator[tuple[str, rasterio.DatasetReader]]:
    """A sample's name, and the RGBA that it should show as a dataset."""
    name, sample = request.param, DRAWN[request.param]
    with rasterio.open(SAMPLES / f"{name}.tif") as source, MemoryFile() as memory:
        placement = {"crs": sample.crs or source.crs, "transform": source.transform}
        size = {"width": source.width, "height": source.height, "count": 4, "dtype": "uint8", "tiled": True}
        with memory.open(driver="GTiff", photometric="RGB", alpha="YES", **size, **placement) as copy:
            copy.write(colours(source, sample))
        with memory.open() as copy:
            yield name, copy


def tiles(server: Server, name: str, source: rasterio.DatasetReader, zooms: int, query: str) -> Iterator[Tile]:
    """Tiles in the middle of a file and at two of its corners, `zooms` from its native zoom."""
    zoom = max(2, get_json(server, f"/layers/{name}")["max_zoom"] + zooms)
    to_degrees = Transformer.from_crs(source.crs, "EPSG:4326", always_xy=True)
    low, high = DRAWN[name].rescale
    for across, down in [(0.5, 0.5), (0.01, 0.01), (0.99, 0.99), (0.8, 0.3)]:
        lon, lat = to_degrees.transform(*(source.transform * (across * source.width, down * source.height)))
        yield tile_at(server, name, lat, lon, zoom, f"{query}&rescale={low},{high}")


def test_nearest_agrees_with_gdal(server: Server, shown: tuple[str, rasterio.DatasetReader]) -> None:
    name, source = shown
    for tile in tiles(server, name, source, 1, "resampling=nearest"):
        shifts = [(0.0, 0.0), (-0.25, -0.25), (-0.25, 0.25), (0.25, -0.25), (0.25, 0.25)]
        exact, *near = (warped(source, tile, Resampling.nearest, shift) for shift in shifts)
        assert np.mean((tile.pixels[..., 3] > 0) == (exact[..., 3] > 0)) >= 0.98
        matches = [DRAWN[name].agree(tile.pixels, other) for other in [exact, *near]]
        is_drawn = (tile.pixels[..., 3] > 0) & (exact[..., 3] > 0)
        # Near a pole a source column is far narrower than the eighth of a tile pixel to which a warp is exact.
        is_resolved = np.abs(tile.places()[0]) < 75
        assert np.any(matches, axis=0)[is_drawn & is_resolved].all(), "more than a quarter of a source pixel away"
        assert np.mean(matches[0] | ~is_drawn) >= 0.98


def test_shrinking_covers_the_same_ground_in_the_same_colours(
    server: Server, shown: tuple[str, rasterio.DatasetReader]
) -> None:
    name, source = shown
    for tile in tiles(server, name, source, -2, ""):
        expected = warped(source, tile, Resampling.nearest, (0, 0))
        ours, theirs = tile.pixels[..., 3] > 127, expected[..., 3] > 127
        assert np.mean(ours == theirs) >= 0.98
        difference = (tile.pixels - expected)[ours & theirs][:, :3]
        assert np.abs(difference.sum(axis=0)).max() <= 4 * len(difference)


def test_point_values_are_gdals(server: Server, shown: tuple[str, rasterio.DatasetReader]) -> None:
    name, placed = shown
    to_degrees = Transformer.from_crs(placed.crs, "EPSG:4326", always_xy=True)
    with rasterio.open(SAMPLES / f"{name}.tif") as source:
        for column, row in np.random.default_rng(2014).integers(0, (source.width, source.height), (12, 2)):
            lon, lat = to_degrees.transform(*source.xy(row, column))
            window = ((row, row + 1), (column, column + 1))
            expected = source.read(window=window, masked=True).ravel().tolist()
            expected = expected if source.dataset_mask(window=window).item() else [None] * source.count
            values = get_json(server, f"/layers/{name}/point?lat={lat}&lon={lon}")["values"]
            assert (
                DRAWN[name].agree(np.array(values), np.array(expected)) if DRAWN[name].is_jpeg else values == expected
            )


def test_every_sample_is_tested() -> None:
    assert {path.stem for path in SAMPLES.glob("*.tif")} == DRAWN.keys() | REFUSED.keys()


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_placed_is_refused(name: str) -> None:
    result = check(SAMPLES / f"{name}.tif")
    assert result.returncode == 1 and REFUSED[name] in result.stderr and name in result.stderr


def test_a_file_of_only_nodata_starts_with_a_warning() -> None:
    result = check(SAMPLES / "all-nodata.tif")
    assert result.returncode == 0 and "no valid pixel" in result.stderr


def test_the_dateline_scene_is_nowhere_else(server: Server) -> None:
    west, _, east, _ = get_json(server, "/layers/cog_dateline")["bounds"]
    assert 177 < west < 179 and -179 < east < -178
    for lon in (-90, 0, 90):
        assert not tile_at(server, "cog_dateline", 52, lon, 4).pixels[..., 3].any()


def test_a_palette_shows_only_its_own_colours(server: Server) -> None:
    with rasterio.open(SAMPLES / "cog_cmap.tif") as source:
        palette, (lon, lat) = {colour[:3] for colour in source.colormap(1).values()}, source.lnglat()
    for zoom in (11, 14, 19):
        pixels = tile_at(server, "cog_cmap", lat, lon, zoom).pixels
        drawn = {tuple(colour[:3]) for colour in pixels[pixels[..., 3] > 0].tolist()}
        assert drawn and drawn <= palette


def test_other_data_is_stretched_in_grey(server: Server) -> None:
    with rasterio.open(SAMPLES / "cog_int16.tif") as source:
        lon, lat = source.lnglat()
    pixels = tile_at(server, "cog_int16", lat, lon, 6).pixels
    drawn = pixels[pixels[..., 3] > 0][:, :3]
    assert (drawn == drawn[:, :1]).all() and drawn.min() < 16 and drawn.max() > 200
