//! A conformal projection that is made for one window.
//!
//! By Chebyshev's criterion the best conformal map of a region has one scale all round its edge. A polynomial of the
//! window's plane leads to the stereographic's, and its coefficients are fitted to that end by least squares.

use num_complex::Complex64;

use super::{Projection, Stereographic};
use crate::latitude::AuxiliaryLatitude;
use crate::{Ellipsoid, LatLon, Point};

/// The powers of the polynomial. Odd ones have real coefficients. Even ones have imaginary coefficients, and take up the
/// ellipsoid's change from south to north.
const TERMS: usize = 9;
/// The places along the eastern half of the edge at which the scale is evened out.
const SAMPLES: usize = 48;
/// The most radians from the centre to a corner.
const WIDEST: f64 = 1.4;
/// The polynomial holds out to so many times a corner's distance. Beyond, it is continued along each ray.
const REACH: f64 = 1.02;

#[derive(Debug, Clone)]
pub(crate) struct Fitted {
    base: Stereographic,
    /// The metres from the centre to a corner, which are the polynomial's unit.
    unit: f64,
    /// The coefficients of z, z² and so on.
    terms: [Complex64; TERMS],
}

impl Fitted {
    /// For a window with north up, whose top right corner is `corner` metres from its centre. `None` if it holds too much of
    /// the Earth.
    pub(crate) fn new(centre: LatLon, corner: Point) -> Option<Self> {
        let (earth, unit) = (Ellipsoid::WGS84, corner.length());
        let mut map = Self { base: Stereographic::new(earth, centre), unit, terms: Default::default() };
        map.terms[0] = 1.0.into();
        if unit > WIDEST * earth.radius() {
            return None;
        }
        let (latitude, (x, y)) = (AuxiliaryLatitude::conformal(earth), (corner.x / unit, corner.y / unit));
        let radius = |place: LatLon| latitude.true_radius(earth, place.lat().to_radians());
        // The logarithm of the metres of ground in a metre of the map, and how it changes with each coefficient.
        let shrink = |map: &Self, z: Complex64| {
            let (w, slope) = map.polynomial(z);
            let place = map.base.inverse(Point::new(w.re, w.im) * unit)?;
            let base =
                (1.0 + w.norm_sqr() * (unit / 2.0 / radius(centre)).powi(2)) * radius(centre) / radius(place);
            let change = |nth: usize| (direction(nth) * (nth + 1) as f64 * z.powi(nth as i32) / slope).re;
            Some(((slope.norm() / base).ln(), std::array::from_fn(change)))
        };
        let edge = (0..=SAMPLES).map(|nth| {
            let along = (2.0 * nth as f64 / SAMPLES as f64 - 1.0) * (x + y);
            Complex64::new(x.min(x + y - along.abs()), along.clamp(-y, y))
        });
        for _ in 0..12 {
            let rows = edge.clone().map(|z| shrink(&map, z)).collect::<Option<Vec<(f64, [f64; TERMS])>>>()?;
            // The first unknown is the edge's common scale, so that the shape alone is fitted.
            let steps = least_squares(rows.iter().map(|(error, changes)| {
                (std::array::from_fn(|nth| if nth == 0 { 1.0 } else { changes[nth] }), -error)
            }));
            (1..TERMS).for_each(|nth| map.terms[nth] += direction(nth) * steps[nth]);
            // The centre's error is then made the opposite of the edge's worst.
            let least =
                edge.clone().filter_map(|z| shrink(&map, z)).map(|(error, _)| error).fold(f64::MAX, f64::min);
            let factor = ((-least).exp() + map.terms[0].re.recip()) / 2.0;
            map.terms.iter_mut().for_each(|term| *term *= factor);
            if (factor - 1.0).abs() < 1e-9 {
                break;
            }
        }
        // With so little bending it shows no place twice.
        let bending = (1..TERMS).map(|nth| (nth + 1) as f64 * map.terms[nth].norm() * REACH.powi(nth as i32));
        (bending.sum::<f64>() < 0.9 * map.terms[0].re).then_some(map)
    }

    /// Its value and its derivative.
    fn polynomial(&self, z: Complex64) -> (Complex64, Complex64) {
        let zero = Complex64::default();
        let (sum, slope) = self
            .terms
            .iter()
            .rev()
            .fold((zero, zero), |(sum, slope), term| (sum * z + term, slope * z + sum));
        (sum * z, slope * z + sum)
    }

    /// The same anywhere. Beyond its reach it is not conformal, and the derivative is that of the nearest point within.
    fn continued(&self, z: Complex64) -> (Complex64, Complex64) {
        let beyond = (z.norm_sqr().sqrt() / REACH).max(1.0);
        let (w, slope) = self.polynomial(z / beyond);
        (w * beyond, slope)
    }
}

fn direction(nth: usize) -> Complex64 {
    if nth.is_multiple_of(2) { Complex64::ONE } else { Complex64::I }
}

/// The unknowns that best turn each row into its value, by the normal equations.
fn least_squares(rows: impl Iterator<Item = ([f64; TERMS], f64)>) -> [f64; TERMS] {
    let (mut matrix, mut sums) = ([[0.0; TERMS]; TERMS], [0.0; TERMS]);
    for (row, value) in rows {
        for (nth, own) in row.iter().enumerate() {
            matrix[nth].iter_mut().zip(row).for_each(|(sum, other)| *sum += own * other);
            sums[nth] += own * value;
        }
    }
    for pivot in 0..TERMS {
        // A window that is a thin strip leaves some of them open.
        matrix[pivot][pivot] += 1e-7;
        let (row, value) = (matrix[pivot], sums[pivot]);
        for other in (0..TERMS).filter(|other| *other != pivot) {
            let share = matrix[other][pivot] / row[pivot];
            matrix[other].iter_mut().zip(row).for_each(|(own, term)| *own -= share * term);
            sums[other] -= share * value;
        }
    }
    std::array::from_fn(|nth| sums[nth] / matrix[nth][nth])
}

impl Projection for Fitted {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let Point { x, y } = self.base.forward(place)? * self.unit.recip();
        let (target, mut z) = (Complex64::new(x, y), Complex64::new(x, y) / self.terms[0]);
        for _ in 0..60 {
            let (w, slope) = self.continued(z);
            // Beyond the reach, a step along the ray and one across it have slopes of their own.
            let step = match (target - w) / z {
                share if z.norm_sqr() > REACH * REACH => {
                    let ray = w / z;
                    z * Complex64::new(
                        share.im * slope.im + share.re * slope.re,
                        share.im * ray.re - share.re * ray.im,
                    ) / (ray.re * slope.re + ray.im * slope.im)
                }
                _ => (target - w) / slope,
            };
            z += step;
            if step.norm_sqr() <= 1e-20 * z.norm_sqr() {
                break;
            }
        }
        Some(Point::new(z.re, z.im) * self.unit)
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        let (w, _) = self.continued(Complex64::new(point.x, point.y) / self.unit);
        self.base.inverse(Point::new(w.re, w.im) * self.unit)
    }

    fn contains(&self, point: Point) -> bool {
        self.base.contains(point)
    }
}
