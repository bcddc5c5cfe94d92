"""The conventions by which stored numbers become values, and the filters and checksums of Zarr."""

import shutil
import zipfile

import netCDF4
import numcodecs
import numpy as np
import pytest
import xarray as xr
import zarr
from grids import VALUES, assert_has_cells, degrees
from test_placement import add_array
from zarr import codecs

from cubes import dimensions, point, problem, refusal, served
from harness import by_ranges

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Numcodecs codecs are not")

GRID = degrees()
FIRST = GRID.place(0, 0)


def write_numbers(path, numbers, kind="NETCDF4", rows=slice(None), **attributes):
    """The grid with some stored numbers. Other rows than `rows` are never written."""
    GRID.data.drop_vars("t").to_netcdf(path, format=kind)
    with netCDF4.Dataset(path, "a") as file:
        own = file.createVariable("t", numbers.dtype, ("y", "x"))
        own.set_auto_maskandscale(False)
        own.setncatts(attributes)
        own[rows] = numbers[rows]


@pytest.mark.parametrize("kind", ["i2", "i4", "u2", "u4", "f4", "f8"])
def test_what_was_never_written_is_nodata(tmp_path, kind):
    write_numbers(tmp_path / "a.nc", VALUES.astype(kind), rows=slice(0, 5))
    with netCDF4.Dataset(tmp_path / "a.nc") as file, served(tmp_path, source="a.nc") as server:
        assert file["t"][5:].mask.all()
        assert_has_cells(server, "it", GRID.place, file["t"][:].astype(float).filled(np.nan))


@pytest.mark.parametrize(("kind", "most"), [("i1", 255), ("i2", 65_535)])
def test_a_valid_range_past_the_sign_makes_numbers_unsigned(tmp_path, kind, most):
    numbers = (most - VALUES).astype(kind.replace("i", "u")).view(kind)
    write_numbers(tmp_path / "a.nc", numbers, "NETCDF3_CLASSIC", valid_range=np.array([0, most - 2], "i4"))
    with served(tmp_path, source="a.nc") as server:
        assert_has_cells(server, "it", GRID.place, np.where(VALUES == 1, np.nan, most - VALUES))


def test_the_flags_of_a_quantity_are_nodata(tmp_path):
    flags = {"flag_values": np.array([120, 126], "u1"), "flag_meanings": "coast land"}
    write_numbers(tmp_path / "a.nc", VALUES.astype("u1"), scale_factor=0.004, units="1", **flags)
    with served(tmp_path, source="a.nc") as server:
        assert_has_cells(server, "it", GRID.place, np.where(np.isin(VALUES, [120, 126]), np.nan, VALUES * 0.004))


def test_a_zipped_cube_is_to_be_unzipped(tmp_path):
    GRID.data.to_netcdf(tmp_path / "era.nc")
    with zipfile.ZipFile(tmp_path / "download.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tmp_path / "era.nc", "era.nc")
    said = refusal(tmp_path, source="download.zip")
    assert "era.nc" in said and "unzip" in said.lower()


SCALED = {"offset": -5, "scale": 8, "dtype": "<f8", "astype": "<i2"}
FILTERS = {
    "delta": ("Delta", {"dtype": "<f8", "astype": "<f4"}),
    "fixed scale": ("FixedScaleOffset", SCALED),
    "bit round": ("BitRound", {"keepbits": 9}),
    "quantize": ("Quantize", {"digits": 1, "dtype": "<f8"}),
    "as type": ("AsType", {"encode_dtype": "<i2", "decode_dtype": "<f8"}),
}


def write_zarr(path, version, **encoding):
    GRID.data.to_zarr(path, zarr_format=version, encoding={"t": {"chunks": (5, 8)} | encoding})
    return xr.open_zarr(path, chunks=None).t.values


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("name", FILTERS)
def test_filter(tmp_path, name, version):
    codec = getattr(numcodecs if version == 2 else codecs, FILTERS[name][0])(**FILTERS[name][1])
    expected = write_zarr(tmp_path / "a.zarr", version, filters=[codec])
    with served(tmp_path, source="a.zarr") as server:
        assert_has_cells(server, "it", GRID.place, expected)


CHECKED = {
    "crc32c": (3, {"compressors": [codecs.Crc32cCodec()]}),
    "a shard's index": (3, {"compressors": None, "shards": (5, 16)}),
    "zstd": (3, {"compressors": [codecs.ZstdCodec(checksum=True)]}),
    "fletcher32": (2, {"compressors": numcodecs.Fletcher32()}),
    "crc32": (2, {"compressors": numcodecs.CRC32()}),
    "adler32": (2, {"compressors": numcodecs.Adler32()}),
}


@pytest.mark.parametrize("name", CHECKED)
def test_a_flipped_bit_is_an_error(tmp_path, name):
    version, encoding = CHECKED[name]
    write_zarr(tmp_path / "a.zarr", version, **encoding)
    with served(tmp_path, source="a.zarr") as server:
        assert_has_cells(server, "it", GRID.place)
    chunk = tmp_path / "a.zarr/t" / ("0.0" if version == 2 else "c/0/0")
    content = bytearray(chunk.read_bytes())
    content[-2 if name == "zstd" else -20] ^= 4
    chunk.write_bytes(content)
    with served(tmp_path, source="a.zarr") as server:
        assert "damaged" in problem(server, "/layers/it/point?lat={}&lon={}".format(*FIRST), status=500)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("unit", ["D", "s", "ns"])
def test_times_of_the_type_datetime64(tmp_path, version, unit):
    GRID.data.drop_vars("t").to_zarr(tmp_path / "a.zarr", zarr_format=version, consolidated=False)
    root = zarr.open_group(tmp_path / "a.zarr", mode="a")
    add_array(root, "time", np.array(["1969-12-31", "2024-02-29"], f"datetime64[{unit}]"), ["time"])
    add_array(root, "t", np.stack([VALUES, -VALUES]), ["time", "y", "x"])
    with served(tmp_path, source="a.zarr") as server:
        assert dimensions(server) == {"time": ["1969-12-31T00:00:00Z", "2024-02-29T00:00:00Z"]}
        assert point(server, "it", *FIRST, "time=1969") == 1


@pytest.mark.parametrize("version", [2, 3])
def test_a_coordinate_of_zeros_needs_no_chunk(tmp_path, version):
    GRID.data.expand_dims(time=np.array(["2022-09-01"], "datetime64[ns]")).to_zarr(
        tmp_path / "a.zarr", zarr_format=version
    )
    shutil.rmtree(tmp_path / "a.zarr/time/c", ignore_errors=True)
    (tmp_path / "a.zarr/time/0").unlink(missing_ok=True)
    with served(tmp_path, source="a.zarr") as server:
        assert dimensions(server) == {"time": ["2022-09-01T00:00:00Z"]}


@pytest.mark.parametrize("is_readable", [True, False])
def test_403_for_a_chunk_is_the_fill_value_if_other_chunks_can_be_read(tmp_path, is_readable):
    write_zarr(tmp_path / "a.zarr", 2)
    for chunk in tmp_path.glob("a.zarr/t/0.0" if is_readable else "a.zarr/t/?.?"):
        chunk.unlink()
    expected = VALUES.copy()
    expected[:5, :8] = np.nan
    with by_ranges(tmp_path, missing=403) as (url, _), served(tmp_path, source=f"{url}/a.zarr") as server:
        if is_readable:
            assert_has_cells(server, "it", GRID.place, expected)
        else:
            assert "403" in problem(server, "/layers/it/point?lat={}&lon={}".format(*FIRST), status=502)
