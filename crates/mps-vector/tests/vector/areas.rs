//! Polygons in every kind of map, against a formula for what they hold.

use mps_projection::{LatLon, Point, Window};
use mps_raster::Rgba;
use mps_vector::VectorStyle;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{frames, paint, pixel, pixels, styled, window, window_on};

const FILL: [u8; 4] = [0, 0, 255, 255];

type Holds = fn(f64, f64) -> bool;

/// The coordinates of MultiPolygons, each with the test of a latitude and a longitude that it stands for.
const AREAS: [(&str, Holds); 8] = [
    // Across 180° with a hole, and so round the antipode of (0, 0).
    (
        "[[[[150,-30],[-150,-30],[-150,30],[150,30]],[[170,-10],[-170,-10],[-170,10],[170,10]]]]",
        |lat, lon| lat.abs() < 30.0 && lon.abs() > 150.0 && !(lat.abs() < 10.0 && lon.abs() > 170.0),
    ),
    // Cut at 180° as RFC 7946 asks, with the halves wound opposite ways.
    (
        "[[[[150,-30],[180,-30],[180,30],[150,30]]],[[[-180,-30],[-180,30],[-150,30],[-150,-30]]]]",
        |lat, lon| lat.abs() < 30.0 && lon.abs() > 150.0,
    ),
    ("[[[[0,60],[120,60],[-120,60],[0,60]]]]", |lat, _| lat > 60.0),
    ("[[[[0,-60],[120,-60],[-120,-60],[0,-60]]]]", |lat, _| lat < -60.0),
    ("[[[[-180,-90],[180,-90],[180,-30],[-180,-30],[-180,-90]]]]", |lat, _| lat < -30.0),
    // A belt whose outer ring is south of the equator and whose hole holds the North Pole.
    ("[[[[0,-30],[120,-30],[240,-30]],[[0,60],[-120,60],[120,60]]]]", |lat, _| lat > -30.0 && lat < 60.0),
    ("[[[[0,30],[360,30],[360,90],[0,90]]]]", |lat, _| lat > 30.0),
    ("[[[[-150,-60],[30,-60],[-60,30]]]]", |lat, lon| lat > -60.0 && lat < 30.0 - (lon + 60.0).abs()),
];

fn style(stroke_width: f32) -> VectorStyle {
    let mut style = VectorStyle::default();
    (style.fill, style.fill_opacity) = (Some(Rgba(FILL)), Some(1.0));
    (style.stroke, style.stroke_width) = (Some(Rgba([255, 0, 0, 255])), Some(stroke_width));
    style
}

/// The first pixel that is painted off the map, lacks the outline, or is wrong though far from any edge.
fn fault(area: usize, window: &Window) -> Option<String> {
    let (coordinates, holds) = AREAS[area];
    let text = format!(r#"{{"type":"MultiPolygon","coordinates":{coordinates}}}"#);
    let picture = paint(&*styled(&text, &style(2.0)), window);
    let inside = |at: Point| window.place(at).map(|place| holds(place.lat(), place.lon()));
    let known: Vec<_> = pixels(&picture).map(|(at, _)| inside(at)).collect();
    let side = window.width() as i32;
    let near = |at: Point, x: i32, y: i32| {
        let (x, y) = (at.x as i32 + x, at.y as i32 + y);
        ((0..side).contains(&x) && (0..side).contains(&y)).then(|| known[(y * side + x) as usize]).flatten()
    };
    pixels(&picture).find_map(|(at, colour)| {
        let own = near(at, 0, 0);
        let around = || (0..25).map(|index| near(at, index % 5 - 2, index / 5 - 2));
        let expected = if own == Some(true) { FILL } else { [0; 4] };
        let is_on_edge = own.is_some() && [near(at, 1, 0), near(at, 0, 1)].contains(&own.map(|own| !own));
        let is_wrong = if is_on_edge {
            colour[0] < 64 && around().all(|other| other.is_some())
        } else {
            // An area may have a sliver that falls between the centres of pixels.
            let mut finely =
                (0..41 * 41).map(|index| Point::new(f64::from(index % 41 - 20), f64::from(index / 41 - 20)));
            colour != expected
                && (own.is_none()
                    || around().all(|other| other == own)
                        && finely.all(|step| inside(at + step * 0.1) == own))
        };
        is_wrong.then(|| format!("area {area} is {colour:?} at {at:?}, which is {:?}", window.place(at)))
    })
}

#[test]
fn areas_are_right_on_every_whole_map() {
    for frame in frames() {
        let window = window_on(&frame, Point::default(), -1.0, 140, 0.0);
        for area in 0..AREAS.len() {
            assert_eq!(fault(area, &window), None, "{}", frame.id());
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// The places are the areas' corners and edges, the poles and the maps' cuts.
    #[test]
    fn areas_are_right_in_turned_windows_at_any_zoom(
        frame in prop::sample::select(frames()),
        area in 0..AREAS.len(),
        lat in prop::sample::select(vec![-90.0, -60.0, -30.0, 0.001, 10.0, 30.0, 60.0, 90.0]),
        lon in prop::sample::select(vec![-180.0, -150.0, -60.0, 0.0, 90.0, 120.0, 170.0, 180.0]),
        zoom in 0.0..24.0,
        turn in 0.0..360.0,
    ) {
        let centre = frame.projection().forward(LatLon::clamped(lat, lon));
        // Maps that send a place to infinity have no tiles near it.
        let centre = centre.filter(|centre| centre.length() < 1e8);
        prop_assume!(centre.is_some());
        prop_assert_eq!(fault(area, &window_on(&frame, centre.unwrap_or_default(), zoom, 48, turn)), None);
    }
}

#[test]
fn areas_are_right_in_tiles_whose_edge_is_on_180_or_a_pole() {
    for id in ["WorldCRS84Quad", "WebMercatorQuad", "region-n90", "region-s90", "region-n00-e180"] {
        for (lat, zoom) in [(60.0, 2.0), (-60.0, 24.0), (30.0, 24.0), (-30.0, 3.0)] {
            for part in window(id, lat, 180.0, zoom, 64).rect().parts(32, 32) {
                for area in 0..AREAS.len() {
                    assert_eq!(
                        fault(area, &window(id, lat, 180.0, zoom, 64).crop(part)),
                        None,
                        "{id} {lat} {zoom}"
                    );
                }
            }
        }
    }
}

#[test]
fn tile_wholly_inside_a_polygon_is_filled_and_one_in_its_hole_is_empty() {
    let area = styled(&format!(r#"{{"type":"MultiPolygon","coordinates":{}}}"#, AREAS[0].0), &style(2.0));
    assert!(
        paint(&*area, &window("cell-n20-e179", 20.5, 179.9, 24.0, 64))
            .pixels()
            .iter()
            .all(|pixel| pixel.0 == FILL)
    );
    assert_eq!(area.paint(&window("cell-n00-e179", 0.5, 179.9, 24.0, 64), &Default::default()), Ok(None));
}

#[test]
fn edge_pixels_have_the_share_that_is_covered() {
    // A pixel is 1° at this zoom, and the window starts at 4°N 4°W.
    let window = window("WorldCRS84Quad", 0.0, 0.0, (360.0f64 / 256.0).log2(), 8);
    let text = r#"{"type":"Polygon","coordinates":[[[-9,-2],[1.25,-2],[1.25,2.5],[-9,2.5]]]}"#;
    let picture = paint(&*styled(text, &style(0.0)), &window);
    let alphas = [(0, 1), (5, 3), (5, 1), (4, 3), (6, 3)].map(|(x, y)| pixel(&picture, x, y)[3]);
    let expected = [0.5, 0.25, 0.125, 1.0, 0.0];
    assert!(
        alphas.iter().zip(expected).all(|(alpha, share)| (f64::from(*alpha) - 255.0 * share).abs() < 1.0),
        "{alphas:?}"
    );
}

#[test]
fn many_islands_of_one_geometry_are_each_filled() {
    let island = |index: i32| format!("[[[{0},0],[{0}.8,0],[{0}.8,9],[{0},9]]]", index);
    let islands: Vec<_> = (0..40).map(island).collect();
    let text = format!(r#"{{"type":"MultiPolygon","coordinates":[{}]}}"#, islands.join(","));
    let window = window("WorldCRS84Quad", 4.0, 20.0, 4.0, 400);
    for (at, colour) in pixels(&paint(&*styled(&text, &style(0.0)), &window)).filter(|(at, _)| at.y == 200.5)
    {
        match window.place(at).unwrap().lon().fract() {
            0.1..0.7 => assert_eq!(colour, FILL),
            0.85..0.95 => assert_eq!(colour, [0; 4]),
            _ => {}
        }
    }
}

#[test]
fn bounds_cross_180_and_reach_a_pole() {
    let bounds = |area: usize| {
        let text = format!(r#"{{"type":"MultiPolygon","coordinates":{}}}"#, AREAS[area].0);
        styled(&text, &style(0.0)).bounds().to_array()
    };
    assert_eq!(bounds(0), [150.0, -30.0, -150.0, 30.0]);
    assert_eq!(bounds(1), [150.0, -30.0, -150.0, 30.0]);
    assert_eq!(bounds(2), [-180.0, 60.0, 180.0, 90.0]);
}
