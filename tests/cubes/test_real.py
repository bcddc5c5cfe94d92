"""Four real files with no config, against xarray and ecCodes at a thousand places each."""

import os
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from grib import fields

from cubes import get, nearest_lon, picture, point, seeded
from harness import serve

FOLDER = Path(os.environ["MPS_CUBES"])


@pytest.mark.filterwarnings("ignore:variable .* has non-conforming")
@pytest.mark.parametrize(
    ("name", "layers", "x", "y"),
    [
        ("eraint_uvz", {f"eraint_uvz-{it}": it for it in "zuv"}, "longitude", "latitude"),
        ("basin_mask", {"basin_mask": "basin"}, "X", "Y"),
    ],
)
def test_netcdf_has_xarrays_values(name, layers, x, y):
    data, chance = xr.load_dataset(FOLDER / f"{name}.nc"), np.random.default_rng(17)
    with serve(FOLDER / f"{name}.nc") as server:
        own = [it["name"] for it in get(server, "/layers")["layers"] if not it["builtin"]]
        assert own == list(layers) + [f"{name}-wind"] * ("u" in data)
        for nth, (lat, lon) in enumerate(seeded(1000)):
            layer, variable = list(layers.items())[nth % len(layers)]
            select = {key: float(chance.choice(data[key])) for key in data.dims if key not in (x, y)}
            expected = data[variable].sel(select).sel({y: lat}, method="nearest").isel({x: nearest_lon(data[x], lon)})
            query = "&".join(f"sel={key}={value}" for key, value in select.items())
            assert point(server, layer, lat, lon, query) == pytest.approx(float(expected), rel=1e-12, nan_ok=True)
        detail = get(server, f"/layers/{layer}")
        assert detail["units"] == data[variable].units and detail["legend"]["label"] == data[variable].long_name
        assert {it["name"]: it["values"] for it in detail["dimensions"]} == {
            key: data[key].values.tolist() for key in select
        }
        assert picture(server, f"/map/{layer}.png?lat=90&lon=0&zoom=6&width=64&height=64")[..., 3].min() == 255


@pytest.mark.parametrize("file", ["era5-2mt-2019-03-uk.grib", "gfs.t06z.pgrb2.10p0.f010.grib2"])
def test_grib_has_the_values_of_eccodes(file):
    everything, stem = fields(FOLDER / file), Path(file).stem
    names = {field["shortName"] for field in everything}
    places = seeded(1000) if len(names) > 1 else [(54 + lat / 22.5, -4 + lon / 30) for lat, lon in seeded(1000)]
    with serve(FOLDER / file) as server:
        for nth, (lat, lon) in enumerate(places):
            field = everything[nth % len(everything)]
            lats, lons = (np.array(field[key]).reshape(field["Nj"], field["Ni"]) for key in ("latitudes", "longitudes"))
            row, column = np.argmin(np.abs(lats[:, 0] - lat)), nearest_lon(lons[0], lon)
            layer = f"{stem}-{field['shortName']}" if len(names) > 1 else stem
            query = f"time={field['time']}" + (f"&sel=level={field['level']}" if field["shortName"] == "refd" else "")
            assert point(server, layer, lat, lon, query) == pytest.approx(
                field["values"][row * field["Ni"] + column], rel=1e-12
            )
        assert get(server, f"/layers/{layer}")["units"] == field["units"].replace("**", "")
        if len(names) == 1:
            series = get(server, f"/layers/{stem}/series?lat=58&lon=-10")
            assert series["times"] == [it["time"] for it in everything] and series["units"] == "K"
            assert series["values"] == pytest.approx([it["values"][0] for it in everything], rel=1e-12)
