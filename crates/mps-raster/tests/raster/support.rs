use std::io::Cursor;
use std::sync::Arc;

use image::{DynamicImage, ImageFormat, RgbaImage};
use mps_projection::{Affine, Frame, FrameId, LatLon, PlateCarree, Window, Zoom};
use mps_raster::{Canvas, Error, Input, OpenOptions, Paint, Resampling, Rgba, Style, open};
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2014), failure_persistence: None, ..Config::default() }
}

/// 127.5·(1 + sin(40·p)) for each component of the place's unit vector p.
pub(crate) fn formula(lat: f64, lon: f64) -> [f64; 3] {
    let (lat, lon) = (lat.to_radians(), lon.to_radians());
    [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()].map(|p| 127.5 * (1.0 + (40.0 * p).sin()))
}

pub(crate) fn formula_pixel(lat: f64, lon: f64) -> [u8; 4] {
    let [red, green, blue] = formula(lat, lon).map(|level| level.round() as u8);
    [red, green, blue, 255]
}

pub(crate) fn encoded(picture: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    picture.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

pub(crate) fn open_bytes(bytes: Vec<u8>, bounds: Option<&str>) -> Result<Arc<dyn Paint>, Error> {
    let mut options = OpenOptions::default();
    options.bounds = bounds.map(|bounds| bounds.parse().unwrap());
    open(vec![Input::embedded("picture", bytes.leak())], &options)
}

/// A Plate Carrée source with the colour of each column and row.
pub(crate) fn source(
    width: u32,
    height: u32,
    bounds: Option<&str>,
    colour: impl Fn(u32, u32) -> [u8; 4],
) -> Arc<dyn Paint> {
    let picture = RgbaImage::from_fn(width, height, |x, y| colour(x, y).into());
    open_bytes(encoded(picture, ImageFormat::Png), bounds).unwrap()
}

pub(crate) fn frame(id: &str) -> Frame {
    id.parse::<FrameId>().unwrap().into()
}

/// The tile of a frame that shows a place.
pub(crate) fn tile_at(frame: &Frame, lat: f64, lon: f64, zoom: u8) -> Window {
    let point = frame.project(LatLon::new(lat, lon).unwrap()).unwrap();
    frame.tile(frame.grid().matrix(Zoom::new(zoom).unwrap()).unwrap().tile_at(point).0).unwrap()
}

/// The tile that MPS chooses for a place.
pub(crate) fn located(lat: f64, lon: f64, zoom: u8) -> Window {
    let location = mps_projection::locate(LatLon::new(lat, lon).unwrap(), Zoom::new(zoom).unwrap());
    Frame::from(location.frame).tile(location.tile).unwrap()
}

/// Each pixel of a painted window, with the place at its centre.
pub(crate) fn painted(
    layer: &dyn Paint,
    window: &Window,
    resampling: Resampling,
) -> Vec<(Option<LatLon>, [u8; 4])> {
    let mut style = Style::default();
    style.resampling = Some(resampling);
    let canvas =
        layer.paint(window, &style).unwrap().unwrap_or_else(|| Canvas::new(window.width(), window.height()));
    let places = window.rect().parts(1, 1).map(|pixel| window.place(pixel.centre_of(0.0, 0.0)));
    places.zip(canvas.pixels().iter().map(|&Rgba(colour)| colour)).collect()
}

/// The worst and the mean difference from the formula, in a window that must be opaque.
pub(crate) fn formula_error(layer: &dyn Paint, window: &Window, resampling: Resampling) -> (f64, f64) {
    let mut errors = Vec::new();
    for (place, colour) in painted(layer, window, resampling) {
        assert_eq!(colour[3], 255, "a hole at {place:?}");
        let expected = formula(place.unwrap().lat(), place.unwrap().lon());
        errors.extend((0..3).map(|channel| (f64::from(colour[channel]) - expected[channel]).abs()));
    }
    (errors.iter().copied().fold(0.0, f64::max), errors.iter().sum::<f64>() / errors.len() as f64)
}

/// The default options, changed.
pub(crate) fn options(change: impl FnOnce(&mut OpenOptions)) -> OpenOptions {
    let mut options = OpenOptions::default();
    change(&mut options);
    options
}

/// The layer of files that are given by their bytes. What it builds goes to Cargo's directory for tests.
pub(crate) fn layer(
    files: impl IntoIterator<Item = Vec<u8>>,
    options: &OpenOptions,
) -> Result<Arc<dyn Paint>, Error> {
    let mut options = options.clone();
    options.cache_dir.get_or_insert(env!("CARGO_TARGET_TMPDIR").into());
    open(files.into_iter().map(|bytes| Input::embedded("scene", bytes.leak())).collect(), &options)
}

pub(crate) fn place(lat: f64, lon: f64) -> LatLon {
    LatLon::new(lat, lon).unwrap()
}

/// The colour at a place, in a window whose pixels are a ten-millionth of a degree.
pub(crate) fn colour_at(layer: &dyn Paint, lat: f64, lon: f64, style: &Style) -> [u8; 4] {
    let window = Window::new(Arc::new(PlateCarree), Affine([1e-7, 0.0, 0.0, -1e-7, lon, lat]), 1, 1);
    layer.paint(&window, style).unwrap().map_or([0; 4], |canvas| canvas.pixels()[0].0)
}

/// A Plate Carrée window from a north-west corner, with pixels of `step` degrees.
pub(crate) fn degrees(west: f64, north: f64, step: f64, width: u32, height: u32) -> Window {
    Window::new(Arc::new(PlateCarree), Affine([step, 0.0, 0.0, -step, west, north]), width, height)
}
