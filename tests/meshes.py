"""Meshes of the whole Earth, in the spellings of ICON, MPAS, UGRID and CF."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import ConvexHull, SphericalVoronoi

from harness import Floats

Indices = NDArray[np.int64]
EAST, NORTH = {"standard_name": "longitude"}, {"standard_name": "latitude"}


def vectors(lat: Floats, lon: Floats) -> Floats:
    phi, lam = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def degrees(points: Floats) -> tuple[Floats, Floats]:
    """The latitude and the longitude of each vector."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def lattice(count: int) -> Floats:
    """Unit vectors that are spread evenly, along Fibonacci's spiral."""
    nth = np.arange(count) + 0.5
    return vectors(np.degrees(np.arcsin(1 - 2 * nth / count)), nth * 137.50776405)


def triangles(nodes: Floats) -> Indices:
    """The Delaunay triangles of some unit vectors, which run either way."""
    return np.asarray(ConvexHull(nodes).simplices, np.int64)


def ugrid(nodes: Floats, faces: Indices, first: int = 0) -> xr.Dataset:
    """A face with fewer corners than the others is padded with -1."""
    lat, lon = degrees(nodes)
    topology = {"cf_role": "mesh_topology", "topology_dimension": 2, "node_coordinates": "x y"}
    numbers = {"cf_role": "face_node_connectivity", "start_index": first, "_FillValue": -9}
    return xr.Dataset(
        {
            "mesh": ((), 0, topology | {"face_node_connectivity": "corners"}),
            "corners": (("face", "corner"), np.where(faces < 0, -9, faces + first).astype("i4"), numbers),
        },
        {"x": ("node", lon, EAST | {"units": "degrees_east"}), "y": ("node", lat, NORTH | {"units": "degrees_north"})},
    )


def icon(nodes: Floats, faces: Indices) -> xr.Dataset:
    radians = {"units": "radian"}
    (vlat, vlon), (clat, clon) = np.radians(degrees(nodes)), np.radians(degrees(nodes[faces].sum(axis=1)))
    variables = {
        "vlon": ("vertex", vlon, EAST | radians),
        "vlat": ("vertex", vlat, NORTH | radians),
        "clon": ("cell", clon, EAST | radians),
        "clat": ("cell", clat, NORTH | radians),
        "vertex_of_cell": (("nv", "cell"), (faces.T + 1).astype("i4")),
    }
    return xr.Dataset(variables, attrs={"uuidOfHGrid": "a-made-grid"})


def bounded(nodes: Floats, faces: Indices) -> xr.Dataset:
    """Each face has its own corners, as CDO writes them."""
    (lat, lon), (lats, lons) = degrees(nodes[faces].sum(axis=1)), degrees(nodes[faces])
    centres = {
        "lon": ("face", lon, {"units": "degrees_east", "bounds": "lon_bnds"}),
        "lat": ("face", lat, {"units": "degrees_north", "bounds": "lat_bnds"}),
    }
    return xr.Dataset({"lon_bnds": (("face", "nv"), lons), "lat_bnds": (("face", "nv"), lats)}, centres)


def mpas(centres: Floats) -> xr.Dataset:
    """The Voronoi cells of some unit vectors. The rest of each row repeats a node that is far away."""
    voronoi = SphericalVoronoi(centres)
    voronoi.sort_vertices_of_regions()
    corners = np.ones((len(centres), 10), "i4")
    for row, region in zip(corners, voronoi.regions, strict=True):
        row[: len(region)] = np.add(region, 1)
    (vlat, vlon), (clat, clon) = np.radians(degrees(voronoi.vertices)), np.radians(degrees(centres))
    variables = {
        "lonVertex": ("nVertices", vlon % (2 * np.pi)),
        "latVertex": ("nVertices", vlat),
        "lonCell": ("nCells", clon % (2 * np.pi)),
        "latCell": ("nCells", clat),
        "verticesOnCell": (("nCells", "maxEdges"), corners),
        "nEdgesOnCell": ("nCells", np.array([len(region) for region in voronoi.regions], "i4")),
    }
    return xr.Dataset(variables)
