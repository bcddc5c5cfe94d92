//! Band maths, parsed and then run on awkward numbers.
#![no_main]

use std::sync::Arc;

use mps_fuzz::{options, window};
use mps_projection::{Affine, LatLon, PlateCarree, Rect};
use mps_raster::{Error, Expression, Georeference, Numbers, Style, open_numbers};

const AWKWARD: [f64; 7] = [0.0, -1.0, 0.5, 255.0, f64::MAX, f64::NEG_INFINITY, f64::NAN];

/// A band that starts at one of the awkward numbers.
struct Band(usize);

impl Numbers for Band {
    fn block_size(&self) -> [u32; 2] {
        [4, 4]
    }

    fn read(&self, area: Rect) -> Result<Vec<f64>, Error> {
        Ok(AWKWARD.into_iter().cycle().skip(self.0).take((area.width * area.height) as usize).collect())
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(expression) = text.parse::<Expression>() else { return };
    let again = expression.to_string().parse::<Expression>().expect("what is written can be read");
    assert_eq!(expression.key(), again.key());

    let names = expression.names().iter().cloned().chain(["spare".into()]);
    let bands = names.enumerate().map(|(nth, name)| (name, Arc::new(Band(nth)) as _)).collect();
    let ground = Georeference::new("fuzzed", Arc::new(PlateCarree), Affine::scale(1.0, -1.0), 4, 4);
    let mut options = options();
    options.expression = Some(expression);
    let Ok(layer) = open_numbers("fuzzed", bands, ground.expect("a square"), &options) else { return };
    let centre = LatLon::clamped(-2.0, 2.0);
    _ = (layer.values(centre), layer.legend(&Style::default()));
    _ = layer.paint(&window(centre, 1.0, 4), &Style::default());
});
