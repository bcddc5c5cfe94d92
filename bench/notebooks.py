"""The Python package: from a wheel to a tile, and from a lazy array to a tile. MPS_WHEEL names a wheel to use."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from measuring import Row

from harness import ROOT

TILE = """
import time, urllib.request
def tile(m, layer):
    url = m.url.replace("/?", f"/tiles/{layer}/region-n90/3/3/3.png?")
    assert urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url).read()[1:4] == b"PNG"
"""
FIRST = TILE + "import mpsmap; tile(mpsmap.Map(), 'earth')"
LAZY = f"""{TILE}
import dask.array, numpy, pandas, xarray, mpsmap
times = pandas.date_range("2000", periods=25_000, freq="h")
coords = dict(time=times, lat=numpy.linspace(90, -90, 721), lon=numpy.arange(1440) / 4)
values = dask.array.random.default_rng(1).random((25_000, 721, 1440), dtype="f4", chunks=(1, -1, -1))
array = xarray.DataArray(values, coords, list(coords), "noise")
start = time.perf_counter()
tile(m := mpsmap.Map(array), "noise")
first = time.perf_counter()
m.add(array, name="second")
print(first - start, time.perf_counter() - first)
"""


def python(_: Path) -> Iterator[Row]:
    variables = {name: value for name, value in os.environ.items() if name != "MPS_BINARY"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "MPS_WHEEL" not in os.environ:
            subprocess.run(["maturin", "build", "--quiet", "--release", "--out", folder], cwd=ROOT, check=True)
        wheel = Path(os.environ.get("MPS_WHEEL") or next(folder.glob("*.whl")))
        subprocess.run([sys.executable, "-m", "venv", folder / "empty"], check=True)
        start = time.perf_counter()
        subprocess.run([folder / "empty/bin/pip", "install", "--quiet", "--no-index", wheel], check=True)
        subprocess.run([folder / "empty/bin/python", "-c", FIRST], env=variables, check=True)
        installing, size = time.perf_counter() - start, wheel.stat().st_size / 1e6
        variables["PYTHONPATH"] = str(next(folder.glob("empty/lib/*/site-packages")))
        first, second = map(float, subprocess.check_output([sys.executable, "-c", LAZY], env=variables).split())
    work = "From an empty virtual environment and the wheel to the first tile; the wheel's size"
    yield Row(work, f"{installing:.1f} s; {size:.0f} MB", "20 s; 45 MB", installing <= 20 and size <= 45)
    work = "From `Map(array)` to the first tile, for a lazy array of 104 GB; a second `add`"
    yield Row(work, f"{first:.2f} s; {second:.2f} s", "2 s", first <= 2)
