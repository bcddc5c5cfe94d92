//! The ground in the polygons of a request.

use std::collections::HashSet;

use mps_projection::Point;
use mps_raster::{Error, Work};
use mps_vector::GeoJson;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

fn polygons(rings: impl IntoIterator<Item = Vec<[f64; 2]>>) -> GeoJson {
    let each = Vec::from_iter(rings.into_iter().map(|ring| [ring]));
    GeoJson::parse("area", &json!({"type": "MultiPolygon", "coordinates": each}).to_string()).unwrap()
}

/// In square degrees. A hole counts as negative.
fn area(rings: &[Vec<Point>]) -> f64 {
    let fan =
        |ring: &Vec<Point>| ring.array_windows().map(|&[a, b]| (a - ring[0]).cross(b - ring[0])).sum::<f64>();
    rings.iter().map(fan).sum::<f64>() / 2.0
}

/// Triangles of 0.001° by 10° side by side, on a bar of 1°. Their tips lean by some degrees.
fn comb(teeth: u32, lean: f64) -> Vec<[f64; 2]> {
    let tooth = |nth: u32| [[f64::from(nth) / 1000.0, 1.0], [f64::from(nth) / 1000.0 + lean, 11.0]];
    let end = f64::from(teeth) / 1000.0;
    (0..teeth).flat_map(tooth).chain([[end, 1.0], [end, 0.0], [0.0, 0.0]]).collect()
}

fn refusal(area: GeoJson) -> String {
    area.ground_within(100_000).unwrap_err().to_string()
}

#[test]
fn a_comb_and_a_pie_keep_their_areas() {
    for (teeth, lean) in [(20_000, 0.0005), (500, 3.0)] {
        let found = area(&polygons([comb(teeth, lean)]).ground_within(100_000).unwrap());
        assert!((found / (f64::from(teeth) * (0.001 + 0.005)) - 1.0).abs() < 1e-6, "{found}");
    }
    let rim = |degrees: u32| <[f64; 2]>::from(f64::from(degrees).to_radians().sin_cos());
    let pie = polygons((0..360).map(|nth| vec![[0.0, 0.0], rim(nth), rim(nth + 1)]));
    assert!((area(&pie.ground_within(100_000).unwrap()) - 180.0 * 1_f64.to_radians().sin()).abs() < 1e-6);
}

#[test]
fn an_area_that_is_too_long_tangled_or_wound_is_refused() {
    assert!(refusal(polygons([comb(50_000, 0.0)])).contains("100004 positions, and may have at most 100000"));
    let scribble =
        (0..20_000).map(f64::from).map(|nth| [0.618, 0.414].map(|step| (nth * nth * step).fract()));
    for ring in [scribble.collect(), comb(40_000, 90.0)] {
        assert!(refusal(polygons([ring])).contains("too often"));
    }
    let spiral = (0..1000).map(|nth| [f64::from(nth * 100 % 360 - 180), 60.0]);
    assert!(refusal(polygons([spiral.collect()])).contains("round the Earth"));
}

#[test]
fn the_work_stops_when_it_is_no_longer_wanted() {
    let stopped = Work::run(
        || Work::current().pixels() < 100_000,
        || polygons([comb(20_000, 0.0)]).ground_within(100_000),
    );
    assert_eq!(stopped, Err(Error::Stopped));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// Boxes of whole degrees cover as much as the degree squares that are in any of them.
    #[test]
    fn overlapping_boxes_count_once(boxes in prop::collection::vec([0..60, 0..60, 1..9, 1..9], 1..400)) {
        let squares = boxes.iter().flat_map(|&[x, y, width, height]| (0..width * height).map(move |nth| (x + nth % width, y + nth / width)));
        let ring = |&[x, y, width, height]: &[i32; 4]| {
            Vec::from([[x, y], [x + width, y], [x + width, y + height], [x, y + height]].map(|at| at.map(f64::from)))
        };
        let ground = polygons(boxes.iter().map(ring)).ground_within(100_000).unwrap();
        prop_assert!((area(&ground) - HashSet::<_>::from_iter(squares).len() as f64).abs() < 1e-4);
    }
}
