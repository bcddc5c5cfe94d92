//! Marching squares, for all levels in one pass. A square with a corner that has no data has no line.

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};
use mps_input::{Error, Work};
use mps_projection::Point;

/// An edge between two samples, and the number of a level that crosses it.
type Crossing = (u32, i64);

/// Rows of heights, in units of the interval between two levels.
pub(super) struct Samples {
    pub(super) heights: Vec<f64>,
    pub(super) width: usize,
}

impl Samples {
    /// Each whole square's corners in turn, with the levels that cross it.
    fn squares(&self) -> impl Iterator<Item = ([usize; 4], std::ops::RangeInclusive<i64>)> {
        let firsts =
            (0..self.heights.len().saturating_sub(self.width)).filter(|first| (first + 1) % self.width != 0);
        firsts.filter_map(|first| {
            let corners = [first, first + 1, first + 1 + self.width, first + self.width];
            let [a, b, c, d] = corners.map(|corner| self.heights[corner]);
            let levels = a.min(b).min(c).min(d).floor() as i64 + 1..=a.max(b).max(c).max(d).floor() as i64;
            ((a + b + c + d).abs() < 1e15).then_some((corners, levels))
        })
    }

    /// About how many segments its lines have.
    pub(super) fn work(&self) -> f64 {
        self.squares().map(|(_, levels)| (levels.end() - levels.start() + 1) as f64).sum()
    }

    /// Each line with the number of its level, in columns and rows. Higher ground is on its left as it is seen.
    pub(super) fn lines(&self) -> Result<Vec<(i64, Vec<Point>)>, Error> {
        let mut segments = Vec::<[Crossing; 2]>::new();
        for (corners, levels) in self.squares() {
            let [a, b, _, d] = corners.map(|corner| 2 * corner as u32);
            let (edges, heights) = ([a, b + 1, d, a + 1], corners.map(|corner| self.heights[corner]));
            for level in levels {
                Work::tick()?;
                let is_high = |corner: usize| heights[corner % 4] >= level as f64;
                // At a saddle, the middle says which corners are joined.
                let ends =
                    if heights.iter().sum::<f64>() >= 4.0 * level as f64 { [3, 2, 1] } else { [1, 2, 3] };
                for start in (0..4).filter(|edge| !is_high(*edge) && is_high(edge + 1)) {
                    let end = ends
                        .map(|step| start + step)
                        .into_iter()
                        .find(|edge| is_high(*edge) && !is_high(edge + 1));
                    segments.extend(end.map(|end| [(edges[end % 4], level), (edges[start], level)]));
                }
            }
        }
        let (mut next, mut ends) =
            (HashMap::with_capacity(segments.len()), HashSet::with_capacity(segments.len()));
        for &[from, to] in &segments {
            Work::tick()?;
            next.insert(from, to);
            ends.insert(to);
        }
        // Open lines come first, so that what is left are rings.
        let mut lines = Vec::new();
        for are_rings in [false, true] {
            for [start, _] in &segments {
                Work::tick()?;
                if (are_rings || !ends.contains(start)) && next.contains_key(start) {
                    let crossings = std::iter::successors(Some(*start), |at| next.remove(at));
                    lines.push((start.1, Vec::from_iter(crossings.map(|at| self.point(at)))));
                }
            }
        }
        Ok(lines)
    }

    fn point(&self, (edge, level): Crossing) -> Point {
        let (first, is_down) = (edge as usize / 2, edge % 2 == 1);
        let [from, to] = [first, first + if is_down { self.width } else { 1 }].map(|at| self.heights[at]);
        let (corner, share) = (
            Point::new((first % self.width) as f64, (first / self.width) as f64),
            (level as f64 - from) / (to - from),
        );
        corner + if is_down { Point::new(0.0, share) } else { Point::new(share, 0.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cone(has_gap: bool) -> Samples {
        let height = |nth: u32| match Point::new(f64::from(nth % 41) - 20.0, f64::from(nth / 41) - 20.0) {
            at if has_gap && at.x > 0.0 && at.y.abs() < 2.0 => f64::NAN,
            at => 3.9 - at.length() / 5.0,
        };
        Samples { heights: (0..41 * 41).map(height).collect(), width: 41 }
    }

    #[test]
    fn the_contours_of_a_cone_are_circles_which_a_gap_only_opens() {
        for has_gap in [false, true] {
            let lines =
                Vec::from_iter(cone(has_gap).lines().unwrap().into_iter().filter(|(level, _)| *level >= 0));
            assert_eq!(lines.len(), 4);
            for (level, line) in lines {
                let radius = 5.0 * (3.9 - level as f64);
                assert!(
                    line.iter().all(|at| ((*at - Point::new(20.0, 20.0)).length() - radius).abs() < 0.03)
                );
                assert_eq!(line.first() == line.last(), !has_gap);
            }
        }
    }
}
