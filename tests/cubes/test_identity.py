"""Whatever changes a tile changes its key, and nothing else does."""

import os
import shutil
import signal
import time

import numpy as np
from grids import degrees
from test_conversion import RAMP, gdal

from cubes import picture, point, run, served, write_config, write_tiff


def test_a_reload_sees_a_new_source_under_a_vrt(tmp_path):
    gdal("gdalbuildvrt", tmp_path / "a.vrt", write_tiff(tmp_path / "part.tif", RAMP))
    tile = "/tiles/it/WebMercatorQuad/8/135/74.png?rescale=-6000,6000"
    with served(tmp_path, source="a.vrt") as server:
        before, deadline = picture(server, tile), time.monotonic() + 60
        write_tiff(tmp_path / "part.tif", -RAMP)
        server.process.send_signal(signal.SIGHUP)
        while b"mps_reloads_total 1" not in server.get("/metrics"):
            assert time.monotonic() < deadline
        assert point(server, "it", 59.795, 10.305) == -2030
        assert not np.array_equal(picture(server, tile), before)


def test_a_zarr_is_known_to_a_store_by_its_content(tmp_path):
    def key(name):
        config = write_config(tmp_path / name, source="a.zarr")
        assert (
            run(
                "seed", "-c", config, "--layer", "it", "--zoom", "0", "--store", f"file://{tmp_path}/{name}/s"
            ).returncode
            == 0
        )
        return os.listdir(tmp_path / name / "s/mps-v1")

    degrees().data.to_zarr(tmp_path / "first/a.zarr", zarr_format=2, encoding={"t": {"compressors": None}})
    for name in ("copy", "edited"):
        shutil.copytree(tmp_path / "first", tmp_path / name, copy_function=shutil.copyfile)
    chunk = tmp_path / "edited/a.zarr/t/0.0"
    chunk.write_bytes((-np.frombuffer(chunk.read_bytes())).tobytes())
    assert key("first") == key("copy") != key("edited")
