"""The benchmark's source files. Each is made once, from Blue Marble, and kept."""

import struct
import zlib
from collections.abc import Callable
from itertools import accumulate
from math import ceil
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray
from PIL import Image
from rasterio.enums import Resampling
from rasterio.transform import from_bounds, from_origin

from harness import ROOT

BLOCK = 512
SHORT, DOUBLE, LONG8 = (3, "H"), (12, "d"), (16, "Q")

Tag = tuple[int, tuple[int, str], list[int] | list[float]]


def blue_marble() -> NDArray[np.uint8]:
    return np.asarray(Image.open(ROOT / "assets/data/blue-marble.jpg"))


def kept(path: Path, write: Callable[[Path], None]) -> Path:
    if not path.exists():
        write(path.with_suffix(".part"))
        path.with_suffix(".part").rename(path)
    return path


def write_plain_geotiff(path: Path) -> None:
    """Blue Marble, uncompressed and tiled, with overviews: MapServer's fastest input."""
    place = {"crs": "EPSG:4326", "transform": from_bounds(-180, -90, 180, 90, 5400, 2700)}
    with rasterio.open(path, "w", "GTiff", 5400, 2700, 3, dtype="uint8", tiled=True, **place) as file:
        file.write(blue_marble().transpose(2, 0, 1))
        file.build_overviews([2, 4, 8, 16], Resampling.average)


def write_data_cog(path: Path) -> None:
    """Blue Marble's green, as one band of floats in a Deflate COG."""
    place = {"crs": "EPSG:4326", "transform": from_bounds(-180, -90, 180, 90, 5400, 2700)}
    with rasterio.open(path, "w", "COG", 5400, 2700, 1, dtype="float32", compress="deflate", **place) as file:
        file.write(blue_marble()[:, :, 1].astype(np.float32) * 10, 1)


def write_utm_scene(path: Path) -> None:
    """A Deflate COG of 7,200 × 7,200 pixels of 30 m in UTM zone 33N, the size of a Landsat scene."""
    place = {"crs": "EPSG:32633", "transform": from_origin(392_000, 5_400_000, 30, 30)}
    with rasterio.open(path, "w", "COG", 7200, 7200, 3, dtype="uint8", compress="deflate", **place) as file:
        file.write(np.tile(blue_marble()[450:1050, 2700:4500], (12, 4, 1)).transpose(2, 0, 1))


def write_world_cog(path: Path, width: int) -> None:
    """A Deflate COG of the world, with every overview.

    GDAL would take many minutes to compress 11 GB. Here the blocks repeat 50 cuts of Blue Marble, each
    compressed once, which costs a reader the same.
    """
    picture = blue_marble()
    cuts = [picture[y : y + BLOCK, x : x + BLOCK] for y in range(0, 2560, BLOCK) for x in range(0, 5120, BLOCK)]
    packed = [zlib.compress(cut.tobytes()) for cut in cuts]
    sizes = [(width, width // 2)]
    while sizes[-1][0] > BLOCK:
        sizes.append((ceil(sizes[-1][0] / 2), ceil(sizes[-1][1] / 2)))
    levels = [[packed[i % len(packed)] for i in range(ceil(w / BLOCK) * ceil(h / BLOCK))] for w, h in sizes]

    def header(data_start: int) -> bytes:
        file = b"II" + struct.pack("<HHHQ", 43, 8, 0, 16)
        for index, (size, blocks) in enumerate(zip(sizes, levels, strict=True)):
            # A COG has its directories first, and then its data from the smallest level to the largest.
            start = data_start + sum(len(block) for later in levels[index + 1 :] for block in later)
            tags = level_tags(size, [len(block) for block in blocks], start, is_overview=index > 0)
            file += directory(tags, len(file), is_last=index == len(levels) - 1)
        return file

    with path.open("wb") as file:
        file.write(header(len(header(0))))
        file.writelines(block for level in reversed(levels) for block in level)


def level_tags(size: tuple[int, int], lengths: list[int], start: int, is_overview: bool) -> list[Tag]:
    long = (4, "I")
    tags: list[Tag] = [(254, long, [int(is_overview)]), (256, long, [size[0]]), (257, long, [size[1]])]
    tags += [(258, SHORT, [8, 8, 8]), (259, SHORT, [8]), (262, SHORT, [2]), (277, SHORT, [3]), (284, SHORT, [1])]
    tags += [(322, SHORT, [BLOCK]), (323, SHORT, [BLOCK])]
    tags += [(324, LONG8, list(accumulate(lengths[:-1], initial=start))), (325, long, lengths)]
    if not is_overview:
        wgs84 = [1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326]
        tags += [(33550, DOUBLE, [360 / size[0], 180 / size[1], 0.0])]
        tags += [(33922, DOUBLE, [0.0, 0.0, 0.0, -180.0, 90.0, 0.0]), (34735, SHORT, wgs84)]
    return tags


def directory(tags: list[Tag], offset: int, is_last: bool) -> bytes:
    """A BigTIFF directory that stands at `offset`, followed by the values that do not fit in it."""
    entries, overflow = struct.pack("<Q", len(tags)), b""
    end = offset + 16 + 20 * len(tags)
    for tag, (kind, code), values in tags:
        data = struct.pack(f"<{len(values)}{code}", *values)
        if len(data) > 8:
            data, overflow = struct.pack("<Q", end + len(overflow)), overflow + data
        entries += struct.pack("<HHQ8s", tag, kind, len(values), data)
    return entries + struct.pack("<Q", 0 if is_last else end + len(overflow)) + overflow


def large_world(work: Path) -> Path:
    return kept(work / "large.tif", lambda path: write_world_cog(path, 86_400))
