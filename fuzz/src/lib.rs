//! What the targets share. A refusal is a right answer: a finding is a panic, a hang or a huge allocation.

mod binary;
mod json;
mod parts;
mod tags;

use std::path::Path;
use std::sync::{Arc, LazyLock, Once};
use std::time::{Duration, Instant};

pub use binary::{mutate_hdf5, mutate_in_place};
pub use json::mutate_json;
use mps_cube::{Cube, CubeOptions};
use mps_input::{Error, Input, RangeReader, Work, is_catching_panics};
use mps_projection::{Affine, Frame, LatLon, PlateCarree, Point, Quadkey, Window};
use mps_raster::{BlockCache, OpenOptions, Paint, Style};
use mps_vector::{FeatureOptions, Features, open_features, vector_tile};
pub use parts::{mutate_parts, write_parts};
pub use tags::mutate_tags;
use tempfile::TempDir;

const EXTREMES: [f64; 14] =
    [0.0, -1.0, 0.5, 1e-9, 5e-324, 90.0, -90.0, 180.0, -180.0, 360.0, 65536.0, 4.3e9, 1e30, -1.7e308];

/// The libraries that panic on some damaged files. mps turns that into an error, so it is a refusal.
const PANICKING: [&str; 3] = ["flatbuffers", "flatgeobuf", "libjpeg-turbo-rs"];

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

/// A file on disk, which some formats read otherwise than a remote one.
pub fn file(bytes: &[u8]) -> Input {
    let path = folder().join("fuzzed");
    std::fs::write(&path, bytes).expect("room");
    Input::file(path).expect("a file")
}

/// The only folder that a target reads or writes.
pub fn folder() -> &'static Path {
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().expect("a temporary folder"));
    FOLDER.path()
}

/// Options with which a source leaves nothing behind for the next, and is read on the fuzzer's own thread.
pub fn options() -> OpenOptions {
    static HOOK: Once = Once::new();
    HOOK.call_once(let_guarded_panics_unwind);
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

/// libFuzzer's own hook ends the process at any panic.
fn let_guarded_panics_unwind() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let file = panic.location().map_or("", |location| location.file());
        if !(is_catching_panics() && PANICKING.iter().any(|name| file.contains(&format!("/{name}-")))) {
            abort(panic);
        }
    }));
}

/// Runs work as a request that has a deadline. Work that ignores it shows as a hang.
pub fn request<T>(milliseconds: u64, work: impl FnOnce() -> T) -> T {
    let deadline = Instant::now() + Duration::from_millis(milliseconds);
    Work::run(move || Instant::now() < deadline, work)
}

/// Opens a file of features, and [uses its layer](use_layer).
pub fn use_features(input: Input) -> Result<(), Error> {
    use_layer(&*open_features(&[input], &FeatureOptions::default(), &options())?)
}

/// Draws a layer of features, and cuts a vector tile of it.
pub fn use_layer(layer: &dyn Features) -> Result<(), Error> {
    let bounds = layer.bounds();
    layer.paint(&window(bounds.at(0.5, 0.5), bounds.width().max(0.01) / 32.0, 32), &Style::default())?;
    layer.source_layers("fuzzed")?;
    cut(layer, "1")
}

/// Cuts the vector tile of Web Mercator that has a quadkey.
pub fn cut(layer: &dyn Features, quadkey: &str) -> Result<(), Error> {
    static FRAME: LazyLock<Frame> = LazyLock::new(|| Frame::named("WebMercatorQuad").expect("a frame"));
    let address = quadkey.parse::<Quadkey>().expect("a quadkey").address();
    vector_tile(&FRAME, address, &[("fuzzed", layer)]).map(drop)
}

/// Describes a raster, reads a point of it and draws the pixels around that.
pub fn use_raster(layer: &dyn Paint) {
    let (centre, pixel) = (layer.bounds().at(0.5, 0.5), 1.0 / 2_f64.powi(layer.max_zoom().get().into()));
    _ = (layer.describe(), layer.legend(&Style::default()), layer.values(centre));
    _ = layer.paint(&window(centre, 4.0 * pixel, 8), &Style::default());
}

/// Opens a file of cubes, and [uses them](use_cubes).
pub fn use_cube_file(bytes: &[u8]) {
    if mps_cube::recognises(bytes) {
        use_cubes(mps_cube::open(&[file(bytes)], &CubeOptions::default(), &options()));
    }
}

/// Uses the first few cubes as rasters, and reads a series of each.
pub fn use_cubes(cubes: Result<Vec<Cube>, Error>) {
    request(200, || {
        for cube in cubes.iter().flatten().take(3) {
            use_raster(cube);
            _ = cube.series(cube.bounds().at(0.3, 0.6), "");
        }
    });
}
