//! Pixels: one at a time, and by the rectangle.
//!
//! This module is public for the kernels of `mps-raster` alone. So is each item of the crate that is hidden from these
//! docs. They may change in any release.

pub mod image;
mod kinds;
mod patch;

pub use kinds::{Pixel, ROUND, Rgba, Value, Values, is_alpha, mix};
pub use patch::Patch;

pub use crate::colour::{as_rgb, by_colormap};
