//! Axes whose steps differ, such as Gaussian latitudes. Their plane is stretched until the steps are alike.

use std::sync::Arc;

use mps_projection::{Affine, LatLon, Point, Projection};

use super::cells::{Cells, Measure};
use super::mapping::Plane;

/// The share of a step by which a coordinate may miss its even place. Files round them.
const SLACK: f64 = 0.002;

/// The rising coordinates of an axis's known edges and its cells' centres, and their even places.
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

/// The projection on whose plane the cells are alike, the way from them to it, and whether that is the plane's own. The
/// error says why they make no grid.
pub(super) fn laid(
    plane: &Plane,
    cells: &[Cells; 2],
    measures: [Measure; 2],
) -> Result<(Arc<dyn Projection>, Affine, bool), String> {
    let [x, y] = [0, 1].map(|axis| stretch(&cells[axis], measures[axis]));
    let (([left, right], across), ([top, bottom], down)) = (x?, y?);
    let [width, height] = cells.each_ref().map(|it| it.centres.len() as f64);
    let to_plane = Affine([(right - left) / width, 0.0, 0.0, (bottom - top) / height, left, top]);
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

/// The outer edges of some cells, and their stretch if they need one.
fn stretch(
    Cells { centres, edges, .. }: &Cells,
    measure: Measure,
) -> Result<([f64; 2], Option<Stretch>), String> {
    let (own, is_even) = match edges {
        Some(edges) => {
            let inner = edges.iter().zip(centres).flat_map(|(edge, centre)| [*edge, *centre]);
            let own = Vec::from_iter(inner.chain(edges.last().copied()));
            let is_even = is_even(&own);
            (own, is_even)
        }
        None => {
            let (ends, is_even) = outer_edges(centres, measure)?;
            ([&ends[..1], centres, &ends[1..]].concat(), is_even)
        }
    };
    let (ends, halves) = ([own[0], own[own.len() - 1]], 2 * centres.len());
    let is_known = |half: &usize| edges.is_some() || half % 2 == 1 || [0, halves].contains(half);
    let even =
        (0..=halves).filter(is_known).map(|half| ends[0] + (ends[1] - ends[0]) * half as f64 / halves as f64);
    let mut lists = [own, even.collect()];
    lists.iter_mut().filter(|_| ends[1] < ends[0]).for_each(|list| list.reverse());
    Ok((ends, (!is_even).then_some(Stretch(lists))))
}

/// Whether two or more coordinates are evenly spaced.
fn is_even(all: &[f64]) -> bool {
    let (first, last) = (all[0], all[all.len() - 1]);
    let step = (last - first) / (all.len() - 1) as f64;
    let slack = (SLACK * step.abs()).max(2e-7 * first.abs().max(last.abs()));
    all.iter().zip(0..).all(|(at, nth)| (at - first - step * f64::from(nth)).abs() <= slack)
}

/// The outer edges of cells that have only centres, and whether those are evenly spaced.
pub(super) fn outer_edges(centres: &[f64], measure: Measure) -> Result<([f64; 2], bool), String> {
    let (&[first, second, ..], &[.., before, last]) = (centres, centres) else {
        return Err("it has only one row or column, whose width is not known".into());
    };
    if is_even(centres) {
        let half = (last - first) / (centres.len() - 1) as f64 / 2.0;
        return Ok(([first - half, last + half], true));
    }
    let (halves, sign) = ([(second - first) / 2.0, (last - before) / 2.0], (last - first).signum());
    let (ends, gap) = ([first - halves[0], last + halves[1]], 360.0 - (last - first).abs());
    // Rows that stop short of a pole by less than a step reach it, and columns that nearly close a turn do close it.
    let reach = |end: f64, half: f64| {
        if 90.0 - end.abs() < half.abs() && end * half > 0.0 { 90.0_f64.copysign(end) } else { end }
    };
    let ends = match measure {
        Measure::Latitude => [reach(ends[0], -halves[0]), reach(ends[1], halves[1])],
        Measure::Longitude if gap > 0.0 && gap < 1.5 * (halves[0] + halves[1]).abs() => {
            [first - sign * gap / 2.0, last + sign * gap / 2.0]
        }
        _ => ends,
    };
    Ok((ends, false))
}
