//! The features of the built-in overlays.

mod cells;
mod cores;
mod graticule;
mod natural_earth;
mod ruled;
mod steps;
mod tissot;

pub use cells::cells;
pub use cores::cores;
pub use graticule::graticule;
pub use natural_earth::{borders, coastlines};
pub use tissot::tissot;
