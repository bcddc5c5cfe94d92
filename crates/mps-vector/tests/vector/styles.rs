//! Whose style wins, and what it does.

use mps_raster::Rgba;
use mps_vector::{GeoJson, VectorStyle, layer};

use crate::support::{paint, pixel, pixels, styled, window};

const SQUARE: &str = r#"{"type":"Polygon","coordinates":[[[-9,-9],[9,-9],[9,9],[-9,9]]]}"#;
const POINT: &str = r#"{"type":"Point","coordinates":[0,0]}"#;
const LINE: &str = r#"{"type":"LineString","coordinates":[[0,-9],[0,9],[0,-9]]}"#;

fn feature(geometry: &str, properties: &str) -> String {
    format!(r#"{{"type":"Feature","geometry":{geometry},"properties":{{{properties}}}}}"#)
}

/// The colour at (0, 0), and the pixels' worth of ink in the row there.
fn look(text: &str, style: &VectorStyle) -> ([u8; 4], f64) {
    let picture = paint(&*styled(text, style), &window("WorldCRS84Quad", 0.0, 0.0, 6.0, 41));
    let row = pixels(&picture).filter(|(at, _)| at.y == 20.5);
    (pixel(&picture, 20, 20), row.map(|(_, colour)| f64::from(colour[3]) / 255.0).sum::<f64>().round())
}

#[test]
fn feature_beats_config_which_beats_the_default() {
    let mut config = VectorStyle::default();
    assert_eq!(look(SQUARE, &config).0, [255, 96, 24, 153]);
    (config.fill, config.fill_opacity) = (Some(Rgba([0, 255, 0, 255])), Some(0.2));
    assert_eq!(look(SQUARE, &config).0, [0, 255, 0, 51]);
    assert_eq!(look(&feature(SQUARE, r##""fill":"#00f""##), &config).0, [0, 0, 255, 51]);
    assert_eq!(look(&feature(SQUARE, r#""fill":"none""#), &config).0, [0; 4]);
}

#[test]
fn property_that_is_no_style_is_passed_over() {
    let data = feature(SQUARE, r#""fill":123,"fill-opacity":"high","stroke":{"of":["luck"]}"#);
    assert_eq!(look(&data, &VectorStyle::default()), look(SQUARE, &VectorStyle::default()));
}

#[test]
fn stroke_has_its_width_and_is_no_darker_where_it_doubles_back() {
    let line = feature(LINE, r##""stroke":"#0000ff","stroke-width":"10","stroke-opacity":0.4"##);
    assert_eq!(look(&line, &VectorStyle::default()), ([0, 0, 255, 102], 4.0));
}

#[test]
fn marker_has_its_radius_and_a_rim_of_one_pixel() {
    let mut config = VectorStyle::default();
    config.marker_radius = Some(12.0);
    assert_eq!(look(POINT, &config), ([255, 96, 24, 255], 26.0));
    assert_eq!(
        look(&feature(POINT, r#""marker-size":"large","marker-color":"0f0""#), &config),
        ([0, 255, 0, 255], 18.0)
    );
}

#[test]
fn marker_just_outside_a_window_reaches_into_it() {
    let beside = window("WorldCRS84Quad", 0.0, 10.0 * 360.0 / 256.0 / 2f64.powi(20), 20.0, 16);
    assert_eq!(pixel(&paint(&*styled(POINT, &VectorStyle::default()), &beside), 0, 8), [255, 96, 24, 255]);
}

#[test]
fn later_features_and_files_are_on_top() {
    let coloured = |colour: &str| feature(SQUARE, &format!(r#""fill":"{colour}","fill-opacity":1"#));
    let both =
        format!(r#"{{"type":"FeatureCollection","features":[{},{}]}}"#, coloured("#f00"), coloured("#0f0"));
    assert_eq!(look(&both, &VectorStyle::default()).0, [0, 255, 0, 255]);
    let files = [both, coloured("#00f")].map(|text| GeoJson::parse("test", &text).unwrap());
    let picture =
        paint(&*layer(files.into(), &VectorStyle::default()), &window("world-e000", 0.0, 0.0, 5.0, 1));
    assert_eq!(pixel(&picture, 0, 0), [0, 0, 255, 255]);
}
