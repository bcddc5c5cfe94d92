//! What the targets share. A refusal is a right answer: a finding is a panic, a hang or a huge allocation.

mod json;
mod tags;

use std::path::Path;
use std::sync::{Arc, LazyLock};

pub use json::mutate_json;
use mps_input::{Error, Input, RangeReader};
use mps_projection::{Affine, Frame, LatLon, PlateCarree, Point, Quadkey, Window};
use mps_raster::{BlockCache, OpenOptions, Style};
use mps_vector::{FeatureOptions, open_features, vector_tile};
pub use tags::mutate_tags;
use tempfile::TempDir;

const EXTREMES: [f64; 14] =
    [0.0, -1.0, 0.5, 1e-9, 5e-324, 90.0, -90.0, 180.0, -180.0, 360.0, 65536.0, 4.3e9, 1e30, -1.7e308];

/// Gives numbers below a count, by Knuth's generator of MMIX.
fn dice(seed: u32) -> impl FnMut(usize) -> usize {
    let mut state = u64::from(seed);
    move |count| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % count
    }
}

struct Bytes(Vec<u8>);

impl RangeReader for Bytes {
    fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Error> {
        buffer.copy_from_slice(&self.0[offset as usize..][..buffer.len()]);
        Ok(())
    }
}

/// A file in memory. It has no path, so nothing is looked for beside it.
pub fn input(bytes: &[u8]) -> Input {
    Input::remote("fuzzed", bytes.len() as u64, Arc::new(Bytes(bytes.into())))
}

/// The only folder that a target reads or writes.
pub fn folder() -> &'static Path {
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().expect("a temporary folder"));
    FOLDER.path()
}

/// Options with which a source leaves nothing behind for the next, and is read on the fuzzer's own thread.
pub fn options() -> OpenOptions {
    _ = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
    let mut options = OpenOptions::default();
    (options.cache_dir, options.blocks) = (Some(folder().into()), BlockCache::new(64 << 20));
    options
}

/// A square of Plate Carrée around a place, whose pixels each span some degrees.
pub fn window(centre: LatLon, pixel: f64, side: u32) -> Window {
    let half = pixel * f64::from(side) / 2.0;
    let corner = Affine::translation(Point::new(centre.lon() - half, centre.lat() + half));
    Window::new(Arc::new(PlateCarree), Affine::scale(pixel, -pixel).then(corner), side, side)
}

/// Opens a file of features, draws it and cuts a vector tile of it.
pub fn use_features(bytes: &[u8]) -> Result<(), Error> {
    static FRAME: LazyLock<Frame> = LazyLock::new(|| Frame::named("WebMercatorQuad").expect("a frame"));
    let layer = open_features(&[input(bytes)], &FeatureOptions::default(), &options())?;
    let bounds = layer.bounds();
    layer.paint(&window(bounds.at(0.5, 0.5), bounds.width().max(0.01) / 32.0, 32), &Style::default())?;
    layer.source_layers("fuzzed")?;
    let north_east = "1".parse::<Quadkey>().expect("a quadkey").address();
    vector_tile(&FRAME, north_east, &[("fuzzed", &*layer)]).map(drop)
}
