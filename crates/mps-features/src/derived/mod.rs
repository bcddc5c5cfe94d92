//! Features that are made of other data: contours of heights, and bins of points.

mod bins;
mod contours;
mod labels;
mod marching;
mod points;
mod wind;

pub use self::wind::{Symbols, Wind};
pub use bins::{Bins, Statistic};
pub use contours::contours;
pub use labels::{interior_point, label_points};
pub use points::Points;
