"""Wind, in its values and in its symbols, against a formula and PROJ."""

import gzip
import io
import json
import re

import flows
import grib
import mapbox_vector_tile
import numpy as np
import pytest
import rasterio
from flows import GEOD, GRIDS, towards, turn, wind
from PIL import Image
from pyproj import Transformer

from cubes import get, picture, problem, refusal, run, served, warnings
from harness import serve

KNOT = 1852 / 3600
CELL = 256 / 6


@pytest.fixture(params=GRIDS)
def grid(request, tmp_path):
    make, places = GRIDS[request.param]
    make().to_netcdf(tmp_path / "flow.nc")
    with served(tmp_path, source="flow.nc", wind=["u", "v"]) as server:
        yield server, places


class Tile:
    """A tile as GDAL and PROJ place it."""

    def __init__(self, server, lat, lon, zoom, frame=None):
        found = get(server, f"/locate?lat={lat}&lon={lon}&zoom={zoom}" + (f"&frame={frame}" if frame else ""))
        self.path = f"/tiles/it/{found['frame']}/{zoom}/{found['tile']['x']}/{found['tile']['y']}"
        with rasterio.MemoryFile(server.get(f"{self.path}.tif")) as memory, memory.open() as file:
            self.to_plane, self.to_degrees = file.transform, Transformer.from_crs(file.crs, 4326, always_xy=True)

    def place(self, x, y):
        return self.to_degrees.transform(*(self.to_plane * (x, y)))[::-1]

    def heading(self, x, y):
        """The degrees clockwise from the tile's top at which the wind blows at a pixel."""
        lat, lon = self.place(x, y)
        there = self.to_degrees.transform(*GEOD.fwd(lon, lat, towards(lat, lon), 10)[:2], direction="INVERSE")
        column, row = ~self.to_plane * there
        return np.degrees(np.arctan2(column - x, y - row))

    def features(self, server, query):
        data = server.get(f"{self.path}.mvt?{query}")
        data = gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data
        return mapbox_vector_tile.decode(data, default_options={"y_coord_down": True})["it"]["features"]

    def lines(self, server, query):
        """The lines of each symbol in the tile's pixels, with its properties."""
        for feature in self.features(server, query):
            kind, parts = feature["geometry"]["type"], feature["geometry"]["coordinates"]
            if "LineString" in kind:
                lines = [np.array(line) / 16 for line in (parts if "Multi" in kind else [parts])]
                yield lines, feature["properties"]


def azimuth(start, end):
    return np.degrees(np.arctan2(end[0] - start[0], start[1] - end[1]))


def test_a_point_has_the_true_direction(grid):
    server, places = grid
    for lat, lon in places:
        found = get(server, f"/layers/it/point?lat={lat}&lon={lon}")
        own = found["wind"]
        assert turn(own["direction"], towards(lat, lon) + 180) < 1, (lat, lon)
        assert own["speed"] == found["values"][0] == pytest.approx(np.hypot(own["east"], own["north"]))
        assert [own["east"], own["north"]] == pytest.approx(wind(lat, lon), abs=0.6)
    many = get(server, "/layers/it/wind", {"places": [place[::-1] for place in places]})["winds"]
    assert np.array(many) == pytest.approx(np.stack(wind(*np.array(places).T), axis=1), abs=0.3)


def test_a_drawn_arrow_has_the_true_direction(grid):
    server, places = grid
    count = 0
    for lat, lon in places[::2]:
        tile = Tile(server, lat, lon, 5)
        ink = picture(server, f"{tile.path}@2x.png?shading=false&stroke=black&it.rescale=0,10")[..., 3].astype(float)
        for column, row in np.ndindex(6, 6):
            left, top = round(2 * CELL * column), round(2 * CELL * row)
            own = ink[top : top + 85, left : left + 85]
            x, y = CELL * (column + 0.5), CELL * (row + 0.5)
            if own.any() and np.hypot(*wind(*tile.place(x, y))) > 6:
                # An arrow's long axis is its direction, and its head makes that end the heavier.
                offsets = np.stack(
                    [np.indices(own.shape)[1] + left + 0.5 - 2 * x, np.indices(own.shape)[0] + top + 0.5 - 2 * y]
                )
                axis = np.linalg.eigh(np.einsum("aij,bij,ij", offsets, offsets, own))[1][:, 1]
                axis *= np.sign(axis @ (offsets * own).sum((1, 2)))
                assert turn(azimuth((0, 0), axis), tile.heading(x, y)) < 1, (tile.path, column, row)
                count += 1
    assert count > 30


@pytest.fixture
def world(tmp_path):
    flows.in_degrees(True).to_netcdf(tmp_path / "flow.nc")
    with served(tmp_path, source="flow.nc", wind=["u", "v"]) as server:
        yield server


@pytest.mark.parametrize(
    ("frame", "lat", "lon", "zoom"),
    [
        (None, 89, 10, 3),
        (None, -89, -100, 4),
        (None, -30, 179.9, 9),
        (None, 60, 25, 20),
        ("WebMercatorQuad", 75, -179, 3),
        ("WorldCRS84Quad", 70, 100, 2),
        ("atlas-mollweide", -40, 120, 3),
        ("EPSG:3031", -75, 60, 3),
    ],
)
def test_barbs_are_true_in_every_frame_in_knots_and_mirrored_in_the_south(world, frame, lat, lon, zoom):
    tile, count = Tile(world, lat, lon, zoom, frame), 0
    for (staff, *feathers), properties in tile.lines(world, "symbols=barbs"):
        x, y = staff.mean(axis=0)
        if len(staff) > 2 or not (8 < x < 248 and 8 < y < 248):
            continue
        # A vector tile has twelve each way, in the middles of a lattice.
        assert np.abs(np.array([x, y]) % (CELL / 2) - CELL / 4).max() < 0.1
        place, heading, count = tile.place(x, y), tile.heading(x, y), count + 1
        assert turn(azimuth(*staff), heading) < 1 and turn(properties["direction"], towards(*place) + 180) < 1
        assert properties["speed"] == pytest.approx(np.hypot(*wind(*place)), abs=0.1)
        # Feathers are at the upwind end, and on the left of the wind in the north.
        sizes = [np.hypot(*np.diff(feather, axis=0)[0]) for feather in feathers]
        assert sum(10 if size > 4.3 else 5 for size in sizes) == pytest.approx(properties["speed"] / KNOT, abs=2.51)
        assert all(turn(azimuth(*feather), heading - np.sign(place[0]) * 114) < 5 for feather in feathers)
    assert count > 50


def test_streamlines_follow_the_wind_and_cross_from_tile_to_tile(world):
    tile = Tile(world, 89, 10, 4)
    lines = [line for (line, *_), _ in tile.lines(world, "symbols=streamlines") if len(line) > 6]
    assert len(lines) > 50
    for line in lines:
        assert turn(azimuth(line[1], line[5]), tile.heading(*(line[1] + line[5]) / 2)) < 1.5
    *_, zoom, column, row = tile.path.split("/")
    right = tile.path.replace(f"/{zoom}/{column}/", f"/{zoom}/{int(column) - 1}/")
    query = "symbols=streamlines&shading=false&stroke=black"
    edges = [
        picture(world, f"{path}.png?{query}")[:, at, 3].astype(float) for path, at in [(tile.path, 0), (right, -1)]
    ]
    near = [np.convolve(edge, np.ones(9), "same") > 0 for edge in edges]
    assert (edges[0] > 100).sum() > 8 and near[1][edges[0] > 100].mean() > 0.9 and near[0][edges[1] > 100].mean() > 0.9


def test_symbols_lie_over_the_colours_or_stand_alone_and_have_a_key(world):
    path = "/map/it.png?lat=90&lon=0&zoom=3&width=200&height=200"
    over, alone, plain = (picture(world, f"{path}&{query}") for query in ("", "shading=false", "symbols=none"))
    assert (over[..., 3] == 255).all() and 0.02 < (alone[..., 3] > 0).mean() < 0.3
    assert ((over != plain).any(axis=2) <= (alone[..., 3] > 0)).all() and (over != plain).any()
    legend = get(world, "/layers/it?symbols=barbs")["legend"]
    assert [symbol["label"] for symbol in legend["symbols"]] == ["calm", "5 kt", "10 kt", "50 kt"] and legend["stops"]
    arrows = get(world, "/layers/it?shading=false&units=kt&it.rescale=0,60")
    assert arrows["overlay"] and not arrows["legend"]["stops"] and arrows["legend"]["symbols"][0]["label"] == "50 kt"
    knots = get(world, "/layers/it/point?lat=10&lon=20&units=kt")["wind"]
    assert knots["east"] == pytest.approx(wind(10, 20)[0] / KNOT, abs=1e-3)
    info = "/wms?REQUEST=GetFeatureInfo&VERSION=1.3.0&LAYERS=it&QUERY_LAYERS=it&STYLES=&CRS=CRS:84&BBOX=19,9,21,11"
    found = get(world, f"{info}&WIDTH=1&HEIGHT=1&I=0&J=0&INFO_FORMAT=application/json")["features"][0]["properties"]
    assert turn(found["direction"], towards(10, 20) + 180) < 0.01
    assert "arrows, barbs, streamlines or none" in problem(world, f"{path}&symbols=flags")
    assert "at most 20000 places" in problem(world, "/layers/it/wind", {"places": [[0, 0]] * 20_001})


def test_a_figure_has_its_barbs_as_paths(tmp_path):
    flows.in_degrees(True).to_netcdf(tmp_path / "flow.nc")
    options = ["--layer", "flow-wind", "--set", "symbols=barbs", "--set", "shading=false", "--without", "base,inset"]
    for ending in ("svg", "png"):
        result = run(
            "figure", tmp_path / "flow.nc", *options, "--bbox=-180,60,180,90", "-o", tmp_path / f"out.{ending}"
        )
        assert result.returncode == 0, result.stderr
    svg = (tmp_path / "out.svg").read_text()
    assert (
        "<image" not in svg and "50 kt" in svg and len(re.findall("M", "".join(re.findall(' d="([^"]*)', svg)))) > 500
    )
    assert len(Image.open(io.BytesIO((tmp_path / "out.png").read_bytes())).getcolors(1 << 16)) > 10


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize("is_relative", [0, 1])
def test_the_flag_of_grib_says_whether_components_are_along_the_grid(tmp_path, edition, is_relative):
    sample = f"polar_stereographic_pl_grib{edition}"
    keys = {"Ni": 30, "Nj": 30, "resolutionAndComponentFlags": 8 * is_relative}
    keys |= {"latitudeOfFirstGridPointInDegrees": 70, "longitudeOfFirstGridPointInDegrees": 205, "jScansPositively": 1}
    keys |= {"orientationOfTheGridInDegrees": 250, "DxInMetres": 100_000, "DyInMetres": 100_000}
    keys |= {"LaDInDegrees": 60} if edition == 2 else {}
    messages = [(sample, keys | {"shortName": name, "constant": value}, False) for name, value in [("u", 3), ("v", 4)]]
    grib.write(tmp_path / "model.grib", *messages)
    with serve(tmp_path / "model.grib") as server:
        for lat, lon in [(80, -110), (82, -20), (84, 100)]:
            found = get(server, f"/layers/model-wind/point?lat={lat}&lon={lon}")["wind"]
            # The grid's y runs north along its own meridian, and east of that it is turned clockwise from north.
            expected = np.degrees(np.arctan2(3, 4)) + is_relative * (lon - 250) + 180
            assert turn(found["direction"], expected) < 0.1 and found["speed"] == pytest.approx(5)


def test_pairs_are_found_by_their_standard_names(tmp_path):
    data = flows.in_degrees(True).rename(u="u10", v="v10")
    data["v100"], data["u100"] = data.v10.copy(data=2 * data.v10.values), data.u10.copy(data=2 * data.u10.values)
    for name, own in [("uo", data.u10), ("vo", data.v10)]:
        data[name] = own.assign_attrs(standard_name=own.standard_name.replace("wind", "sea_water_velocity"))
    data.to_netcdf(tmp_path / "all.nc")
    with serve(tmp_path / "all.nc") as server:
        winds = [layer["name"] for layer in get(server, "/layers")["layers"] if "symbols" in layer]
        assert winds == ["all-wind-u10", "all-wind-u100", "all-current"]
        found = get(server, "/layers/all-wind-u100/point?lat=10&lon=20")["wind"]
        assert [found["east"], found["north"]] == pytest.approx(2 * np.array(wind(10, 20)), abs=1e-4)
        assert "is no wind" in problem(server, "/layers/all-u10/wind", {"places": [[0, 0]]})


def test_components_that_do_not_say_their_axes_are_warned_of(tmp_path):
    data = GRIDS["Lambert"][0]()
    del data.u.attrs["standard_name"], data.v.attrs["standard_name"]
    data["w"] = (("y", "edge"), data.v.values[:, 1:], data.v.attrs)
    data.assign_coords(edge=("edge", data.x.values[1:] - 25e3, data.x.attrs)).to_netcdf(tmp_path / "wrf.nc")
    assert "wind_axes" in warnings(tmp_path, source="wrf.nc", wind=["u", "v"])
    assert warnings(tmp_path, source="wrf.nc", wind=["u", "v"], wind_axes="grid") == ""
    with served(tmp_path, source="wrf.nc", wind=["u", "v"], wind_axes="grid") as server:
        found = json.loads(server.get("/layers/it/point?lat=60&lon=-150"))["wind"]
        assert turn(found["direction"], towards(60, -150) + 180) < 1
    assert "staggered" in refusal(tmp_path, source="wrf.nc", wind=["u", "w"])
    assert "two variables" in refusal(tmp_path, source="wrf.nc", wind=["u"])
    assert 'no variable "q"' in refusal(tmp_path, source="wrf.nc", wind=["u", "q"])
