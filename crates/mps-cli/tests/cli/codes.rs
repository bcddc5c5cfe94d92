//! EPSG codes as frames.

use crate::files::{RED, files, words, world};
use crate::support::assert_near;

#[test]
fn a_code_is_a_frame_on_every_route() {
    let folder = world(RED);
    let server = folder.serve(&words("-c mps.toml"));
    // EPSG's own example for its Lambert azimuthal method, in Guidance Note 7-2.
    let point = server.get("/frames/epsg:3035/forward?lat=50&lon=5").json();
    assert_near(&point["x"], 3_962_799.45, 0.01);
    assert_near(&point["y"], 2_999_718.85, 0.01);
    for path in [
        "/tiles/w/EPSG:3413/3/3/3.png",
        "/tiles/w/EPSG%3A3413/211.png",
        "/map/w.png?lat=80&lon=0&zoom=4&width=256&height=256&frame=EPSG:3413",
        "/wmts?service=WMTS&request=GetTile&version=1.0.0&layer=w&style=default&format=image/png&tilematrixset=EPSG:3413&tilematrix=3&tilerow=3&tilecol=3",
        "/ogc/collections/w/map/tiles/EPSG:3413/3/3/3?f=png",
    ] {
        assert!(server.get(path).picture().get_pixel(128, 128)[0].abs_diff(RED[0]) < 3, "{path}");
    }
    for path in [
        "/tiles/w/EPSG:3413/tilejson.json",
        "/styles/w/EPSG:3413/style.json",
        "/wmts/EPSG:3413/WMTSCapabilities.xml",
        "/ogc/tileMatrixSets/EPSG:3413",
    ] {
        assert!(server.get(path).text().contains("3413"), "{path}");
    }
    assert!(server.get("/measure?points=0,80;10,80&frame=EPSG:3413").json()["map"]["length"].is_f64());
    server.get("/tiles/w/EPSG:1/0/0/0").assert_problem(400, "EPSG:1");
}

#[test]
fn a_code_is_seeded_and_exported() {
    let folder = world(RED);
    let job = "-c mps.toml --layer w --frame epsg:3031 --zoom 0";
    folder.run(&words(&format!("seed {job} --store file://store")));
    let server = folder.serve(&words("-c mps.toml --store file://store"));
    folder.run(&words(&format!("export {job} -o out")));
    assert_eq!(
        files(&folder, "out")["tiles/w/EPSG:3031/0/0/0.jpg"],
        server.get("/tiles/w/EPSG:3031/0/0/0.jpg").body
    );
    assert!(files(&folder, "store").keys().any(|key| key.ends_with("/EPSG%3A3031/0/0/0.jpg")));
}
