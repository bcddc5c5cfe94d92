use fearless_simd::Level;
use mps_projection::{Frame, FrameId, LatLon, Point, Rect, Zoom};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::surface::Surface;
use super::{Job, lattice, scalar, vector};
use crate::georeference::Georeference;
use crate::{Canvas, Rgba};

/// Every instruction set that this processor has.
fn levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![Level::baseline(), best];
    #[cfg(target_arch = "x86_64")]
    levels
        .extend([best.as_sse4_2().map(Level::Sse4_2), best.as_avx2().map(Level::Avx2)].into_iter().flatten());
    levels
}

#[test]
fn catmull_rom_has_its_published_weights() {
    assert_eq!(scalar::catmull_rom(0.5f32), [-1.0, 9.0, 9.0, -1.0].map(|weight| weight / 16.0));
    assert_eq!(scalar::catmull_rom(0.25f32), [-9.0, 111.0, 29.0, -3.0].map(|weight| weight / 128.0));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_vector_kernel_agrees_with_the_scalar_one(
        colours in prop::collection::vec(any::<[u8; 3]>(), 24 * 20),
        nodes in prop::array::uniform9((-2.0..26.0, -2.0..22.0)),
        width in 1..=128u32,
        cubic: bool,
    ) {
        let patch: Vec<_> = colours.into_iter().map(|[r, g, b]| Rgba([r, g, b, 255])).collect();
        let node = |row: usize, column: usize| Point::new(nodes[3 * row + column].0, nodes[3 * row + column].1);
        let surface = Surface::through([0, 1, 2].map(|row| [0, 1, 2].map(|column| node(row, column))));
        let job = Job { patch: &patch, patch_width: 24, surface, rect: Rect::sized(width, 9), cubic };
        let mut expected = Canvas::new(width, 9);
        scalar::fill(job, expected.rows_mut(job.rect));
        for level in levels() {
            let mut actual = Canvas::new(width, 9);
            vector::Kernel::new(level).fill(job, actual.rows_mut(job.rect));
            let channels = |canvas: &Canvas| canvas.pixels().iter().flat_map(|pixel| pixel.0).collect::<Vec<_>>();
            let errors: Vec<_> = channels(&actual).iter().zip(channels(&expected)).map(|(a, b)| a.abs_diff(b)).collect();
            // They round alike, except where a sum falls on a half.
            prop_assert!(errors.iter().all(|error| *error <= 1), "{level:?}");
            prop_assert!(errors.iter().filter(|error| **error == 1).count() <= 2 + errors.len() / 20, "{level:?}");
        }
    }

    #[test]
    fn the_lattice_is_within_an_eighth_of_a_pixel(
        lat in prop_oneof![-90.0..90.0, Just(90.0), Just(-89.9)], lon in -180.0..180.0, level in 0..4usize, zoom in 0..=24u8,
    ) {
        let place = LatLon::new(lat, lon).unwrap();
        let frame = Frame::from(FrameId::owning(place, mps_projection::Level::ALL[level]));
        let (tile, _) = frame.grid().matrix(Zoom::new(zoom).unwrap()).unwrap().tile_at(frame.project(place).unwrap());
        let (window, to_plane) = (frame.tile(tile).unwrap(), mps_projection::Affine([0.1, 0.0, 0.0, -0.1, -180.0, 90.0]));
        let source = Georeference::new("", std::sync::Arc::new(mps_projection::PlateCarree), to_plane, 3600, 1800).unwrap();
        for cell in lattice::cells(&window, &source) {
            for (pixel, at) in cell.rect.parts(1, 1).zip(cell.surface.positions(cell.rect)).step_by(37) {
                let shown = window.position(LatLon::clamped(90.0 - at.y / 10.0, at.x / 10.0 - 180.0)).unwrap();
                let error = (shown - pixel.centre_of(0.0, 0.0)).length();
                prop_assert!(error < 0.125, "{error} in {}/{tile}", frame.id());
            }
        }
    }
}
