//! Names and icons.
//!
//! A style layer makes a [`symbol`] of a feature. Each way to put that at one of the feature's [`anchors`] is a
//! [`candidate`]. They are worked out for one [`cell`] of the lattice at a time, and kept. [`placement`] says which are
//! shown, and [`ink`] draws them.

mod anchors;
mod candidate;
mod cell;
mod ink;
mod placement;
mod symbol;

pub use cell::LabelCache;
pub(crate) use ink::draw;
pub(crate) use placement::Placement;

/// The most pixels from a label's anchor to its edge. A larger one is left out.
const REACH: f64 = 192.0;
