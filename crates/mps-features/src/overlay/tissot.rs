//! Tissot's indicatrices: equal circles on the ground, whose shapes and sizes show what the map does to it.

use std::f64::consts::TAU;
use std::sync::Arc;

use mps_input::{Error, Work};
use mps_projection::{Ellipsoid, Extent, LatLon, Leg, Point, Window};

use super::steps::Step;
use crate::mvt::Appearance;
use crate::{FeatureSource, Geometry, Sheet};

/// A circle's radius, as a share of the step between two.
const RADIUS: f64 = 0.2;

const VERTICES: u32 = 48;

/// Circles of one size on the ground, at the crossings of the graticule.
pub fn tissot() -> Arc<dyn FeatureSource> {
    Arc::new(Tissot)
}

struct Tissot;

impl FeatureSource for Tissot {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let Some(layer) = sheet.layer(name) else { return Ok(()) };
        for (centre, ring) in circles(&sheet.window, sheet.encoder.reprojector.ground) {
            Work::tick()?;
            let place = [("lat", centre.y), ("lon", LatLon::clamped(0.0, centre.x).lon())];
            let describe =
                || (None, place.into_iter().map(|(key, angle)| (key.into(), angle.into())).collect());
            sheet.feature((layer, Geometry::Rings), Appearance::default(), describe, |encoder| {
                encoder.add_path(Geometry::Rings, &ring, centre.y, None);
            });
        }
        Ok(())
    }
}

/// The centre and the ring of each circle that may be on the ground under a window.
fn circles(window: &Window, ground: Extent) -> impl Iterator<Item = (Point, Vec<Point>)> + use<> {
    let step = Step::of(window, ground, 12.0);
    let radius = (RADIUS * step.degrees()).to_radians() * Ellipsoid::WGS84.radius();
    let rows = step.spanning(ground.min.y, ground.max.y).map(move |row| step.times(row));
    rows.filter(|lat| lat.abs() <= 90.0).flat_map(move |lat| {
        let shape = circle(lat, radius);
        let apart = Step::finest(|wider| {
            wider >= step && wider.degrees() * lat.to_radians().cos() > 0.7 * step.degrees()
        });
        let meridians: Vec<f64> =
            if lat.abs() == 90.0 { vec![0.0] } else { apart.meridians(ground).collect() };
        meridians.into_iter().map(move |lon| {
            (Point::new(lon, lat), shape.iter().map(|vertex| *vertex + Point::new(lon, 0.0)).collect())
        })
    })
}

/// The ring `radius` metres from a place on the meridian 0°.
///
/// It is a circle of the sphere, stretched by the ellipsoid's two curvatures at its centre.
fn circle(lat: f64, radius: f64) -> Vec<Point> {
    let near = lat.clamp(-89.9, 89.9);
    let metres_per_radian = |north: f64, east: f64| {
        Leg::between(LatLon::clamped(near, 0.0), LatLon::clamped(near + north, east)).length
            / (north + east).to_radians()
    };
    let (meridian, normal) =
        (metres_per_radian(1e-3, 0.0), metres_per_radian(0.0, 1e-3) / near.to_radians().cos());
    if lat.abs() == 90.0 {
        let edge = lat - (radius / meridian).to_degrees().copysign(lat);
        return vec![Point::new(-180.0, edge), Point::new(180.0, edge)];
    }
    let ((sin_lat, cos_lat), (sin_arc, cos_arc)) = (lat.to_radians().sin_cos(), (radius / normal).sin_cos());
    let vertex = |index: u32| {
        let (east, north) = (TAU * f64::from(index % VERTICES) / f64::from(VERTICES)).sin_cos();
        let flat = Point::new(cos_lat * cos_arc - sin_lat * sin_arc * north, sin_arc * east);
        let on_sphere = (sin_lat * cos_arc + cos_lat * sin_arc * north).atan2(flat.length()).to_degrees();
        Point::new(flat.y.atan2(flat.x).to_degrees(), lat + (on_sphere - lat) * normal / meridian)
    };
    (0..=VERTICES).map(vertex).collect()
}
