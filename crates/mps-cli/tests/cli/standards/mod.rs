//! TileJSON, WMTS, WMS, OGC API Tiles and OpenAPI. Real clients try them in tests/clients.

mod documents;
mod ogc;
mod wms;
mod wmts;

use std::io::Cursor;

use image::{DynamicImage, Rgba, RgbaImage};

use crate::support::{Folder, Reply, Server};

const LAYERS: &str = r#"
[layers.squares]
source = "squares.png"
resampling = "nearest"

[layers."Fiji & Tonga"]
source = "squares.png"
bounds = [170, -25, 190, -15]
title = "<b>Fiji</b>"
attribution = "A & B \u0001<i>"

[layers.line]
source = "line.geojson"

[frames.belarus]
composite = { centre = { lat = 53.7, lon = 28.0 }, k1 = 0.4, k2 = 0.6, m0 = 0.9996 }
"#;

/// The colour of `squares` at a place: red counts tens of degrees from 180°W, and green from the north pole.
fn square(lat: f64, lon: f64) -> Rgba<u8> {
    Rgba([((lon + 180.0) / 10.0) as u8, ((90.0 - lat) / 10.0) as u8, 200, 255])
}

/// A server with the layers above, and with more settings for `[server]`.
fn serve(settings: &str) -> Server {
    let centre = |index| 10.0 * f64::from(index) + 5.0;
    let squares = RgbaImage::from_fn(36, 18, |x, y| square(90.0 - centre(y), centre(x) - 180.0));
    let mut file = Cursor::new(Vec::new());
    DynamicImage::from(squares).into_rgb8().write_to(&mut file, image::ImageFormat::Png).unwrap();
    Folder::new()
        .write("squares.png", file.into_inner())
        .write("line.geojson", r#"{"type": "LineString", "coordinates": [[175, -20], [-175, -20]]}"#)
        .serve_config(&format!("{settings}\n{LAYERS}"))
}

/// Checks that a reply is XML with a status, and with each of some phrases.
#[track_caller]
fn assert_xml(reply: &Reply, status: u16, phrases: &[&str]) {
    let text = reply.text();
    assert_eq!(reply.status, status, "{text}");
    assert!(reply.header("content-type").ends_with("xml") && text.starts_with("<?xml"), "{text}");
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in {text:.3000}");
    }
}
