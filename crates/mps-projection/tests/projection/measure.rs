use mps_projection::{Leg, Measurement, Ruler, earth_centred};

use crate::{assert_near, place};

#[test]
fn an_octant_is_an_eighth_of_the_ellipsoid_either_way_round() {
    let mut octant = [place(0.0, 135.0), place(0.0, -135.0), place(90.0, 0.0)];
    for _ in 0..2 {
        assert_near(Measurement::of(&octant).area.unwrap(), 510_065_621_724_088.0 / 8.0, 1.0);
        octant.reverse();
    }
}

#[test]
fn a_leg_across_180_takes_the_short_way() {
    let ends = [place(0.0, 179.0), place(0.0, -179.0)];
    let (leg, two_degrees) = (Leg::between(ends[0], ends[1]), 2f64.to_radians());
    assert_near(leg.length, 6_378_137.0 * two_degrees, 1e-6);
    assert_near(leg.azimuth, 90.0, 1e-12);
    assert_near(leg.east, 6_378_137.0 * two_degrees.sin(), 1e-6);
    assert_near(leg.north, 0.0, 1e-6);
    assert_near(leg.up, 6_378_137.0 * (two_degrees.cos() - 1.0), 1e-6);
    assert_near(Ruler::on_web_mercator(&ends).unwrap().length, leg.length, 1e-6);
}

#[test]
fn web_mercator_cannot_measure_a_ring_around_a_pole() {
    let ring = [0.0, 120.0, -120.0].map(|lon| place(80.0, lon));
    assert_eq!(Ruler::on_web_mercator(&ring).unwrap().area, None);
    assert_eq!(Ruler::on_web_mercator(&[place(90.0, 0.0), ring[0]]), None);
}

/// Goodchild and Kimerling (2002).
#[test]
fn earth_centred_coordinates_match_the_published_station() {
    let station = place(32.0 + 16.0 / 60.0 + 55.92904 / 3600.0, -(106.0 + 45.0 / 60.0 + 15.160703 / 3600.0));
    let expected = [-1_556_177.615, -5_169_235.319, 3_387_551.709];
    for (actual, expected) in earth_centred(station, 1166.5703).into_iter().zip(expected) {
        assert_near(actual, expected, 0.002);
    }
}
