//! Tissot's indicatrices: equal circles on the ground, whose shapes and sizes show what the map does to it.

use std::f64::consts::TAU;
use std::sync::Arc;

use mps_projection::{Ellipsoid, LatLon, Leg, Point, Window};
use mps_raster::{Canvas, Error, Paint, Rgba, Style, Work};

use super::steps::Step;
use crate::drawing::{Drawing, StrokeStyle};
use crate::extent::Extent;
use crate::lines::globe;
use crate::mvt::Geometry;
use crate::{Features, Sheet, SimpleLook};

const FILL: Rgba = Rgba([255, 72, 56, 110]);
const STROKES: [StrokeStyle; 1] = [StrokeStyle::new([255, 72, 56, 255], 1.0)];

/// A circle's radius, as a share of the step between two.
const RADIUS: f64 = 0.2;

const VERTICES: u32 = 48;

/// Circles of one size on the ground, at the crossings of the graticule.
pub fn tissot() -> Arc<dyn Paint> {
    Arc::new(Tissot)
}

pub(super) struct Tissot;

impl Paint for Tissot {
    fn paint(&self, window: &Window, _: &Style) -> Result<Option<Canvas>, Error> {
        let Some(mut drawing) = Drawing::new(window, StrokeStyle::widest(&STROKES)) else { return Ok(None) };
        let mut tracer = drawing.tracer();
        for (centre, ring) in circles(window, drawing.ground()) {
            Work::tick()?;
            let extent = Extent::around(ring.iter().copied().chain([centre]));
            if !tracer.sees(extent) {
                continue;
            }
            tracer.segments.clear();
            ring.windows(2).for_each(|edge| tracer.edge(edge[0], edge[1]));
            let is_north =
                |place| globe::in_each_turn(extent, place, |place| globe::is_north_of(&ring, place));
            drawing.fill(&tracer.segments, FILL, extent, &|place| is_north(place) != (centre.y == 90.0));
            drawing.stroke(&tracer.segments, &STROKES);
        }
        drawing.finish()
    }
}

impl Features for Tissot {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let Some(layer) = sheet.layer(name) else { return Ok(()) };
        for (centre, ring) in circles(&sheet.window, sheet.encoder.reprojector.ground) {
            let place = [("lat", centre.y), ("lon", LatLon::clamped(0.0, centre.x).lon())];
            let describe =
                || (None, place.into_iter().map(|(key, angle)| (key.into(), angle.into())).collect());
            sheet.feature((layer, Geometry::Rings), describe, |encoder| {
                encoder.add_degrees(Geometry::Rings, &globe::closed_at(centre.y, &ring));
            });
        }
        Ok(())
    }

    fn look(&self) -> Option<SimpleLook> {
        Some(SimpleLook { fill: FILL, ..SimpleLook::of_stroke(STROKES[0]) })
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
