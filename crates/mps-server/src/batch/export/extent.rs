//! The ground of an export, as its metadata gives it.

use mps_projection::Bounds;

use super::WEB_MERCATOR;

/// The latitude at which Web Mercator's square ends.
const MERCATOR_EDGE: f64 = 85.051_128_779_806_6;

pub(super) struct Extent {
    /// West, south, east and north.
    pub(super) bounds: [f64; 4],
    /// Longitude and latitude.
    pub(super) centre: [f64; 2],
}

impl Extent {
    pub(super) fn of(ground: Bounds, frame: &str) -> Self {
        let ([west, south, east, north], centre) = (ground.to_array(), ground.at(0.5, 0.5));
        // None of the formats has a way to write a box that crosses 180°.
        let (west, east) = if west <= east { (west, east) } else { (-180.0, 180.0) };
        let edge = if frame == WEB_MERCATOR { MERCATOR_EDGE } else { 90.0 };
        let shown = |lat: f64| lat.clamp(-edge, edge);
        Self { bounds: [west, shown(south), east, shown(north)], centre: [centre.lon(), shown(centre.lat())] }
    }
}
