"""An xarray `Dataset` with the attributes that a CF file would have. xarray moves or drops some when it opens one."""

import contextlib
import os
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from ._errors import MpsError

#: These tell of the values in a file. They would hide or miscolour values that have been computed from those.
RANGES = ("valid_min", "valid_max", "valid_range", "actual_range")

AXIS_NAMES = {"x", "y", "lon", "lat", "longitude", "latitude", "rlon", "rlat", "xc", "yc", "easting", "northing"}


def restored(dataset: xr.Dataset, has_crs: bool) -> xr.Dataset:
    """A copy that shares its data. With `has_crs`, the caller has the CRS, so no grid mapping is needed."""
    dataset = dataset.copy()
    for name in list(dataset.data_vars):
        variable = dataset.variables[name]
        mapping = _grid_mapping(dataset, variable)
        variable.attrs.pop("grid_mapping", None)
        if mapping and not has_crs:
            dataset = _with_grid_mapping(dataset, name, mapping)
    for name, variable in dataset.variables.items():
        _restore_ranges(variable)
        for key in ("bounds", "climatology"):
            partner = variable.attrs.pop(key, None) or variable.encoding.get(key)
            if partner in dataset.variables:
                variable.attrs[key] = partner
        if name in dataset.data_vars:
            variable.attrs["coordinates"] = " ".join(_auxiliary(dataset, variable))
    return dataset


def ground_dimensions(dataset: xr.Dataset, variable: xr.Variable) -> set[Hashable]:
    """The dimensions along which a variable lies on the ground. Where nothing says so, they are its last two."""
    axes = [own for name, own in dataset.variables.items() if _is_axis(name, own)]
    found = {dimension for axis in axes for dimension in axis.dims if dimension in variable.dims}
    return found if len(found) == 2 else set(variable.dims[-2:])


def _is_axis(name: Hashable, variable: xr.Variable) -> bool:
    units, axis = (str(variable.attrs.get(key, "")).lower() for key in ("units", "axis"))
    is_degrees = units.startswith("degree") and units.endswith(("north", "east", "_n", "_e"))
    return variable.ndim <= 2 and (str(name).lower() in AXIS_NAMES or axis in ("x", "y") or is_degrees)


def _is_grid_mapping(variable: xr.Variable) -> bool:
    return variable.ndim == 0 and any(key in variable.attrs for key in ("grid_mapping_name", "crs_wkt", "spatial_ref"))


def _grid_mapping(dataset: xr.Dataset, variable: xr.Variable) -> str | None:
    """The name of a variable's grid mapping. Arithmetic drops that, but keeps a mapping that is a coordinate."""
    named = variable.attrs.get("grid_mapping") or variable.encoding.get("grid_mapping")
    coordinates = [str(name) for name in dataset.coords if _is_grid_mapping(dataset.variables[name])]
    if len(coordinates) == 1 and variable.ndim >= 2 and named not in dataset.variables and ":" not in str(named):
        return coordinates[0]
    return named and str(named)


def _with_grid_mapping(dataset: xr.Dataset, name: Hashable, mapping: str) -> xr.Dataset:
    """`ds.variable` names its grid mapping but leaves it behind in `ds`, so that is read from the file again."""
    variable = dataset.variables[name]
    # In CF's long form, "crs: x y", the mappings are the words before colons.
    wanted = [word[:-1] for word in mapping.split() if word.endswith(":")] or [mapping]
    # The axes still know their file after arithmetic, when the values no longer do.
    sources = [str(own.encoding.get("source", "")) for own in (variable, *dataset.coords.variables.values())]
    for source in filter(os.path.exists, dict.fromkeys(sources)):
        if missing := [own for own in wanted if own not in dataset.variables]:
            with contextlib.suppress(Exception), xr.open_dataset(source, decode_cf=False) as file:
                dataset = dataset.assign({own: ((), 0, file[own].attrs) for own in missing})
    if all(own in dataset.variables for own in wanted):
        dataset.variables[name].attrs["grid_mapping"] = mapping
    elif not any(_is_latitude(*coordinate) for coordinate in dataset.coords.variables.items()):
        raise MpsError(
            f"{name} has the grid mapping {mapping!r}, which is not with it. Give the whole Dataset with "
            f'variable="{name}", open it with decode_coords="all", or give crs=.'
        )
    return dataset


def _is_latitude(name: Hashable, variable: xr.Variable) -> bool:
    return str(name).lower() in ("lat", "latitude") or variable.attrs.get("units") == "degrees_north"


def _restore_ranges(variable: xr.Variable) -> None:
    """Keeps the ranges of values that are still their file's, and unpacks them as xarray has unpacked the values."""
    encoding: dict[Any, Any] = variable.encoding
    scale, offset = encoding.get("scale_factor", 1), encoding.get("add_offset", 0)
    for key in RANGES:
        value = variable.attrs.pop(key, None)
        if value is None or "source" not in encoding:
            continue
        is_packed = np.asarray(value).dtype.kind in "iu" and (scale, offset) != (1, 0) and key != "actual_range"
        if not is_packed:
            variable.attrs[key] = value
        elif scale > 0 and "_Unsigned" not in encoding:
            # Half a step more, so that rounding cannot put an end outside its own range.
            slack = {"valid_min": -0.5, "valid_max": 0.5}.get(key, np.array([-0.5, 0.5]))
            variable.attrs[key] = (np.asarray(value, "f8") + slack) * scale + offset


def _auxiliary(dataset: xr.Dataset, variable: xr.Variable) -> list[str]:
    """The coordinates of a variable that are not its dimensions."""
    return [
        str(name)
        for name, own in dataset.coords.variables.items()
        if name not in variable.dims and set(own.dims) <= set(variable.dims) and not _is_grid_mapping(own)
    ]
