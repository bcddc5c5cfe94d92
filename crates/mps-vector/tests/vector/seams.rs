//! Features where a map is cut, or where it repeats.

use mps_raster::Rgba;
use mps_vector::VectorStyle;

use crate::support::{paint, pixel, pixel_at, styled, window};

const ORANGE: [u8; 4] = [255, 96, 24, 255];

/// The zoom at which a pixel of the grid of degrees is 1°.
fn one_degree() -> f64 {
    (360.0f64 / 256.0).log2()
}

#[test]
fn marker_beside_180_reaches_into_the_next_copy_of_the_world() {
    let point = styled(r#"{"type":"Point","coordinates":[179,0]}"#, &VectorStyle::default());
    // The window runs from 164°E to 164°W, and the marker's radius is 5°.
    let picture = paint(&*point, &window("WorldCRS84Quad", 0.0, 180.0, one_degree(), 32));
    assert_eq!([8, 12, 17, 22].map(|x| pixel(&picture, x, 16)), [[0; 4], ORANGE, ORANGE, [0; 4]]);
}

#[test]
fn indexed_features_show_in_the_next_copy_of_the_world() {
    let points = Vec::from_iter((0..40_000).map(|nth| format!("[{},{}]", -170.0 + f64::from(nth) * 1e-5, 0)));
    let points = points.iter().map(|at| format!(r#"{{"type":"Point","coordinates":{at}}}"#));
    let text =
        format!(r#"{{"type":"GeometryCollection","geometries":[{}]}}"#, Vec::from_iter(points).join(","));
    // The window runs from 148°E to 148°W.
    let picture = paint(
        &*styled(&text, &VectorStyle::default()),
        &window("WorldCRS84Quad", 0.0, 180.0, one_degree(), 64),
    );
    assert_eq!([22, 42].map(|x| pixel(&picture, x, 32)), [[0; 4], ORANGE]);
}

#[test]
fn polygon_has_an_outline_on_180_only_where_that_is_its_own_edge() {
    let mut style = VectorStyle::default();
    (style.fill, style.fill_opacity, style.stroke_width) =
        (Some(Rgba([0, 0, 255, 255])), Some(1.0), Some(4.0));
    for id in ["region-n90", "world-e000", "WorldCRS84Quad"] {
        let window = window(id, 70.0, 179.99, 5.0, 16);
        let colour = |west: i32, east: i32| {
            let ring = format!("[[{west},60],[{east},60],[{east},80],[{west},80]]");
            let area = styled(&format!(r#"{{"type":"Polygon","coordinates":[{ring}]}}"#), &style);
            pixel_at(&paint(&*area, &window), &window, 70.0, 179.95)
        };
        assert_eq!([colour(160, 180), colour(160, 200)], [ORANGE, [0, 0, 255, 255]], "{id}");
    }
}

#[test]
fn ring_that_is_smaller_than_a_pixel_still_shows() {
    let ring = Vec::from_iter((0..=40).map(|nth| {
        let (sin, cos) = (f64::from(nth % 40) * 9.0).to_radians().sin_cos();
        format!("[{},{}]", 10.5 + sin * 1e-3, 10.5 + cos * 1e-3)
    }));
    let window = window("WorldCRS84Quad", 10.0, 10.0, one_degree(), 8);
    for text in [
        format!(r#"{{"type":"LineString","coordinates":[{}]}}"#, ring.join(",")),
        format!(r#"{{"type":"Polygon","coordinates":[[{}]]}}"#, ring.join(",")),
    ] {
        assert_eq!(
            pixel_at(&paint(&*styled(&text, &VectorStyle::default()), &window), &window, 10.5, 10.5),
            ORANGE
        );
    }
}
