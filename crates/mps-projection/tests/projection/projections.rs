use mps_projection::{Distortion, Frame, FrameId, Level, Point};
use proptest::prelude::*;

use crate::{any_place, assert_near, frame, place, seeded};

#[test]
fn forward_inverse_and_distortion_agree_with_proj() {
    let rows: Vec<_> = include_str!("proj.csv").lines().filter(|line| !line.starts_with('#')).collect();
    assert!(rows.len() > 100);
    for row in rows {
        let (id, numbers) = row.split_once(',').unwrap();
        let numbers: Vec<f64> = numbers.split(',').map(|number| number.parse().unwrap()).collect();
        let [lat, lon, x, y, h, k, area, convergence] = numbers[..] else { panic!("{row}") };
        let (frame, place) = (frame(id), place(lat, lon));
        let projection = &**frame.projection();
        assert!((projection.forward(place).unwrap() - Point::new(x, y)).length() < 2e-4, "{row}");
        assert_near(projection.inverse(Point::new(x, y)).unwrap().arc_to(place), 0.0, 1e-8);
        let distortion = Distortion::at(projection, place).unwrap();
        for (actual, expected) in [(distortion.h, h), (distortion.k, k), (distortion.area, area)] {
            assert_near(actual / expected, 1.0, 1e-6);
        }
        assert_near(distortion.convergence, convergence, 1e-5);
    }
}

#[test]
fn points_off_the_outline_have_no_place() {
    for (id, x, y) in [
        ("world-e000", 15e6, 7e6),
        ("region-n45-e000", 0.0, 12.8e6),
        ("zone-n00-e000", 20.1e6, 0.0),
        ("zone-n45-e000", 0.0, 12e6),
        ("zone-s45-e000", 0.0, -12e6),
        ("zone-n45-e000", 0.0, 5.5e6),
        ("zone-n45-e000", 0.0, -15.1e6),
        ("cell-n90", f64::NAN, 0.0),
    ] {
        assert_eq!(frame(id).projection().inverse(Point::new(x, y)), None, "{id} {x} {y}");
    }
}

#[test]
fn antipodes_and_mercators_poles_are_off_the_map() {
    for (id, lat, lon) in
        [("region-n45-e060", -45.0, -120.0), ("zone-s90", 90.0, 0.0), ("zone-n00-e000", 90.0, 0.0)]
    {
        assert!(frame(id).project(place(lat, lon)).is_err(), "{id}");
    }
}

#[test]
fn a_polar_frame_is_true_at_its_pole() {
    for (id, lat) in [("region-n90", 90.0), ("zone-s90", -90.0), ("cell-n90", 90.0)] {
        let distortion = Distortion::at(&**frame(id).projection(), place(lat, 30.0)).unwrap();
        assert_near(distortion.scale_error(), 0.0, 1e-6);
        assert_near(distortion.convergence, 30f64.copysign(lat), 1e-5);
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn places_round_trip_in_any_frame(owner in any_place(), level in 0..4usize, place in any_place()) {
        let frame = Frame::from(FrameId::owning(owner, Level::ALL[level]));
        let back = frame.projection().inverse(frame.project(place).unwrap()).unwrap();
        prop_assert!(back.arc_to(place) < 1e-9);
    }

    #[test]
    fn a_point_has_a_place_only_if_that_place_is_drawn_there(
        owner in any_place(), level in 0..4usize, x in -2e7..2e7, y in -2e7..2e7,
    ) {
        let (frame, point) = (Frame::from(FrameId::owning(owner, Level::ALL[level])), Point::new(x, y));
        let place = frame.projection().inverse(point);
        prop_assert_eq!(place.is_some(), frame.projection().contains(point));
        prop_assert!(place.is_none_or(|place| (frame.project(place).unwrap() - point).length() < 1e-3));
    }
}

#[test]
fn utm_draws_no_far_place_on_the_wrong_ground() {
    let utm = Frame::named("UTM60WGS84Quad").unwrap();
    let places =
        (-20..=20).flat_map(|lat| (0..720).map(move |lon| place(f64::from(lat) / 2.0, f64::from(lon) / 2.0)));
    for place in places {
        let back = utm.project(place).ok().and_then(|point| utm.projection().inverse(point));
        assert!(back.is_none_or(|back| back.arc_to(place) < 1e-5), "{place:?} is drawn at {back:?}");
    }
}
