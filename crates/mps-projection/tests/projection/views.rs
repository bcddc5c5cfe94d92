use mps_projection::{Layout, Point, View, Viewport};
use proptest::prelude::*;

use crate::{any_place, assert_near, place, seeded};

fn view(lat: f64, lon: f64, zoom: f64, layout: Layout) -> View {
    View::new(Viewport::new(place(lat, lon), zoom, 1920, 1080).unwrap(), layout)
}

/// The farthest that two pieces put the same place of their shared edge apart, inside the window.
fn widest_gap(view: &View) -> f64 {
    let mut widest = 0f64;
    for cell in view.rect().parts(24, 24) {
        let Some((piece, ground)) = view.place(cell.centre_of(0.0, 0.0)) else { continue };
        for other in view.pieces().iter().filter(|other| other.core().intersects(piece.core())) {
            let edge = other.core().clamp(ground);
            let [here, there] = [piece, other].map(|piece| piece.window().position(edge).unwrap());
            if piece.core().contains(edge)
                && (0.0..1920.0).contains(&here.x)
                && (0.0..1080.0).contains(&here.y)
            {
                widest = widest.max((here - there).length());
            }
        }
    }
    widest
}

#[test]
fn cells_meet_within_half_a_pixel_up_to_80_degrees() {
    for lat in [0.0, 30.0, 52.0, -60.0, 75.0, 80.0, -80.0] {
        for zoom in [8.0, 9.0, 10.0, 12.0, 16.0, 20.0] {
            for (north, lon) in [(0.0, 180.0), (-1e-4, 12.0001), (-0.4, 13.3)] {
                let gap = widest_gap(&view(lat + north, lon, zoom, Layout::Mosaic));
                assert!(gap < 0.5, "{gap} px at {lat}, {lon}, zoom {zoom}");
            }
        }
    }
}

/// The table in docs/views.md. `--nocapture` prints it.
#[test]
fn gaps_near_the_poles_and_at_level_3_are_no_wider_than_documented() {
    for (lat, zoom, documented) in [
        (83.0, 8.0, 0.41),
        (86.0, 8.0, 0.35),
        (88.0, 8.0, 0.26),
        (90.0, 8.0, 0.2),
        (10.0, 7.0, 26.69),
        (50.0, 7.0, 15.55),
        (50.0, 5.0, 78.49),
        (80.0, 5.0, 126.31),
    ] {
        let gap = widest_gap(&view(lat, 0.0, zoom, Layout::Mosaic));
        println!("{lat}° at zoom {zoom}: {gap:.2} px");
        assert!(gap <= documented + 0.005);
    }
}

#[test]
fn narrow_gaps_are_painted_and_wide_ones_are_not() {
    let unpainted =
        |view: View| view.painters(view.rect()).iter().filter(|painter| painter.is_none()).count();
    assert_eq!(unpainted(view(72.3, 179.5, 8.0, Layout::Mosaic)), 0);
    assert!(unpainted(view(50.0, 0.0, 5.0, Layout::Mosaic)) > 10_000);
}

#[test]
fn a_fractional_zoom_takes_the_level_of_the_nearest_whole_one() {
    let id = |zoom| view(47.0, 8.0, zoom, Layout::Single).pieces()[0].frame().id().to_owned();
    assert_eq!([id(7.49), id(7.5)], ["zone-n45-e000", "cell-n47-e008"]);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_centre_is_in_the_middle_with_north_up(centre in any_place(), zoom in 2.0..24.0, mosaic: bool) {
        let view = view(centre.lat().min(89.9), centre.lon(), zoom, if mosaic { Layout::Mosaic } else { Layout::Single });
        let at = |north: f64| view.pieces()[0].window().position(place(centre.lat().min(89.9) + north, centre.lon())).unwrap();
        assert_near((at(0.0) - Point::new(960.0, 540.0)).length(), 0.0, 1e-4);
        let north = at(1e-4) - at(0.0);
        prop_assert!(north.y < 0.0 && (north.x / north.y).abs() < 1e-5);
    }

    #[test]
    fn pixels_round_trip_through_a_mosaic(centre in any_place(), zoom in 5.0..22.0, x in 0.0..1920.0, y in 0.0..1080.0) {
        let (view, pixel) = (view(centre.lat(), centre.lon(), zoom, Layout::Mosaic), Point::new(x, y));
        if let Some((_, ground)) = view.place(pixel) {
            prop_assert!((view.position(ground).unwrap() - pixel).length() < 0.01);
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_fitted_view_of_any_shape_takes_each_place_there_and_back(
        centre in any_place(), other in any_place(), zoom in 3.0..24.0, width in 1..=4096u32, height in 1..=4096u32,
    ) {
        let view = View::new(Viewport::new(centre, zoom, width, height)?, Layout::Fitted);
        let (piece, corner) = view.place(Point::default()).unwrap_or((&view.pieces()[0], centre));
        prop_assume!(piece.frame().mps().is_none() && centre.arc_to(other) < 179.0);
        prop_assert!(view.position(corner).is_some_and(|at| at.length() < 1e-3));
        let frame = mps_projection::Frame::named(piece.frame().id())?;
        let back = frame.projection().inverse(piece.frame().project(other)?);
        prop_assert!(back.is_some_and(|back| back.arc_to(other) < 1e-6), "{back:?}");
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_single_view_of_a_zone_has_no_gap(centre in any_place(), zoom in 4.5..7.5) {
        let view = view(centre.lat(), centre.lon(), zoom, Layout::Single);
        prop_assert!(view.rect().parts(12, 12).all(|cell| view.place(cell.centre_of(0.0, 0.0)).is_some()));
    }
}

#[test]
fn a_cone_gives_way_to_the_poles_frame_only_where_its_gap_would_show() {
    let frame = |zoom| view(-78.0, 166.0, zoom, Layout::Single).pieces()[0].frame().id().to_owned();
    assert_eq!([frame(5.0), frame(7.0)], ["zone-s90", "zone-s75-e180"]);
}
