"""Wind, means over time, and folders of forecasts that grow."""

import json
import shutil
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import sources
from cogs import addresses
from datacubes import STYLE, moment, our_paths, write_netcdf
from measuring import Row, against, command_time, in_turn, ms, peak_mebibytes, processor_time, tile_time
from netCDF4 import Dataset
from rendering import UNCACHED

from harness import Server, serve

DAYS = 365
PLACES = addresses((-180, -80, 180, 80), [2, 3, 4, 5] * 6)
OPEN = "import sys, xarray; data = xarray.open_dataset(sys.argv[1])"


def configured(folder: Path, keys: str) -> tuple[str, Path]:
    (folder / "forecasts.toml").write_text(f"[layers.it]\n{keys}\n")
    return "--config", folder / "forecasts.toml"


def symbols(work: Path) -> Iterator[Row]:
    sources.kept(work / "wind.nc", write_netcdf)
    with serve(*configured(work, 'source = "wind.nc"\nwind = ["u", "v"]'), *UNCACHED) as server:
        paths = [f"/tiles/it/WebMercatorQuad/{tile}.png?{STYLE}&rescale=0,36&symbols=" for tile in PLACES] * 5
        kinds = ["none", "barbs", "barbs&shading=false", "arrows", "streamlines"]
        measures = [partial(tile_time, server, [path + kind for path in paths]) for kind in kinds]
        in_turn(*measures, rounds=1)
        plain, *others = in_turn(*measures)
    barbs, alone, arrows, lines = (own / plain for own in others)
    figure = f"{barbs:.2f}× the plain data tile, which takes {ms(plain)}; {alone:.2f}×"
    yield Row("A tile of barbs over the speed's colours; of barbs alone", figure, "at most 2×", max(barbs, alone) <= 2)
    yield Row("A tile of arrows; of streamlines", f"{arrows:.2f}× that tile; {lines:.1f}×")


def means(work: Path) -> Iterator[Row]:
    tiles = [(tile, 0) for tile in PLACES]
    reduced = [path.split("&time=")[0] + "&reduce=mean" for path in our_paths("it", tiles)]
    for name, is_packed in [("deflated", True), ("uncompressed", False)]:
        year = work / f"year-{name}.nc"
        sources.kept(year, partial(write_netcdf, steps=DAYS, names="u", is_packed=is_packed))
        config, growths, ratios = configured(work, f'source = "{year.name}"'), list[float](), list[float]()

        def ours(
            config: tuple[str, Path] = config, growths: list[float] = growths, ratios: list[float] = ratios
        ) -> float:
            with serve(*config, *UNCACHED) as server:
                before = peak_mebibytes(server)
                first = tile_time(server, ["/tiles/it/WebMercatorQuad/0/0/0.png?reduce=mean"])
                growths.append(peak_mebibytes(server) - before)
                both = [partial(tile_time, server, paths * 5) for paths in (reduced, our_paths("it", tiles))]
                in_turn(*both, rounds=1)
                mean, ordinary = in_turn(*both, rounds=3)
                ratios.append(mean / ordinary)
                return first

        def theirs(year: Path = year) -> float:
            whole, start = (
                command_time(sys.executable, "-c", code, year) for code in (f"{OPEN}; data.u.mean('time')", OPEN)
            )
            return whole - start

        own, peer = in_turn(ours, theirs, rounds=3)
        yield against(f"The first tile of a mean of 365 steps, {name}", own, "xarray", peer, 1)
        figure, later = f"{max(growths):.0f} MiB; {sorted(ratios)[1]:.2f}× an ordinary slice's", sorted(ratios)[1]
        yield Row("Its memory; its next tiles", figure, "256 MiB; about 1×", max(growths) <= 256 and later < 1.15)


def write_hour(pattern: Path, path: Path, hour: int) -> None:
    """Writes a copy of a file of one time. It gets its name once it is whole."""
    scratch = shutil.copy(pattern, path.with_suffix(".part"))
    with Dataset(scratch, "a") as file:
        file["time"][:] = [hour]
    Path(scratch).rename(path)


def arrival(server: Server, pattern: Path, folder: Path, hour: int) -> tuple[float, float]:
    """The processor time and the wall time from a file's arrival until a tile of its time has been served."""

    def reloads() -> bytes:
        return next(line for line in server.get("/metrics").splitlines() if line.startswith(b"mps_reloads_total"))

    before = reloads()
    write_hour(pattern, folder / f"{hour:05}.nc", hour)
    start, spent = time.perf_counter(), processor_time(server.process.pid)
    while reloads() == before:
        time.sleep(0.1)
    server.get(f"/tiles/it/WebMercatorQuad/1/0/0.png?{STYLE}&time={moment(hour)}")
    return processor_time(server.process.pid) - spent, time.perf_counter() - start


def folders(work: Path) -> Iterator[Row]:
    pattern, found = sources.kept(work / "hour.nc", partial(write_netcdf, steps=1, names="u")), []
    for count in (20, 2000):
        folder = work / f"hours-{count}"
        folder.mkdir(exist_ok=True)
        for path in folder.iterdir():
            if int(path.stem) >= count:
                path.unlink()
        for hour in (hour for hour in range(count) if not (folder / f"{hour:05}.nc").exists()):
            write_hour(pattern, folder / f"{hour:05}.nc", hour)
        with serve("--watch", *configured(work, f'source = "{folder.name}/*.nc"')) as server:
            assert len(json.loads(server.get("/layers/it"))["dimensions"][0]["values"]) == count
            each = [arrival(server, pattern, folder, count + nth) for nth in range(7)]
        found.append((sorted(own for own, _ in each)[3], max(wall for _, wall in each)))
    (few, _), (many, wall) = found
    figure = f"{many / few:.2f}× that with 20: {ms(many)} against {ms(few)}; {ms(wall)}"
    name = "Taking in one more file beside 2,000, to its first tile; the longest wait for that"
    yield Row(name, figure, "at most 2×; 2 s", many <= 2 * few and wall <= 2)


def forecasts(work: Path) -> Iterator[Row]:
    for group in (symbols, means, folders):
        yield from group(work)
