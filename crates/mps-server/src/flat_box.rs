//! Boxes for the formats that cannot write one across 180°: TileJSON, the archives, WMS and WMTS.

use mps_projection::Bounds;

pub(crate) const WEB_MERCATOR: &str = "WebMercatorQuad";

/// The latitude at which Web Mercator's square ends.
const MERCATOR_EDGE: f64 = 85.051_128_779_806_59;

/// West, south, east and north. Ground that crosses 180° spans the globe.
pub(crate) fn unwrapped(ground: Bounds) -> [f64; 4] {
    let [west, south, east, north] = ground.to_array();
    if west <= east { [west, south, east, north] } else { [-180.0, south, 180.0, north] }
}

/// The same, cut to the latitudes that the frame with this id has tiles for.
pub(crate) fn tiled(ground: Bounds, frame: &str) -> [f64; 4] {
    let ([west, south, east, north], edge) =
        (unwrapped(ground), if frame == WEB_MERCATOR { MERCATOR_EDGE } else { 90.0 });
    [west, south.clamp(-edge, edge), east, north.clamp(-edge, edge)]
}
