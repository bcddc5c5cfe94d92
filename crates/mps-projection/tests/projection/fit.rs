use mps_projection::{Composite, Crs, Distortion, Error, Fit, Frame, LatLon, Point, Projection, Region};
use proptest::prelude::*;

use crate::{any_place, assert_near, place, seeded};

fn projection(proj: &str) -> std::sync::Arc<dyn Projection> {
    format!("{proj} +datum=WGS84").parse::<Crs>().unwrap().projection()
}

/// The ellipse with these half axes, in metres east and north along geodesics from its centre.
fn ellipse(lat: f64, lon: f64, east: f64, north: f64) -> Vec<LatLon> {
    let plane = projection(&format!("+proj=aeqd +lat_0={lat} +lon_0={lon}"));
    let angles = (0..180).map(|step| f64::from(2 * step).to_radians());
    angles.map(|angle| plane.inverse(Point::new(east * angle.cos(), north * angle.sin())).unwrap()).collect()
}

fn fit(ring: &[LatLon]) -> Result<Fit, Error> {
    Fit::new(&Region::new(&[vec![ring.into()]])?)
}

#[test]
fn a_composite_is_the_weighted_sum_of_its_cylinder_and_its_cone() {
    let cylinder = projection("+proj=tmerc +lat_0=-53 +lon_0=178");
    let cone = projection("+proj=lcc +lat_0=-53 +lat_1=-53 +lon_0=178");
    let composite = Composite::new(place(-53.0, 178.0), 0.3, 0.7, 0.999).unwrap();
    for place in [place(-53.0, 178.0), place(-40.0, -165.0), place(-75.0, 120.0)] {
        let sum = cylinder.forward(place).unwrap() * 0.3 + cone.forward(place).unwrap() * 0.7;
        assert_near((composite.forward(place).unwrap() - sum * 0.999).length(), 0.0, 1e-4);
    }
}

#[test]
fn a_circle_of_500_km_has_the_papers_error() {
    let fit = fit(&ellipse(15.0, 28.0, 5e5, 5e5)).unwrap();
    assert_near(fit.k1, 0.5, 0.01);
    assert_near(fit.max_error, 0.000_77, 0.000_01);
    assert_near(fit.m0, 1.0 - 0.000_77, 0.000_01);
    assert_near(fit.alternatives[0].max_error, 0.001_54, 0.000_01);
}

#[test]
fn an_ellipse_becomes_a_line_of_equal_scale() {
    // With k₁·x² + k₂·y² constant along it, k₁ is b² / (a² + b²).
    for (lat, lon) in [(0.0, 0.0), (-35.0, 180.0), (20.0, -40.0)] {
        let ring = ellipse(lat, lon, 2e5, 4e5);
        let fit = fit(&ring).unwrap();
        assert_near(fit.k1, 0.8, 0.01);
        assert!(fit.max_error < 0.81 * fit.best_alternative().max_error, "{fit:?}");
        let worst = |map: &dyn Projection| {
            ring.iter().map(|&place| Distortion::at(map, place).unwrap().scale_error()).fold(0.0, f64::max)
        };
        assert_near(worst(&**fit.frame("own").unwrap().projection()), fit.max_error, 1e-6);
        for alternative in &fit.alternatives {
            assert_near(worst(&*projection(&alternative.proj)), alternative.max_error, 1e-6);
        }
    }
}

#[test]
fn a_cap_gets_the_polar_stereographic() {
    let fit = fit(&ellipse(-90.0, 0.0, 2e6, 2e6)).unwrap();
    // Its scale at 2,000 km is 1 / cos²(c / 2), with the pole's radius of curvature of 6,399.6 km.
    let edge = (1000.0f64 / 6399.6).cos().powi(-2);
    assert_near(fit.max_error, (edge - 1.0) / (edge + 1.0), 2e-5);
}

#[test]
fn a_region_too_large_is_refused() {
    assert!(matches!(fit(&ellipse(10.0, 20.0, 1e5, 3.5e6)), Err(Error::RegionTooLarge { .. })));
    assert!(matches!(Fit::new(&Region::world()), Err(Error::RegionTooLarge { .. })));
}

#[test]
fn a_composite_checks_its_parameters_and_has_no_crs() {
    let frame = |k1, k2, m0| Frame::composite("own", place(50.0, 10.0), k1, k2, m0);
    for (wrong, name) in
        [(frame(0.5, 0.6, 1.0), "k1 + k2"), (frame(f64::NAN, 0.5, 1.0), "k1"), (frame(0.5, 0.5, 0.0), "m0")]
    {
        assert!(wrong.unwrap_err().to_string().starts_with(name));
    }
    let frame = frame(0.5, 0.5, 1.0).unwrap();
    assert_eq!(frame.definition().proj, None);
    assert!(matches!(frame.tile_matrix_set(), Err(Error::NoCrs { .. })));
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn a_composite_round_trips_wherever_it_shows_a_place(centre in any_place(), k1 in -1.0..=2.0, place in any_place()) {
        let composite = Composite::new(centre, k1, 1.0 - k1, 0.99).unwrap();
        if let Some(point) = composite.forward(place) {
            let miss = composite.inverse(point).map(|back| back.arc_to(place));
            prop_assert!(miss.is_some_and(|miss| miss < 1e-9), "{:?}", miss);
        }
    }

    #[test]
    fn a_composite_paints_nothing_outside_its_outline(centre in any_place(), k1 in -1.0..=2.0, x in -8e6..8e6, y in -8e6..8e6) {
        let (composite, point) = (Composite::new(centre, k1, 1.0 - k1, 1.0).unwrap(), Point::new(x, y));
        let miss = composite.inverse(point).map(|place| (composite.forward(place).unwrap() - point).length());
        prop_assert!(miss.is_none_or(|miss| miss < 1e-3));
    }
}
