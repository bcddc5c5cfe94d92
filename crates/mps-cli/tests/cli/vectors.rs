//! Vector tiles over HTTP, in stores, and with their styles. tests/vector holds their geometry to PROJ.

use std::io::Read;

use crate::files::{RED, files, words};
use crate::support::{Folder, Server, assert_near};

const TILE: &str = "/tiles/dot/cell-n52-w107/10/511/513";
const DOT: &str = r#"{"type": "Feature", "id": 7, "properties": {"n": "<b>"}, "geometry": {"type": "Point", "coordinates": [-106.67, 52.13]}}"#;

fn dot() -> Folder {
    let folder = Folder::new();
    let layers =
        "[layers.dot]\nsource = 'dot.json'\n[layers.twin]\nsource = 'dot.json'\n[layers.w]\nsource = 'w.png'";
    folder
        .write("dot.json", DOT)
        .world("w.png", RED)
        .write("mps.toml", format!("[server]\nbuiltin = false\n{layers}"));
    folder
}

#[test]
fn a_point_is_the_bytes_that_the_specification_gives() {
    // The place is at x −11,641.283 and y −41,157.211, and a unit is 9.5546 m: so at 2878, 212.
    let feature = b"\x08\x07\x12\x02\0\0\x18\x01\x22\x05\x09\xfc\x2c\xa8\x03";
    let layer =
        [&b"\x78\x02\x0a\x03dot\x28\x80\x20\x1a\x01n\x22\x05\x0a\x03<b>\x12\x0f"[..], feature].concat();
    let server = dot().serve(&words("-c mps.toml"));
    for path in
        [format!("{TILE}.mvt"), format!("{TILE}@2x.PBF"), "/tiles/dot/cell-n52-w107/2111111113.mvt".into()]
    {
        let reply = server.get(&path);
        assert_eq!(reply.body, [&[0x1a, layer.len() as u8][..], &layer].concat(), "{path}");
        assert_eq!(reply.header("content-type"), "application/vnd.mapbox-vector-tile");
    }
    assert_eq!(server.get("/ogc/collections/dot/tiles/cell-n52-w107/10/513/511").body[2..], layer);
    assert_eq!(server.metric("mps_tile_renders_total"), 1.0);
    assert!(server.get(&format!("{TILE}.mvt").replace("dot", "twin")).text().contains("twin"));

    let (packed, mut plain) =
        (server.send("GET", &format!("{TILE}.mvt"), &[("accept-encoding", "gzip")], b""), Vec::new());
    flate2::read::GzDecoder::new(&*packed.body).read_to_end(&mut plain).unwrap();
    assert_eq!(
        (packed.header("content-encoding"), packed.header("vary"), &plain[2..]),
        ("gzip", "Accept-Encoding", &*layer)
    );
}

#[test]
fn an_empty_tile_is_a_204_and_a_raster_has_none() {
    let server = dot().serve(&words("-c mps.toml"));
    assert_eq!(server.get("/tiles/dot/cell-n52-w107/10/1/1.mvt").status, 204);
    server.get("/tiles/w,dot/zone-n90/5/1/1.mvt").assert_problem(400, "\"w\" is a raster");
    server.get("/tiles/w/zone-n90/tilejson.json?format=mvt").assert_problem(400, "no vector tiles");
    server.get("/map/dot.mvt?lat=0&lon=0&zoom=1").assert_problem(400, "for tiles alone");
    let document = server.get("/tiles/dot/zone-n90/tilejson.json?format=mvt").json();
    assert_eq!(document["vector_layers"], serde_json::json!([{"id": "dot", "fields": {"n": "String"}}]));
}

#[test]
fn seeded_vector_tiles_are_hits_even_where_they_are_empty() {
    let folder = dot();
    folder
        .run(&words("seed -c mps.toml --layer dot --zoom 10 --format mvt --margin 256 --store file://store"));
    folder.run(&words("prune -c mps.toml --store file://store"));
    assert_eq!(files(&folder, "store").keys().filter(|key| key.ends_with(".mvt")).count(), 9);
    let server = folder.serve(&words("-c mps.toml --store file://store"));
    for (path, status) in [(format!("{TILE}.mvt"), 200), (format!("{TILE}.mvt").replace("511", "510"), 204)] {
        let reply = server.get(&path);
        assert_eq!((reply.status, reply.header("x-cache")), (status, "hit"));
    }
}

#[test]
fn a_style_asks_this_server_alone_and_is_centred_as_maplibre_sees_the_frame() {
    let folder = dot();
    let server = folder.serve(&["dot.json"]);
    let style = server.get("/styles/world,dot/cell-n52-w107/style.json?theme=dark").json();
    // Web Mercator's inverse of the place's x and y.
    assert_near(&style["center"][0], (-11_641.283f64 / 6_378_137.0).to_degrees(), 1e-6);
    assert_near(&style["center"][1], (-41_157.211f64 / 6_378_137.0).sinh().atan().to_degrees(), 1e-6);
    let text = style.to_string();
    assert_eq!(text.matches("://").count(), text.matches(&server.url).count());
    for path in [
        "/fonts/Any%20Bold,Other/1024-1279.pbf",
        "/fonts/Any.ttf",
        "/sprites/world@2x.png",
        "/sprites/names.json",
    ] {
        let reply = server.get(path);
        assert!(reply.status == 200 && reply.body.len() > 50, "{path}");
    }
    server.get("/fonts/Any/1-256.pbf").assert_problem(400, "multiple of 256");
    server.get("/styles/world/WorldCRS84Quad/style.json").assert_problem(400, "not one tile");
}

#[test]
fn a_town_is_found_and_is_on_its_tile_of_names() {
    let server = Server::builtin();
    let found = &server.get("/search?q=TROMSO,%20nor&limit=1").json()["results"];
    assert_eq!((found.as_array().unwrap().len(), &found[0]["name"]), (1, &"Tromsø".into()));
    assert_near(&found[0]["lat"], 69.65, 0.05);
    let at = server.get(&format!("/locate?lat={}&lon={}&zoom=8", found[0]["lat"], found[0]["lon"])).json();
    let path = format!("{}/{}.mvt", at["frame"].as_str().unwrap(), at["tile"]["quadkey"].as_str().unwrap());
    let [names, world] = ["names", "world"].map(|layer| server.get(&format!("/tiles/{layer}/{path}")).text());
    assert!(names.contains("Tromsø") && !names.contains("\x04land") && world.contains("\x04land"));
    server.get("/search").assert_problem(400, "q is missing");
    server.get("/search?q=a&limit=0").assert_problem(400, "from 1 to 100");
}
