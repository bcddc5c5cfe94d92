//! Choosing a projection for a region, and building a better one.

mod best;
mod fit;
mod rank;
mod region;
mod ring;

pub use best::Preserved;
pub use fit::{Alternative, Fit};
pub use rank::Score;
pub use region::Region;
