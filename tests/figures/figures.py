"""What the tests of figures share: their sources, the command, and reading what it writes."""

import io
import json
import subprocess
from pathlib import Path
from urllib.error import HTTPError

import netCDF4
import numpy as np
import pytest
from PIL import Image
from pyproj import Transformer

from harness import binary

BARE = ("--without", "title,legend,graticule,scale,credit,inset,base")


def write_cube(path, steps=4, **fields):
    """A global cube of one degree. Each field is its units and a function of latitude, longitude and step."""
    lat, lon = np.arange(-89.5, 90), np.arange(-179.5, 180)
    axes = [("time", np.arange(steps), "days since 2020-01-01"), ("level", [850, 500], "hPa")]
    with netCDF4.Dataset(path, "w") as cube:
        for name, values, units in [*axes, ("lat", lat, "degrees_north"), ("lon", lon, "degrees_east")]:
            cube.createDimension(name, len(values))
            axis = cube.createVariable(name, "f8", (name,))
            axis[:], axis.units = values, units
        for name, (units, value) in fields.items():
            field = cube.createVariable(name, "f4", ("time", "level", "lat", "lon"), fill_value=np.nan)
            field.units, field.long_name = units, f"Field {name}"
            for step, level in np.ndindex(steps, 2):
                field[step, level] = value(lat[:, None], lon, step) * np.ones((180, 360)) - 30 * level
    return path


def write_features(path, *features):
    """Each feature is its geometry's type, its coordinates and its properties."""
    listed = [
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": at}}
        for kind, at, own in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path


def box(west, south, east, north):
    return [[[west, south], [east, south], [east, north], [west, north], [west, south]]]


def run(*arguments):
    return subprocess.run([binary(), *map(str, arguments)], capture_output=True, text=True, timeout=600)


def figure(output, *arguments):
    """Draws a figure, and gives what --json says of it."""
    done = run("figure", *arguments, "--json", "-o", output)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def pixels(path, dpi=300):
    """The colours of a figure in any format, as poppler and librsvg draw it."""
    tools = {".pdf": ["pdftoppm", "-png", "-r", str(dpi)], ".svg": ["rsvg-convert", "-d", str(dpi), "-p", str(dpi)]}
    tool = tools.get(Path(path).suffix)
    file = io.BytesIO(subprocess.check_output([*tool, path])) if tool else path
    return np.asarray(Image.open(file).convert("RGB")).astype(int)


def position(description, lon, lat):
    """The pixel of a place, by PROJ and the figure's matrix."""
    x, y = Transformer.from_crs("EPSG:4326", description["proj"], always_xy=True).transform(lon, lat)
    a, b, c, d, e, f = description["matrix"]
    return a * x + c * y + e, b * x + d * y + f


def place(description, column, row):
    """The longitude and the latitude at a pixel."""
    a, _, _, d, e, f = description["matrix"]
    back = Transformer.from_crs(description["proj"], "EPSG:4326", always_xy=True)
    return back.transform((column - e) / a, (row - f) / d)


def text_of(pdf):
    return " ".join(subprocess.check_output(["pdftotext", "-raw", pdf, "-"], text=True).split())


def picture(server, path):
    return np.asarray(Image.open(io.BytesIO(server.get(path))).convert("RGBA")).astype(int)


def get(server, path):
    return json.loads(server.get(path))


def refusal(server, path):
    """The message of a 400."""
    with pytest.raises(HTTPError) as raised:
        server.get(path)
    assert raised.value.code == 400
    return json.load(raised.value)["detail"]
