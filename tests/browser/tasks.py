"""Runs the tasks of docs/start.md as they are written, on a free port."""

import os
import re
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import numpy as np
import rasterio
from PIL import Image

from harness import ROOT, binary, free_port, is_listening, write_certificate

TASKS = dict(re.findall(r"^## (.+?)\n(.*?)(?=^## |\Z)", (ROOT / "docs/start.md").read_text(), re.M | re.S))


def write_run(path: Path, hour: int) -> None:
    """A made forecast, in which January's mean wind at 500 hPa drifts east."""
    clock, steps = "hours since 2026-01-01", hour + np.arange(0, 24, 6)
    with netCDF4.Dataset(Path(os.environ["MPS_CUBES"]) / "eraint_uvz.nc") as era, netCDF4.Dataset(path, "w") as run:
        axes = [(name, era[name][:], era[name].units) for name in ("latitude", "longitude")]
        for name, values, units in [("time", steps, clock), *axes]:
            run.createDimension(name, len(values))
            run.createVariable(name, "f8", name).units = units
            run[name][:] = values
        run.createVariable("forecast_reference_time", "f8").units = clock
        run["forecast_reference_time"][...] = hour
        for name in "uv":
            era[name].set_auto_mask(False)
            run.createVariable(name, "f4", ("time", "latitude", "longitude")).units = "m/s"
            run[name][:] = [np.roll(era[name][0, 1], step, axis=1) for step in steps]


def furnish(folder: Path) -> None:
    """Puts there the files that a reader is taken to have."""
    (folder / "mps").symlink_to(binary())
    (folder / "helsinki.pmtiles").symlink_to(Path(os.environ["MPS_STREETS"]) / "helsinki.pmtiles")
    for hour in (0, 6):
        write_run(folder / f"run-{hour:02}.nc", hour)
    write_certificate(folder / "site")
    # Made mountains around the North Pole: noise whose strength falls with its frequency.
    frequency = np.hypot(np.fft.fftfreq(600)[:, None], np.fft.rfftfreq(600)) + 0.004
    noise = np.fft.irfft2(np.fft.rfft2(np.random.default_rng(20).normal(size=(600, 600))) / frequency**2)
    place = {"crs": "EPSG:3995", "transform": rasterio.Affine(1000, 0, -3e5, 0, -1000, 3e5)}
    with rasterio.open(folder / "heights.tif", "w", "GTiff", 600, 600, 1, dtype="float32", **place) as file:
        file.write((9000 + 3000 * noise / noise.std()).astype("f4"), 1)


@contextmanager
def performed(task: str, folder: Path) -> Iterator[str]:
    """Writes a task's files and runs its commands. Its server lives until the block ends, at the address given."""
    furnish(folder)
    port = free_port()
    text = TASKS[task].replace("127.0.0.1:8080", f"127.0.0.1:{port}")
    for name, content in re.findall(r'```\w+ title="(.+?)"\n(.*?)```', text, re.S):
        (folder / name).write_text(content)
    [commands] = re.findall(r"```sh\n(.*?)```", text, re.S)
    # The reader's other terminal starts once the server is up.
    script = re.sub(r"^mps(?! check| seed| figure).*", r"\g<0> & read -r", commands, flags=re.M) + "touch done; wait"
    settings = {"PATH": f"{folder}:{os.environ['PATH']}", "MPS_LISTEN": f"127.0.0.1:{port}", "no_proxy": "*"}
    command, environment = ["bash", "-ec", script], os.environ | settings
    with subprocess.Popen(command, cwd=folder, env=environment, stdin=subprocess.PIPE, start_new_session=True) as shell:
        try:
            deadline = time.monotonic() + 120
            while not (folder / "done").exists():
                assert shell.poll() is None and time.monotonic() < deadline, commands
                if shell.stdin and not shell.stdin.closed and is_listening(port):
                    shell.stdin.write(b"\n")
                    shell.stdin.close()
                time.sleep(0.05)
            yield f"127.0.0.1:{port}"
        finally:
            os.killpg(shell.pid, signal.SIGTERM)


def colours(path: Path) -> int:
    return len(np.unique(np.asarray(Image.open(path).convert("RGB")).reshape(-1, 3), axis=0))
