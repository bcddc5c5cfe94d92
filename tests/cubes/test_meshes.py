"""Meshes, against xugrid in a plane and against geometry on the sphere."""

import json

import numpy as np
import pytest
import shapely
import xarray as xr
import xugrid
from pyproj import CRS, Transformer
from scipy.spatial import Delaunay, cKDTree
from test_values import AREAS, EARTH, GEOD, polygon, true_area

import meshes
from cubes import dimensions, get, picture, placed, point, refusal, run, seeded, served, smooth, warnings
from harness import by_ranges
from meshes import degrees, lattice, vectors

NODES = lattice(700)
FACES = meshes.triangles(NODES)
DAYS = np.datetime64("2020-01-01", "ns") + np.arange(3) * np.timedelta64(1, "D")
VIEWS = [(90, 0, 3), (-90, 0, 4), (10, 180, 3), (48, 11, 6)]


def face_at(places, margin=0.0):
    """The triangle whose corners have positive weights for each unit vector, or -1 within a margin of its edges."""
    weights = np.einsum("pa,fac->pfc", places.reshape(-1, 3), np.linalg.inv(NODES[FACES])).min(axis=2)
    return np.where(weights.max(axis=1) > margin, weights.argmax(axis=1), -1).reshape(places.shape[:-1])


def numbered(folder, spelling):
    """Each face has its number, plus 10,000 for each day. It gives the keys of the layer."""
    values = np.arange(len(FACES)) + 1e4 * np.arange(3)[:, None]
    if spelling == "icon":
        meshes.icon(NODES, FACES).to_netcdf(folder / "grid.nc")
        data = xr.Dataset({"n": (("time", "ncells"), values, {"CDI_grid_type": "unstructured"})}, {"time": DAYS})
        data.assign_attrs(uuidOfHGrid="a-made-grid").to_netcdf(folder / "a.nc")
        return {"source": "a.nc", "grid": "grid.nc"}
    mesh = meshes.bounded(NODES, FACES) if spelling == "bounds" else meshes.ugrid(NODES, FACES, first=1)
    data = mesh.assign(n=(("time", "face"), values)).assign_coords(time=DAYS)
    if spelling == "zarr":
        data.to_zarr(folder / "a.zarr", zarr_format=2)
        return {"source": "a.zarr"}
    data.to_netcdf(folder / "a.nc")
    return {"source": "a.nc"}


@pytest.mark.parametrize("spelling", ["ugrid", "zarr", "icon", "bounds"])
def test_each_place_and_each_pixel_has_the_value_of_its_triangle(tmp_path, spelling):
    places = seeded(1000)
    with served(tmp_path, **numbered(tmp_path, spelling)) as server:
        assert len(dimensions(server)["time"]) == 3 and get(server, "/layers/it")["bounds"] == [-180, -90, 180, 90]
        found = [point(server, "it", lat, lon, "time=2020-01-02") for lat, lon in places]
        assert found == (1e4 + face_at(vectors(*np.transpose(places)))).tolist()
        for lat, lon, zoom in VIEWS:
            path = f"/map/it.tif?lat={lat}&lon={lon}&zoom={zoom}&width=120&height=90&time=2020-01-01"
            values, lats, lons = placed(server.get(path))
            expected = face_at(vectors(lats, lons), margin=2e-3)
            assert np.isfinite(values).all() and (expected >= 0).mean() > 0.9
            assert (values == expected)[expected >= 0].all()


def test_a_world_map_has_no_hole_and_no_seam(tmp_path):
    with served(tmp_path, **numbered(tmp_path, "ugrid")) as server:
        assert picture(server, "/tiles/it/WebMercatorQuad/0/0/0.png")[..., 3].min() == 255
        shown = picture(server, "/tiles/it/world-e000/0/0/0.png")[..., 3] == 255
    # Hammer's ellipse is as wide as the tile allows, and half as high.
    width = shown.any(axis=0).sum()
    assert shown.sum() == pytest.approx(np.pi * width**2 / 8, rel=0.02)


@pytest.mark.parametrize("has_grid_file", [False, True])
def test_an_mpas_cell_holds_the_places_that_are_nearest_to_its_centre(tmp_path, has_grid_file):
    times = np.array([b"2020-01-01_06:00:00", b"2020-01-01_12:00:00"], "S64")
    data = xr.Dataset({"n": (("Time", "nCells"), np.arange(700.0) + [[0], [1000]]), "xtime": ("Time", times)})
    meshes.mpas(NODES).to_netcdf(tmp_path / "grid.nc")
    (data if has_grid_file else data.merge(meshes.mpas(NODES))).to_netcdf(tmp_path / "a.nc")
    places = seeded(1000)
    with served(tmp_path, source="a.nc", **({"grid": "grid.nc"} if has_grid_file else {})) as server:
        assert dimensions(server) == {"time": ["2020-01-01T06:00:00Z", "2020-01-01T12:00:00Z"]}
        found = [point(server, "it", lat, lon) for lat, lon in places]
    assert found == (1000 + cKDTree(NODES).query(vectors(*np.transpose(places)))[1]).tolist()


def test_a_coastal_mesh_in_utm_agrees_with_xugrid_on_its_faces_and_nodes(tmp_path):
    chance = np.random.default_rng(35)
    xy = chance.uniform([400e3, 5.80e6], [410e3, 5.81e6], (3000, 2))
    faces = Delaunay(xy).simplices
    # An island, which a search must get around.
    faces = faces[np.hypot(*(xy[faces].mean(axis=1) - [405e3, 5.805e6]).T) > 2000]
    grid = xugrid.Ugrid2d(*xy.T, -1, faces)
    data = grid.to_dataset().assign(
        n=(grid.face_dimension, np.arange(len(faces), dtype="f8")),
        depth=(grid.node_dimension, chance.uniform(0, 100, len(xy))),
        crs=((), 0, CRS(32631).to_cf()),
    )
    data.to_netcdf(tmp_path / "a.nc")
    asked = chance.uniform([399.5e3, 5.7995e6], [410.5e3, 5.8105e6], (1000, 2))
    lons, lats = Transformer.from_crs(32631, 4326, always_xy=True).transform(*asked.T)
    face, weights = grid.compute_barycentric_weights(asked)
    assert 600 < (face >= 0).sum() < 900
    with served(tmp_path, source="a.nc") as server:
        found = {
            name: [point(server, f"it-{name}", *place) for place in zip(lats, lons, strict=True)]
            for name in ["n", "depth"]
        }
        [band] = get(server, "/layers/it-n/statistics")["bands"]
    np.testing.assert_array_equal(found["n"], np.where(face >= 0, face, np.nan))
    depths = (weights * data.depth.values[faces[face]]).sum(axis=1)
    np.testing.assert_allclose(found["depth"], np.where(face >= 0, depths, np.nan), atol=0.05)
    # UTM's scale is 0.9996 on its meridian, and 0.99971 at 95 km from it.
    assert band["area"] == pytest.approx(grid.area.sum() / 0.99971**2, rel=1e-4)


def test_a_face_that_is_not_convex_keeps_its_shape(tmp_path):
    outline = [(0, 0), (0.4, 0), (0.4, 0.1), (0.1, 0.1), (0.1, 0.4), (0, 0.4)]
    lon, lat = np.transpose([*outline, (0.4, 0.4)])
    faces = np.array([[1, 2, 3, 4, 5, 0], [2, 6, 4, 3, -1, -1]])
    meshes.ugrid(vectors(lat, lon), faces).assign(n=("face", [1.0, 2.0])).to_netcdf(tmp_path / "a.nc")
    asked = np.random.default_rng(3).uniform(0, 0.4, (200, 2))
    with served(tmp_path, source="a.nc") as server:
        found = [point(server, "it", lat, lon) for lon, lat in asked]
        assert get(server, "/layers/it")["bounds"] == pytest.approx([0, 0, 0.4, 0.4], abs=1e-4)
    assert found == np.where(shapely.contains_xy(shapely.Polygon(outline), *asked.T), 1, 2).tolist()


def test_statistics_weigh_each_face_by_its_true_area(tmp_path):
    lats, lons = degrees(NODES[FACES])
    areas = np.array([abs(GEOD.polygon_area_perimeter(*own)[0]) for own in zip(lons, lats, strict=True)])
    with served(tmp_path, **numbered(tmp_path, "ugrid")) as server:
        [band] = get(server, "/layers/it/statistics?time=2020-01-01")["bands"]
        assert band["area"] == pytest.approx(EARTH, rel=1e-5)
        assert band["mean"] == pytest.approx(np.average(np.arange(len(FACES)), weights=areas), rel=1e-4)
        for name, corners in AREAS.items():
            [band] = get(server, "/layers/it/statistics", polygon(*corners))["bands"]
            assert band["area"] == pytest.approx(true_area(*corners), rel=1e-3), name
        values = get(server, "/layers/it/series", polygon(*corners))["values"]
        assert np.diff(values) == pytest.approx([1e4, 1e4])


def test_expressions_means_terrain_and_figures_work_on_nodes(tmp_path):
    nodes = lattice(20_000)
    lat, lon = degrees(nodes)
    field = smooth(lat, lon) + 100 * np.arange(3)[:, None]
    data = meshes.ugrid(nodes, meshes.triangles(nodes)).assign_coords(time=DAYS)
    # A slope of 1 in 10, which falls to the north.
    data.assign(t=(("time", "node"), field), z=("node", -np.radians(lat) * 637e3)).to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        view = "lat=70&lon=179&zoom=4&width=100&height=80"
        for query, offset, factor in [("time=2020-01-01/2020-01-03&reduce=mean", 100, 1), ("expression=2*t", 200, 2)]:
            values, lats, lons = placed(server.get(f"/map/it-t.tif?{view}&{query}"))
            assert np.abs(values / factor - offset - smooth(lats, lons)).max() < 0.02
        for terrain, expected in [("slope", np.degrees(np.arctan(0.1))), ("aspect", 0)]:
            values = placed(server.get(f"/map/it-z.tif?{view}&terrain={terrain}"))[0]
            assert np.abs((values - expected + 180) % 360 - 180).max() < 1
        assert picture(server, f"/map/it-t.png?{view}&terrain=contours")[..., 3].any()
        assert picture(server, f"/map/it-t.png?{view}&expression=t;t;t")[..., 3].all()
        assert server.get("/figure/it-t.pdf?dpi=50").startswith(b"%PDF")


@pytest.mark.parametrize("location", ["face", "node"])
def test_a_wind_across_the_pole_keeps_its_direction(tmp_path, location):
    def components(lat, lon):
        """Those of a turn about the x axis."""
        phi, lam = np.radians(lat), np.radians(lon)
        return -20 * np.sin(phi) * np.cos(lam), 20 * np.sin(lam)

    nodes = lattice(40_000)
    faces = meshes.triangles(nodes)
    east, north = components(*degrees(nodes if location == "node" else nodes[faces].sum(axis=1)))
    winds = {
        name: (location, values, {"standard_name": f"{word}_wind", "units": "m s-1"})
        for name, values, word in [("u", east, "eastward"), ("v", north, "northward")]
    }
    meshes.ugrid(nodes, faces).assign(winds).to_netcdf(tmp_path / "a.nc")
    with served(tmp_path, source="a.nc") as server:
        for lat, lon in seeded(100):
            wind = get(server, f"/layers/it-wind/point?lat={lat}&lon={lon}")["wind"]
            assert [wind["east"], wind["north"]] == pytest.approx(components(lat, lon), abs=0.3)
        assert picture(server, "/tiles/it-wind/region-n90/3/3/3.png?shading=false")[..., 3].any()


def test_files_of_one_grid_are_a_series_and_the_grid_may_be_remote(tmp_path):
    numbered(tmp_path, "icon")
    for day in range(3):
        xr.load_dataset(tmp_path / "a.nc").isel(time=[day]).to_netcdf(tmp_path / f"day{day}.nc")
    with by_ranges(tmp_path) as (url, _), served(tmp_path, source="day*.nc", grid=f"{url}/grid.nc") as server:
        values = get(server, "/layers/it/series?lat=10&lon=20")["values"]
    assert values == (face_at(vectors(10.0, 20.0)) + 1e4 * np.arange(3)).tolist()


def test_stored_tiles_are_not_served_for_another_grid_file(tmp_path):
    keys = numbered(tmp_path, "icon")
    (tmp_path / "b.nc").write_bytes((tmp_path / "a.nc").read_bytes())
    for source in ["a.nc", "[ab].nc"]:
        rendered = []
        for nodes in [NODES, NODES, -NODES]:
            meshes.icon(nodes, FACES).to_netcdf(tmp_path / "grid.nc")
            warnings(tmp_path, **keys | {"source": source})
            seed = ["--layer", "it", "--zoom", "0", "--frame", "world-e000", "--store", f"file://{tmp_path}/store"]
            rendered.append(run("seed", "-c", tmp_path / "mps.toml", *seed).stdout.split()[1])
        assert rendered == ["1", "0", "1"], source


@pytest.mark.parametrize("index", [700, -5])
def test_an_index_out_of_range_is_refused_by_name(tmp_path, index):
    data = meshes.ugrid(NODES, FACES).assign(n=("face", np.zeros(len(FACES))))
    data.corners[17, 1] = index
    data.to_netcdf(tmp_path / "a.nc")
    message = refusal(tmp_path, source="a.nc")
    assert f"corners gives the face 17 the node {index}" in message and "from 0 to 699" in message


def test_a_missing_or_wrong_grid_file_is_named(tmp_path):
    keys = numbered(tmp_path, "icon")
    assert "Name the grid file with `grid`" in refusal(tmp_path, source="a.nc")
    meshes.icon(NODES, FACES[1:]).to_netcdf(tmp_path / "grid.nc")
    assert f"a mesh of {len(FACES) - 1} faces" in refusal(tmp_path, **keys)
    meshes.icon(NODES, FACES).assign_attrs(uuidOfHGrid="another").to_netcdf(tmp_path / "grid.nc")
    assert "uuidOfHGrid is a-made-grid" in refusal(tmp_path, **keys)


def test_a_mesh_past_the_limit_is_refused_before_it_is_read(tmp_path):
    data = meshes.ugrid(NODES, FACES).assign(n=("face", np.zeros(len(FACES))))
    data.to_zarr(tmp_path / "a.zarr", zarr_format=2, consolidated=False)
    for name in ["corners", "n"]:
        path = tmp_path / "a.zarr" / name / ".zarray"
        document = json.loads(path.read_text())
        document["shape"][0] = 10**10
        path.write_text(json.dumps(document))
    assert "10000000000 faces" in refusal(tmp_path, source="a.zarr")
