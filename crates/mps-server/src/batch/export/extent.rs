//! The ground of an export, as its metadata gives it.

use mps_projection::Bounds;

use crate::flat_box::tiled;

pub(super) struct Extent {
    /// West, south, east and north.
    pub(super) bounds: [f64; 4],
    /// Longitude and latitude.
    pub(super) centre: [f64; 2],
}

impl Extent {
    pub(super) fn of(ground: Bounds, frame: &str) -> Self {
        let (bounds @ [_, south, _, north], centre) = (tiled(ground, frame), ground.at(0.5, 0.5));
        Self { bounds, centre: [centre.lon(), centre.lat().clamp(south, north)] }
    }
}
