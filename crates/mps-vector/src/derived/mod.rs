//! Layers that are made of others: contours of heights, and bins and surfaces of points.

mod bins;
mod contours;
mod marching;
mod points;
mod surface;
mod triangulation;

pub use bins::{Bins, Statistic};
pub use contours::contours;
pub use points::Points;
