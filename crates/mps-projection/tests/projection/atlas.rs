use std::f64::consts::PI;

use mps_projection::{Frame, Point};
use proptest::prelude::*;

use crate::{any_place, assert_near, place, seeded};

#[test]
fn every_built_in_frame_is_found_by_its_id() {
    let frames = [Frame::standard_grids(), Frame::atlas(), Frame::ease_grids()];
    assert_eq!(frames.each_ref().map(Vec::len), [66, 18, 6]);
    for frame in frames.concat() {
        assert_eq!(Frame::named(frame.id()).unwrap().definition(), frame.definition());
    }
    assert!(Frame::named("cell-n52-w107").unwrap().mps().is_some());
    assert!(Frame::named("UTM61WGS84Quad").is_err());
}

#[test]
fn an_equal_area_outline_holds_the_area_of_the_earth() {
    let names =
        ["cylindrical-equal-area", "albers", "bonne", "azimuthal-equal-area", "sinusoidal", "mollweide"];
    for name in names.into_iter().chain(["eckert4", "eckert6", "equal-earth"]) {
        let frame = Frame::named(&format!("atlas-{name}")).unwrap();
        let points = (0..40_000)
            .map(|index| Point::new((f64::from(index) * 0.618_033_988_75).fract(), f64::from(index) / 4e4));
        let inside =
            points.filter(|&point| frame.projection().contains((point - Point::new(0.5, 0.5)) * 5e7)).count();
        assert_near(inside as f64 / 4e4 * 25e14 / (4.0 * PI * 6_371_007.181f64.powi(2)), 1.0, 0.004);
    }
}

#[test]
fn poles_edges_and_axes_round_trip() {
    for frame in Frame::atlas() {
        for lat in [-90.0, -89.99, -45.0, -1e-7, 0.0, 30.0, 89.9, 90.0] {
            for lon in [-180.0, -179.999, -1e-7, 0.0, 60.0, 180.0] {
                let Ok(point) = frame.project(place(lat, lon)) else { continue };
                let miss = frame.projection().inverse(point).map(|back| back.arc_to(place(lat, lon)));
                assert!(miss.is_some_and(|miss| miss < 1e-5), "{} at {lat}, {lon}: {miss:?}", frame.id());
            }
        }
    }
}

#[test]
fn ease_grids_have_their_published_cells() {
    let cell = |id: &str, lat: f64, lon: f64| {
        let frame = Frame::named(id).unwrap();
        frame.ease_cell(frame.project(place(lat, lon)).unwrap()).map(|cell| (cell.column, cell.row))
    };
    assert_eq!(cell("ease-north", 90.0, 0.0), Some((360, 360)));
    assert_eq!(cell("ease-south", -90.0, 0.0), Some((360, 360)));
    // The equator is √2 · 6,371,228 m, or 359.44 cells, from the pole.
    assert_eq!(cell("ease-north", 0.0, 0.0), Some((360, 719)));
    assert_eq!(cell("ease-north", 0.0, -90.0), Some((1, 360)));
    assert_eq!(cell("ease-north", -30.0, 0.0), None);
    assert_eq!(cell("ease-global", 0.01, 0.0), Some((691, 292)));
    assert_eq!(cell("ease-global", -0.01, 180.0), Some((1382, 293)));
    assert_eq!(cell("ease-global", 86.0, -180.0), Some((0, 0)));
    assert_eq!(cell("ease2-north", 89.99, 45.0), Some((360, 360)));
    assert_eq!(cell("ease2-south", -89.99, -45.0), Some((359, 359)));
    assert_eq!(cell("ease2-global", -84.0, 180.0), Some((1387, 583)));
    assert_eq!(cell("ease2-global", 85.0, 0.0), None);
    assert_eq!(cell("region-n90", 90.0, 0.0), None);
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn places_round_trip_in_the_atlas(place in any_place()) {
        for frame in Frame::atlas() {
            let Ok(point) = frame.project(place) else {
                prop_assert!(frame.id().ends_with("ic") && place.lon().abs() > 90.0, "{}", frame.id());
                continue;
            };
            let miss = frame.projection().inverse(point).map(|back| back.arc_to(place));
            prop_assert!(miss.is_some_and(|miss| miss < 1e-8), "{}: {:?}", frame.id(), miss);
        }
    }

    #[test]
    fn the_atlas_paints_nothing_outside_its_outlines(x in -2.2e7..2.2e7, y in -2.2e7..2.2e7) {
        for frame in Frame::atlas() {
            let (point, projection) = (Point::new(x, y), frame.projection());
            let place = projection.inverse(point);
            prop_assert_eq!(place.is_some(), projection.contains(point), "{}", frame.id());
            let miss = place.map_or(0.0, |place| (frame.project(place).unwrap() - point).length());
            prop_assert!(miss < 0.01, "{}: {}", frame.id(), miss);
            prop_assert_eq!(projection.inverse(Point::new(f64::NAN, y)), None);
        }
    }
}
