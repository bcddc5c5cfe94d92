"""Data whose values are a formula of the place, and requests to a map's server."""

import json
import urllib.request
from urllib.parse import quote

import numpy as np
import pyproj
import xarray as xr

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
POLAR = pyproj.CRS(3413)


def get(m, path):
    root, key = m.url.split("/?")
    with DIRECT.open(f"{root}{path}{'&' if '?' in path else '?'}{key}", timeout=60) as reply:
        return reply.read()


def described(m, layer):
    return json.loads(get(m, f"/layers/{quote(layer)}"))


def value(m, layer, lat, lon, query=""):
    values = json.loads(get(m, f"/layers/{quote(layer)}/point?lat={lat}&lon={lon}&{query}"))["values"]
    return values[0] if values else None


def globe(name="field", **more):
    """On whole degrees: 1000 times the latitude, and the longitude, and a million for each step of `more`."""
    coords = {**more, "lat": np.arange(-89.0, 90), "lon": np.arange(-180.0, 180)}
    values = 1000 * coords["lat"][:, None] + coords["lon"]
    for steps in reversed(more.values()):
        values = np.stack([values + 1e6 * nth for nth in range(len(steps))])
    return xr.DataArray(values, coords, list(coords), name)


def ice():
    """A polar stereographic grid as CF has it, whose value is the latitude by PROJ."""
    x = np.arange(-3e6, 3e6, 20e3)
    _, lat = pyproj.Transformer.from_crs(POLAR, 4326, always_xy=True).transform(*np.meshgrid(x, x + 5e5))
    axis = lambda name, values: (name, values, {"units": "m", "standard_name": f"projection_{name}_coordinate"})  # noqa: E731
    variables = {"siconc": (("y", "x"), lat, {"grid_mapping": "crs"}), "crs": ((), 0, POLAR.to_cf())}
    return xr.Dataset(variables, {"x": axis("x", x), "y": axis("y", x + 5e5)})
