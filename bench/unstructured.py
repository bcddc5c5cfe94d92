"""Tiles of a curvilinear grid and of a mesh, against xpublish-tiles. Both serve the same Web Mercator tiles."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import sources
import xarray as xr
from cogs import addresses
from measuring import HERE, Row, against, in_turn, ms, request_time, tile_time, wall_time
from pyproj import Transformer
from rendering import UNCACHED

import meshes
from harness import Floats, binary, free_port, serve, service


def field(lat: Floats, lon: Floats) -> Floats:
    return np.asarray(25 * np.cos(np.radians(9 * lat)) * np.sin(np.radians(12 * lon)), "f4")


def write_curvilinear(path: Path) -> None:
    """A million cells of 5 km on a conic map of North America, which only their longitudes and latitudes place."""
    y, x = (np.indices((1000, 1000)) - 499.5) * 5000
    lon, lat = Transformer.from_crs("+proj=lcc +lat_1=38.5 +lat_0=38.5 +lon_0=-97.5", 4326, always_xy=True).transform(
        x, y
    )
    coords = {
        "lon": (("y", "x"), lon, meshes.EAST | {"units": "degrees_east"}),
        "lat": (("y", "x"), lat, meshes.NORTH | {"units": "degrees_north"}),
    }
    xr.Dataset({"t": (("y", "x"), field(lat, lon))}, coords).to_netcdf(path)


def write_mesh(path: Path) -> None:
    """A million triangles over North America, with values at their nodes. The peer draws no global UGRID mesh."""
    nodes = meshes.lattice(9_200_000)
    lat, lon = meshes.degrees(nodes)
    nodes = nodes[(lon > -130) & (lon < -65) & (lat > 15) & (lat < 60)]
    faces = meshes.triangles(nodes)
    # The hull also closes the region's back, and its concave side.
    longest = np.linalg.norm(nodes[faces] - nodes[np.roll(faces, 1, axis=1)], axis=2).max(axis=1)
    on_nodes = {"mesh": "mesh", "location": "node"}
    mesh = meshes.ugrid(nodes, faces[longest < 0.003])
    del mesh.corners.attrs["_FillValue"]
    mesh.assign(t=("node", field(*meshes.degrees(nodes)), on_nodes)).to_netcdf(path)


def unstructured(work: Path) -> Iterator[Row]:
    mesh = sources.kept(work / "mesh.nc", write_mesh)
    tiles = addresses((-115, 25, -80, 50), [3, 4, 5, 6, 7, 8] * 4)
    for name, source in [("a curvilinear grid", sources.kept(work / "curved.nc", write_curvilinear)), ("a mesh", mesh)]:
        ours = [f"/tiles/{source.stem}/WebMercatorQuad/{tile}.png?rescale=-30,30" for tile in tiles]
        query = "variables=t&style=raster/viridis&colorscalerange=-30,30&width=256&height=256&f=png"
        theirs = [f"/tiles/WebMercatorQuad/{z}/{y}/{x}?{query}" for z, x, y in (tile.split("/") for tile in tiles)]
        port = free_port()
        peer = (os.environ["XPUBLISH_PYTHON"], HERE / "xpublish_peer.py", source, str(port))
        with serve(source, *UNCACHED) as server, service(port, *peer) as process:
            both = (
                partial(tile_time, server, ours),
                partial(request_time, f"http://127.0.0.1:{port}", process.pid, theirs),
            )
            first, _ = in_turn(*both, rounds=1)
            own, other = in_turn(*both, rounds=3)
        yield against(f"A tile of {name} of a million cells", own, "xpublish-tiles", other, 20)
        yield Row("The same tiles on a new server", f"{ms(first)}, which is {other / first:.1f}× that peer's")
    [seconds] = in_turn(partial(wall_time, binary(), "check", mesh), rounds=3)
    yield Row("Reading and indexing that mesh", ms(seconds), "3 s", seconds <= 3)
