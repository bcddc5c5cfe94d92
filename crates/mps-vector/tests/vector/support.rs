//! Windows to paint in, and ways to look at the result.

use std::sync::Arc;

use mps_projection::{Affine, Frame, FrameId, Grid, LatLon, Point, Window};
use mps_raster::{Canvas, Paint, Style};
use mps_vector::{GeoJson, VectorStyle, layer};

pub(crate) fn frame(id: &str) -> Frame {
    let others = || Frame::atlas().into_iter().chain(Frame::standard_grids()).find(|frame| frame.id() == id);
    id.parse::<FrameId>().ok().map(Frame::from).or_else(others).expect("a known frame")
}

/// A frame of each family that MPS has, the standard grids' kinds, and the atlas.
pub(crate) fn frames() -> Vec<Frame> {
    let mps =
        ["world-e000", "world-w090", "region-n00-e000", "region-n45-e060", "region-s90", "zone-n00-e180"];
    let more = ["zone-n75-e000", "zone-s15-w060", "cell-n52-w107", "WorldCRS84Quad", "UTM60WGS84Quad"];
    mps.into_iter().chain(more).map(frame).chain(Frame::atlas()).collect()
}

/// A square window around a point of the plane, turned by some degrees.
pub(crate) fn window_on(frame: &Frame, centre: Point, zoom: f64, side: u32, turn: f64) -> Window {
    let (pixel, half) =
        (Grid::pixel_size(zoom) / frame.projection().metres_per_unit(), f64::from(side) / 2.0);
    let to_plane = Affine::translation(Point::new(-half, -half))
        .then(Affine::scale(pixel, -pixel))
        .then(Affine::clockwise(turn))
        .then(Affine::translation(centre));
    Window::new(frame.projection().clone(), to_plane, side, side)
}

/// An upright window around a place.
pub(crate) fn window(id: &str, lat: f64, lon: f64, zoom: f64, side: u32) -> Window {
    let frame = frame(id);
    window_on(&frame, frame.project(LatLon::clamped(lat, lon)).expect("on the map"), zoom, side, 0.0)
}

pub(crate) fn styled(text: &str, style: &VectorStyle) -> Arc<dyn Paint> {
    layer(vec![GeoJson::parse("test", text).expect("valid GeoJSON")], style)
}

pub(crate) fn paint(overlay: &dyn Paint, window: &Window) -> Canvas {
    let picture = overlay.paint(window, &Style::default()).expect("overlays do not fail");
    picture.unwrap_or_else(|| Canvas::new(window.width(), window.height()))
}

pub(crate) fn pixel(picture: &Canvas, x: u32, y: u32) -> [u8; 4] {
    picture.pixels()[(y * picture.width() + x) as usize].0
}

/// The pixel that shows a place.
pub(crate) fn pixel_at(picture: &Canvas, window: &Window, lat: f64, lon: f64) -> [u8; 4] {
    let position = window.position(LatLon::clamped(lat, lon)).expect("on the map");
    pixel(picture, position.x as u32, position.y as u32)
}

/// Each pixel's centre, with its colour.
pub(crate) fn pixels(picture: &Canvas) -> impl Iterator<Item = (Point, [u8; 4])> {
    let centre = |index: u32| {
        Point::new(f64::from(index % picture.width()) + 0.5, f64::from(index / picture.width()) + 0.5)
    };
    picture.pixels().iter().zip(0..).map(move |(pixel, index)| (centre(index), pixel.0))
}
