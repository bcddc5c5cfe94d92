"""Runs the benchmark's groups, prints their table, and with --record writes it and its chart into docs/."""

import argparse
import os
import re
import subprocess
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path

import buildings
import cogs
import datacubes
import first_tiles
import forecasts
import guards
import large
import load
import notebooks
import printing
import rasterio
import rasterisers
import rendering
import streets
import unstructured
import viewing
import visit
from matplotlib import rcParams
from matplotlib.figure import Figure
from measuring import Row

import drawing
import limits
import terrain
from harness import ROOT

GROUPS: dict[str, Callable[[Path], Iterator[Row]]] = {
    "tiles": rendering.tiles,
    "stages": rendering.stages,
    "hard-places": rendering.hard_places,
    "cached": load.cached,
    "keys": guards.keys,
    "scaling": load.scaling,
    "utm": cogs.utm,
    "remote": cogs.remote,
    "world": cogs.world,
    "huge": guards.huge,
    "visit": visit.visit,
    "views": rendering.views,
    "streets": streets.streets,
    "drawing": drawing.drawing,
    "rasterisers": rasterisers.rasterisers,
    "large": large.large,
    "cubes": datacubes.cubes,
    "first-tiles": first_tiles.first_tiles,
    "meshes": unstructured.unstructured,
    "parquet": buildings.buildings,
    "forecasts": forecasts.forecasts,
    "terrain": terrain.terrain,
    "figures": printing.figures,
    "viewer": viewing.viewer,
    "python": notebooks.python,
    "start-up": rendering.start_up,
    "overload": load.overload,
    "costliest": limits.costliest,
    "soak": limits.soak,
}
HEAD = "| work | measured | target |\n|---|---|---|"


def line(row: Row) -> str:
    return f"| {row.work} | {row.figure} | {row.target}{', **missed**' if row.holds is False else ''} |"


def setting() -> str:
    def found(pattern: str, *command: str) -> str:
        output = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout
        return next(iter(re.findall(pattern, output)), "unknown")

    processor = found(r"model name\s*: (.*)", "cat", "/proc/cpuinfo")
    vectors = "AVX-512" if "avx512f" in Path("/proc/cpuinfo").read_text() else "no AVX-512"
    mapserver = found(r"version ([\d.]+)", "map2img", "-v")
    nginx = found(r"nginx/([\d.]+)", "/usr/sbin/nginx", "-v")
    return (
        f"Measured on {len(os.sched_getaffinity(0))} virtual cores of an {processor} with {vectors}, against MapServer "
        f"{mapserver}, GDAL {rasterio.__gdal_version__}, TiTiler {version('titiler.core')} and nginx {nginx}."
    )


def chart(rows: list[Row], path: Path) -> None:
    ratios = {f"{row.work}\nagainst {row.figure.split()[1][:-1]}": row.ratio for row in reversed(rows) if row.ratio}
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "mps", "font.size": 9})
    figure = Figure(figsize=(8, 0.55 * len(ratios) + 0.7), layout="constrained")
    axes = figure.subplots()
    axes.bar_label(axes.barh(list(ratios), list(ratios.values()), color="#2563a8"), fmt="{:.1f}×", padding=4)
    axes.set_xlabel("How many times as fast as the peer")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; the default is all")
    parser.add_argument("--work", type=Path, required=True, help="where the generated sources are kept")
    parser.add_argument("--record", action="store_true", help="rewrite the table and the chart in docs/")
    arguments = parser.parse_args()
    if not GROUPS.keys() >= set(arguments.groups) or (arguments.record and arguments.groups):
        parser.error(f"the groups are {', '.join(GROUPS)}, and --record runs them all")
    arguments.work.mkdir(parents=True, exist_ok=True)

    print(setting(), "", HEAD, sep="\n", flush=True)
    rows = []
    for group in arguments.groups or GROUPS:
        for row in GROUPS[group](arguments.work.resolve()):
            print(line(row), flush=True)
            rows.append(row)
    if arguments.record:
        page, table = ROOT / "docs/performance.md", "\n".join([setting(), "", HEAD, *map(line, rows)])
        before, _, after = re.split(r"<!-- /?figures -->", page.read_text())
        page.write_text(f"{before}<!-- figures -->\n{table}\n<!-- /figures -->{after}")
        chart(rows, ROOT / "docs/images/benchmark.svg")


if __name__ == "__main__":
    main()
