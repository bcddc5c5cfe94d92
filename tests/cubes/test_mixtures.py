"""Cubes and GRIB files in seeded random mixtures of conventions, held to xarray, ecCodes and PROJ."""

import random

import numcodecs
import numpy as np
import pytest
import xarray as xr
from grib import write
from grids import GRIDS, assert_has_cells
from test_grib import GRIDS as GRIB_GRIDS
from test_grib import assert_has_the_points
from test_messages import SUM, reachable
from test_times import along
from zarr import codecs

from cubes import dimensions, served, warnings

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Numcodecs codecs are not")

PACKINGS = [
    {"dtype": "f4"},
    {"dtype": "f8", "_FillValue": -999.0},
    {"dtype": "i2", "scale_factor": 0.25, "add_offset": 2000.0, "_FillValue": -32768},
    {"dtype": "i4", "scale_factor": -0.5, "missing_value": 7_000_000},
    {"dtype": "i2", "scale_factor": 0.125, "_Unsigned": "true", "_FillValue": -1},
]


def with_times(data, chance):
    """The cube with one of the ways of giving times, and the time that each step is for."""
    hours = np.sort(chance.sample(range(0, 2000, 3), chance.randint(1, 3)))
    start = np.datetime64(f"{chance.randint(1950, 2090)}-02-{chance.randint(10, 28)}T06", "s")
    times, since = start + hours.astype("timedelta64[h]"), f"since {str(start).replace('T', ' ')}"
    match chance.choice(["hours", "days", "absolute", "forecast"]):
        case "hours":
            return along("time", hours, {"units": f"hours {since}"}, data=data), times
        case "days":
            return along("valid_time", hours / 24, {"units": f"days {since}"}, data=data), times
        case "absolute":
            numbers = [int(time.strftime("%Y%m%d")) + time.hour / 24 for time in times.tolist()]
            return along("time", numbers, {"units": "day as %Y%m%d.%f"}, data=data), times
        case _:
            run = {"standard_name": "forecast_reference_time", "units": f"days {since}"}
            steps = along("lead", 60 * hours, {"standard_name": "forecast_period", "units": "minutes"}, data=data)
            return steps.assign_coords(run=((), 0, run)), times


def save(data, folder, chance):
    """In one of the formats, and gives the file's path."""
    encoding, kind = dict(chance.choice(PACKINGS)), chance.choice(["NETCDF3_64BIT", "NETCDF4", 2, 3])
    chunks = tuple(chance.randint(min(4, side), side) for side in data.t.shape)
    if isinstance(kind, str):
        layout = {"chunksizes": chunks, "zlib": True, "fletcher32": chance.random() < 0.5} if kind == "NETCDF4" else {}
        data.to_netcdf(folder / "a.nc", format=kind, encoding={"t": encoding | layout})
        return folder / "a.nc"
    if encoding["dtype"][0] == "i" and chance.random() < 0.5:
        encoding["filters"] = [(numcodecs if kind == 2 else codecs).Delta(dtype=f"<{encoding['dtype']}")]
    if kind == 3 and chance.random() < 0.5:
        encoding["compressors"] = [codecs.GzipCodec(), codecs.Crc32cCodec()]
    data.to_zarr(folder / "a.zarr", zarr_format=kind, encoding={"t": encoding | {"chunks": chunks}})
    return folder / "a.zarr"


@pytest.mark.parametrize("seed", range(60))
def test_cube(tmp_path, seed):
    chance = random.Random(seed)
    name = chance.choice(list(GRIDS))
    grid, levels = GRIDS[name](), chance.choice([[], [700], [1000, 250]])
    data = along("level", levels, {"units": "hPa"}, 200, grid.data) if levels else grid.data
    data, times = with_times(data.squeeze("level") if len(levels) == 1 else data, chance)
    order, cells = data.t.dims, {"x": "x", "y": "y"}
    data["t"] = data.t.where(data.t % 11 != 3)
    if "x" in data.coords and not name.startswith("turned"):
        data = data.isel({axis: slice(None, None, chance.choice([1, -1])) for axis in cells})
    if not name.startswith("turned"):
        data["t"] = data.t.transpose(*chance.sample(order, len(order)))
    path = save(data, tmp_path, chance)

    read = xr.open_dataset(path, decode_times=False, engine="zarr" if path.is_dir() else "netcdf4").t.transpose(*order)
    # The first cell has the least value, and the values rise along each row and column.
    first = grid.data.t.sel({axis: read[axis] for axis in cells if axis in read.coords})
    values = read.values.reshape(len(times), len(levels) or 1, -1)[..., np.argsort(first.values, axis=None)]
    with served(tmp_path, source=path.name) as server:
        assert dimensions(server)["time"] == [f"{time}Z" for time in times]
        for time, level in np.ndindex(values.shape[:2]):
            query = f"time={times[time]}" + (f"&sel=level={levels[level]}" if levels else "")
            assert_has_cells(server, "it", grid.place, values[time, level].reshape(first.shape), query, count=6)


@pytest.mark.parametrize("seed", range(16))
def test_grib(tmp_path, seed):
    chance = random.Random(seed)
    edition, grid = chance.choice([1, 2]), chance.choice(["plain", "backwards", "by columns", "rotated", "lambert"])
    sample, common = GRIB_GRIDS[grid]
    common = common | ({"LaDInDegrees": 33} if edition == 2 and grid == "lambert" else {})

    def period(start, end):
        return (
            SUM | {"stepRange": f"{start}-{end}"} if edition == 2 else {"timeRangeIndicator": 4, "P1": start, "P2": end}
        )

    ways = [
        [{"dataTime": 0} | period(6, 12), {"dataTime": 600} | period(0, 6), {"dataTime": 0} | period(0, 12)],
        [{"generatingProcessIdentifier": it} for it in (3, 9)],
        [{"subCentre": it} for it in (0, 4)],
        [{"typeOfLevel": "isobaricInhPa", "level": it} for it in (850, 300)] + [{"typeOfLevel": "surface"}],
    ]
    if edition == 1:
        ways.append([{"localDefinitionNumber": chance.choice([1, 15, 30]), "number": it} for it in (0, 3)])
    packings = ["simple", "second_order"] + (["complex", "ccsds", "png"] if edition == 2 else [])
    headers = [{}]
    for way in chance.sample(ways, 3):
        headers = [header | keys for header in headers for keys in way]
    chosen = chance.sample(headers, chance.randint(3, 8))
    packed = ({"packingType": f"grid_{chance.choice(packings)}"} for _ in chosen)
    messages = [(f"{sample}_grib{edition}", common | keys | next(packed), chance.random() < 0.3) for keys in chosen]

    fields = write(tmp_path / "a.grib", *messages)
    assert not warnings(tmp_path, source="a.grib")
    with served(tmp_path, source="a.grib") as server:
        assert reachable(server, fields[0]) == {round(field["values"][0], 2) for field in fields}
    [field] = write(tmp_path / "b.grib", messages[0])
    with served(tmp_path, source="b.grib") as server:
        assert_has_the_points(server, "it", field)
