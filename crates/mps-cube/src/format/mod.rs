//! The formats of cubes, each of which gives a [`Dataset`](crate::dataset::Dataset).

mod blosc;
pub(crate) mod grib;
mod inflate;
pub(crate) mod netcdf;
mod zarr;

use mps_raster::{Error, Input, OpenOptions};

pub use self::zarr::Zarr;
use crate::{Cube, CubeOptions, OpenFiles};

/// The formats that are one file, for a message.
pub const FORMAT_NAMES: &str = "NetCDF, GRIB";

/// The bytes by which a format is known.
pub(crate) const HEAD: u64 = 16 << 10;

/// Whether a file that starts with these bytes is in one of the [formats](FORMAT_NAMES).
pub fn recognises(head: &[u8]) -> bool {
    netcdf::recognises(head) || grib::recognises(head)
}

/// The cubes in some files of the [formats](FORMAT_NAMES): the one that the options name, or else one for each variable.
/// Files of one grid are joined along time.
pub fn open(inputs: &[Input], own: &CubeOptions, options: &OpenOptions) -> Result<Vec<Cube>, Error> {
    if inputs.is_empty() {
        return Err(Error::Invalid("a layer needs at least one file".into()));
    }
    OpenFiles::default().open(inputs, own, options)
}
