//! Styles as pictures, wherever pictures are served. tests/drawing holds them to MapLibre's.

use serde_json::json;

use crate::files::{BLUE, RED, eventually, words};
use crate::support::{Folder, Server};

const TILE: &str = "zone-n90/5/15/15";

#[test]
fn the_world_is_a_picture_in_every_protocol() {
    let server = Server::builtin();
    let tile = server.get(&format!("/tiles/world/{TILE}"));
    assert_eq!(tile.header("content-type"), "image/png");
    let ogc = server.get(&format!("/ogc/collections/world/map/tiles/{TILE}?f=png"));
    assert_eq!(ogc.picture(), tile.picture());
    assert_eq!(server.get(&format!("/tiles/world/{TILE}@2x.webp")).picture().width(), 512);
    for document in ["/wms?service=WMS&request=GetCapabilities", "/wmts?service=WMTS&request=GetCapabilities"]
    {
        assert!(server.get(document).text().contains(">world<"), "{document}");
    }
    let still = server.get("/map/world@2x.png?lat=52&lon=-107&zoom=9&width=300&height=200&layout=mosaic");
    assert_eq!(still.picture().dimensions(), (600, 400));
    server.get("/map/world@2x.png?lat=0&lon=0&zoom=2&width=2049").assert_problem(400, "times the scale");
}

#[test]
fn a_wms_picture_is_its_four_tiles_and_goes_on_past_180_degrees() {
    let (server, half) = (Server::builtin(), 20_037_508.342_789_244);
    let wms = |west: f64, east: f64, width: u32| {
        let query =
            "service=WMS&version=1.1.1&request=GetMap&layers=world&styles=&srs=EPSG:3857&format=image/png";
        server.get(&format!("/wms?{query}&bbox={west},0,{east},{half}&width={width}&height=512")).picture()
    };
    let (east, wide) = (wms(0.0, half, 512), wms(-2.0 * half, 0.0, 1024));
    for (x, y) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
        let tile = server.get(&format!("/tiles/world/WebMercatorQuad/2/{}/{y}.png", x + 2)).picture();
        for picture in [&east, &wide] {
            assert!(
                tile.enumerate_pixels()
                    .all(|(i, j, pixel)| picture.get_pixel(256 * x + i, 256 * y + j) == pixel)
            );
        }
    }
}

#[test]
fn names_lie_over_imagery_and_a_map_above_it_has_no_background() {
    let folder = Folder::new();
    folder.world("w.png", RED);
    let server = folder.serve(&["w.png"]);
    for (layer, share) in [("names", 0.6..0.995), ("world", 0.2..0.8)] {
        let picture =
            server.get(&format!("/map/w,{layer}.png?lat=50&lon=-5&zoom=4&width=400&height=400")).picture();
        let bare = picture.pixels().filter(|pixel| pixel.0 == RED).count() as f64 / 160_000.0;
        assert!(share.contains(&bare), "{layer}: {bare}");
    }
}

/// A layer that is all one icon of its style's sprite, or else of one colour.
fn papered(folder: &Folder, paint: serde_json::Value) {
    let style = json!({"version": 8, "sprite": "icons", "layers": [{"id": "paper", "type": "background", "paint": paint}]});
    folder.write("style.json", style.to_string());
}

#[test]
fn an_edit_of_a_style_its_sprite_or_a_font_shows_at_once_and_no_stored_tile_hides_it() {
    let folder = Folder::new();
    let config = "[server]\nbuiltin = false\nfonts = ['fonts']\n[cache]\nstore = 'file://tiles'\n[layers.m]\nsource = 'dot.json'\nstyle = 'style.json'";
    let font = |name: &str| {
        std::fs::read(format!("{}/../mps-style/fonts/NotoSans-{name}.ttf", env!("CARGO_MANIFEST_DIR")))
            .unwrap()
    };
    folder
        .write("mps.toml", config)
        .write("dot.json", r#"{"type": "Point", "coordinates": [0, 0]}"#)
        .write("fonts/a.ttf", font("Bold"));
    folder
        .world("icons.png", RED)
        .write("icons.json", r#"{"all": {"x": 0, "y": 0, "width": 2, "height": 2}}"#);
    papered(&folder, json!({"background-color": "lime"}));
    let server = folder.serve(&words("-c mps.toml --watch"));
    let tile = || server.get(&format!("/tiles/m/{TILE}.png"));
    let colour = || tile().picture().get_pixel(9, 9).0;
    assert_eq!(colour(), [0, 255, 0, 255]);

    papered(&folder, json!({"background-pattern": "all"}));
    eventually(|| colour() == RED);
    folder.world("icons.png", BLUE);
    eventually(|| colour() == BLUE);
    let renders = server.metric("mps_tile_renders_total");
    folder.write("fonts/b.ttf", font("Italic"));
    eventually(|| colour() == BLUE && server.metric("mps_tile_renders_total") > renders);
}

#[test]
fn a_map_is_rendered_seeded_and_exported_as_pictures() {
    let folder = Folder::new();
    let render = words("render --layer world --lat 90 --lon 0 --zoom 3 --size 200x100 --scale 3");
    assert!(folder.run(&render).contains("map.png"));
    assert_eq!(image::image_dimensions(folder.path().join("map.png")).unwrap(), (600, 300));
    folder.refuses(&render, &["map.png", "--output"]);

    folder.run(&words("seed --layer world --zoom 0 --format png --store file://tiles"));
    let server = folder.serve(&words("--store file://tiles"));
    let stored = server.get("/tiles/world/world-e000/0/0/0.png");
    assert_eq!((stored.status, server.metric("mps_tile_renders_total")), (200, 0.0));
    folder.run(&words("export --layer world --frame world-e000 --zoom 0 --format png -o out"));
    assert_eq!(
        std::fs::read(folder.path().join("out/tiles/world/world-e000/0/0/0.png")).unwrap(),
        stored.body
    );
}
