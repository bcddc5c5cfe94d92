"""Ten million buildings in GeoParquet, on a web server that is 50 ms away."""

import json
import statistics
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
import sources
from measuring import Row, locate, ms

from harness import by_ranges, serve

COUNT, ROW_GROUP, TOWNS, DELAY = 10_000_000, 50_000, 2000, 0.05


def towns() -> "np.ndarray[tuple[int, int], np.dtype[np.float64]]":
    """The longitude and the latitude of each."""
    return np.random.default_rng(35).uniform([5, 45], [20, 55], (TOWNS, 2))


def write_buildings(path: Path) -> None:
    """Rectangles around the towns, in the order of Hilbert's curve, as GeoParquet 1.1 in ZSTD."""
    chance = np.random.default_rng(36)
    places = towns()[chance.integers(0, TOWNS, COUNT)] + chance.normal(0, [0.015, 0.01], (COUNT, 2))
    places = places[np.argsort(geopandas.GeoSeries(shapely.points(places)).hilbert_distance().values)]
    edges = ["xmin", "ymin", "xmax", "ymax"]
    column = {
        "encoding": "WKB",
        "geometry_types": ["Polygon"],
        "covering": {"bbox": {it: ["bbox", it] for it in edges}},
    }
    geo = json.dumps({"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}})

    def group(first: int) -> pa.Table:
        corners = places[first : first + ROW_GROUP]
        boxes = np.hstack([corners, corners + chance.uniform(1e-4, 2e-4, corners.shape)]).round(7).T
        columns = {
            "id": np.arange(first, first + ROW_GROUP),
            "height": chance.uniform(3, 30, ROW_GROUP).round(1),
            "geometry": pa.array(shapely.to_wkb(shapely.box(*boxes))),
            "bbox": pa.StructArray.from_arrays(boxes.astype("f4"), edges),
        }
        return pa.table(columns, metadata={"geo": geo})

    with pq.ParquetWriter(path, group(0).schema, compression="zstd", use_dictionary=["height"]) as writer:
        for first in range(0, COUNT, ROW_GROUP):
            writer.write_table(group(first))


def buildings(work: Path) -> Iterator[Row]:
    path, waits, shares = sources.kept(work / "buildings.parquet", write_buildings), [], []
    for lon, lat in towns()[:12]:
        with by_ranges(work, wait=partial(time.sleep, DELAY)) as (url, sent):
            start = time.perf_counter()
            with serve(f"{url}/{path.name}") as server:
                if len(server.get(locate(server, lat, lon, 16).path(path.stem, ".mvt"))) < 1000:
                    raise RuntimeError(f"The tile at {lat}, {lon} has next to no buildings.")
                waits.append(time.perf_counter() - start)
        shares.append(100 * sum(length for _, length in sent) / path.stat().st_size)
    figure = f"{statistics.median(shares):.2f}%; {max(shares):.2f}% of {path.stat().st_size / 1e6:.0f} MB"
    name = "Remote GeoParquet of 10 million buildings"
    yield Row(f"{name}: read for a first tile, median; at worst", figure, "2%", max(shares) < 2)
    yield Row("From the start to that tile, at worst", ms(max(waits)), "2 s", max(waits) <= 2)
