use mps_projection::{Bounds, FrameId, Level, Quadkey, TileAddress, Zoom, locate};
use proptest::prelude::*;

use crate::{any_place, assert_near, place, seeded};

fn ids(frames: impl IntoIterator<Item = FrameId>) -> Vec<String> {
    frames.into_iter().map(|id| id.to_string()).collect()
}

#[test]
fn levels_have_their_numbers_of_frames() {
    assert_eq!(Level::ALL.map(|level| FrameId::all(level).count()), [12, 20, 92, 50_522]);
}

#[test]
fn every_id_parses_back_and_owns_its_centre_and_south_west_corner() {
    for id in Level::ALL.into_iter().flat_map(FrameId::all) {
        assert_eq!(id.to_string().parse(), Ok(id));
        assert_eq!(FrameId::owning(id.centre(), id.level()), id);
        assert_eq!(FrameId::owning(id.core().at(0.0, 0.0), id.level()), id);
    }
}

#[test]
fn the_cores_of_a_level_add_up_to_the_globe() {
    for level in Level::ALL {
        let cores = FrameId::all(level).map(FrameId::core);
        assert_eq!(
            cores.map(|core| core.width() * (core.north() - core.south())).sum::<f64>(),
            360.0 * 180.0
        );
    }
}

#[test]
fn only_the_proper_spelling_is_an_id() {
    let improper = "world-w180 world-w000 world-e015 world-n00-e000 region-s00-e000 region-n90-e000 zone-n05-e000 \
        cell-n00-e180 cell-n60-e001 cell-n89-e000 cell-n5-e005 cell-n91 CELL-n90 cell cell- cell-é";
    for text in improper.split(' ').chain([""]) {
        assert!(text.parse::<FrameId>().is_err(), "{text}");
    }
}

#[test]
fn edges_belong_to_the_core_north_and_east_of_them() {
    for (lat, lon, zoom, id) in [
        (10.0, 30.0, 6, "zone-n15-e060"),
        (-10.0, -30.0, 6, "zone-n00-e000"),
        (22.5, 15.0, 1, "world-e030"),
        (67.5, 0.0, 3, "region-n90"),
        (-67.5, 180.0, 3, "region-s45-e180"),
        (-67.5, 180.0, 10, "cell-s68-w180"),
        (-1e-300, -1e-300, 8, "cell-s01-w001"),
        (89.0, 45.0, 8, "cell-n90"),
        (-89.0, 45.0, 8, "cell-s89-e030"),
    ] {
        assert_eq!(locate(place(lat, lon), Zoom::new(zoom).unwrap()).frame.to_string(), id);
    }
}

#[test]
fn neighbours_reach_across_180_and_round_a_cap() {
    let neighbours = |id: &str| ids(id.parse::<FrameId>().unwrap().neighbours());
    assert_eq!(neighbours("world-e180"), ["world-w150", "world-e150"]);
    assert_eq!(neighbours("cell-n90").len(), 12);
    assert!(neighbours("cell-n00-e179").contains(&"cell-s01-w180".into()));
}

#[test]
fn a_box_finds_the_cores_that_hold_its_ground() {
    let within = |level, text: &str| ids(FrameId::within(level, text.parse().unwrap()));
    assert_eq!(within(Level::Cell, "179,0,-179,1"), ["cell-n00-w180", "cell-n00-e179"]);
    assert_eq!(within(Level::Zone, "5,45,5,45"), ["zone-n45-e000"]);
    assert_eq!(FrameId::within(Level::Zone, Bounds::WORLD).count(), 92);
}

#[test]
fn the_union_of_boxes_takes_the_shorter_way_round() {
    let (east, west): (Bounds, Bounds) = ("170,0,175,1".parse().unwrap(), "-175,5,-170,6".parse().unwrap());
    assert_eq!(east.union(west).to_array(), [170.0, 0.0, -170.0, 6.0]);
    assert_eq!(west.union(east), east.union(west));
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn neighbourhood_is_mutual(place in any_place(), level in 0..4usize) {
        let id = FrameId::owning(place, Level::ALL[level]);
        prop_assert!(id.neighbours().iter().all(|other| other.neighbours().contains(&id)));
    }

    #[test]
    fn quadkeys_round_trip(zoom in 0..=24u8, x: u32, y: u32) {
        let tile = TileAddress { zoom: Zoom::new(zoom).unwrap(), x: x % (1 << zoom), y: y % (1 << zoom) };
        prop_assert_eq!(tile.quadkey().to_string().parse::<Quadkey>().unwrap().address(), tile);
    }

    #[test]
    fn the_located_pixel_shows_the_place(place in any_place(), zoom in 0..=24u8) {
        let location = locate(place, Zoom::new(zoom).unwrap());
        let window = mps_projection::Frame::from(location.frame).tile(location.tile).unwrap();
        prop_assert!((0.0..=256.0).contains(&location.pixel.x) && (0.0..=256.0).contains(&location.pixel.y));
        assert_near(window.place(location.pixel).unwrap().arc_to(place), 0.0, 1e-9);
    }
}
