//! Rings of whole units, made into valid polygons.

use foldhash::HashMap;
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{IntOverlayOptions, Overlay};
use i_overlay::core::solver::Solver;
use i_overlay::i_float::int::point::IntPoint;
use mps_projection::Point;

type Unit = IntPoint<i32>;
pub(super) type Contour = Vec<Unit>;

/// The most points of a feature whose edges are tried against each other, and the most rings. A larger one is mended sooner.
const FEW: usize = 128;
const FEW_RINGS: usize = 12;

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
            small if is_small(small) && is_valid(small) => {
                if area(&small[0]) < 0 {
                    small.iter_mut().for_each(|ring| ring.reverse());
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

fn is_small(rings: &[Contour]) -> bool {
    (1..=FEW_RINGS).contains(&rings.len()) && rings.iter().map(Vec::len).sum::<usize>() <= FEW
}

/// Whether no rings touch, and each outer one is followed by its holes, which wind the other way.
fn is_valid(rings: &[Contour]) -> bool {
    if !rings.iter().all(|ring| ring.len() >= 3 && is_simple(ring)) {
        return false;
    }
    let (mut outer, others) = (0, |nth: usize| rings.iter().enumerate().filter(move |(own, _)| *own != nth));
    rings.len() == 1
        || rings.iter().enumerate().all(|(nth, ring)| {
            if (area(ring) < 0) == (area(&rings[0]) < 0) {
                outer = nth;
            }
            others(nth).all(|(number, other)| {
                surrounds(other, ring[0]) == (number == outer) && (number > nth || are_apart(ring, other))
            })
        })
}

fn edges(ring: &[Unit]) -> impl Iterator<Item = [Unit; 2]> {
    ring.array_windows().copied().chain([[ring[ring.len() - 1], ring[0]]])
}

/// Whether a point that is not on a ring is inside it.
fn surrounds(ring: &[Unit], point: Unit) -> bool {
    let crosses =
        |&[a, b]: &[Unit; 2]| (a.y > point.y) != (b.y > point.y) && (turn(a, b, point) > 0) == (b.y > a.y);
    edges(ring).filter(crosses).count() % 2 == 1
}

/// Whether two rings neither cross nor touch.
fn are_apart(ring: &[Unit], other: &[Unit]) -> bool {
    let (least, most) = ring.iter().fold((ring[0], ring[0]), |(least, most), at| {
        (Unit::new(least.x.min(at.x), least.y.min(at.y)), Unit::new(most.x.max(at.x), most.y.max(at.y)))
    });
    edges(other)
        .all(|[a, b]| are_boxes_apart([a, b], [least, most]) || edges(ring).all(|edge| misses(a, b, &edge)))
}

#[inline]
fn are_boxes_apart([a, b]: [Unit; 2], [c, d]: [Unit; 2]) -> bool {
    let is_apart = |a: i32, b: i32, c: i32, d: i32| (a.max(b) < c.min(d)) | (c.max(d) < a.min(b));
    is_apart(a.x, b.x, c.x, d.x) | is_apart(a.y, b.y, c.y, d.y)
}

/// Whether two edges have no point in common.
#[inline]
fn misses(a: Unit, b: Unit, &[c, d]: &[Unit; 2]) -> bool {
    let parts = |a, b, c, d| turn(a, b, c).signum() * turn(a, b, d).signum() > 0;
    are_boxes_apart([a, b], [c, d]) || parts(a, b, c, d) || parts(c, d, a, b)
}

/// Whether a ring neither crosses nor touches itself.
fn is_simple(ring: &[Unit]) -> bool {
    let last = ring.len() - 1;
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

    /// Three squares of every size and winding on one diagonal: apart, touching, crossing and within each other.
    #[test]
    fn rings_that_pass_as_valid_are_what_the_overlay_makes_of_them() {
        let spans = (0..6).flat_map(|low| (low + 1..6).map(move |high| (low * 10, high * 10)));
        let squares = Vec::from_iter(spans.flat_map(|(low, high)| {
            let ring = [(low, low), (high, low), (high, high), (low, high)].map(|(x, y)| Unit::new(x, y));
            [Contour::from(ring), ring.into_iter().rev().collect()]
        }));
        // Each polygon's signed areas, in an order that does not depend on the input's.
        let outline = |rings: &[Contour]| {
            let areas = Vec::from_iter(rings.iter().map(|ring| area(ring)));
            let mut polygons = Vec::from_iter(areas.chunk_by(|_, next| *next < 0).map(<[i128]>::to_vec));
            polygons.iter_mut().for_each(|areas| areas.sort_unstable());
            polygons.sort();
            polygons
        };
        let (mut repairer, mut valid) = (PolygonRepairer::new(), 0);
        for code in 0..squares.len().pow(3) {
            let rings =
                [0, 1, 2].map(|place| squares[code / squares.len().pow(place) % squares.len()].clone());
            if !is_valid(&rings) {
                continue;
            }
            valid += 1;
            for rule in [FillRule::NonZero, FillRule::EvenOdd] {
                let mut mended = rings.to_vec();
                repairer.mend(&mut mended, rule);
                assert_eq!(outline(&mended), outline(&repairer.0.simplify_source(&rings[..], rule).concat()));
            }
        }
        // In either winding: three apart in 6 orders, one around two in 2, and a pair before or after a third in 2 × 2.
        assert_eq!(valid, 2 * (6 + 2 + 4));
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
