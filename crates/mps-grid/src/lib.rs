//! Discrete global grids, with no I/O.
//!
//! Each [`GlobalGrid`] cuts the Earth into [`Cell`]s at several levels. Areas are square metres on WGS 84.
//!
//! ```
//! use mps_projection::LatLon;
//!
//! let grid = mps_grid::named("geoweb")?;
//! let cell = grid.cell_at(LatLon::new(54.5, 12.5)?, 1).expect("it covers the Earth");
//! assert_eq!(grid.id(cell), "2e4n.10e50n.geo");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod criteria;
mod grid;
mod grids;
mod shape;
mod vector;

pub use criteria::Criteria;
pub use grid::{Cell, Error, GlobalGrid};
pub use grids::{ALL, named};
pub use shape::Shape;
pub use vector::Vector;
