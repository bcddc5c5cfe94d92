"""Files of the kinds that other tilers have been reported to get wrong, against GDAL and PROJ."""

import io
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pyproj
import pytest
import rasterio
from PIL import Image
from rasterio.transform import Affine
from served import check, get_json, serve_layers

# The file is the ground of the tile WorldCRS84Quad/5/32/15, pixel for pixel.
PLACE = {"crs": "EPSG:4326", "transform": Affine(5.625 / 256, 0, 0, 0, -5.625 / 256, 5.625)}
ROWS, COLUMNS = np.indices((256, 256))
RAMPS = np.stack([COLUMNS, ROWS, 255 - COLUMNS, ROWS // 2]).astype(np.uint8)
WEST = COLUMNS < 128


def write(path, bands, tags=None, **options):
    with rasterio.open(path, "w", "GTiff", 256, 256, len(bands), dtype=bands.dtype, **{**PLACE, **options}) as file:
        file.write(bands)
        file.update_tags(**tags or {})
    return path


def drawn(source, folder=None, **settings):
    with serve_layers(
        folder or source.parent, {"a": {"source": source, "resampling": "nearest", **settings}}
    ) as server:
        tile = Image.open(io.BytesIO(server.get("/tiles/a/WorldCRS84Quad/5/32/15.png")))
        return np.moveaxis(np.asarray(tile.convert("RGBA"), dtype=int), -1, 0)


def read(path):
    with rasterio.open(path) as file:
        return file.read().astype(int)


@pytest.mark.parametrize("layout", [{}, {"tiled": True, "blockxsize": 96, "blockysize": 80}])
@pytest.mark.parametrize("compress", ["ccittrle", "ccittfax3", "ccittfax4"])
def test_a_fax_is_gdals_bits(tmp_path, compress, layout):
    bits = ((COLUMNS * ROWS // 700 + COLUMNS // 9) % 2).astype(np.uint8)[None]
    assert (drawn(write(tmp_path / "a.tif", bits, nbits=1, compress=compress, **layout))[0] == 255 * bits).all()


@pytest.mark.parametrize("predictor", [1, 2])
def test_lzma_is_lossless(tmp_path, predictor):
    assert (drawn(write(tmp_path / "a.tif", RAMPS[:3], compress="lzma", predictor=predictor))[:3] == RAMPS[:3]).all()


def test_jpeg_may_have_grey_and_alpha_or_inks(tmp_path):
    grey = write(tmp_path / "grey.tif", RAMPS[:2], compress="jpeg", alpha="yes", tiled=True)
    assert np.abs(drawn(grey)[[0, 3]] - read(grey))[:, 8:].max() <= 1
    for compress in "jpeg", "lzma":
        inks = write(tmp_path / f"{compress}.tif", RAMPS, compress=compress, photometric="cmyk")
        assert np.abs(drawn(inks)[:3] - read(inks)[:3]).max() <= 2


@pytest.mark.parametrize("options", [{}, {"compress": "deflate", "endianness": "big", "tiled": True}])
def test_floats_of_16_bits_keep_their_values(tmp_path, options):
    values = np.where(WEST, COLUMNS / 4 - 3, -1024).astype(np.float32)[None]
    with serve_layers(
        tmp_path, {"a": {"source": write(tmp_path / "a.tif", values, nbits=16, nodata=-1024, **options)}}
    ) as server:
        found = [
            get_json(server, f"/layers/a/point?lat=1&lon={column * 5.625 / 256}")["values"] for column in (7.5, 200)
        ]
    assert found == [[-1.25], [None]]


@pytest.mark.parametrize("profile", ["GDALGeoTIFF", "GeoTIFF"])
def test_nodata_values_hide_only_the_pixels_that_have_all_of_them(tmp_path, profile):
    bands = np.stack([np.full_like(ROWS, 255), np.where(WEST, 9, 10), np.full_like(ROWS, 7)]).astype(np.uint8)
    path = write(tmp_path / "a.tif", bands, {"NODATA_VALUES": "255 9 7"}, profile=profile)
    assert (drawn(path)[3] == np.where(WEST, 0, 255)).all()


def test_a_palette_may_be_in_the_aux_xml(tmp_path):
    path = write(tmp_path / "a.tif", np.where(WEST, 1, 0).astype(np.int16)[None])
    entries = '<Entry c1="1" c2="2" c3="3" c4="255"/><Entry c1="200" c2="60" c3="20" c4="255"/>'
    xml = f'<PAMDataset><PAMRasterBand band="1"><ColorTable>{entries}</ColorTable></PAMRasterBand></PAMDataset>'
    (tmp_path / "a.tif.aux.xml").write_text(xml)
    assert drawn(path)[:, 0, [0, 255]].T.tolist() == [[200, 60, 20, 255], [1, 2, 3, 255]]


def test_a_key_says_that_the_fourth_band_is_no_alpha(tmp_path):
    path = write(tmp_path / "a.tif", RAMPS, photometric="rgb", alpha="yes")
    assert (drawn(path)[3] == RAMPS[3]).all()
    assert (drawn(path, alpha=False) == [*RAMPS[:3], np.full_like(ROWS, 255)]).all()


@pytest.mark.parametrize("photo", [RAMPS[:3], RAMPS[:1], RAMPS[:3].astype(np.uint16)])
def test_a_photograph_is_not_stretched_with_heights(tmp_path, photo):
    write(tmp_path / "photo.tif", photo, photometric="rgb" if len(photo) == 3 else "minisblack")
    write(tmp_path / "heights.tif", (ROWS * 9).astype(np.float32)[None])
    result = check(tmp_path / "*.tif")
    assert result.returncode == 1 and "photo.tif" in result.stderr and "heights.tif" in result.stderr


@pytest.mark.parametrize("ending", ["tif.ovr", "tif.msk", "tif.aux.xml"])
def test_an_empty_sidecar_is_a_warning(tmp_path, ending):
    (tmp_path / f"a.{ending}").touch()
    result = check(write(tmp_path / "a.tif", RAMPS[:3]))
    assert result.returncode == 0 and f"a.{ending} is empty" in result.stderr


def test_a_remote_files_mask_counts(tmp_path):
    path = write(tmp_path / "a.tif", RAMPS[:3], compress="deflate", predictor=2)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as file:
        file.write_mask(WEST)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as web:
        threading.Thread(target=web.serve_forever, daemon=True).start()
        assert (drawn(f"http://127.0.0.1:{web.server_port}/a.tif", tmp_path)[3] == 255 * WEST).all()
        web.shutdown()


@pytest.mark.parametrize(
    ("crs", "lat", "lon", "flavour"),
    [
        ("EPSG:3857", 55, 10, "ESRI_PE"),
        ("EPSG:24879", -33.45, -70.67, "STANDARD"),
        ("EPSG:4248", -33.45, -70.67, "ESRI_PE"),
        ("EPSG:23036", 39.9, 32.9, "STANDARD"),
        ("EPSG:5174", 37.5, 127, "STANDARD"),
        ("EPSG:5514", 50.1, 14.4, "STANDARD"),
        *((f"ESRI:{code}", 55, 10, "STANDARD") for code in (54010, 54012, 54024, 54029, 54009, 53012)),
    ],
)
def test_a_file_is_where_proj_puts_it(tmp_path, crs, lat, lon, flavour):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    side = 1e-5 if abs(x) < 180 else 1
    place = {"crs": crs, "transform": Affine(side, 0, x - 128 * side, 0, -side, y + 128 * side)}
    path = write(tmp_path / "a.tif", RAMPS[:1], geotiff_keys_flavor=flavour, **place)
    with serve_layers(tmp_path, {"a": {"source": path}}) as server:
        west, south, east, north = get_json(server, "/layers/a")["bounds"]
    assert pyproj.Geod(ellps="WGS84").inv(lon, lat, (west + east) / 2, (south + north) / 2)[2] < 1


def test_a_rough_shift_is_told_and_a_good_one_is_not(tmp_path):
    for code, lon, lat, warning in (4248, -70.67, -33.45, "good only to about"), (4162, 127, 36, ""):
        path = write(tmp_path / "a.tif", RAMPS[:1], crs=f"EPSG:{code}", transform=Affine(1e-4, 0, lon, 0, -1e-4, lat))
        said = check(path).stderr
        assert warning in said and bool(said) == bool(warning)
