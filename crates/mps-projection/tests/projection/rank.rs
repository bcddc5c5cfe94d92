use mps_projection::{Error, Frame, LatLon, Level, Region, Score};

use crate::{assert_near, place};

/// Goudswaard's tables 2 and 4: μω, μs, μ, the best scale, and μ at that scale.
const GOUDSWAARD: [(&str, [f64; 5]); 16] = [
    ("central-cylindrical", [0.2938, 0.9205, 0.9205, 0.819, 0.7954]),
    ("mercator", [0.0, 0.6137, 0.6137, 0.866, 0.5232]),
    // The paper has 0.866 and 0.5685, but no one factor can lower μ where a·b is 1 everywhere.
    ("cylindrical-equal-area", [0.5390, 0.0, 0.6137, 1.0, 0.6137]),
    ("transverse-mercator", [0.0, 0.6131, 0.6131, 0.866, 0.5230]),
    ("albers", [0.5364, 0.0, 0.6084, 1.0, 0.6083]),
    ("lambert-conic", [0.0, 0.7062, 0.7062, 1.28, 0.5763]),
    ("bonne", [0.6993, 0.0, 0.7513, 1.0, 0.7513]),
    ("azimuthal-equal-area", [0.8596, 0.0, 1.001, 1.0, 1.001]),
    ("orthographic", [0.8606, 1.003, 1.003, 1.0, 1.003]),
    ("stereographic", [0.0, 1.998, 1.998, 0.5, 1.386]),
    ("gnomonic", [0.8605, 3.010, 3.010, 0.382, 2.170]),
    ("sinusoidal", [0.6807, 0.0, 0.7282, 1.0, 0.7282]),
    ("mollweide", [0.5636, 0.0, 0.5928, 1.0, 0.5928]),
    ("eckert4", [0.5016, 0.0, 0.5287, 1.0, 0.5287]),
    ("eckert6", [0.5664, 0.0, 0.5929, 1.0, 0.5929]),
    // These are PROJ's, since the paper's are 0.009 too high.
    ("van-der-grinten", [0.1352, 0.5375, 0.5378, 0.863, 0.4437]),
];

fn ring(corners: &[(f64, f64)]) -> Vec<LatLon> {
    corners.iter().map(|&(lon, lat)| place(lat, lon)).collect()
}

fn rectangle(west: f64, south: f64, east: f64, north: f64) -> Vec<LatLon> {
    ring(&[(west, south), (east, south), (east, north), (west, north), (west, south)])
}

fn score(id: &str, region: &Region) -> Score {
    Score::of(&Frame::named(id).unwrap(), region).unwrap()
}

/// The integral of Mercator's μ, −2 ln cos φ, and of the area, over a box of latitudes and one degree.
fn mercator(south: f64, north: f64) -> (f64, f64) {
    let integral = |s: f64| 2.0 * s - (1.0 + s) * (1.0 + s).ln() + (1.0 - s) * (1.0 - s).max(1e-300).ln();
    let [south, north] = [south, north].map(|lat| lat.to_radians().sin());
    (integral(north) - integral(south), north - south)
}

#[test]
fn the_atlas_has_goudswaards_numbers() {
    let scores = Score::survey(None);
    assert_eq!(scores.len(), 23);
    assert!(scores.is_sorted_by(|a, b| a.best_overall <= b.best_overall));
    let find = |name: &str| scores.iter().find(|score| score.name == format!("atlas-{name}")).unwrap();
    for (name, expected) in GOUDSWAARD {
        let Score { angular, area, overall, best_scale, best_overall, .. } = *find(name);
        let tolerance = if name == "gnomonic" { 0.02 } else { 0.006 };
        for (actual, expected) in [angular, area, overall, best_scale, best_overall].into_iter().zip(expected)
        {
            assert!((actual - expected).abs() <= tolerance, "{name}: {actual} is not {expected}");
        }
    }
    for (name, exact) in
        [("azimuthal-equal-area", 1.0), ("orthographic", 1.0), ("stereographic", 2.0), ("gnomonic", 3.0)]
    {
        assert_near(find(name).overall, exact, 0.002);
    }
    assert_near(find("orthographic").shown, 0.5, 0.001);
}

#[test]
fn a_level_of_mps_is_measured_in_the_frames_that_own_the_ground() {
    // No length in a cell is wrong by more than 0.0076%.
    assert!(Score::of_level(Level::Cell, &Region::world()).overall < 2.0 * 0.000_076);
}

#[test]
fn holes_count_not_at_all_and_overlaps_once() {
    let frame = vec![rectangle(170.0, 0.0, -170.0, 60.0), rectangle(-175.0, 30.0, 175.0, 50.0)];
    let region = Region::new(&[frame, vec![rectangle(-179.0, 0.0, -160.0, 20.0)]]).unwrap();
    let parts = [(20.0, mercator(0.0, 60.0)), (-10.0, mercator(30.0, 50.0)), (10.0, mercator(0.0, 20.0))];
    let (sum, area) = parts
        .iter()
        .fold((0.0, 0.0), |(sum, area), (width, part)| (sum + width * part.0, area + width * part.1));
    assert_near(score("atlas-mercator", &region).overall, sum / area, 1e-4);
}

#[test]
fn a_cap_may_be_a_ring_round_the_pole_or_a_box_cut_at_180() {
    let (sum, area) = mercator(60.0, 90.0);
    let round = ring(&[(0.0, -60.0), (-120.0, -60.0), (120.0, -60.0)]);
    for cap in [round.iter().copied().rev().collect(), round, rectangle(-180.0, -90.0, 180.0, -60.0)] {
        let region = Region::new(&[vec![cap]]).unwrap();
        assert_near(score("atlas-mercator", &region).overall, sum / area, 1e-3);
        assert_near(region.centre().lat(), -90.0, 0.05);
        assert_eq!(Score::survey(Some(&region)).len(), 23);
    }
}

#[test]
fn the_atlas_is_set_up_around_a_region() {
    let strip = Region::new(&[vec![rectangle(179.0, -20.0, -179.0, 20.0)]]).unwrap();
    let scores = Score::survey(Some(&strip));
    let best = scores.iter().find(|score| score.name.starts_with("atlas")).unwrap();
    assert_eq!(best.name, "atlas-transverse-mercator");
    assert!(best.proj.as_ref().unwrap().contains("180"), "{best:?}");
}

#[test]
fn a_region_needs_an_area() {
    for polygons in [
        vec![],
        vec![vec![]],
        vec![vec![vec![]]],
        vec![vec![rectangle(0.0, 5.0, 9.0, 5.0)]],
        vec![vec![rectangle(3.0, 0.0, 3.0, 5.0)]],
    ] {
        assert_eq!(Region::new(&polygons).unwrap_err(), Error::EmptyRegion);
    }
}
