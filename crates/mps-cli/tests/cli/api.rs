use serde_json::json;

use crate::support::{Folder, Server, assert_near};

#[test]
fn locate_gives_the_frame_the_tile_and_a_url_that_works() {
    let server = Server::builtin();
    let located = server.get("/locate?lat=52.13&lon=-106.67&zoom=10").json();
    assert_eq!((&located["level"], &located["frame"]), (&json!(4), &json!("cell-n52-w107")));
    assert_eq!(located["tile"], json!({"z": 10, "x": 511, "y": 513, "quadkey": "2111111113"}));
    assert_near(&located["x"], -11_641.283, 0.001);
    assert_near(&located["y"], -41_157.211, 0.001);
    assert_near(&located["pixel"]["x"], 256.0 - 11_641.283 / 152.874_056_57, 1e-4);
    assert_eq!(server.get(located["url"].as_str().unwrap().strip_prefix(&server.url).unwrap()).status, 200);
    assert_near(&server.get("/locate?lat=0&lon=90&zoom=0&height=63").json()["ecef"]["y"], 6_378_200.0, 1e-6);
}

#[test]
fn frames_come_in_pages() {
    let server = Server::builtin();
    assert_eq!(server.get("/frames").json()["total"], 50_646);
    let (mut ids, mut next) =
        (Vec::new(), Some(format!("{}/frames?level=3&bbox=140,-15,-140,15&limit=4", server.url)));
    while let Some(url) = next {
        let page = server.get(url.strip_prefix(&server.url).unwrap()).json();
        ids.extend(page["frames"].as_array().unwrap().iter().map(|frame| frame["id"].to_string()));
        next = page["next"].as_str().map(String::from);
    }
    ids.sort();
    ids.dedup();
    assert_eq!(ids.len(), 9, "three bands by three meridians: {ids:?}");
}

#[test]
fn a_frame_describes_itself_and_projects_both_ways() {
    let server = Server::builtin();
    let frame = server.get("/frames/zone-n45-e180").json();
    assert_eq!(
        (&frame["core"], &frame["centre"]),
        (&json!([150.0, 40.0, -150.0, 50.0]), &json!({"lat": 45.0, "lon": 180.0}))
    );
    assert_near(&frame["standard_parallels"][0], 40.0 + 10.0 / 7.0, 1e-12);
    assert!(frame["proj"].as_str().unwrap().starts_with("+proj=eqdc +lat_0=45 "));
    assert_near(
        &server.get("/frames/cell-n52-w107/forward?lat=52.13&lon=-106.67").json()["x"],
        -11_641.283,
        0.001,
    );
    assert_near(
        &server.get("/frames/cell-n52-w107/inverse?x=-11641.283&y=-41157.211").json()["lat"],
        52.13,
        1e-8,
    );
    assert_near(
        &server.get("/frames/WebMercatorQuad/forward?lat=60&lon=0").json()["distortion"]["h"],
        1.998334,
        1e-6,
    );
    assert_eq!(
        server.get("/frames/ease-north/forward?lat=90&lon=0").json()["cell"],
        json!({"column": 360, "row": 360})
    );
}

#[test]
fn a_layer_has_its_bounds_its_resolution_and_its_values() {
    let folder = Folder::new();
    let server =
        folder.world("fiji.png", [1, 2, 3, 255]).serve(&["fiji.png", "--bounds", "-184,-20,-176,-16"]);
    let layer = server.get("/layers/fiji").json();
    // A pixel is 1/8°, or 13.9 km, and one of zoom 4 is 9.8 km.
    assert_eq!((&layer["bounds"], &layer["max_zoom"]), (&json!([176.0, -20.0, -176.0, -16.0]), &json!(4)));
    assert_eq!(
        server.get("/layers/fiji/point?lat=-17&lon=-179").json()["values"],
        json!([1.0, 2.0, 3.0, 255.0])
    );
    assert_eq!(server.get("/layers/fiji/point?lat=-17&lon=0").json()["values"], json!([]));
    assert!(server.get("/layers").json()["layers"][0]["attribution"].as_str().unwrap().contains("NASA"));
}

#[test]
fn a_mosaics_matrices_and_its_inverse_agree() {
    let (server, view) = (Server::builtin(), "lat=60.001&lon=179.999&zoom=11&width=800&height=600");
    let pieces = server.get(&format!("/mosaic?{view}")).json()["pieces"].clone();
    assert_eq!(pieces.as_array().unwrap().len(), 4);
    for (column, row) in [(10.0, 10.0), (790.0, 590.5)] {
        let ground = server.get(&format!("/mosaic/inverse?{view}&column={column}&row={row}")).json();
        let frame = ground["frame"].as_str().unwrap();
        let point = server
            .get(&format!("/frames/{frame}/forward?lat={}&lon={}", ground["lat"], ground["lon"]))
            .json();
        let piece = pieces.as_array().unwrap().iter().find(|piece| piece["frame"] == frame).unwrap();
        let [a, b, c, d, e, f]: [f64; 6] = serde_json::from_value(piece["matrix"].clone()).unwrap();
        let (x, y) = (point["x"].as_f64().unwrap(), point["y"].as_f64().unwrap());
        assert!((a * x + c * y + e - column).hypot(b * x + d * y + f - row) < 0.01);
    }
    let map = server.get(&format!("/map/earth.png?{view}&layout=mosaic")).picture();
    assert!(map.dimensions() == (800, 600) && map.pixels().all(|pixel| pixel[3] == 255));
}

#[test]
fn a_gap_between_bands_is_transparent_and_has_no_place() {
    let (server, view) = (Server::builtin(), "lat=50&lon=0&zoom=5&width=1024&height=300");
    let map = server.get(&format!("/map/earth.png?{view}&layout=mosaic")).picture();
    let (column, row, _) = map.enumerate_pixels().find(|(_, _, pixel)| pixel[3] == 0).unwrap();
    server.get(&format!("/mosaic/inverse?{view}&column={column}.5&row={row}.5")).assert_problem(404, "gap");
}

/// The figures are those of GeographicLib's `GeodSolve -i` and `Planimeter`.
#[test]
fn measure_agrees_with_geographiclib() {
    let server = Server::builtin();
    let flight = server.get("/measure?points=139.69,35.69;-122.42,37.77").json();
    assert_near(&flight["length"], 8289885.38126, 0.01);
    assert_near(&flight["legs"][0]["azimuth"], 54.3761680696, 1e-8);
    assert!(flight["area"].is_null());

    let ring = json!({"type": "Polygon", "coordinates": [[[0, 80], [120, 80], [-120, 80], [0, 80]], [[0, 88], [120, 88], [-120, 88], [0, 88]]]});
    let arctic = server.send("POST", "/measure?zoom=5", &[], ring.to_string().as_bytes()).json();
    assert_near(&arctic["area"], 1634782820860.7 - 64847345428.4, 10.0);
    assert_eq!(arctic["map"]["frame"], "zone-n90");
    assert_near(&arctic["map"]["area"], arctic["area"].as_f64().unwrap(), 0.01 * 1634782820860.7);
    assert!(arctic["web_mercator"]["area"].is_null());
}

#[test]
fn measure_keeps_to_its_limits() {
    let server = Server::builtin();
    let line = |count: usize| {
        json!({"type": "LineString", "coordinates": Vec::from_iter((0..count).map(|i| [i % 2, 0]))})
            .to_string()
    };
    assert_near(
        &server.send("POST", "/measure", &[], line(10_000).as_bytes()).json()["length"],
        9999.0 * 111_319.490_793,
        0.01,
    );
    server.send("POST", "/measure", &[], line(10_001).as_bytes()).assert_problem(400, "10,000");
    server.send("POST", "/measure", &[], &vec![b' '; (4 << 20) + 1]).assert_problem(413, "4 MiB");
    server.send("POST", "/measure", &[], b"{").assert_problem(400, "the body");
}

#[test]
fn a_bad_value_is_named_with_its_range() {
    let server = Server::builtin();
    for (path, phrase) in [
        ("/locate?lon=0&zoom=1", "lat is missing"),
        ("/locate?lat=91&lon=0&zoom=1", "-90 to 90"),
        ("/locate?lat=0&lon=NaN&zoom=1", "lon is"),
        ("/locate?lat=0&lon=0&zoom=25", "0 to 24"),
        ("/frames?level=5", "1, 2, 3 or 4"),
        ("/frames?bbox=1,2,3", "bbox"),
        ("/frames?limit=0", "limit"),
        ("/frames/world-e000/inverse?x=15e6&y=7e6", "off the map"),
        ("/frames/zone-n00-e000/forward?lat=90&lon=0", "off the map"),
        ("/map/earth.png?lat=0&lon=0&zoom=1&width=4097", "4096"),
        ("/map/earth.png?lat=0&lon=0&zoom=1&layout=grid", "single or mosaic"),
        ("/map/earth.gif?lat=0&lon=0&zoom=1", "png, jpg or webp"),
        ("/measure?points=1,2", "from 2"),
        ("/measure?points=0,100;0,0", "lon,lat"),
    ] {
        server.get(path).assert_problem(400, phrase);
    }
}

#[test]
fn every_route_that_takes_a_body_takes_one_of_4_mib() {
    let server = Server::builtin();
    for (path, json) in [
        ("/measure", r#"{"type": "LineString", "coordinates": [[0, 0], [1, 1]]}"#),
        ("/frames/zone-n90/forward", "[[0, 90]]"),
        ("/frames/zone-n90/inverse", "[[0, 0]]"),
    ] {
        let mut body = json.as_bytes().to_vec();
        body.resize(4 << 20, b' ');
        assert_eq!(server.send("POST", path, &[], &body).status, 200, "{path}");
    }
}
