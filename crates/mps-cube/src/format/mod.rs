//! The formats of cubes, each of which gives a [`Dataset`](crate::dataset::Dataset).

mod blosc;
mod grib;
mod inflate;
mod netcdf;
mod zarr;

use mps_input::catch_panic;
use mps_raster::{Error, Input, OpenOptions};

pub use self::zarr::Zarr;
use crate::{Cube, CubeOptions, cf};

/// The formats that are one file, for a message.
pub const FORMAT_NAMES: &str = "NetCDF, GRIB";

/// The bytes by which a format is known.
const HEAD: u64 = 16 << 10;

/// Whether a file that starts with these bytes is in one of the [formats](FORMAT_NAMES).
pub fn recognises(head: &[u8]) -> bool {
    netcdf::recognises(head) || grib::recognises(head)
}

/// The cubes in some files of the [formats](FORMAT_NAMES): the one that the options name, or else one for each variable.
/// Files of one grid are joined along time.
pub fn open(inputs: &[Input], own: &CubeOptions, options: &OpenOptions) -> Result<Vec<Cube>, Error> {
    let (mut datasets, mut gribs) = (Vec::new(), Vec::new());
    for input in inputs {
        match grib::recognises(&input.head(HEAD)?) {
            true => gribs.push(input.clone()),
            false => datasets.push(catch_panic(input.name(), || netcdf::open(input, &options.blocks))?),
        }
    }
    // A variable's levels and times may be spread over any of them.
    datasets.extend((!gribs.is_empty()).then(|| grib::open(&gribs, &options.blocks)).transpose()?);
    if datasets.is_empty() {
        return Err(Error::Invalid("a layer needs at least one file".into()));
    }
    cf::cubes(&datasets, own, options)
}

fn warn_of_cut(name: &str) {
    tracing::warn!("{name} is cut off, and only the steps that it still has are served. Copy it again.");
}
