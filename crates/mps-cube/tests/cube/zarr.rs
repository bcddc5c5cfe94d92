//! Zarr 2, whose few bytes of JSON can declare anything. The limits of the CF conventions are tested here too.

use mps_cube::{Cube, CubeOptions, Zarr};
use mps_input::Error;
use mps_raster::{OpenOptions, Paint};
use mps_storage::Folder;
use serde_json::{Map, Value, json};
use tempfile::TempDir;

use crate::support::{assert_refused, place, reserved};

const GROUND: [(&str, u64); 2] = [("lat", 2), ("lon", 2)];

struct Store {
    folder: TempDir,
    documents: Map<String, Value>,
}

impl Store {
    /// One with coordinates at 0° and 1°.
    fn new() -> Self {
        let mut store = Self { folder: TempDir::new().unwrap(), documents: Map::new() };
        for side in GROUND {
            store.array(side.0, &[side], json!({})).chunk(
                side.0,
                "0",
                [0.0, 1.0].map(f32::to_le_bytes).as_flattened(),
            );
        }
        store
    }

    /// Adds an array of floats that are all 7. `more` replaces members of its document.
    fn array(&mut self, name: &str, sides: &[(&str, u64)], more: Value) -> &mut Self {
        let (names, shape): (Vec<_>, Vec<_>) = sides.iter().copied().unzip();
        let mut array = json!({"shape": shape, "chunks": shape, "dtype": "<f4", "fill_value": 7});
        array.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        self.documents.insert(format!("{name}/.zarray"), array);
        self.documents
            .insert(format!("{name}/.zattrs"), json!({"_ARRAY_DIMENSIONS": names, "_FillValue": -1}));
        self
    }

    fn chunk(&mut self, name: &str, key: &str, bytes: &[u8]) -> &mut Self {
        std::fs::create_dir_all(self.folder.path().join(name)).unwrap();
        std::fs::write(self.folder.path().join(name).join(key), bytes).unwrap();
        self
    }

    fn open(&self, variable: Option<&str>) -> Result<Vec<Cube>, Error> {
        std::fs::write(
            self.folder.path().join(".zmetadata"),
            json!({"metadata": self.documents}).to_string(),
        )
        .unwrap();
        let mut own = CubeOptions::default();
        own.variable = variable.map(String::from);
        Zarr::cubes(&[Zarr::open(Folder::on_disk(self.folder.path()), None)?], &own, &OpenOptions::default())
    }
}

#[test]
fn an_array_past_a_limit_is_refused() {
    let along = |count, length| Vec::from_iter(std::iter::repeat_n(("n", length), count).chain(GROUND));
    let shuffles = json!({"filters": vec![json!({"id": "shuffle"}); 17]});
    for (sides, more, phrase) in [
        (along(31, 1), json!({}), "has 33 dimensions"),
        (along(0, 1), shuffles, "more than 16 codecs"),
        (along(5, 1 << 22), json!({"chunks": [1, 1, 1, 1, 1, 2, 2]}), "steps of all variables"),
        (along(3, 1 << 39), json!({}), "the limit is 256 MiB"),
    ] {
        assert_refused(Store::new().array("v", &sides, more).open(Some("v")), phrase);
    }
}

#[test]
fn coordinates_in_millions_of_chunks_are_refused() {
    let (mut store, level) = (Store::new(), ("level", 1 << 21));
    store.array("level", &[level], json!({"chunks": [1]})).array(
        "v",
        &[level, GROUND[0], GROUND[1]],
        json!({}),
    );
    assert_refused(store.open(None), "chunks of all coordinates");
}

#[test]
fn an_empty_coordinate_with_vast_sides_is_refused() {
    let (mut store, sides) = (Store::new(), [("y", 1 << 39), ("x", 1 << 39)]);
    let mesh = [("time", 0), sides[0], sides[1]];
    store.array("lat", &mesh, json!({"chunks": [1, 1, 1]})).array("lon", &mesh, json!({"chunks": [1, 1, 1]}));
    assert_refused(
        store.array("v", &sides, json!({"chunks": [9, 9]})).open(None),
        "give each of its cells one place",
    );
}

#[test]
fn rows_and_columns_may_not_be_one_dimension() {
    let (mut store, sides) = (Store::new(), [("n", 2); 2]);
    store.array("lat", &sides, json!({})).array("lon", &sides, json!({})).array("v", &sides, json!({}));
    assert_refused(store.open(None), "give each of its cells one place");
}

#[test]
fn a_variable_that_is_named_is_served_although_the_others_have_taken_all_the_room() {
    let mut store = Store::new();
    for name in ["a", "b", "c", "d", "e"] {
        store.array(name, &[("n", 1 << 22), GROUND[0], GROUND[1]], json!({"chunks": [1, 2, 2]}));
    }
    assert_eq!(store.open(None).unwrap().len(), 4);
    assert_eq!(store.open(Some("e")).unwrap()[0].values(place(1.0, 1.0)), Ok(vec![Some(7.0)]));
}

#[test]
fn a_store_may_have_10000_arrays() {
    let mut store = Store::new();
    for nth in 2..10_000 {
        store.array(&format!("v{nth}"), &GROUND, json!({}));
    }
    assert_eq!(store.open(Some("v9999")).unwrap()[0].values(place(1.0, 1.0)), Ok(vec![Some(7.0)]));
    assert_refused(store.array("w", &GROUND, json!({})).open(None), "more than 10000 variables");
}

#[test]
fn each_of_many_missing_values_is_no_data() {
    let mut store = Store::new();
    store.array("v", &GROUND, json!({})).chunk(
        "v",
        "0.0",
        [2.0, 3.0, 500.0, 501.0].map(f32::to_le_bytes).as_flattened(),
    );
    store.documents["v/.zattrs"]["missing_value"] = (0..1000).rev().step_by(2).collect();
    let cubes = store.open(None).unwrap();
    let values = [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)]
        .map(|(lat, lon)| cubes[0].values(place(lat, lon)).unwrap());
    assert_eq!(values.map(|bands| bands.first().copied().flatten()), [Some(2.0), None, Some(500.0), None]);
}

#[test]
fn the_blocks_of_blosc_may_not_share_a_stream() {
    // Blocks of one number that are stored as they are, each at an offset.
    let chunk = |offsets: [u32; 4]| {
        let numbers = [[0x0410_0102, 16, 4, 0], offsets, [4, 0, 4, 0], [4, 0, 4, 0]];
        Vec::from_iter(numbers.into_iter().flatten().flat_map(u32::to_le_bytes))
    };
    let read = |bytes: &[u8]| {
        let mut store = Store::new();
        store.array("v", &GROUND, json!({"compressor": {"id": "blosc"}})).chunk("v", "0.0", bytes);
        store.open(None).unwrap()[0].values(place(1.0, 1.0))
    };
    assert_eq!(read(&chunk([32, 40, 48, 56])), Ok(vec![Some(0.0)]));
    // zlib's stream of four zeros, after 20 empty blocks.
    let stream =
        [&[0x78, 1][..], &[0, 0, 0, 255, 255].repeat(20), &[1, 4, 0, 251, 255, 0, 0, 0, 0, 0, 4, 0, 1]]
            .concat();
    let mut shared = [&chunk([32; 4])[..32], &(stream.len() as u32).to_le_bytes(), &stream].concat();
    shared[2] |= 3 << 5;
    assert_refused(read(&shared), "cut off or damaged");
}

#[test]
fn a_large_chunk_reserves_its_memory() {
    let mut store = Store::new();
    store.array("v", &GROUND, json!({"chunks": [4000, 4000], "dtype": "|u1"})).chunk(
        "v",
        "0.0",
        &vec![9; 16_000_000],
    );
    let cubes = store.open(None).unwrap();
    // A byte and a float for each value.
    assert_eq!(reserved(|| assert_eq!(cubes[0].values(place(1.0, 1.0)), Ok(vec![Some(9.0)]))), 80_000_000);
}
