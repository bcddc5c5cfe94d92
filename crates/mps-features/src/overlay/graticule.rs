//! Meridians and parallels.

use std::sync::Arc;

use mps_projection::{Extent, LatLon, Point, Window};

use super::ruled::{ComputedLines, Rule};
use super::steps::Step;
use crate::FeatureSource;
use crate::scale::degrees_per_pixel;

/// Meridians thin out towards a pole where they would come closer than this many pixels.
const CLOSEST: f64 = 18.0;

/// Meridians and parallels, at a round spacing that follows the zoom.
pub fn graticule() -> Arc<dyn FeatureSource> {
    Arc::new(ComputedLines(rules))
}

fn rules(window: &Window, ground: Extent, rule: Rule) {
    let step = Step::of(window, ground, 6.0);
    // Where a map squeezes the ground, meridians give way too.
    let rows = (ground.max.y - ground.min.y) / step.degrees() + 1.0;
    let most = f64::from(window.width().max(256)) * f64::from(window.height().max(256)) / 48.0 / rows;
    for row in step.spanning(ground.min.y, ground.max.y) {
        let (south, north) = (step.times(row), step.times(row + 1));
        if south.abs() < 90.0 {
            rule(Point::new(-180.0, south), Point::new(180.0, south));
        }
        if south < -90.0 || north > 90.0 {
            continue;
        }
        let closest = CLOSEST / pixels_per_degree(window, (south + north) / 2.0);
        let least = closest.max((ground.max.x - ground.min.x) / most);
        let apart = step.and_multiples().find(|wider| wider.degrees() >= least);
        for lon in apart.unwrap_or(Step::WIDEST).meridians(ground) {
            rule(Point::new(lon, south), Point::new(lon, north));
        }
    }
}

/// The pixels in a degree of a parallel: as on the ground, unless the map widens all of it, as a cylinder does.
fn pixels_per_degree(window: &Window, lat: f64) -> f64 {
    let on_map = |lon: f64| {
        let [west, east] = [lon, lon + 0.01].map(|lon| window.position(LatLon::clamped(lat, lon)));
        west.zip(east).map_or(0.0, |(west, east)| (east - west).length() / 0.01 / window.pixel_ratio())
    };
    let narrowest = [-134.3, -44.3, 45.7, 135.7].map(on_map).into_iter().fold(f64::INFINITY, f64::min);
    narrowest.max(lat.to_radians().cos() / degrees_per_pixel(window))
}
