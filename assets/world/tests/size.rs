//! What the package may weigh.

#[test]
fn the_data_leaves_the_package_small_enough_to_publish() {
    let index = include_bytes!("../data/places.bin");
    assert!(mps_world::TILES.len() + index.len() < 9_950_000);
}
