//! Posted GeoJSON, from its text to the statistics of a raster within it.
#![no_main]

use std::sync::{Arc, LazyLock};

use mps_fuzz::{mutate_json, options, request};
use mps_projection::{Affine, Crs, Point, Rect};
use mps_raster::{Error, Georeference, Numbers, Paint, open_numbers};
use mps_vector::GeoJson;

/// The server's limit.
const MOST_POSITIONS: usize = 200_000;

/// A band whose values are the numbers of their columns.
struct Columns;

impl Numbers for Columns {
    fn block_size(&self) -> [u32; 2] {
        [16, 16]
    }

    fn read(&self, Rect { x, width, height, .. }: Rect) -> Result<Vec<f64>, Error> {
        Ok((0..height).flat_map(|_| x..x + width).map(f64::from).collect())
    }
}

/// The world in degrees, and the Arctic in a polar projection.
static LAYERS: LazyLock<[Arc<dyn Paint>; 2]> = LazyLock::new(|| {
    [(4326, 10.0), (3413, 2e5)].map(|(code, pixel)| {
        let projection = Crs::from_epsg(code).expect("a CRS").projection();
        let to_plane = Affine::translation(Point::new(-18.0, -9.0)).then(Affine::scale(pixel, -pixel));
        let ground = Georeference::new("fuzzed", projection, to_plane, 36, 18).expect("a place");
        open_numbers("fuzzed", vec![("v".into(), Arc::new(Columns))], ground, &options()).expect("a layer")
    })
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (Ok(text), layers) = (str::from_utf8(bytes), &*LAYERS) else { return };
    _ = request(1000, || {
        let rings = GeoJson::parse("fuzzed", text)?.ground_within(MOST_POSITIONS)?;
        let mut all = layers.iter().filter(|_| !rings.is_empty()).filter_map(|layer| layer.data());
        all.try_for_each(|data| data.statistics(Some(&rings), 4).map(drop))
    });
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate_json(bytes, size, most, seed)
});
