//! Axes whose steps differ, such as Gaussian latitudes. Their plane is stretched until the steps are alike.

use std::sync::Arc;

use mps_projection::{Affine, LatLon, Point, Projection};

use super::mapping::Plane;

/// The share of a step by which a coordinate may miss its even place. Files round them.
const SLACK: f64 = 0.002;

/// The rising coordinates of an axis's first edge, its cells' centres and its last edge, and their even places.
#[derive(Debug)]
struct Stretch([Vec<f64>; 2]);

impl Stretch {
    /// From one of the two lists to the other. Past the edges nothing is stretched.
    fn apply(&self, from: usize, at: f64) -> f64 {
        let (own, other) = (&self.0[from], &self.0[1 - from]);
        match own.partition_point(|known| *known <= at) {
            next if next == 0 || next == own.len() => at,
            next => {
                other[next - 1]
                    + (other[next] - other[next - 1]) * (at - own[next - 1]) / (own[next] - own[next - 1])
            }
        }
    }
}

#[derive(Debug)]
struct Uneven {
    inner: Arc<dyn Projection>,
    stretches: [Option<Stretch>; 2],
    /// The middle of the longitudes, if `x` is one.
    meridian: Option<f64>,
}

impl Uneven {
    fn stretched(&self, from: usize, point: Point) -> Point {
        let x = self
            .meridian
            .map_or(point.x, |middle| middle + (point.x - middle + 180.0).rem_euclid(360.0) - 180.0);
        let along =
            |axis: usize, at| self.stretches[axis].as_ref().map_or(at, |stretch| stretch.apply(from, at));
        Point::new(along(0, x), along(1, point.y))
    }
}

impl Projection for Uneven {
    fn forward(&self, place: LatLon) -> Option<Point> {
        Some(self.stretched(0, self.inner.forward(place)?))
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        self.inner.inverse(self.stretched(1, point))
    }

    fn metres_per_unit(&self) -> f64 {
        self.inner.metres_per_unit()
    }
}

/// The projection on whose plane cells with these centres are alike, the way from them to it, and whether that is the
/// plane's own. The error says why they make no grid.
pub(super) fn laid(
    plane: &Plane,
    mut axes: [Vec<f64>; 2],
) -> Result<(Arc<dyn Projection>, Affine, bool), String> {
    axes.iter_mut().flatten().for_each(|at| *at *= plane.scale);
    if plane.is_in_degrees {
        for nth in 1..axes[0].len() {
            axes[0][nth] -= 360.0 * ((axes[0][nth] - axes[0][nth - 1]) / 360.0).round();
        }
        if let Some(lat) = axes[1].iter().find(|lat| lat.abs() > 90.001) {
            return Err(format!("it has the latitude {lat}"));
        }
    }
    let [x, y] = [0, 1].map(|axis| edges(&axes[axis], plane.is_in_degrees.then_some(axis)));
    let (([left, right], across), ([top, bottom], down)) = (x?, y?);
    let to_plane = Affine([
        (right - left) / axes[0].len() as f64,
        0.0,
        0.0,
        (bottom - top) / axes[1].len() as f64,
        left,
        top,
    ]);
    if across.is_none() && down.is_none() {
        return Ok((plane.projection.clone(), to_plane, true));
    }
    let meridian = plane.is_in_degrees.then_some(left.midpoint(right));
    Ok((
        Arc::new(Uneven { inner: plane.projection.clone(), stretches: [across, down], meridian }),
        to_plane,
        false,
    ))
}

/// The outer edges of some cells, and their stretch if they need one. `angle` is 0 for longitudes and 1 for latitudes.
fn edges(centres: &[f64], angle: Option<usize>) -> Result<([f64; 2], Option<Stretch>), String> {
    let (&[first, second, ..], &[.., before, last]) = (centres, centres) else {
        return Err("it has only one row or column, whose width is not known".into());
    };
    let (step, sign) = ((last - first) / (centres.len() - 1) as f64, (last - first).signum());
    if !centres.array_windows().all(|[a, b]| (b - a) * sign > 0.0) {
        return Err("its coordinates have gaps, or neither rise nor fall. Sort them".into());
    }
    let slack = (SLACK * step.abs()).max(2e-7 * first.abs().max(last.abs()));
    let is_even =
        centres.iter().zip(0..).all(|(at, nth)| (at - first - step * f64::from(nth)).abs() <= slack);
    let halves = if is_even { [step / 2.0; 2] } else { [(second - first) / 2.0, (last - before) / 2.0] };
    let mut ends = [first - halves[0], last + halves[1]];
    // Rows that stop short of a pole by less than a step reach it, and columns that nearly close a turn do close it.
    let reaches = |end: f64, half: f64| (90.0 - end.abs()) < half.abs() && end * half > 0.0;
    let is_short = [reaches(ends[0], -halves[0]), reaches(ends[1], halves[1])];
    if is_even {
        return Ok((ends, None));
    }
    let gap = 360.0 - (last - first).abs();
    match angle {
        Some(1) => {
            ends = [0, 1].map(|end| if is_short[end] { 90.0_f64.copysign(ends[end]) } else { ends[end] });
        }
        Some(_) if gap > 0.0 && gap < 1.5 * (halves[0] + halves[1]).abs() => {
            ends = [first - sign * gap / 2.0, last + sign * gap / 2.0];
        }
        _ => {}
    }
    let even = (0..centres.len())
        .map(|nth| ends[0] + (ends[1] - ends[0]) * (nth as f64 + 0.5) / centres.len() as f64);
    let mut lists = [centres.to_vec(), even.collect()].map(|inner| [&ends[..1], &inner, &ends[1..]].concat());
    lists.iter_mut().filter(|_| sign < 0.0).for_each(|list| list.reverse());
    Ok((ends, Some(Stretch(lists))))
}
