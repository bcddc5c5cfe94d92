//! Lines with offsets, dashes and patterns.
//!
//! A square does not know how far a line has come. So wherever a line crosses a side of the lattice it is in the
//! middle of its first dash, and between two crossings its dashes are stretched a little to fit.

use mps_paint::{Band, Brush, Device, Nib, Rgba};
use mps_projection::{Extent, Point};

use super::marks::Line;
use super::route::{Route, dot, unit};
use crate::sprite::Icon;

/// Dashes or a pattern that repeat within fewer pixels, or dashes within fewer widths, are drawn as their blur.
const FINEST: f64 = 0.5;
const FINEST_WIDTHS: f64 = 0.25;

pub(super) struct Lines<'a> {
    pub(super) line: &'a Line,
    /// The square of the lattice, on the surface.
    pub(super) square: Extent,
    pub(super) density: f64,
}

/// A stretch of a line, with the pixels of the pattern that have passed at each of its ends.
struct Leg {
    distances: [f64; 2],
    phases: [f64; 2],
}

impl Lines<'_> {
    fn band<'b>(&self, brush: Brush<'b>) -> Band<'b> {
        let Line { width, gap, blur, .. } = *self.line;
        let sizes = [gap / 2.0, if gap > 0.0 { gap / 2.0 + width } else { width / 2.0 }, blur];
        let [inner, outer, blur] = sizes.map(|size| (size * self.density) as f32);
        Band { inner, outer, blur, brush }
    }

    pub(super) fn draw(&self, paths: &[&[Point]], Rgba(mut colour): Rgba, device: &mut impl Device) {
        let lengths =
            Vec::from_iter(self.line.dashes.iter().map(|widths| widths * self.line.width * self.density));
        let (period, ink) = (lengths.iter().sum::<f64>(), lengths.iter().step_by(2).sum::<f64>());
        let finest = FINEST.max(FINEST_WIDTHS * self.line.width * self.density) * (lengths.len() / 2) as f64;
        if period <= finest || ink == period {
            colour[3] = (f64::from(colour[3]) * if period > 0.0 { ink / period } else { 1.0 }) as u8;
            return device.stroke_path(
                paths.iter().copied(),
                self.line.nib,
                &[self.band(Brush::Colour(Rgba(colour)))],
            );
        }
        let (mut points, mut ends) = (Vec::new(), vec![0]);
        for route in paths.iter().filter_map(|path| Route::new(path)) {
            for [from, to] in dashes(&self.legs(&route, period, lengths[0] / 2.0), &lengths) {
                // A dash of no length is a dot, if its caps are round.
                points.extend(route.between(from, to.max(from + 1e-3)));
                ends.push(points.len());
            }
        }
        let dashes = ends.array_windows().map(|&[start, end]| &points[start..end]);
        device.stroke_path(dashes, self.line.nib, &[self.band(Brush::Colour(Rgba(colour)))]);
    }

    /// The icon is as high as the line is wide.
    pub(super) fn draw_pattern(
        &self,
        paths: &[&[Point]],
        icon: Icon,
        opacity: f32,
        device: &mut impl Device,
    ) {
        let width = f64::from(self.band(Brush::Colour(Rgba::default())).outer) * 2.0;
        let shrink = icon.size().y / width;
        for route in paths.iter().filter_map(|path| Route::new(path)) {
            for Leg { distances: [from, to], phases } in
                self.legs(&route, (icon.size().x / shrink).max(FINEST), 0.0)
            {
                let (rate, mut phase) = ((phases[1] - phases[0]) / (to - from), phases[0]);
                for segment @ &[a, b] in Vec::from_iter(route.between(from, to)).array_windows() {
                    let direction = unit(b - a);
                    let colour = |at: Point| {
                        let across = (direction.cross(at - a) + width / 2.0).clamp(0.5, width.max(1.0) - 0.5);
                        icon.tiled(
                            Point::new(phase + rate * dot(at - a, direction), across) * shrink,
                            opacity,
                        )
                    };
                    // Round ends close the gaps at corners.
                    let nib = if route.points.len() > 2 { Nib::ROUND } else { self.line.nib };
                    device.stroke_path([&segment[..]], nib, &[self.band(Brush::Pattern(&colour))]);
                    phase += rate * (b - a).length();
                }
            }
        }
    }

    /// A line cut where it crosses the sides of the square. At each, the pattern is at the phase `middle`.
    fn legs(&self, route: &Route, period: f64, middle: f64) -> Vec<Leg> {
        let (Extent { min, max }, mut cuts) = (self.square, Vec::new());
        for (&[a, b], &[from, to]) in route.points.array_windows().zip(route.distances.array_windows()) {
            for (a, b, side) in [(a.x, b.x, min.x), (a.x, b.x, max.x), (a.y, b.y, min.y), (a.y, b.y, max.y)] {
                cuts.extend(((a < side) != (b < side)).then(|| from + (to - from) * (side - a) / (b - a)));
            }
        }
        cuts.sort_by(f64::total_cmp);
        let end = route.length();
        let (Some(&first), Some(&last)) = (cuts.first(), cuts.last()) else {
            return vec![Leg { distances: [0.0, end], phases: [0.0, end] }];
        };
        let fitted = |&[from, to]: &[f64; 2]| Leg {
            distances: [from, to],
            phases: [middle, middle + ((to - from) / period).round() * period],
        };
        let mut legs = vec![Leg { distances: [0.0, first], phases: [middle - first, middle] }];
        legs.extend(cuts.array_windows().map(fitted));
        legs.push(Leg { distances: [last, end], phases: [middle, middle + end - last] });
        legs.retain(|leg| leg.distances[0] < leg.distances[1]);
        legs
    }
}

/// The distances between which there is ink.
fn dashes(legs: &[Leg], lengths: &[f64]) -> Vec<[f64; 2]> {
    let (mut dashes, period) = (Vec::<[f64; 2]>::new(), lengths.iter().sum::<f64>());
    for &Leg { distances: [from, to], phases: [first, last] } in legs {
        let distance = |phase: f64| from + (to - from) * (phase - first) / (last - first);
        let mut start = (first / period).floor() * period;
        for [dash, gap] in lengths.as_chunks().0.iter().cycle() {
            if start > last {
                break;
            }
            if start + dash >= first {
                let span = if last > first {
                    [start.max(first), (start + dash).min(last)].map(distance)
                } else {
                    [from, to]
                };
                match dashes.last_mut() {
                    Some([_, end]) if span[0] <= *end + 1e-6 => *end = span[1],
                    _ => dashes.push(span),
                }
            }
            start += dash + gap;
        }
    }
    dashes
}
