use mps_projection::{Point, Rect};
use proptest::prelude::*;

use super::scalar::catmull_rom;
use super::{Job, Kernel, Surface, scalar};
use crate::pixel::{Patch, Pixel, Value, Values};
use crate::testing::{levels, seeded};
use crate::{Image, Rgba};

#[test]
fn catmull_rom_has_its_published_weights() {
    assert_eq!(catmull_rom(0.5f32), [-1.0, 9.0, 9.0, -1.0].map(|weight| weight / 16.0));
    assert_eq!(catmull_rom(0.25f32), [-9.0, 111.0, 29.0, -3.0].map(|weight| weight / 128.0));
}

/// A cell of nine rows, on a patch of 21×20 in an image of 24×20.
#[derive(Debug, Clone, Copy)]
struct Case {
    surface: Surface,
    rect: Rect,
    cubic: bool,
}

fn cases() -> impl Strategy<Value = Case> {
    (prop::array::uniform9((-2.0..26.0, -2.0..22.0)), 1..=128u32, any::<bool>()).prop_map(
        |(nodes, width, cubic)| {
            let node = |index: usize| Point::new(nodes[index].0, nodes[index].1);
            let surface = Surface::through([0, 3, 6].map(|row| [0, 1, 2].map(|column| node(row + column))));
            Case { surface, rect: Rect::sized(width, 9), cubic }
        },
    )
}

impl Case {
    /// For each instruction set, how far each of the measures of each pixel is from the scalar kernel's.
    fn errors<P: Pixel, Q: Pixel>(self, patch: &[P], measure: fn(Q) -> [f32; 4]) -> Vec<Vec<f32>> {
        let Self { surface, rect, cubic } = self;
        let job = Job { patch: Patch { width: 21, ..Patch::packed(patch, 24) }, surface, rect, cubic };
        let measures =
            |image: &Image<Q>| image.pixels().iter().flat_map(|pixel| measure(*pixel)).collect::<Vec<_>>();
        let mut expected = Image::new(rect.width, rect.height);
        scalar::fill(job, expected.rows_mut(rect));
        let errors = |level| {
            let mut actual = Image::new(rect.width, rect.height);
            Kernel::new(level).fill(job, actual.rows_mut(rect));
            measures(&actual).iter().zip(measures(&expected)).map(|(a, b)| (a - b).abs()).collect()
        };
        levels().into_iter().map(errors).collect()
    }
}

/// They round alike, except where a sum falls on a half.
fn round_alike(errors: &[f32]) -> bool {
    errors.iter().all(|error| *error <= 1.0)
        && errors.iter().filter(|error| **error == 1.0).count() <= 2 + errors.len() / 20
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_vector_kernel_agrees_with_the_scalar_one(
        colours in prop::collection::vec(any::<[u8; 3]>(), 24 * 20),
        case in cases(),
    ) {
        let patch: Vec<_> = colours.into_iter().map(|[r, g, b]| Rgba([r, g, b, 255])).collect();
        prop_assert!(case.errors(&patch, Rgba::channels).iter().all(|errors| round_alike(errors)));
    }

    #[test]
    fn they_agree_on_one_band(values in prop::collection::vec(-255.0..255.0f32, 24 * 20), case in cases()) {
        let patch: Vec<_> = values.into_iter().map(|value| Value::from_channels([value, 0.0, 0.0, 1.0])).collect();
        let worst = case.errors(&patch, Value::channels).concat().into_iter().fold(0.0, f32::max);
        prop_assert!(worst < 0.02, "{worst}");
    }

    #[test]
    fn they_agree_on_data_and_beside_nodata(
        pixels in prop::collection::vec((any::<[u8; 3]>(), prop_oneof![1 => Just(0), 30 => 128..=255u8]), 24 * 20),
        case in cases(),
    ) {
        let colours: Vec<_> = pixels.into_iter().map(|([r, g, b], alpha)| Rgba([r, g, b, alpha])).collect();
        prop_assert!(case.errors(&colours, Rgba::channels).iter().all(|errors| round_alike(errors)));
        let three: Vec<Values> = colours.iter().map(|pixel| pixel.converted()).collect();
        let one: Vec<Value> = colours.iter().map(|pixel| pixel.converted()).collect();
        let measure = Values::premultiplied;
        let errors = [case.errors(&colours, measure), case.errors(&three, measure), case.errors(&one, measure)];
        // Of 255. Positions are in f32, and differ in their last bit where a multiply and an add are fused.
        let worst = errors.concat().concat().into_iter().fold(0.0, f32::max);
        prop_assert!(worst < 0.02, "{worst}");
    }
}
