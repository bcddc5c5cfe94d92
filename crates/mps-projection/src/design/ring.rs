//! The rings of a region, laid flat in longitude and latitude.

use crate::{LatLon, Point};

/// A closed ring with longitude as `x`, which runs on past ±180° instead of jumping.
#[derive(Debug, Clone)]
pub(super) struct Ring {
    /// The first point is also the last.
    points: Vec<Point>,
}

impl Ring {
    /// The ring through three or more places. One that goes round the Earth holds the nearer pole.
    pub(super) fn new(places: &[LatLon]) -> Option<Self> {
        let count = places.len() - usize::from(places.len() > 1 && places.first() == places.last());
        if count < 3 {
            return None;
        }
        let at = |index: usize| places[index % count];
        let (mut points, mut turns) = (vec![Point::new(at(0).lon(), at(0).lat())], 0.0);
        for index in 0..count {
            let [before, from, to, after] = [count - 1, 0, 1, 2].map(|step| at(index + step).lon());
            // An edge takes the shorter way, unless it joins the two sides of a ring that was cut at 180°.
            let spans_the_map = (to - from).abs() == 360.0 && before == from && after == to;
            if (to - from).abs() > 180.0 && !spans_the_map {
                turns -= (to - from).signum();
            }
            points.push(Point::new(to + 360.0 * turns, at(index + 1).lat()));
        }
        if turns != 0.0 {
            let side: f64 =
                points.windows(2).map(|edge| (edge[1].x - edge[0].x) * (edge[0].y + edge[1].y)).sum();
            let (first, pole) = (points[0], 90f64.copysign(side * turns));
            points.extend([Point::new(first.x + 360.0 * turns, pole), Point::new(first.x, pole), first]);
        }
        Some(Self { points })
    }

    /// The southernmost and the northernmost latitude.
    pub(super) fn latitudes(&self) -> [f64; 2] {
        self.points
            .iter()
            .fold([90.0, -90.0], |[south, north], point| [point.y.min(south), point.y.max(north)])
    }

    /// Places along the ring, its corners among them, at most `step` degrees apart.
    pub(super) fn trace(&self, step: f64) -> impl Iterator<Item = LatLon> {
        self.points.windows(2).flat_map(move |edge| {
            let along = edge[1] - edge[0];
            let parts = (along.length() / step).ceil();
            let points = (0..parts as u32).map(move |part| edge[0] + along * (f64::from(part) / parts));
            points.map(|point| LatLon::clamped(point.y, point.x))
        })
    }

    /// Reports each stretch of the rising `parallels` that is inside the ring: the parallel's index, and
    /// the west and east ends, from −180 to 180.
    pub(super) fn cut(&self, parallels: &[f64], mut report: impl FnMut(usize, f64, f64)) {
        let mut crossings = Vec::new();
        for edge in self.points.windows(2) {
            let [from, to] = [edge[0], edge[1]].map(|end| parallels.partition_point(|&lat| lat < end.y));
            let slope = (edge[1].x - edge[0].x) / (edge[1].y - edge[0].y);
            let crossing = |row: usize| (row, edge[0].x + slope * (parallels[row] - edge[0].y));
            crossings.extend((from.min(to)..from.max(to)).map(crossing));
        }
        crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for pair in crossings.chunks_exact(2) {
            let (row, west) = (pair[0].0, crate::place::wrap(pair[0].1));
            let east = west + (pair[1].1 - pair[0].1).min(360.0);
            report(row, west, east.min(180.0));
            if east > 180.0 {
                report(row, -180.0, east - 360.0);
            }
        }
    }
}
