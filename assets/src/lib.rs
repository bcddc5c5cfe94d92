//! The files that are embedded in mps, so that an installed binary needs none.

mod viewer;

pub use viewer::{VIEWER, ViewerFile};

/// NASA's Blue Marble Next Generation, a Plate Carrée JPEG of 5400×2700 pixels. It is in the public domain.
pub static BLUE_MARBLE: &[u8] = include_bytes!("../data/blue-marble.jpg");

/// The credit for [`BLUE_MARBLE`].
pub const BLUE_MARBLE_CREDIT: &str = "NASA Earth Observatory, Blue Marble Next Generation";

/// Natural Earth's coastlines at three scales, packed as `data/README.md` says. They are in the public domain.
pub static COASTLINES: &[u8] = include_bytes!("../data/coastlines.bin");

/// Natural Earth's land borders, in the same form.
pub static BORDERS: &[u8] = include_bytes!("../data/borders.bin");
