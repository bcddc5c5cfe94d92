//! Rings of whole units, made into valid polygons.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{IntOverlayOptions, Overlay};
use i_overlay::core::solver::Solver;
use i_overlay::i_float::int::point::IntPoint;
use mps_projection::Point;

type Unit = IntPoint<i32>;
pub(super) type Contour = Vec<Unit>;

/// The most points of a ring whose edges are tried against each other. A longer one is mended sooner.
const FEW: usize = 96;

/// Makes valid polygons of any rings. Its buffers serve for one feature after another.
pub(super) struct Mender(Overlay<i32>);

impl Mender {
    pub(super) fn new() -> Self {
        let options = IntOverlayOptions { ogc: true, ..IntOverlayOptions::keep_all_points() };
        Self(Overlay::new_custom(64, options, Solver::default()))
    }

    /// Leaves each outer ring, wound as the format asks, and then its holes.
    pub(super) fn mend(&mut self, rings: &mut Vec<Contour>, rule: FillRule) {
        match &mut rings[..] {
            // Most polygons are houses, which need nothing.
            [ring] if (3..=FEW).contains(&ring.len()) && is_simple(ring) => {
                if ring.array_windows().map(|&[a, b]| i128::from(turn(ring[0], a, b))).sum::<i128>() < 0 {
                    ring.reverse();
                }
            }
            rough => *rings = self.0.simplify_source(&*rough, rule).into_iter().flatten().collect(),
        }
    }
}

/// Makes a contour of the nearest whole units of a path, with no point twice in a row.
#[inline]
pub(super) fn round(path: impl IntoIterator<Item = Point>, contour: &mut Contour) {
    // Baseline x86-64 has no instruction for `round`. So large a float is whole, and ends in the number.
    let whole = |number: f64| (number + (3_u64 << 51) as f64).to_bits() as i32;
    contour.clear();
    contour.extend(path.into_iter().map(|point| IntPoint::new(whole(point.x), whole(point.y))));
    contour.dedup();
}

/// Twice the signed area of a triangle.
#[inline]
fn turn(a: Unit, b: Unit, c: Unit) -> i64 {
    i64::from(b.x - a.x) * i64::from(c.y - a.y) - i64::from(b.y - a.y) * i64::from(c.x - a.x)
}

/// Whether a ring neither crosses nor touches itself.
fn is_simple(ring: &[Unit]) -> bool {
    let last = ring.len() - 1;
    let parts = |a, b, c, d| turn(a, b, c).signum() * turn(a, b, d).signum() > 0;
    let is_apart = |a: i32, b: i32, c: i32, d: i32| (a.max(b) < c.min(d)) | (c.max(d) < a.min(b));
    let misses = |a: Unit, b: Unit, &[c, d]: &[Unit; 2]| {
        is_apart(a.x, b.x, c.x, d.x) | is_apart(a.y, b.y, c.y, d.y) || parts(a, b, c, d) || parts(c, d, a, b)
    };
    // An edge that doubles back touches the one after the next, except in a triangle.
    (last > 2 || turn(ring[0], ring[1], ring[2]) != 0)
        && ring[1..last].array_windows().all(|edge| misses(ring[last], ring[0], edge))
        && (2..last)
            .all(|nth| ring[nth..].array_windows().all(|edge| misses(ring[nth - 2], ring[nth - 1], edge)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every ring of up to six corners on a grid of 3×3, which has every way to touch.
    #[test]
    fn a_ring_is_simple_just_where_the_overlay_leaves_it_as_it_is() {
        let mut mender = Mender::new();
        for (length, code) in
            (3..=6).flat_map(|length| (0..9_i32.pow(length)).map(move |code| (length, code)))
        {
            let digits = (0..length).map(|place| code / 9_i32.pow(place) % 9);
            let ring =
                Contour::from_iter(digits.map(|digit| IntPoint::new(digit % 3 * 840, digit / 3 * 840)));
            if ring.iter().skip(1).any(|point| (point.x, point.y) < (ring[0].x, ring[0].y)) {
                continue;
            }
            let mut expected = mender.0.simplify_source(&ring, FillRule::NonZero).concat();
            let is_same = |other: &mut Contour| {
                let start = other.iter().position(|point| *point == ring[0]).unwrap_or(0);
                other.rotate_left(start);
                other[0] == ring[0] && (*other == ring || other[1..].iter().rev().eq(&ring[1..]))
            };
            assert_eq!(is_simple(&ring), expected.len() == 1 && is_same(&mut expected[0]), "{ring:?}");
            if is_simple(&ring) {
                let mut mended = vec![ring.clone()];
                mender.mend(&mut mended, FillRule::NonZero);
                assert!(is_same(&mut mended[0]) && mended == expected, "{ring:?}");
            }
        }
    }
}
