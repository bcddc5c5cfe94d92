//! The figures of Girin (2014), as PROJ recomputes them, and those of Bildirici (2015).

use mps_projection::{
    AzimuthalEqualArea, Distortion, Ellipsoid, EquidistantConic, FrameId, Grid, Layout, Level, Mercator,
    Projection, View, Viewport,
};

use crate::{assert_near, frame, place};

fn at(projection: &dyn Projection, lat: f64, lon: f64) -> Distortion {
    Distortion::at(projection, place(lat, lon)).unwrap()
}

fn percent(factor: f64) -> f64 {
    100.0 * (factor - 1.0)
}

#[test]
fn hammer_at_85_north() {
    let distortion = at(&**frame("world-e000").projection(), 85.0, 0.0);
    assert_near(distortion.a, 1.3563, 5e-5);
    assert_near(distortion.angle, 34.398, 5e-4);
}

#[test]
fn azimuthal_equal_area_40_degrees_from_its_centre() {
    let distortion = at(&AzimuthalEqualArea::new(Ellipsoid::sphere(6_371_000.0), place(45.0, 0.0)), 5.0, 0.0);
    assert_near(100.0 * distortion.scale_error(), 6.4, 0.05);
    assert_near(distortion.angle, 7.0 + 7.0 / 60.0 + 24.0 / 3600.0, 1.0 / 3600.0);
}

#[test]
fn mercator_at_10_degrees() {
    let distortion = at(&**frame("zone-n00-e000").projection(), 10.0, 0.0);
    assert_near(distortion.k, 1.015, 5e-4);
    assert_near(percent(distortion.area), 3.088, 5e-4);
}

#[test]
fn polar_stereographic_at_80_degrees() {
    assert_near(percent(at(&**frame("zone-n90").projection(), 80.0, 0.0).area), 1.537, 5e-4);
    assert_near(percent(at(&**frame("zone-s90").projection(), -80.0, 77.0).area), 1.537, 5e-4);
}

#[test]
fn the_conic_of_table_c3() {
    let parallels = [20.0 + 10.0 / 6.0, 30.0 - 10.0 / 6.0];
    let conic = EquidistantConic::new(Ellipsoid::WGS84, place(25.0, 0.0), parallels).unwrap();
    for (lat, area) in [(30.0, 0.217), (25.0, -0.168), (21.0, 0.073)] {
        assert_near(percent(at(&conic, lat, 0.0).area), area, 1e-3);
    }
    assert_near(at(&conic, 30.0, 0.0).angle, 0.124, 5e-4);
}

#[test]
fn the_nine_cells_around_saskatoon_are_true_and_meet_within_25_metres() {
    let view = View::new(Viewport::new(place(52.5, -105.5), 8.0, 300, 500).unwrap(), Layout::Mosaic);
    assert_eq!(view.pieces().len(), 9);
    for piece in view.pieces() {
        for corner in [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)].map(|(x, y)| piece.core().at(x, y)) {
            assert!(at(piece.window().projection(), corner.lat(), corner.lon()).scale_error() < 3e-4);
            let gap = piece.window().position(corner).unwrap() - view.position(corner).unwrap();
            assert!(gap.length() * Grid::pixel_size(8.0) < 25.0, "{gap:?}");
        }
    }
}

#[test]
fn the_worst_scale_error_in_a_core() {
    for (level, worst, tolerance) in
        [(Level::Region, 5.41, 0.005), (Level::Zone, 1.53, 0.005), (Level::Cell, 0.0076, 5e-5)]
    {
        let meridian = "0,-90,0,90".parse().unwrap();
        let errors = FrameId::within(level, meridian).flat_map(|id| {
            let frame = mps_projection::Frame::from(id);
            (0..=10).map(move |step| {
                Distortion::at(&**frame.projection(), id.core().at(0.0, f64::from(step) / 10.0))
                    .unwrap()
                    .scale_error()
            })
        });
        assert_near(100.0 * errors.fold(0.0, f64::max), worst, tolerance);
    }
}

#[test]
fn web_mercator_is_not_conformal_on_the_ellipsoid() {
    for (lat, h, k, digit) in
        [(0.0, 1.006739, 1.0, 1e-6), (60.0, 1.998334, 1.994973, 1e-6), (85.0, 11.43612, 11.43554, 1e-5)]
    {
        let distortion = at(&Mercator::web(), lat, 180.0);
        assert_near(distortion.h, h, digit);
        assert_near(distortion.k, k, digit);
    }
}
