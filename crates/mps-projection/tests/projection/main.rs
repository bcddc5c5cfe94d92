//! The library against PROJ, the papers and its own invariants.
#![allow(clippy::unwrap_used)]

mod atlas;
mod crs;
mod fit;
mod frames;
mod girin;
mod grids;
mod measure;
mod projections;
mod rank;
mod views;

use mps_projection::{Frame, FrameId, LatLon};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn place(lat: f64, lon: f64) -> LatLon {
    LatLon::new(lat, lon).unwrap()
}

fn frame(id: &str) -> Frame {
    id.parse::<FrameId>().unwrap().into()
}

fn any_place() -> impl Strategy<Value = LatLon> {
    (-90.0..=90.0, -180.0..180.0).prop_map(|(lat, lon)| place(lat, lon))
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(2014), failure_persistence: None, ..Default::default() }
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}
