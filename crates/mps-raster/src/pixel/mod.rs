//! Pixels: one at a time, four to a vector, and by the rectangle.

pub(crate) mod image;
mod kinds;
mod patch;
pub(crate) mod quad;

pub use kinds::Rgba;
pub(crate) use kinds::{Pixel, ROUND, Value, Values, is_alpha, mix};
pub(crate) use patch::Patch;
