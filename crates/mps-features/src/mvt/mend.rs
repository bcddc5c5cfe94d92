//! Rings of whole units, made into valid polygons.

use foldhash::HashMap;
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{IntOverlayOptions, Overlay};
use i_overlay::core::solver::Solver;
use i_overlay::i_float::int::point::IntPoint;
use mps_projection::Point;

type Unit = IntPoint<i32>;
pub(super) type Contour = Vec<Unit>;

/// The most points of a ring whose edges are tried against each other. A longer one is mended sooner.
const FEW: usize = 96;

/// Rings may have this many pairs of edges that could cross, and so many more for each edge. Mending takes time and
/// memory for each crossing, and cannot be stopped.
const PAIRS: usize = 30_000;
const PAIRS_FOR_EACH: usize = 16;

/// Makes valid polygons of any rings. Its buffers serve for one feature after another.
pub(super) struct PolygonRepairer(Overlay<i32>);

impl PolygonRepairer {
    pub(super) fn new() -> Self {
        let options = IntOverlayOptions { ogc: true, ..IntOverlayOptions::keep_all_points() };
        Self(Overlay::new_custom(64, options, Solver::default()))
    }

    /// Leaves each outer ring, wound as the format asks, and then its holes. Rings that [may be a
    /// tangle](may_be_tangled) are only turned the right way.
    pub(super) fn mend(&mut self, rings: &mut Vec<Contour>, rule: FillRule) {
        match &mut rings[..] {
            // Most polygons are houses, which need nothing.
            [ring] if (3..=FEW).contains(&ring.len()) && is_simple(ring) => {
                if area(ring) < 0 {
                    ring.reverse();
                }
            }
            rough if may_be_tangled(rough) => {
                if rough.iter().map(|ring| area(ring)).sum::<i128>() < 0 {
                    rough.iter_mut().for_each(|ring| ring.reverse());
                }
            }
            rough => *rings = self.0.simplify_source(&*rough, rule).into_iter().flatten().collect(),
        }
    }
}

/// Twice the signed area of a ring.
fn area(ring: &[Unit]) -> i128 {
    ring.array_windows().map(|&[a, b]| i128::from(turn(ring[0], a, b))).sum()
}

/// Whether very many edges could cross each other: those that are about as long, and start in one square of that size.
/// A real outline has a few in each such square.
fn may_be_tangled(rings: &[Contour]) -> bool {
    let count = rings.iter().map(Vec::len).sum::<usize>();
    let most = PAIRS + PAIRS_FOR_EACH * count;
    if count * count / 2 <= most {
        return false;
    }
    let (mut squares, mut pairs) = (HashMap::<_, usize>::default(), 0);
    for &[a, b] in rings.iter().flat_map(|ring| ring.array_windows()) {
        // The shortest have so few places to lie in that most are the same edge, which is merged before mending.
        let bits @ 3..32 = u32::BITS - a.x.abs_diff(b.x).max(a.y.abs_diff(b.y)).leading_zeros() else {
            continue;
        };
        let others = squares.entry((bits, a.x >> bits, a.y >> bits)).or_default();
        pairs += std::mem::replace(others, *others + 1);
    }
    pairs > most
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

    #[test]
    fn a_scribble_of_any_size_is_a_tangle_and_a_long_outline_is_not() {
        let ring = |count: u32, at: &dyn Fn(f64) -> (f64, f64)| {
            let mut ring = Contour::new();
            round((0..count).map(|nth| at(nth.into())).map(|(x, y)| Point::new(x, y)), &mut ring);
            vec![ring]
        };
        for side in [40.0, 400.0, 4000.0] {
            let scribble =
                |nth: f64| (side * (nth * nth * 0.618).fract(), side * (nth * nth * 0.414).fract());
            let mut rings = ring(20_000, &scribble);
            assert!(may_be_tangled(&rings), "{side}");
            PolygonRepairer::new().mend(&mut rings, FillRule::EvenOdd);
            assert!(rings.len() == 1 && area(&rings[0]) >= 0);
        }
        let wavy = |nth: f64| {
            let (radius, angle) =
                (1800.0 + 150.0 * (nth / 20.0).sin(), nth / 20_000.0 * std::f64::consts::TAU);
            (2048.0 + radius * angle.cos(), 2048.0 + radius * angle.sin())
        };
        assert!(!may_be_tangled(&ring(20_000, &wavy)));
    }

    /// Every ring of up to six corners on a grid of 3×3, which has every way to touch.
    #[test]
    fn a_ring_is_simple_just_where_the_overlay_leaves_it_as_it_is() {
        let mut repairer = PolygonRepairer::new();
        for (length, code) in
            (3..=6).flat_map(|length| (0..9_i32.pow(length)).map(move |code| (length, code)))
        {
            let digits = (0..length).map(|place| code / 9_i32.pow(place) % 9);
            let ring =
                Contour::from_iter(digits.map(|digit| IntPoint::new(digit % 3 * 840, digit / 3 * 840)));
            if ring.iter().skip(1).any(|point| (point.x, point.y) < (ring[0].x, ring[0].y)) {
                continue;
            }
            let mut expected = repairer.0.simplify_source(&ring, FillRule::NonZero).concat();
            let is_same = |other: &mut Contour| {
                let start = other.iter().position(|point| *point == ring[0]).unwrap_or(0);
                other.rotate_left(start);
                other[0] == ring[0] && (*other == ring || other[1..].iter().rev().eq(&ring[1..]))
            };
            assert_eq!(is_simple(&ring), expected.len() == 1 && is_same(&mut expected[0]), "{ring:?}");
            if is_simple(&ring) {
                let mut mended = vec![ring.clone()];
                repairer.mend(&mut mended, FillRule::NonZero);
                assert!(is_same(&mut mended[0]) && mended == expected, "{ring:?}");
            }
        }
    }
}
