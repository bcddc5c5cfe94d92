//! Boxes for the formats that cannot write one across 180°: TileJSON, the archives, WMS and WMTS.

use mps_projection::Bounds;

/// The id of the one frame that an archive holds.
pub const WEB_MERCATOR: &str = "WebMercatorQuad";

/// The latitude at which Web Mercator's square ends.
const MERCATOR_EDGE: f64 = 85.051_128_779_806_59;

/// West, south, east and north. Ground that crosses 180° spans the globe.
pub fn unwrapped(ground: Bounds) -> [f64; 4] {
    let [west, south, east, north] = ground.to_array();
    if west <= east { [west, south, east, north] } else { [-180.0, south, 180.0, north] }
}

/// The ground of a set of tiles, as its metadata gives it.
pub struct FlatBox {
    /// West, south, east and north.
    pub bounds: [f64; 4],
    /// Longitude and latitude.
    pub centre: [f64; 2],
}

impl FlatBox {
    /// Some ground, [`unwrapped`] and cut to the latitudes that the frame with this id has tiles for.
    pub fn tiled(ground: Bounds, frame: &str) -> Self {
        let edge = if frame == WEB_MERCATOR { MERCATOR_EDGE } else { 90.0 };
        let ([west, south, east, north], centre) = (unwrapped(ground), ground.at(0.5, 0.5));
        let [south, north, lat] = [south, north, centre.lat()].map(|lat| lat.clamp(-edge, edge));
        Self { bounds: [west, south, east, north], centre: [centre.lon(), lat] }
    }
}
