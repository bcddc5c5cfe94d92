//! Finished figures for the mps tile server: a map with its title, legends, graticule, scale bar and credit.
//!
//! [`Page::new`] lays out some [`Contents`] by some [`Options`], in the projection that distorts their ground least.
//! [`Page::write`] makes a PNG, a JPEG, a WebP, an SVG or a PDF of it.
//!
//! Lengths on a page are pixels at its dpi, from its top left corner.

mod contents;
mod credit;
mod framing;
mod furniture;
mod ground;
mod layout;
mod options;
mod outline;
mod output;
mod page;
mod size;
mod surroundings;

pub use contents::{Contents, Key, Panel};
pub use furniture::legend_picture;
use mps_input::Error;
pub use options::{Options, Parameter};
pub use output::Format;
pub use page::{Description, Page};
use size::Size;
pub use surroundings::{Overlays, Surroundings};
