//! `mps rank` and `mps fit`, and serving what they find.

use std::path::Path;

use mps_projection::{Distortion, Frame, LatLon};
use mps_vector::GeoJson;
use serde_json::Value;

use crate::support::{Folder, assert_near};

fn outline(country: &str) -> String {
    format!("{}/../../tests/fixtures/regions/{country}.geojson", env!("CARGO_MANIFEST_DIR"))
}

fn json(arguments: &[&str]) -> Value {
    serde_json::from_str(&Folder::new().run(&[arguments, &["--json"]].concat())).unwrap()
}

fn rectangle(west: i32, south: i32, east: i32, north: i32) -> String {
    let ring = [[west, south], [east, south], [east, north], [west, north], [west, south]];
    format!(r#"{{"type": "Polygon", "coordinates": [{ring:?}]}}"#)
}

#[test]
fn rank_puts_the_best_of_the_given_projections_first() {
    let scores = json(&["rank", "+proj=stere +R=6371000", "atlas-eckert4"]);
    assert_eq!(scores.as_array().unwrap().len(), 2);
    assert_eq!(scores[0]["name"], "atlas-eckert4");
    assert_near(&scores[0]["angular"], 0.5016, 0.006);
    assert!(scores[1]["proj"].as_str().unwrap().starts_with("+proj=stere"));
    for (key, exact) in [("area", 2.0), ("overall", 2.0), ("best_scale", 0.5), ("best_overall", 4f64.ln())] {
        assert_near(&scores[1][key], exact, 0.002);
    }
}

#[test]
fn rank_sets_the_atlas_up_around_a_region() {
    let table = Folder::new().run(&["rank", "--region", &outline("chile")]);
    let best = table.lines().find(|line| line.starts_with("atlas-")).unwrap();
    assert!(best.starts_with("atlas-transverse-mercator") && best.contains("+lon_0=-71"), "{table}");
    assert!(table.contains("\nWebMercatorQuad") && table.contains("\nmps-level-4"), "{table}");
}

#[test]
fn real_outlines_fit_conformally_and_no_worse_than_the_alternatives() {
    for country in ["belarus", "norway", "chile", "fiji"] {
        let fit = json(&["fit", &outline(country)]);
        let number = |pointer: &str| fit.pointer(pointer).unwrap().as_f64().unwrap();
        for index in 0..3 {
            assert!(number("/max_error") <= number(&format!("/alternatives/{index}/max_error")), "{fit}");
        }
        let centre = LatLon::new(number("/centre/lat"), number("/centre/lon")).unwrap();
        let frame = Frame::composite(country, centre, number("/k1"), number("/k2"), number("/m0")).unwrap();
        let mut worst = 0f64;
        for place in GeoJson::read(Path::new(&outline(country))).unwrap().paths().concat() {
            let distortion = Distortion::at(&**frame.projection(), place).unwrap();
            assert!(distortion.angle.to_radians() < 1e-7, "{country} at {place:?}");
            let back = frame.projection().inverse(frame.project(place).unwrap()).unwrap();
            assert!(back.arc_to(place) * 111_700.0 < 0.001, "{country} at {place:?}");
            worst = worst.max(distortion.scale_error());
        }
        assert_near(&fit["max_error"], worst, 1e-7);
    }
}

#[test]
fn the_printed_block_serves_tiles_forward_and_inverse() {
    let folder = Folder::new();
    folder.world("sea.png", [0, 90, 200, 255]).write("Viti Levu, é.json", rectangle(177, -19, -179, -16));
    let report = folder.run(&["fit", "Viti Levu, é.json"]);
    let block = &report[report.find("[frames.viti-levu]").unwrap()..];
    let server = folder.serve_config(&format!("[layers.sea]\nsource = 'sea.png'\n{block}"));
    assert_eq!(server.get("/frames/viti-levu").json()["proj"], Value::Null);
    let point = server.get("/frames/viti-levu/forward?lat=-17&lon=-179.5").json();
    assert_near(&point["distortion"]["k"], 1.0, 3e-4);
    let place = server.get(&format!("/frames/viti-levu/inverse?x={}&y={}", point["x"], point["y"])).json();
    assert_near(&place["lat"], -17.0, 1e-8);
    assert_near(&place["lon"], -179.5, 1e-8);
    let tile = server.get("/tiles/sea/viti-levu/0/0/0.png").picture();
    assert_eq!((tile[(128, 128)].0, tile[(5, 5)][3]), ([0, 90, 200, 255], 0));
}

#[test]
fn fit_says_so_when_the_composite_gains_nothing() {
    let folder = Folder::new();
    let report = folder.write("strip.json", rectangle(0, 50, 30, 51)).run(&["fit", "strip.json"]);
    assert!(report.contains("gains nothing") && report.contains("the conformal conic"), "{report}");
    assert!(folder.run(&["fit", &outline("norway")]).contains("% less error than"));
}

#[test]
fn what_cannot_be_ranked_or_fitted_is_refused() {
    let folder = Folder::new();
    folder.write("asia.json", rectangle(40, 0, 170, 70));
    folder.write("point.json", r#"{"type": "Point", "coordinates": [1, 2]}"#);
    folder.refuses(&["fit", "asia.json"], &["asia.json", "too large", "30°"]);
    folder.refuses(&["fit", "point.json"], &["point.json", "needs a polygon"]);
    folder.refuses(&["rank", "--region", "missing.json"], &["missing.json"]);
    folder.refuses(&["rank", "+proj=peirce_q"], &["peirce_q", "not supported"]);
    folder.refuses(&["rank", "+proj=ortho +lat_0=-90", "--region", &outline("norway")], &["shows none"]);
}
