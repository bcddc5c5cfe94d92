//! Web Mercator's tiles, which the grids are measured beside.

use std::f64::consts::PI;

use mps_projection::{Bounds, LatLon};

use crate::Shape;

/// The shape of the tile of a zoom that holds a place.
pub(crate) fn tile_at(place: LatLon, zoom: u8) -> Option<Shape> {
    let count = f64::from(zoom).exp2();
    let column = ((place.lon() / 360.0 + 0.5) * count).floor();
    let row = ((0.5 - place.lat().to_radians().tan().asinh() / (2.0 * PI)) * count).floor();
    let lon = |column: f64| (column / count - 0.5) * 360.0;
    let lat = |row: f64| (PI * (1.0 - 2.0 * row / count)).sinh().atan().to_degrees();
    let bounds = Bounds::spanning(lon(column), lat(row + 1.0), lon(column + 1.0), lat(row));
    (0.0..count)
        .contains(&row)
        .then(|| Shape::of_box(bounds, LatLon::clamped(lat(row + 0.5), lon(column + 0.5))))
}

/// The mean area of a zoom's tiles.
pub(crate) fn mean_area(zoom: u8) -> f64 {
    let limit = PI.sinh().atan().to_degrees();
    2.0 * mps_projection::Ellipsoid::WGS84.zone_area(limit) / 4f64.powi(zoom.into())
}
