//! Rasters with further dimensions for the mps tile server: NetCDF, Zarr, GRIB, dated GeoTIFFs and STAC.
//!
//! Each format gives plain named arrays. The CF conventions then say where those lie, and what their numbers and their
//! dimensions mean. A [`Cube`] is one variable, of which a [`Choice`] picks a slice, and that is an ordinary raster.
//!
//! ```no_run
//! use mps_cube::{Choice, CubeOptions, open};
//! use mps_projection::LatLon;
//! use mps_raster::{Input, OpenOptions, Paint};
//!
//! let cubes = open(&[Input::file("era5.nc")?], &CubeOptions::default(), &OpenOptions::default())?;
//! let mut noon = Choice::default();
//! noon.time = Some("2019-03-05T12:00Z".into());
//! println!("{:?}", cubes[0].slice(&noon, None)?.values(LatLon::new(90.0, 0.0)?)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cf;
mod cube;
mod dataset;
mod dimension;
mod format;
mod open_files;
mod options;
mod placement;
mod reduction;
mod scenes;
mod side_by_side;
mod time;

pub use cube::{Cube, Measure, Origins, Series};
pub use dimension::{Choice, Dimension, Fit};
pub use format::{FORMAT_NAMES, Zarr, open, recognises};
pub use open_files::OpenFiles;
pub use options::{CubeOptions, WindAxes};
pub use scenes::{Stac, StacSearch, open_dated};
pub use time::DatePattern;
