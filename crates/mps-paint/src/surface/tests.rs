use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const INK: Brush = Brush::Colour(Rgba([0, 0, 0, 255]));

/// The pixels of ink that a drawing leaves.
fn area(draw: impl FnOnce(&mut Surface)) -> f64 {
    let mut surface = Surface::new(130, 130);
    draw(&mut surface);
    let alpha = |canvas: Canvas| canvas.pixels().iter().map(|pixel| f64::from(pixel.0[3]) / 255.0).sum();
    surface.into_canvas().map_or(0.0, alpha)
}

/// Points that are turned about the middle of the surface.
fn turned<const N: usize>(points: [(f64, f64); N], angle: f64) -> [Point; N] {
    let (sin, cos) = angle.sin_cos();
    points.map(|(x, y)| Point::new(65.3 + x * cos - y * sin, 64.8 + x * sin + y * cos))
}

#[test]
fn a_ring_around_the_surface_covers_it_and_a_hole_is_left_out() {
    let outer = turned([(-900.0, -900.0), (900.0, -900.0), (900.0, 900.0), (-900.0, 900.0)], 0.3);
    let hole = turned([(0.0, 0.0), (0.0, 20.0), (30.0, 0.0)], 0.3);
    let found = area(|surface| surface.fill([&outer[..], &hole], &INK));
    assert!((found - (130.0 * 130.0 - 300.0)).abs() < 0.2, "{found}");
}

#[test]
fn a_ring_within_another_that_winds_the_same_way_is_a_hole_only_by_the_even_odd_rule() {
    let square = |half: f64| turned([(-half, -half), (half, -half), (half, half), (-half, half)], 0.3);
    for (rule, expected) in [(FillRule::NonZero, 1600.0), (FillRule::EvenOdd, 1200.0)] {
        let found = area(|surface| surface.fill_path([&square(20.0)[..], &square(10.0)], rule, &INK));
        assert!((found - expected).abs() < 0.3, "{rule:?}: {found}");
    }
}

/// A disc with a radius of half an em, one em along the baseline.
struct Disc;

impl GlyphShape for Disc {
    fn extent(&self) -> Extent {
        Extent::around([Point::new(1.0, 0.0)]).grown(0.5)
    }

    fn distance(&self, position: Point) -> f32 {
        (position - Point::new(1.0, 0.0)).length() as f32 - 0.5
    }
}

#[test]
fn a_glyph_is_sized_and_turned_by_its_em_and_grown_by_its_spread() {
    // The baseline runs down from the top edge, so only a glyph that is turned lies whole on the surface.
    let (origin, em) = (Point::new(60.0, 0.0), Point::new(0.0, 40.0));
    for spread in [0.0, 3.0] {
        let ink = GlyphInk { spread, ..GlyphInk::sharp(Rgba([0, 0, 0, 255])) };
        let found = area(|surface| surface.glyph(&Disc, origin, em, ink));
        assert!((found - PI * (20.0 + f64::from(spread)).powi(2)).abs() < 2.0, "{spread}: {found}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, rng_seed: RngSeed::Fixed(3), ..Default::default() })]

    #[test]
    fn a_triangle_has_the_area_of_its_cross_product(corners in proptest::array::uniform3((0.0..130.0, 0.0..130.0))) {
        let [a, b, c] = corners.map(|(x, y)| Point::new(x, y));
        let found = area(|surface| surface.fill([&[a, b, c][..]], &INK));
        prop_assert!((found - (b - a).cross(c - a).abs() / 2.0).abs() < 0.3, "{found}");
    }

    /// Two legs of 40 pixels at a right angle, 16 wide.
    #[test]
    fn caps_joins_and_gaps_have_the_areas_of_their_shapes(angle in 0.0..6.3) {
        let (line, legs) = (turned([(-40.0, 0.0), (0.0, 0.0), (0.0, 40.0)], angle), 2.0 * 40.0 * 16.0 - 64.0);
        for (cap, ends) in [(Cap::Butt, 0.0), (Cap::Round, 64.0 * PI), (Cap::Square, 256.0)] {
            for (join, corner) in [(Join::Mitre(2.0), 64.0), (Join::Mitre(1.0), 32.0), (Join::Round, 16.0 * PI)] {
                let found = area(|surface| surface.stroke([&line[..]], Nib { cap, join }, &[Band::solid(16.0, INK)]));
                prop_assert!((found - (legs + ends + corner)).abs() < 3.0, "{cap:?} {join:?}: {found}");
            }
        }
        let (nib, hollow) = (Nib { cap: Cap::Butt, join: Join::Mitre(2.0) }, Band { inner: 5.0, ..Band::solid(16.0, INK) });
        let found = area(|surface| surface.stroke([&line[..]], nib, &[hollow]));
        prop_assert!((found - 80.0 * 6.0).abs() < 6.0, "{found}");
    }
}
