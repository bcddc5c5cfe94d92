//! Fits a composite conformal projection to a region (Padshyvalau, Matkin and Rymasheuskaya, §3).

use serde::Serialize;

use super::Region;
use crate::solve::minimum;
use crate::{Composite, Distortion, Ellipsoid, Error, Frame, LatLon, Stereographic};

/// The most degrees of arc from a region's middle to its edge.
const LARGEST_RADIUS: f64 = 30.0;

/// The composite projection with the least worst-case scale error over a region.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The origin.
    pub centre: LatLon,
    /// The weight of the transverse Mercator.
    pub k1: f64,
    /// The weight of the conic, 1 − `k1`.
    pub k2: f64,
    /// The scale at the centre.
    pub m0: f64,
    /// The most that any length in the region is wrong by, as a fraction.
    pub max_error: f64,
    /// The best transverse Mercator, conformal conic and stereographic, in that order.
    pub alternatives: Vec<Alternative>,
}

/// The best of a classic kind of conformal projection for a region.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Alternative {
    /// The kind.
    pub name: &'static str,
    /// The PROJ string.
    pub proj: String,
    /// The most that any length in the region is wrong by, as a fraction.
    pub max_error: f64,
}

/// A conformal projection that is true at its centre.
#[derive(Clone, Copy)]
enum Shape {
    Composite(LatLon, f64),
    Stereographic(LatLon),
}

impl Fit {
    /// Searches the centre and the weights. The region must lie within 30° of arc of some place.
    pub fn new(region: &Region) -> Result<Self, Error> {
        let mut search = Search::new(region)?;
        let (middle, reach) = (search.middle, search.radius / 4.0);
        let (lat, lon, wide) = (middle.lat(), middle.lon(), reach / middle.lat().to_radians().cos().max(0.1));
        let at = |lat: f64, lon: f64| LatLon::clamped(rounded(lat, 6), rounded(crate::place::wrap(lon), 6));

        let cylinder = |[lon]: [f64; 1]| Shape::Composite(at(lat, lon), 1.0);
        // PROJ loses its digits on a cone that is all but a cylinder.
        let cone = |[lat]: [f64; 1]| Shape::Composite(at(if lat.abs() < 0.01 { 0.0 } else { lat }, lon), 0.0);
        let plane = |[lat, lon]: [f64; 2]| Shape::Stereographic(at(lat, lon));
        let composite = |[lat, lon, k1]: [f64; 3]| Shape::Composite(at(lat, lon), rounded(k1, 6));
        let meridian = search.best(cylinder, &[[lon]], [wide]);
        let parallel = search.best(cone, &[[lat], [90f64.copysign(lat)]], [reach]);
        let tangent = search.best(plane, &[[lat, lon]], [reach, wide]);
        // The cylinder and the cone are composites too. Starting from them, the search cannot end worse.
        let starts = [[lat, meridian[0], 1.0], [parallel[0], lon, 0.0], [tangent[0], tangent[1], 0.5]];
        let [lat, lon, k1] = search.best(composite, &starts, [reach, wide, 0.2]);

        let alternative = |name, shape, method: fn(f64, f64) -> String| {
            let (Shape::Composite(centre, _) | Shape::Stereographic(centre)) = shape;
            let (scale, max_error) = balance(&scales(shape, &search.places));
            let proj = format!("+proj={} +k_0={scale} +datum=WGS84", method(centre.lat(), centre.lon()));
            Alternative { name, proj, max_error }
        };
        let alternatives = vec![
            alternative("transverse Mercator", cylinder(meridian), |lat, lon| {
                format!("tmerc +lat_0={lat} +lon_0={lon}")
            }),
            alternative("conformal conic", cone(parallel), |lat, lon| match lat.abs() {
                0.0 => format!("merc +lon_0={lon}"),
                90.0 => format!("stere +lat_0={lat} +lon_0={lon}"),
                _ => format!("lcc +lat_0={lat} +lat_1={lat} +lon_0={lon}"),
            }),
            alternative("stereographic", plane(tangent), |lat, lon| {
                format!("stere +lat_0={lat} +lon_0={lon}")
            }),
        ];
        let (m0, max_error) = balance(&scales(composite([lat, lon, k1]), &search.places));
        let k1 = rounded(k1, 6);
        Ok(Self { centre: at(lat, lon), k1, k2: rounded(1.0 - k1, 6), m0, max_error, alternatives })
    }

    /// The alternative with the least error.
    pub fn best_alternative(&self) -> &Alternative {
        self.alternatives.iter().min_by(|a, b| a.max_error.total_cmp(&b.max_error)).expect("there are three")
    }

    /// The fitted projection as a frame.
    pub fn frame(&self, id: &str) -> Result<Frame, Error> {
        Frame::composite(id, self.centre, self.k1, self.k2, self.m0)
    }
}

/// A search for the least worst case. Only a few places are ever the worst, so it tries shapes on a
/// short list, and adds to that list each place at which a winner turns out worse.
struct Search {
    places: Vec<LatLon>,
    short_list: Vec<LatLon>,
    /// The middle and the radius of the smallest circle around the region, in degrees.
    middle: LatLon,
    radius: f64,
}

impl Search {
    fn new(region: &Region) -> Result<Self, Error> {
        let inside = region.inside.iter().map(|sample| sample.place);
        let places: Vec<_> = region.border.iter().copied().chain(inside).collect();
        let thinned = |count: usize| places.iter().copied().step_by(places.len() / count + 1);
        let furthest = |from: LatLon, places: &[LatLon]| {
            places.iter().map(|place| place.arc_to(from)).fold(0.0, f64::max)
        };
        let (start, rough): (_, Vec<_>) = (region.centre(), thinned(2000).collect());
        let step = furthest(start, &rough) / 4.0;
        let cost = |[lat, lon]: [f64; 2]| furthest(LatLon::clamped(lat, lon), &rough);
        let [lat, lon] = minimum(cost, [start.lat(), start.lon()], [step, step]);
        let middle = LatLon::clamped(lat, lon);
        let radius = furthest(middle, &places);
        if radius > LARGEST_RADIUS {
            let outlier = places.into_iter().max_by(|a, b| a.arc_to(start).total_cmp(&b.arc_to(start)));
            return Err(Error::RegionTooLarge {
                radius,
                limit: LARGEST_RADIUS,
                outlier: outlier.unwrap_or(start),
            });
        }
        Ok(Self { short_list: thinned(60).collect(), places, middle, radius })
    }

    /// The parameters of the best shape that is found from any of the starts.
    fn best<const N: usize>(
        &mut self,
        shape: impl Fn([f64; N]) -> Shape,
        starts: &[[f64; N]],
        reach: [f64; N],
    ) -> [f64; N] {
        let mut found = Vec::new();
        for &start in starts {
            let mut parameters = start;
            for _ in 0..30 {
                let scales = scales(shape(parameters), &self.places);
                let error = balance(&scales).1;
                found.push((error, parameters));
                let cost =
                    |places: &[LatLon], parameters| balance(&self::scales(shape(parameters), places)).1;
                if parameters != start && error <= cost(&self.short_list, parameters) * (1.0 + 1e-4) {
                    break;
                }
                let by_scale = |a: &(&f64, &LatLon), b: &(&f64, &LatLon)| a.0.total_cmp(b.0);
                let scaled = || scales.iter().zip(&self.places);
                let extremes = [scaled().min_by(by_scale), scaled().max_by(by_scale)];
                self.short_list.extend(extremes.into_iter().flatten().map(|(_, place)| *place));
                parameters = minimum(|parameters| cost(&self.short_list, parameters), start, reach);
                if parameters == start {
                    break;
                }
            }
        }
        found.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(starts[0], |(_, parameters)| parameters)
    }
}

/// The scale at each place, or zero where the map does not show it.
fn scales(shape: Shape, places: &[LatLon]) -> Vec<f64> {
    let each = |scale: &dyn Fn(LatLon) -> Option<f64>| {
        places.iter().map(|&place| scale(place).unwrap_or(0.0)).collect()
    };
    match shape {
        Shape::Composite(centre, k1) => {
            let composite = Composite::new(centre, k1, 1.0 - k1, 1.0).ok();
            // A cone is cut open behind the pole. A map torn there would have a small error, and be of no use.
            let is_whole = |place: LatLon| {
                k1 == 1.0 || centre.lat().abs() == 90.0 || place.east_of(centre.lon()).abs() < 170.0
            };
            each(&|place| composite.as_ref().filter(|_| is_whole(place))?.scale(place))
        }
        Shape::Stereographic(centre) => {
            let plane = Stereographic::new(Ellipsoid::WGS84, centre);
            each(&|place| Distortion::at(&plane, place).map(|distortion| distortion.h))
        }
    }
}

/// The factor that sets the least scale as far below 1 as the greatest is above it, and that distance.
fn balance(scales: &[f64]) -> (f64, f64) {
    let (least, most) =
        scales.iter().fold((f64::MAX, 0.0), |(least, most), &scale| (scale.min(least), scale.max(most)));
    if least == 0.0 {
        return (1.0, 1.0);
    }
    (rounded(2.0 / (least + most), 12), (most - least) / (most + least))
}

/// Parameters are rounded before they are tried, so that the printed ones have the printed error.
fn rounded(number: f64, decimals: i32) -> f64 {
    (number * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}
