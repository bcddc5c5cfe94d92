"""The first inputs of the targets that read cubes. Each imports its own library, since their C libraries clash."""

import io
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def joined(folder: Path, first: str = "") -> bytes:
    """The files of a folder as one input, which src/parts.rs takes apart."""
    paths = sorted((it for it in folder.rglob("*") if it.is_file()), key=lambda it: (it.name != first, it))
    return b"".join(f"\n--file {it.relative_to(folder)}\n".encode() + it.read_bytes() for it in paths)


def datasets() -> Iterator[Any]:
    """A variable `v` on a grid of degrees, on projected grids and on two-dimensional coordinates."""
    import numpy as np
    import xarray as xr

    values = np.arange(60, dtype="f4").reshape(3, 4, 5)
    time = ("time", [0.0, 1, 2], {"units": "months since 2000-01-01", "calendar": "360_day"})
    packing = {"scale_factor": 0.5, "add_offset": 3, "valid_range": [0, 50], "units": "K"}
    axes = {"lat": ("lat", [10.0, 20, 35, 40]), "lon": ("lon", np.arange(5, dtype="f4"))}
    yield xr.Dataset({"v": (["time", "lat", "lon"], values.astype("i2"), packing)}, {"time": time, **axes})
    flags = {"flag_values": [1, 2], "flag_meanings": "ice open_water", "_Unsigned": "true"}
    yield xr.Dataset({"v": (["level", "lat", "lon"], values.astype("i1"), flags)}, axes)
    conic: dict[str, object] = {"standard_parallel": [30.0, 60], "longitude_of_central_meridian": 9.0}
    conic |= {"latitude_of_projection_origin": 45}
    pole: dict[str, object] = {"grid_north_pole_latitude": 40.0, "grid_north_pole_longitude": -170.0}
    for name, terms, units in [("lambert_conformal_conic", conic, "km"), ("rotated_latitude_longitude", pole, "deg")]:
        plane = {axis: (axis, np.arange(side) * 2.0, {"units": units}) for axis, side in [("y", 4), ("x", 5)]}
        mapping = ((), np.int32(0), {"grid_mapping_name": name, **terms})
        yield xr.Dataset({"v": (["time", "y", "x"], values, {"grid_mapping": "crs"}), "crs": mapping}, plane)
    mesh = {"lon": (["j", "i"], values[0] % 5 + values[0] / 9), "lat": (["j", "i"], values[1] / 2)}
    yield xr.Dataset({"v": (["time", "j", "i"], values)}, {"time": time, **mesh})


def netcdf() -> Iterator[bytes]:
    import h5py

    with tempfile.TemporaryDirectory() as folder:
        path, all_kinds = Path(folder, "seed.nc"), list(datasets())
        for dataset in all_kinds:
            for form in ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"]:
                records = [name for name in ["time"] if name in dataset.dims]
                dataset.to_netcdf(path, format=form, engine="netcdf4", unlimited_dims=records)
                yield path.read_bytes()
        for encoding in [{}, {"zlib": True, "chunksizes": (2, 2, 3)}, {"fletcher32": True}]:
            all_kinds[0].to_netcdf(path, encoding={"v": encoding}, unlimited_dims=["time"] if encoding else [])
            yield path.read_bytes()
        all_kinds[2].to_netcdf(path, group="inner")
        yield path.read_bytes()
        # The NetCDF library writes neither HDF5's oldest headers nor its newest indexes of chunks.
        ways: list[dict[str, Any]] = [{}, {"chunks": (3, 4, 5), "compression": "gzip", "shuffle": True}]
        ways += [{"chunks": (1, 2, 5), "scaleoffset": 0}, {"chunks": (1, 4, 5), "compression": "szip"}]
        ways += [{"chunks": (1, 4, 3), "maxshape": most} for most in [(None, 4, 5), (None, None, 5)]]
        for version in ["earliest", "latest"]:
            for way in ways:
                with h5py.File(path, "w", libver=version) as file:
                    variable = file.create_dataset("v", data=all_kinds[0]["v"].values.astype(">i2"), **way)
                    for axis, name in enumerate(["time", "lat", "lon"]):
                        file[name] = all_kinds[0][name].values
                        file[name].attrs.update(all_kinds[0][name].attrs)
                        file[name].make_scale(name)
                        variable.dims[axis].attach_scale(file[name])
                yield path.read_bytes()


def zarr() -> Iterator[bytes]:
    import numcodecs
    from zarr import codecs

    second: list[dict[str, Any]] = [{"compressors": None}, {"compressors": numcodecs.Zlib()}]
    second += [{"compressors": numcodecs.LZ4(), "filters": [numcodecs.Shuffle(2)]}]
    second += [
        {"compressors": numcodecs.Blosc(name, 9, nth % 3)} for nth, name in enumerate(["blosclz", "lz4", "zstd"])
    ]
    third: list[dict[str, Any]] = [{}, {"shards": (3, 4, 5), "chunks": (1, 2, 5), "compressors": None}]
    third += [{"filters": [codecs.TransposeCodec(order=(2, 0, 1))], "compressors": [codecs.Crc32cCodec()]}]
    kinds = list(datasets())
    for nth, (version, way) in enumerate([(2, it) for it in second] + [(3, it) for it in third]):
        for dataset in [kinds[0], kinds[1 + nth % 4]]:
            encoding: dict[str, dict[str, Any]] = {name: {"compressors": None} for name in dataset.variables}
            # Blosc copies a small chunk as it is.
            encoding["v"] = {"chunks": (16, 8, 8) if nth > 2 else (2, 4, 5), **way}
            with tempfile.TemporaryDirectory() as folder:
                is_consolidated = dataset is kinds[0] and nth % 2 == 0
                dataset.to_zarr(folder, mode="w", zarr_format=version, encoding=encoding, consolidated=is_consolidated)
                for path in Path(folder).glob("*/*") if is_consolidated else []:
                    if path.name in [".zarray", ".zattrs", "zarr.json"]:
                        path.unlink()
                yield joined(Path(folder))


def grib() -> Iterator[bytes]:
    import eccodes
    from PIL import Image

    def message(sample: str, packing: str = "grid_simple", /, **keys: object) -> bytes:
        handle = eccodes.codes_grib_new_from_samples(sample)
        size = {} if "_gg_" in sample else {"Ni": 6, "Nj": 5}
        for key, value in {"bitsPerValue": 8, **keys, **size}.items():
            eccodes.codes_set(handle, key, value)
        count = 30 if size else eccodes.codes_get_size(handle, "values")
        values = [9999 if "bitmapPresent" in keys and nth % 7 == 3 else 280 + nth % 11 for nth in range(count)]
        eccodes.codes_set_values(handle, values if size else [280.0] * count)
        eccodes.codes_set(handle, "packingType", packing)
        return bytes(eccodes.codes_get_message(handle))

    for edition in [1, 2]:
        for sample in ["regular_ll_sfc", "rotated_ll_sfc", "polar_stereographic_sfc", "regular_gg_sfc"]:
            yield message(f"{sample}_grib{edition}")
        yield message(f"reduced_gg_pl_32_grib{edition}")
        for grid in ["lambert", "mercator"]:
            steps = ["Dx", "Dy"] if grid == "lambert" else ["Di", "Dj"]
            terms = {"Latin1InDegrees": 30, "Latin2InDegrees": 60} if grid == "lambert" else {}
            metres = {f"{step}InMetres": 9000 for step in steps}
            yield message(f"regular_ll_sfc_grib{edition}", gridType=grid, **terms, **metres)
        yield b"".join(message(f"regular_ll_pl_grib{edition}", step=6 * it, level=500 + it // 2) for it in range(3))
        yield message(f"regular_ll_sfc_grib{edition}", bitmapPresent=1)
    for packing in ["complex", "complex_spatial_differencing", "jpeg", "ccsds", "ieee"]:
        yield message("regular_ll_sfc_grib2", f"grid_{packing}")
    for packing in ["complex", "jpeg", "ccsds"]:
        yield message("regular_ll_sfc_grib2", f"grid_{packing}", bitmapPresent=1)
    # The ecCodes of PyPI writes no PNG. Simple packing has the same section 5, of 21 octets, and here 30 of data.
    simple = message("regular_ll_sfc_grib2")
    Image.frombytes("L", (6, 5), simple[-34:-4]).save(png := io.BytesIO(), "PNG")
    data = (5 + png.tell()).to_bytes(4, "big") + b"\x07" + png.getvalue()
    body = simple[16:-56] + bytes([41]) + simple[-55:-39] + data + b"7777"
    yield simple[:8] + (16 + len(body)).to_bytes(8, "big") + body
    for template in [1, 5, 8, 11, 40]:
        yield message("regular_ll_sfc_grib2", productDefinitionTemplateNumber=template)
