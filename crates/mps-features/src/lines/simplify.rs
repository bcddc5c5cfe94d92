//! Douglas and Peucker's simplification, in degrees of arc.

use mps_projection::Point;

use super::globe;

/// The vertex that is farthest from the edge between a line's ends, and by how much.
///
/// It is infinitely far if an edge may be a seam, which has to stay as it is to be told from the others.
pub(crate) fn deviation(line: &[Point]) -> (usize, f64) {
    let shrink = line.iter().map(|vertex| vertex.y.abs()).fold(90.0, f64::min).to_radians().cos();
    let offset = |vertex: Point| Point::new((vertex.x - line[0].x) * shrink, vertex.y - line[0].y);
    let dot = |a: Point, b: Point| a.x * b.x + a.y * b.y;
    let edge = offset(line[line.len() - 1]);
    let per_length = dot(edge, edge).max(f64::MIN_POSITIVE).recip();
    let mut farthest = (1, 0.0);
    for (index, vertex) in line.iter().enumerate().take(line.len() - 1).skip(1) {
        let gap = offset(*vertex) - edge * (dot(offset(*vertex), edge) * per_length).clamp(0.0, 1.0);
        if dot(gap, gap) > farthest.1 {
            farthest = (index, dot(gap, gap));
        }
    }
    let is_fixed = line.windows(2).any(|edge| globe::may_be_seam(edge[0], edge[1]));
    (farthest.0, if is_fixed { f64::INFINITY } else { farthest.1.sqrt() })
}

/// Where to cut a line of so many edges: at its `farthest` vertex, or as near to that as keeps a tree shallow.
pub(crate) fn cut_near(farthest: usize, edges: usize) -> usize {
    farthest.clamp(edges / 4, edges - edges / 4)
}

/// Adds the vertices, after the first, of a line that stays within `tolerance` of this short one.
pub(super) fn simplify(line: &[Point], tolerance: f64, kept: &mut Vec<Point>) {
    if line.len() < 3 || tolerance == 0.0 {
        return kept.extend_from_slice(&line[1..]);
    }
    let last = line[line.len() - 1];
    match deviation(line) {
        (_, gap) if gap < tolerance && last != line[0] => kept.push(last),
        (farthest, _) => {
            simplify(&line[..=farthest], tolerance, kept);
            simplify(&line[farthest..], tolerance, kept);
        }
    }
}
