//! The ground under a window.

use mps_projection::{Bounds, LatLon, Point, Window};

/// Past this radius in degrees, a few samples no longer tell where a rectangle reaches.
const WIDEST: f64 = 60.0;

/// A box around all the ground that a window shows, with room to spare. It is the whole world for a
/// window that holds an outline or much of the globe.
pub fn footprint(window: &Window) -> Bounds {
    let at = |x: f64, y: f64| {
        window.place(Point::new(x * f64::from(window.width()), y * f64::from(window.height())))
    };
    let places: Option<Vec<_>> =
        (0..9).map(|index| at(f64::from(index % 3) / 2.0, f64::from(index / 3) / 2.0)).collect();
    places.map_or(Bounds::WORLD, |places| around(&places))
}

/// The same, from the places at a rectangle's 3×3 nodes.
pub(super) fn around(nodes: &[LatLon]) -> Bounds {
    radius(nodes).map_or(Bounds::WORLD, |radius| Bounds::around(nodes[4], radius))
}

/// The degrees from the middle one of those nodes within which all the rectangle lies, if they tell.
pub(super) fn radius(nodes: &[LatLon]) -> Option<f64> {
    let centre = nodes[4];
    let radius = 1.2 * nodes.iter().map(|node| centre.arc_to(*node)).fold(0.0, f64::max);
    // A cylinder's window may go right round the Earth and end where it began.
    let is_folded = centre.arc_to(nodes[3]).min(centre.arc_to(nodes[5])) < 1e-3 * radius;
    (radius <= WIDEST && !is_folded).then_some(radius)
}
