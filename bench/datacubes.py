"""Tiles from NetCDF and Zarr, against titiler.xarray. Both serve the same Web Mercator tiles."""

import shutil
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import netCDF4
import numpy as np
import peers
import sources
import xarray as xr
from cogs import addresses
from measuring import Row, against, in_turn, ms, peak_mebibytes, request_time, tile_time
from rendering import UNCACHED

from harness import serve

# ERA5's grid, with a chunk for each time.
SHAPE, STEPS = (721, 1440), 120
LARGE_STEPS = 2410
STYLE = "rescale=-30,30&resampling=bilinear"


def write_netcdf(path: Path, steps: int = STEPS, names: str = "uv", is_packed: bool = True) -> None:
    """Winds that are smooth, with some noise, and drift east."""
    lat, lon = np.linspace(90, -90, SHAPE[0]), np.arange(SHAPE[1]) / 4 - 180
    noise = np.random.default_rng(17).normal(0, 0.05, SHAPE)
    wind = (25 * np.cos(np.radians(3 * lat))[:, None] * np.sin(np.radians(4 * lon)) + noise).round(2).astype("f4")
    axes = {"time": (np.arange(steps), "hours since 2020-01-01"), "lat": (lat, "degrees_north")}
    with netCDF4.Dataset(path, "w") as file:
        for name, (values, units) in (axes | {"lon": (lon, "degrees_east")}).items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name).units = units
            file[name][:] = values
        for nth, name in enumerate(names):
            layout: dict[str, Any] = {"zlib": is_packed, "complevel": 1, "chunksizes": (1, *SHAPE)}
            variable = file.createVariable(name, "f4", ("time", "lat", "lon"), **layout)
            for step in range(steps):
                variable[step] = np.roll(wind, step + 90 * nth, axis=1)


def write_zarr(netcdf: Path, path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    chunks = {name: {"chunks": (1, *SHAPE)} for name in "uv"}
    xr.load_dataset(netcdf).drop_encoding().to_zarr(path, zarr_format=2, encoding=chunks)


def moment(step: int) -> str:
    return str(np.datetime64("2020-01-01T00:00:00") + np.timedelta64(step, "h"))


def our_paths(layer: str, tiles: list[tuple[str, int]], more: str = "") -> list[str]:
    query = f"{STYLE}&colormap=viridis{more}"
    return [f"/tiles/{layer}/WebMercatorQuad/{tile}.png?{query}&time={moment(step)}" for tile, step in tiles]


def their_paths(source: Path, tiles: list[tuple[str, int]]) -> list[str]:
    query = f"url={quote(str(source))}&variable=u&{STYLE}&reproject=bilinear&colormap_name=viridis"
    return [f"/xarray/tiles/WebMercatorQuad/{tile}.png?{query}&sel=time={moment(step)}" for tile, step in tiles]


def cubes(work: Path) -> Iterator[Row]:
    netcdf = sources.kept(work / "wind.nc", write_netcdf)
    zarr = sources.kept(work / "wind.zarr", partial(write_zarr, netcdf))
    places = addresses((-180, -80, 180, 80), [2, 3, 4, 5] * 6)
    same, new = [(tile, 0) for tile in places], [(tile, 1 + 4 * nth) for nth, tile in enumerate(places)]

    def new_steps(source: Path, more: str = "", is_full: bool = False) -> float:
        with serve(source, *UNCACHED) as server:
            for later in (1, 2, 3) if is_full else ():
                tile_time(server, our_paths("wind-u", [(tile, step + later) for tile, step in new]))
            tile_time(server, our_paths("wind-u", same[:1], more))
            return tile_time(server, our_paths("wind-u", new, more))

    for name, source in [("NetCDF", netcdf), ("Zarr", zarr)]:
        with serve(source, *UNCACHED) as server, peers.titiler() as (url, titiler):
            ours = partial(tile_time, server, our_paths("wind-u", same) * 5)
            theirs = [partial(request_time, url, titiler.pid, their_paths(source, it)) for it in (same, new)]
            in_turn(ours, theirs[0], rounds=1)
            steps = [partial(new_steps, source, "", is_full) for is_full in (False, True)]
            decoded, fresh, later, peer, fresh_peer = in_turn(ours, *steps, *theirs, rounds=3)
        yield against(f"{name}: a tile of a slice that is decoded", decoded, "titiler.xarray", peer, 20)
        yield against(f"{name}: a tile of a new time step, on a new server", fresh, "titiler.xarray", fresh_peer, 5)
        yield against(f"{name}: the same once the block cache is full", later, "titiler.xarray", fresh_peer, 5)

    speed = "&expression=hypot(u,v)"
    with serve(netcdf, *UNCACHED) as server:
        both = [partial(tile_time, server, our_paths("wind-u", same, more) * 5) for more in ("", speed)]
        in_turn(*both, rounds=1)
        one, two = in_turn(*both)
    first_one, first_two = in_turn(*(partial(new_steps, netcdf, more) for more in ("", speed)), rounds=3)
    figure = f"{two / one:.2f}× one band; {first_two / first_one:.2f}× at a new time step"
    yield Row("An expression of two bands", figure, "at most 1.5×", two <= 1.5 * one)

    large = sources.kept(work / "ten.nc", partial(write_netcdf, steps=LARGE_STEPS, names="u", is_packed=False))
    sweep = [(places[step % len(places)], step) for step in range(0, LARGE_STEPS, 2)]
    start = time.perf_counter()
    with serve(large, *UNCACHED) as server:
        server.get(f"/tiles/ten/WebMercatorQuad/{places[0]}.png")
        first, before = time.perf_counter() - start, peak_mebibytes(server)
        tile_time(server, our_paths("ten", sweep))
        growth = peak_mebibytes(server) - before
    figure = f"{ms(first)}; {growth:.0f} MiB"
    work_name = f"NetCDF of {large.stat().st_size / 1e9:.0f} GB: from start to the first tile; memory for 1,205 times"
    yield Row(work_name, figure, "1 s; the block cache, 256 MiB", first < 1 and growth <= 256)
