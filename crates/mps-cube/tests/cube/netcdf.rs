//! NetCDF 4. `files/make.py` writes the files, and says what their values are.

use mps_input::{Compression, Error, Work};
use mps_raster::Paint;

use crate::support::{Counted, assert_refused, place};

pub(crate) fn file(name: &str) -> Vec<u8> {
    let path = format!("{}/tests/cube/files/{name}.gz", env!("CARGO_MANIFEST_DIR"));
    Compression::Gzip.inflate(&std::fs::read(path).unwrap()).unwrap()
}

/// The last cell.
const LAT: f64 = 1.0 / 32.0;
const LON: f64 = 2.0 / 32.0;

fn expected(steps: u32) -> Vec<Option<f64>> {
    (0..steps).map(|step| Some(f64::from(10 * step + 5))).collect()
}

#[test]
fn a_series_reads_the_index_of_chunks_once() {
    let file = Counted::new(file("long.h5"));
    assert_eq!(file.open().unwrap()[0].series(place(LAT, LON), "").unwrap().values, expected(600));
    assert!(file.passes() < 3.0, "{}", file.passes());
}

#[test]
fn every_kind_of_index_finds_its_chunks() {
    for name in ["indexes-earliest.h5", "indexes-latest.h5"] {
        let cubes = Counted::new(file(name)).open().unwrap();
        assert_eq!(cubes.len(), 5);
        for cube in cubes {
            let mut values = expected(if cube.variable() == Some("short") { 3 } else { 9 });
            values.resize(9, None);
            assert_eq!(
                cube.series(place(LAT, LON), "").unwrap().values,
                values,
                "{name} {:?}",
                cube.variable()
            );
        }
    }
}

#[test]
fn an_index_that_leads_to_itself_is_damage() {
    let mut bytes = file("long.h5");
    let root = bytes.windows(6).position(|start| start == b"TREE\x01\x01").unwrap();
    // The address of the first child follows the node's head and its first key.
    bytes[root + 24 + 40..][..8].copy_from_slice(&(root as u64).to_le_bytes());
    assert_refused(Counted::new(bytes).open().unwrap()[0].series(place(LAT, LON), ""), "leads in a circle");
}

#[test]
fn a_group_that_contains_itself_is_refused() {
    assert_refused(Counted::new(file("circle.h5")).open(), "its groups contain each other");
}

#[test]
fn many_chunks_of_one_value_are_refused() {
    assert_refused(Counted::new(file("tiny-chunks.h5")).open(), "has 1600 chunks of [1, 1, 1] in each slice");
}

#[test]
fn a_stopped_read_is_not_taken_for_damage_and_spoils_nothing() {
    let cubes = Counted::new(file("long.h5")).open().unwrap();
    assert_eq!(Work::run(|| false, || cubes[0].values(place(LAT, LON))), Err(Error::Stopped));
    assert_eq!(cubes[0].values(place(LAT, LON)), Ok(vec![Some(5995.0)]));
}
