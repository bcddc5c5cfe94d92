//! Small files that would take much time or memory, and large ones that must not.

use std::io::{Cursor, Write};
use std::path::Path;

use mps_input::{Error, Input};
use mps_vector::{GeoJson, read_features};
use rusqlite::Connection;
use serde_json::json;

fn read_path(path: &Path) -> Result<Vec<GeoJson>, Error> {
    read_features(&Input::file(path)?, None)
}

pub(crate) fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Vec<GeoJson>, Error> {
    let folder = tempfile::tempdir().expect("a folder");
    std::fs::write(folder.path().join(name), bytes).expect("room");
    read_path(&folder.path().join(name))
}

#[track_caller]
pub(crate) fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, phrase: &str) {
    let message = read(name, bytes).map(drop).expect_err("a refusal").to_string();
    assert!(message.contains(name) && message.contains(phrase), "{message:.500}");
}

#[test]
fn a_table_may_have_65536_columns() {
    let table = |count: usize| {
        let names = String::from_iter((2..count).map(|nth| format!(",c{nth}")));
        format!("lat,lon{names}\n60,25{}\n", ",1".repeat(count - 2))
    };
    assert_eq!(read("a.csv", table(65_536)).unwrap()[0].paths()[0][0].lon(), 25.0);
    assert_refused("a.csv", table(65_537), "more than 65536 columns");
}

#[test]
fn a_long_name_is_not_repeated_for_any_number_of_rows() {
    let table = format!("lat,lon,{}\n{}", "n".repeat(100_000), "1,1,1\n".repeat(2000));
    assert_refused("a.csv", table, "64 times the size of the file");
}

#[test]
fn an_arc_is_not_repeated_any_number_of_times() {
    let topology = |objects: usize, repeats: usize| {
        let line = json!({"type": "LineString", "arcs": vec![0; repeats]});
        let objects = serde_json::Map::from_iter((0..objects).map(|nth| (nth.to_string(), line.clone())));
        let arc = Vec::from_iter((0..1001).map(|nth| [nth % 2, 0]));
        json!({"type": "Topology", "arcs": [arc], "objects": objects}).to_string()
    };
    assert_eq!(read("a.json", topology(1, 100)).unwrap()[0].paths()[0].len(), 100_001);
    assert_refused("a.json", topology(1, 100_000), "4 million and 4 for each byte");
    assert_refused("a.json", topology(100, 1000), "4 million and 4 for each byte");
    assert_refused("a.json", topology(10_001, 1), "more than 10000 objects");
}

#[test]
fn many_typed_fields_and_attributes_of_kml_are_read() {
    let each = |tag: fn(usize) -> String| String::from_iter((0..50_000).map(tag));
    let fields = each(|nth| format!(r#"<SimpleField name="f{nth}" type="int"/>"#));
    let data = each(|nth| format!(r#"<SimpleData name="f{nth}">1</SimpleData>"#));
    let point =
        format!("<Point {}><coordinates>25,60</coordinates></Point>", each(|nth| format!(" a{nth}=''")));
    let files = read("a.kml", format!("<kml>{fields}<Placemark>{data}{point}</Placemark></kml>")).unwrap();
    assert_eq!(files[0].paths()[0][0].lat(), 60.0);
}

fn zip(members: impl Iterator<Item = (String, Vec<u8>)>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in members {
        archive.start_file(name, options).expect("a name");
        archive.write_all(&bytes).expect("room");
    }
    archive.finish().expect("room").into_inner()
}

#[test]
fn a_zip_may_have_10000_files() {
    let members = |count| zip((0..count).map(|nth| (format!("{nth}.csv"), b"lat,lon\n1,2".into())));
    assert_eq!(read("a.zip", members(10_000)).unwrap().len(), 10_000);
    assert_refused("a.zip", members(10_001), "more than 10000 files");
}

#[test]
fn the_members_of_a_zip_may_not_share_their_bytes() {
    let long = [b"lat,lon\n".into(), b"1,2\n".repeat(1000)].concat();
    let mut bytes = zip([("a.csv".into(), long), ("b.csv".into(), Vec::new())].into_iter());
    let entries = Vec::from_iter((0..bytes.len()).filter(|at| bytes[*at..].starts_with(b"PK\x01\x02")));
    // All of an entry but its name.
    bytes.copy_within(entries[0]..entries[0] + 46, entries[1]);
    assert_refused("a.zip", bytes, "its members overlap");
}

/// A Shapefile of one shape.
fn polygon(rings: &[Vec<[f64; 2]>]) -> Vec<u8> {
    let starts = rings.iter().scan(0, |start, ring| Some(std::mem::replace(start, *start + ring.len())));
    let counts = [rings.len(), rings.iter().map(Vec::len).sum()].into_iter().chain(starts);
    let mut record = [&5_u32.to_le_bytes()[..], &[0; 32]].concat();
    record.extend(counts.flat_map(|count| (count as u32).to_le_bytes()));
    record.extend(rings.iter().flatten().flatten().flat_map(|number| number.to_le_bytes()));
    let mut head = [0; 27];
    (head[0], head[6], head[26]) = (9994, 54 + record.len() as u32 / 2, record.len() as u32 / 2);
    [head.map(u32::to_be_bytes).as_flattened(), &record].concat()
}

/// A ring of so many edges around a point. It is a hole if its radius is negative.
fn ring([x, y]: [f64; 2], radius: f64, edges: u32) -> Vec<[f64; 2]> {
    let angles = (0..=edges).map(|nth| std::f64::consts::TAU * f64::from(nth % edges) / f64::from(edges));
    angles.map(|angle| [x + radius * angle.sin(), y + radius.abs() * angle.cos()]).collect()
}

#[test]
fn each_of_many_holes_goes_to_the_ring_around_it() {
    // A round island of 200,000 edges in the lake of another, and a grid of ponds on both.
    let ponds = (0..40_000).map(|nth| [nth % 200, nth / 200].map(|step| f64::from(step) / 10.0 - 9.95));
    let ponds = Vec::from_iter(ponds.filter(|[x, y]| !(9.9..10.6).contains(&x.hypot(*y))));
    let mut rings = Vec::from_iter(ponds.iter().map(|centre| ring(*centre, -0.01, 4)));
    rings.extend([ring([0.0; 2], 20.0, 8), ring([0.0; 2], -10.5, 64), ring([0.0; 2], 10.0, 200_000)]);
    let inner = ponds.iter().filter(|[x, y]| x.hypot(*y) < 10.0).count();
    let polygons = read("a.shp", polygon(&rings)).unwrap()[0].polygons();
    assert_eq!(Vec::from_iter(polygons.iter().map(Vec::len)), [2 + ponds.len() - inner, 1 + inner]);
}

#[test]
fn thousands_of_rings_in_each_other_are_refused() {
    let rings =
        (1..8000).map(|nth| ring([0.0; 2], f64::from(if nth % 2 == 0 { nth } else { -nth }) / 1e3, 4));
    assert_refused("a.shp", polygon(&Vec::from_iter(rings)), "so many rings of one shape overlap");
}

/// A GeoPackage whose features are the rows of a query, in which `point` is a table of one.
fn view(query: &str) -> Result<Vec<GeoJson>, Error> {
    let folder = tempfile::tempdir().expect("a folder");
    let (path, one) = (folder.path().join("a.gpkg"), "000000000000F03F");
    let script = format!(
        "PRAGMA application_id = 0x47504B47;
         CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
         CREATE TABLE gpkg_geometry_columns AS SELECT 'it' table_name, 'geom' column_name, 0 srs_id;
         CREATE TABLE point AS SELECT x'47500001000000000101000000{one}{one}' geom;
         CREATE VIEW it AS {query}"
    );
    Connection::open(&path).and_then(|database| database.execute_batch(&script)).expect("a database");
    read_path(&path)
}

#[test]
fn a_view_of_a_geopackage_is_read_unless_it_never_ends() {
    let counting = |end| format!("WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c {end})");
    let files = view(&format!("{} SELECT n, geom FROM c, point", counting("LIMIT 1000"))).unwrap();
    assert_eq!(files[0].paths().len(), 1000);
    for (columns, filter, phrase) in [
        ("n", "", "has a view that takes far more work"),
        ("n", "WHERE n < 0", "has a view that takes far more work"),
        ("hex(zeroblob(30000)) text", "", "64 times the size of the file"),
        ("hex(zeroblob(400000000)) text", "", "too big"),
    ] {
        let query = format!("{} SELECT {columns}, geom FROM c, point {filter}", counting(""));
        let message = view(&query).map(drop).unwrap_err().to_string();
        assert!(message.contains("a.gpkg") && message.contains(phrase), "{message}");
    }
}
