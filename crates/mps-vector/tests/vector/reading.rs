//! GeoJSON as people write it, and what is said of the rest.

use mps_projection::Point;
use mps_vector::{GeoJson, VectorStyle, layer};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{frame, paint, window_on};

const MIXED: &str = r##"{"features": [
  {"type": "Feature", "geometry": null, "properties": {"name": "Zürich"}},
  {"geometry": {"coordinates": [350, 10, 1200.5], "type": "Point"}, "type": "Feature", "properties": []},
  {"type": "Feature", "properties": {"fill": "#123"}, "geometry": {"type": "GeometryCollection", "geometries": [
    {"type": "LineString", "coordinates": []},
    {"type": "MultiLineString", "coordinates": [[[1, 2], [3, 4]]], "bbox": [1, 2, 3, 4]},
    {"type": "MultiPolygon", "coordinates": [
      [[[0, 0], [9, 0], [9, 9]], [[5, 1], [8, 1], [8, 4], [5, 1]]], [[[20, 0], [29, 0], [29, 9]]]]}]}}
], "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}, "type": "FeatureCollection"}"##;

fn refusal(text: &str) -> String {
    GeoJson::parse("x.json", text).expect_err("the text is bad").to_string()
}

#[test]
fn paths_are_in_file_order_with_rings_closed() {
    let file = GeoJson::parse("mixed", MIXED).unwrap();
    let lons: Vec<Vec<f64>> =
        file.paths().iter().map(|path| path.iter().map(|place| place.lon()).collect()).collect();
    let expected: [&[f64]; 5] =
        [&[-10.0], &[1.0, 3.0], &[0.0, 9.0, 9.0, 0.0], &[5.0, 8.0, 8.0, 5.0], &[20.0, 29.0, 29.0, 20.0]];
    assert_eq!(lons, expected);
    assert_eq!(file.polygons(), [&file.paths()[2..4], &file.paths()[4..]]);
}

#[test]
fn every_unicode_encoding_is_recognised_and_reads_alike() {
    let text = format!("\r\n {}", MIXED.replace('\n', "\r\n"));
    let marked = format!("\u{feff}{text}");
    let folder = tempfile::tempdir().unwrap();
    for text in [text, marked] {
        let wide = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        for bytes in [text.clone().into_bytes(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
            assert!(GeoJson::sniff(&bytes[..16]));
            let path = folder.path().join("mixed.txt");
            std::fs::write(&path, bytes).unwrap();
            assert_eq!(GeoJson::read(&path), GeoJson::parse("mixed", MIXED));
        }
    }
}

#[test]
fn comment_or_fence_before_the_json_is_pointed_at() {
    for text in [format!("// routes\n{MIXED}"), format!("```json\n{MIXED}\n```")] {
        assert!(GeoJson::sniff(text.as_bytes()) && refusal(&text).contains("not JSON at line 1"));
    }
}

#[test]
fn pictures_and_archives_do_not_look_like_json() {
    let heads: [&[u8]; 6] =
        [b"\x89PNG\r\n", b"\xff\xd8\xff\xe0", b"II*\0", b"SQLite format 3\0", b"\0\0\0{ftyp", b""];
    assert!(!heads.into_iter().any(GeoJson::sniff));
}

#[test]
fn refusal_names_the_place_and_the_cure() {
    let second = |geometry: &str| {
        let first = r#"{"type":"Feature","geometry":{"type":"Point","coordinates":[1,2]}}"#;
        format!(
            "{{\"type\":\"FeatureCollection\",\"features\":[{first},\n{{\"type\":\"Feature\",\"geometry\":{geometry}}}]}}"
        )
    };
    let cases = [
        (second(r#"{"type":"Point","coordinates":[500000,4649776]}"#), ["feature 2", "projected"]),
        (second(r#"{"type":"Point","coordinates":[52.1,-106.6]}"#), ["feature 2", "swapped"]),
        (second(r#"{"type":"Polygon","coordinates":[[0,0],[1,1],[2,0]]}"#), ["feature 2", "[[[longitude"]),
        (second(r#"{"type":"LineString","coordinates":[[0,0]]}"#), ["line 2", "two positions"]),
        (second(r#"{"type":"Point","coordinates":["1","2"]}"#), ["line 2", "without quotes"]),
        (second(r#"{"type":"Point","coordinates":[1]}"#), ["feature 2", "[longitude, latitude]"]),
        (second(r#"{"type":"Circle","coordinates":[1,2]}"#), ["\"Circle\"", "MultiPolygon"]),
        (second(r#"{"type":"Point","coordinates":[1,2],}"#), ["line 2", "not JSON"]),
        (MIXED.replace("OGC:1.3:CRS84", "EPSG::3857"), ["EPSG::3857", "ogr2ogr"]),
        (MIXED[..200].into(), ["cut off", "line 4"]),
        (r#"{"arcs":[],"type":"Topology"}"#.into(), ["TopoJSON", "Convert"]),
        (r#"{"name":"mps"}"#.into(), ["line 1", "\"type\""]),
        (format!("{0}\n{0}", r#"{"type":"Point","coordinates":[1,2]}"#), ["line 2", "FeatureCollection"]),
        (format!(r#"{{"coordinates":{}"#, "[".repeat(9999)), ["line 1", "limit"]),
        ("null".into(), ["x.json", "FeatureCollection"]),
        (" ".into(), ["x.json", "empty"]),
    ];
    for (text, words) in cases {
        assert!(words.iter().all(|word| refusal(&text).contains(word)), "{words:?}: {}", refusal(&text));
    }
}

#[test]
fn file_past_the_limit_is_refused_by_its_size() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(GeoJson::MAX_BYTES + 1).unwrap();
    assert!(GeoJson::read(file.path()).unwrap_err().to_string().contains("limit"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damaged_text_is_drawn_or_refused_by_name(at in 0..MIXED.len(), cut in 0..6usize, patch in r#"[\[\]{},"0-9e.-]{0,3}"#) {
        let mut bytes = MIXED.as_bytes().to_vec();
        bytes.splice(at..(at + cut).min(MIXED.len()), patch.bytes());
        match GeoJson::parse("x.json", &String::from_utf8_lossy(&bytes)) {
            Ok(file) => {
                let window = window_on(&frame("world-e000"), Point::default(), 2.0, 24, 0.0);
                prop_assert_eq!(paint(&*layer(vec![file], &VectorStyle::default()), &window).width(), 24);
            }
            Err(error) => prop_assert!(error.to_string().starts_with("x.json ")),
        }
    }
}
