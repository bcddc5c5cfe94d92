//! What the tests of pictures share. Features are given in the pixels of a window of Plate Carrée.

use std::sync::Arc;

use mps_projection::{Affine, PlateCarree, Window};
use mps_raster::{Canvas, Paint};
use mps_style::{Fonts, Painter, Stacked};
use mps_vector::{GeoJson, VectorStyle};
use serde_json::{Value, json};

use crate::{Folder, style_of};

/// The degrees in a pixel.
const PIXEL: f64 = 1.0 / 1024.0;

/// A feature whose positions are pixels, with `y` down.
pub(crate) fn feature(kind: &str, pixels: Value, properties: Value) -> Value {
    fn degrees(pixels: &Value) -> Value {
        match (pixels[0].as_f64(), pixels[1].as_f64()) {
            (Some(x), Some(y)) => json!([x * PIXEL, -y * PIXEL]),
            _ => pixels.as_array().into_iter().flatten().map(degrees).collect(),
        }
    }
    json!({"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": degrees(&pixels)}})
}

pub(crate) fn window(width: u32, height: u32) -> Window {
    Window::new(Arc::new(PlateCarree), Affine::scale(PIXEL, -PIXEL), width, height)
}

/// The folder has the style's sprite, `icons`, if it has one.
pub(crate) fn painter(folder: &Folder, rules: Value, features: &[Value]) -> Painter {
    let mut style = style_of(rules);
    style["sprite"] = json!(if folder.path().join("icons.png").exists() { "icons" } else { "" });
    let text = json!({"type": "FeatureCollection", "features": features}).to_string();
    let features =
        mps_vector::features(vec![GeoJson::parse("poi", &text).expect("GeoJSON")], &VectorStyle::default());
    let fonts = Arc::new(Fonts::open(&[]).expect("the built-in font"));
    Painter::new(&folder.read(&style).expect("a sound style"), "poi", features, None, fonts)
        .expect("a painter")
}

/// The picture of each painter of a stack.
pub(crate) fn painted(stack: &[&Painter], window: &Window) -> Vec<Canvas> {
    let stacked = Stacked::all(&Vec::from_iter(stack.iter().copied().map(Some)));
    let paint = |layer: Stacked| layer.paint(window, &Default::default()).expect("a picture");
    stacked
        .into_iter()
        .flatten()
        .map(|layer| paint(layer).unwrap_or(Canvas::new(window.width(), window.height())))
        .collect()
}

/// The picture of one rule, 512 pixels square.
pub(crate) fn picture(folder: &Folder, rule: Value, features: &[Value]) -> Canvas {
    painted(&[&painter(folder, json!([rule]), features)], &window(512, 512)).remove(0)
}

pub(crate) fn at(canvas: &Canvas, x: u32, y: u32) -> [u8; 4] {
    canvas.pixels()[(y * canvas.width() + x) as usize].0
}

/// The pixels of ink.
pub(crate) fn ink(canvas: &Canvas) -> f64 {
    canvas.pixels().iter().map(|pixel| f64::from(pixel.0[3]) / 255.0).sum()
}

/// The first and last column and row that are more than half covered.
pub(crate) fn bounds(canvas: &Canvas) -> [u32; 4] {
    let inked = (0..).zip(canvas.pixels()).filter(|(_, pixel)| pixel.0[3] > 127);
    inked
        .map(|(index, _)| (index % canvas.width(), index / canvas.width()))
        .fold([u32::MAX, u32::MAX, 0, 0], |[left, top, right, bottom], (x, y)| {
            [left.min(x), top.min(y), right.max(x), bottom.max(y)]
        })
}
