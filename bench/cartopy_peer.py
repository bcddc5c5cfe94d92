"""Draws the benchmark's polar figure as cartopy's users do. Its arguments are the cube, cartopy's data and the PNG."""

import sys

import cartopy
import cartopy.crs as ccrs
import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.path import Path


def main(source: str, data: str, output: str) -> None:
    mpl.use("agg")
    cartopy.config["pre_existing_data_dir"] = data
    field, degrees = xr.open_dataset(source)["t2m"].sel(lat=slice(90, 49)), ccrs.PlateCarree()
    figure = Figure(figsize=(180 / 25.4, 208 / 25.4), layout="constrained")
    axes = figure.add_subplot(projection=ccrs.LambertAzimuthalEqualArea(central_latitude=90))
    assert isinstance(axes, cartopy.mpl.geoaxes.GeoAxes)
    axes.set_extent([-180, 180, 50, 90], degrees)
    angles = np.linspace(0, 2 * np.pi, 200)
    axes.set_boundary(Path(0.5 + 0.5 * np.column_stack([np.sin(angles), np.cos(angles)])), transform=axes.transAxes)
    mesh = axes.pcolormesh(field["lon"], field["lat"], field, transform=degrees)
    axes.coastlines("50m", linewidth=0.4)
    axes.gridlines(draw_labels=True, linewidth=0.3)
    axes.set_title(field.long_name)
    figure.colorbar(mesh, orientation="horizontal", shrink=0.6, label=f"{field.long_name} ({field.units})")
    figure.savefig(output, dpi=300)


if __name__ == "__main__":
    main(*sys.argv[1:])
