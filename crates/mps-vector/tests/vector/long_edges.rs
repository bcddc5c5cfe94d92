//! Edges of more than 180°, and the datums that a `crs` member may name.

use mps_vector::{GeoJson, LongEdges, VectorStyle, layer};

use crate::support::{paint, pixel, window};

/// Whether a file fills the places at 5°N on some meridians.
fn filled(file: GeoJson, lons: [f64; 2]) -> [bool; 2] {
    let layer = layer(vec![file], &VectorStyle::default());
    lons.map(|lon| pixel(&paint(&*layer, &window("WorldCRS84Quad", 5.0, lon, 9.0, 4)), 2, 2)[3] > 0)
}

fn polygon(members: &str, rings: &str) -> GeoJson {
    GeoJson::parse("test", &format!(r#"{{"type": "Polygon", {members} "coordinates": [{rings}]}}"#))
        .expect("valid GeoJSON")
}

/// From the south-west corner, anticlockwise if it is read from `west` eastwards.
fn ring(west: f64, east: f64, height: f64) -> String {
    format!("[[{west},-{height}],[{east},-{height}],[{east},{height}],[{west},{height}],[{west},-{height}]]")
}

#[test]
fn the_evidence_decides_which_side_of_the_world_is_filled() {
    let mask = format!("{},{}", ring(179.9, -179.9, 85.0), ring(10.0, 20.0, 10.0));
    for (members, rings, inside, outside) in [
        ("", ring(-180.0, 30.0, 10.0), -75.0, 100.0),
        ("", "[[-180,-10],[-180,10],[30,10],[30,-10]]".into(), -75.0, 100.0),
        ("", ring(180.0, -70.0, 10.0), -130.0, 0.0),
        ("", ring(179.9, -179.9, 10.0), 0.0, 179.97),
        (
            r#""bbox": [-179, -9, 179, 9],"#,
            "[[177,-5],[179,-9],[-179,-9],[-178,7],[-179,9],[179,9]]".into(),
            179.5,
            0.0,
        ),
        ("", ring(-30.0, 180.0, 10.0), 75.0, -100.0),
        ("", ring(-100.0, 100.0, 10.0), 0.0, 179.0),
        ("", ring(120.0, -100.0, 10.0), 179.0, 0.0),
        ("", ring(170.0, -170.0, 10.0), 179.0, 0.0),
        ("", "[[170,10],[-170,10],[-170,-10],[170,-10]]".into(), 179.0, 0.0),
        ("", ring(170.0, -180.0, 10.0), 175.0, 0.0),
        ("", ring(-170.0, 170.0, 10.0), 0.0, 179.0),
        ("", ring(-179.9, 179.9, 85.0), 0.0, 179.97),
        ("", mask, 50.0, 15.0),
        ("", ring(20.0, 250.0, 10.0), 179.0, -50.0),
        ("", ring(350.0, 10.0, 10.0), 0.0, 179.0),
        ("", ring(-20.0, 200.0, 10.0), 100.0, -100.0),
        ("", "[[-180,-10],[30,-10],[30,10],[-75,10],[-180,10]]".into(), -75.0, 100.0),
        (r#""bbox": [100, -10, -100, 10],"#, ring(-100.0, 100.0, 10.0), 179.0, 0.0),
        (r#""bbox": [-170, -10, 0, 170, 10, 0],"#, ring(170.0, -170.0, 10.0), 0.0, 179.0),
    ] {
        assert_eq!(filled(polygon(members, &rings), [inside, outside]), [true, false], "{members} {rings}");
    }
}

#[test]
fn the_key_settles_it_and_only_the_long_way_is_a_correction() {
    for (way, expected) in [(LongEdges::Short, [true, false]), (LongEdges::Written, [false, true])] {
        for rings in [ring(170.0, -170.0, 10.0), ring(-180.0, 30.0, 10.0)] {
            let file = polygon("", &rings).with_long_edges(way);
            let corrections = layer(vec![file.clone()], &VectorStyle::default()).corrections();
            assert_eq!((filled(file, [175.0, 0.0]), corrections.is_empty()), (expected, expected[0]));
        }
    }
}

#[test]
fn a_crs_of_longitudes_and_latitudes_is_taken_with_its_shift() {
    // The last is from PROJ.
    for (name, [lon, lat], expected) in [
        ("urn:ogc:def:crs:EPSG::4269", [-95.0, 35.0], [-95.0, 35.0]),
        ("urn:ogc:def:crs:OGC:1.3:CRS83", [-95.0, 35.0], [-95.0, 35.0]),
        ("EPSG:4258", [10.0, 50.0], [10.0, 50.0]),
        ("EPSG:4248", [-70.67, -33.45], [-70.6721186, -33.4538522]),
    ] {
        let crs = format!(r#"{{"type": "name", "properties": {{"name": "{name}"}}}}"#);
        let text = format!(r#"{{"type": "Point", "crs": {crs}, "coordinates": [{lon}, {lat}]}}"#);
        let place = GeoJson::parse("test", &text).unwrap().paths()[0][0];
        assert!((place.lon() - expected[0]).hypot(place.lat() - expected[1]) < 1e-6, "{name}: {place:?}");
    }
}
