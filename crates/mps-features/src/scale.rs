//! The scale of a window.

use mps_projection::{Ellipsoid, Grid, LatLon, Point, Window};

/// The degrees of the equator in a pixel of an ordinary screen, at the window's nominal scale.
pub(crate) fn degrees_per_pixel(window: &Window) -> f64 {
    (Grid::pixel_size(window.zoom()) / Ellipsoid::WGS84.radius()).to_degrees()
}

/// The pixels in a degree of arc, along whichever of the meridian and the parallel has more.
pub(crate) fn greatest_scale(window: &Window, place: Point, step: f64) -> Option<f64> {
    let lat = place.y.clamp(step - 90.0, 90.0 - step);
    let at = |north: f64, east: f64| window.position(LatLon::clamped(lat + north, place.x + east));
    let here = at(0.0, 0.0)?;
    let (meridian, parallel) = ((at(step, 0.0)? - here).length(), (at(0.0, step)? - here).length());
    Some(meridian.max(parallel / lat.to_radians().cos()) / step)
}
