//! The features under a pixel, and the measures of posted ones.

use serde_json::{Value, json};

use crate::support::{Folder, Server, assert_near};

/// A field with a pond in it, a road across it, and a well on the road.
fn farm() -> (Folder, Server) {
    let square = |side: f64| {
        json!([
            [10.0 - side, 50.0 - side],
            [10.0 + side, 50.0 - side],
            [10.0 + side, 50.0 + side],
            [10.0 - side, 50.0 + side],
            [10.0 - side, 50.0 - side]
        ])
    };
    let features = [
        (json!({"name": "field", "crops": ["rye"]}), "Polygon", json!([square(0.5), square(0.2)])),
        (json!({"name": "road"}), "LineString", json!([[10.35, 49], [10.35, 51]])),
        (json!({"name": "<b>well</b>", "1 <depth>": 7.5}), "Point", json!([10.35, 50.1])),
    ];
    let features = features.map(|(properties, kind, at)| json!({"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": at}}));
    let folder = Folder::new();
    folder.write("farm.geojson", json!({"type": "FeatureCollection", "features": features}).to_string());
    let server = folder.serve(&["farm.geojson"]);
    (folder, server)
}

fn at(server: &Server, layer: &str, lat: f64, lon: f64, zoom: f64) -> Vec<Value> {
    let reply = server.get(&format!("/layers/{layer}/features?lat={lat}&lon={lon}&zoom={zoom}"));
    assert_eq!(reply.header("content-type"), "application/geo+json", "{}", reply.text());
    reply.json()["features"].as_array().expect("features").clone()
}

fn names(features: &[Value]) -> Vec<&str> {
    features.iter().filter_map(|feature| feature["properties"]["name"].as_str()).collect()
}

#[test]
fn features_come_topmost_first_with_their_properties_and_their_shapes() {
    let (_folder, server) = farm();
    let all = at(&server, "farm", 50.1, 10.35, 7.0);
    assert_eq!(names(&all), ["<b>well</b>", "road", "field"]);
    assert_eq!(all[2]["properties"]["crops"], json!(["rye"]));
    assert_near(&all[0]["geometry"]["coordinates"][0], 10.35, 1e-4);
    assert_near(&all[0]["geometry"]["coordinates"][1], 50.1, 1e-4);
    // By the shoelace formula, in square degrees: outer rings run anticlockwise.
    for (ring, area) in all[2]["geometry"]["coordinates"].as_array().unwrap().iter().zip([1.0, -0.16]) {
        let ring: Vec<[f64; 2]> = serde_json::from_value(ring.clone()).unwrap();
        assert_near(
            &ring.array_windows().map(|[a, b]| (a[0] * b[1] - a[1] * b[0]) / 2.0).sum::<f64>().into(),
            area,
            1e-3,
        );
    }
    assert_eq!(
        server.get("/layers/farm").json()["fields"],
        json!({"name": "String", "crops": "String", "1 <depth>": "Number"})
    );
    server.get("/layers/earth/features?lat=0&lon=0&zoom=3").assert_problem(400, "no features");
    server.get("/layers/farm/features?lat=0&lon=0").assert_problem(400, "zoom");
}

#[test]
fn a_hole_has_nothing_and_a_line_counts_within_six_pixels() {
    let (_folder, server) = farm();
    assert!(at(&server, "farm", 50.0, 10.0, 10.0).is_empty());
    // A pixel of zoom 12 is 38.2 m, and a degree of longitude is 70.5 km here.
    let beside = |pixels: f64| at(&server, "farm", 50.8, 10.35 + pixels * 38.2 / 70_500.0, 12.0).len();
    assert_eq!([-7.0, -5.0, 5.0, 7.0].map(beside), [0, 1, 1, 0]);
}

#[test]
fn a_tile_set_is_picked_in_the_order_of_its_style_even_at_a_pole() {
    let server = Server::builtin();
    let layers = |features: &[Value]| {
        Vec::from_iter(features.iter().map(|it| it["source_layer"].as_str().unwrap().to_owned()))
    };
    let madrid = at(&server, "world", 40.41, -3.7, 6.0);
    assert_eq!((names(&madrid)[0], layers(&madrid).pop().unwrap().as_str()), ("Madrid", "land"));
    assert!(layers(&at(&server, "world", -90.0, 0.0, 5.0)).contains(&"ice".to_owned()));
}

#[test]
fn wms_and_wmts_give_features_and_their_text_stays_text() {
    let (_folder, server) = farm();
    let info = |more: &str| {
        let view = "VERSION=1.3.0&CRS=CRS:84&BBOX=369.35,49.1,371.35,51.1&WIDTH=201&HEIGHT=201&I=100&J=100";
        server.get(&format!("/wms?SERVICE=WMS&REQUEST=GetFeatureInfo&{view}&{more}"))
    };
    assert_eq!(info("QUERY_LAYERS=farm").text(), "farm\n  name = <b>well</b>\n  1 <depth> = 7.5\n");
    let json = info("QUERY_LAYERS=farm&FEATURE_COUNT=2&INFO_FORMAT=application/json").json();
    assert_eq!(names(json["features"].as_array().unwrap()), ["<b>well</b>", "road"]);
    for (format, row) in
        [("text/html", "<th>1 &lt;depth&gt;</th>"), ("application/vnd.ogc.gml", "<_1__depth_>7.5<")]
    {
        let text = info(&format!("QUERY_LAYERS=farm&INFO_FORMAT={format}")).text();
        assert!(text.contains(row) && !text.contains("<b>"), "{text}");
    }
    assert!(info("QUERY_LAYERS=graticule").text().contains("LayerNotQueryable"));
    let tile = "TILEMATRIXSET=WebMercatorQuad&TILEMATRIX=0&TILEROW=0&TILECOL=0&I=135&J=86";
    assert!(
        server
            .get(&format!("/wmts?SERVICE=WMTS&REQUEST=GetFeatureInfo&LAYER=farm&{tile}"))
            .text()
            .contains("well")
    );
}

#[test]
fn the_parts_of_a_collection_are_measured_and_summed() {
    let server = Server::builtin();
    let measure = |body: String| server.send("POST", "/measure", &[], body.as_bytes()).json();
    // Each is an eighth of the ellipsoid, and the line is a quarter of the equator.
    let octant = |pole: i32| json!([[[0, 0], [90, 0], [0, pole], [0, 0]]]);
    let parts = json!([{"type": "MultiPolygon", "coordinates": [octant(90), octant(-90)]}, {"type": "LineString", "coordinates": [[0, 0], [45, 0], [90, 0]]}]);
    let summed = measure(json!({"type": "GeometryCollection", "geometries": parts}).to_string());
    assert_near(&summed["area"], 510_065_621_724_088.0 / 4.0, 10.0);
    assert_near(&summed["length"], 4.0 * 10_001_965.729 + 3.0 * 10_018_754.171, 0.01);
    // Norway's mainland has about 324,000 km², and Svalbard 61,000.
    let norway = measure(include_str!("../../../../tests/fixtures/regions/norway.geojson").into());
    assert_near(&norway["area"], 385e9, 15e9);
}

#[test]
fn posted_heights_count_in_the_local_frame() {
    // The worked example of a local frame in Goodchild and Kimerling (2002), chapter 4. Its second point is from PROJ's `cart`.
    let start =
        [-(106.0 + 45.0 / 60.0 + 15.160_703 / 3600.0), 32.0 + 16.0 / 60.0 + 55.929_04 / 3600.0, 1166.5703];
    let line =
        json!({"type": "LineString", "coordinates": [start, [-106.7581931629, 32.2833598740, 1159.9533]]})
            .to_string();
    let leg = &Server::builtin().send("POST", "/measure", &[], line.as_bytes()).json()["legs"][0];
    for (axis, metres) in [("east", -375.1645), ("north", 128.3724), ("up", -6.6293)] {
        assert_near(&leg[axis], metres, 0.002);
    }
}
