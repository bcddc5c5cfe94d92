//! Cubes that are damaged, or that would take much time or memory. `tests/cubes` holds sound ones to xarray.
#![allow(clippy::unwrap_used)]

mod grib;
mod netcdf;
mod support;
mod zarr;
