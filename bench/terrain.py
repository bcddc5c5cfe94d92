"""Hillshade beside plain data and TiTiler's, the fitted still beside the single one, and bins."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import large
import numpy as np
import peers
import rasterio
import sources
from cogs import addresses, our_paths, their_paths
from measuring import Row, against, in_turn, request_time, tile_time, wall_time
from rasterio.transform import from_origin
from rendering import UNCACHED

from harness import binary, serve


def write_heights(path: Path) -> None:
    """Rough mountains in UTM, as a Deflate COG of floats: noise whose strength falls with its frequency."""
    side = 4096
    frequency = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side)) + 1 / 512
    heights = np.fft.irfft2(np.fft.rfft2(np.random.default_rng(18).normal(size=(side, side))) / frequency**2)
    place = {"crs": "EPSG:32633", "transform": from_origin(440_000, 5_340_000, 30, 30), "compress": "deflate"}
    with rasterio.open(path, "w", "COG", side, side, 1, dtype="float32", **place) as file:
        file.write((2000 + 500 * heights / heights.std()).round(1).astype("f4"), 1)


def terrain(work: Path) -> Iterator[Row]:
    source = sources.kept(work / "mountains.tif", write_heights)
    tiles = addresses((14.5, 47.35, 15.5, 47.95), [10, 11, 12, 13, 14] * 8)
    ours, theirs = ([path.replace(".jpg", ".png") for path in it(source, tiles)] for it in (our_paths, their_paths))
    with serve(source, *UNCACHED) as server, peers.titiler() as (url, titiler):
        measures = [
            partial(tile_time, server, [path.split("?")[0] for path in ours] * 5),
            partial(tile_time, server, [f"{path}&terrain=hillshade" for path in ours] * 5),
            partial(request_time, url, titiler.pid, [f"{path}&algorithm=hillshade&buffer=3" for path in theirs]),
        ]
        in_turn(*measures, rounds=1)
        plain, shaded, peer = in_turn(*measures, rounds=3)
        views = [f"/map/earth.jpg?lat={lat}&lon=20&zoom={zoom}" for lat in (-30, 50, 72) for zoom in (5, 8)] * 2
        stills = [partial(tile_time, server, [view + layout for view in views]) for layout in ("", "&layout=fitted")]
        in_turn(*stills, rounds=1)
        single, fitted = in_turn(*stills)
    yield against("Hillshade tile", shaded, "TiTiler", peer, 10)
    yield Row("The same, against the plain data tile", f"{shaded / plain:.2f}×", "at most 2×", shaded <= 2 * plain)
    yield Row(
        "Fitted static map, against a single one", f"{fitted / single:.2f}×", "at most 1.3×", fitted <= 1.3 * single
    )

    points, config = sources.kept(work / "points1000000.csv", partial(large.write_points, 10**6)), work / "bins.toml"

    def binning(grid: str, level: int) -> float:
        table = f'bin = {{ grid = "{grid}", level = {level}, value = "depth" }}'
        config.write_text(f'[server]\nbuiltin = false\n[layers.bins]\nsource = "{points}"\n{table}\n')
        return wall_time(binary(), "check", "--config", config)

    h3, circles = in_turn(partial(binning, "h3", 2), partial(binning, "small-circle", 4), rounds=3)
    figure = f"{h3:.1f} s in H3, {circles:.1f} s in small circles"
    yield Row("A million points of a CSV, read and binned", figure, "2 s", max(h3, circles) < 2)
