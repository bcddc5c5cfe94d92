//! Reloading at SIGHUP and with `--watch`.

use std::io::Read;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::files::{BLUE, RED, eventually, files, reload, words, world};
use crate::support::{Folder, Server};

const TILE: &str = "/tiles/w/zone-n90/5/15/15.png";

fn colour(server: &Server, path: &str) -> [u8; 4] {
    server.get(path).picture().get_pixel(128, 128).0
}

#[test]
fn a_replaced_source_is_served_under_a_new_etag_with_a_store_too() {
    let folder = world(RED);
    let server = folder.serve(&words("-c mps.toml --store file://store"));
    let old = server.get(TILE);
    folder.world("w.png", BLUE);
    reload(&server, "mps_reloads_total");
    let new = server.send("GET", TILE, &[("if-none-match", old.header("etag"))], b"");
    assert_eq!(new.picture().get_pixel(128, 128).0, BLUE);
    assert_ne!(new.header("etag"), old.header("etag"));
}

#[test]
fn a_source_that_is_replaced_before_a_reload_puts_nothing_in_the_store() {
    let folder = world(RED);
    let server = folder.serve(&words("-c mps.toml --store file://store"));
    folder.world("w.png", BLUE);
    assert_eq!(server.get(TILE).status, 200);
    eventually(|| server.metric("mps_store_skips_total") == 1.0);
    assert!(files(&folder, "store").is_empty());
    reload(&server, "mps_reloads_total");
    assert_eq!(colour(&server, TILE), BLUE);
    eventually(|| server.metric("mps_store_writes_total") == 1.0);
}

#[test]
fn reloads_drop_no_request_and_keep_the_cache_of_a_layer_that_is_the_same() {
    let (folder, is_done) = (world(RED), AtomicBool::new(false));
    let server = folder.serve(&words("-c mps.toml"));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            (0..3).for_each(|_| reload(&server, "mps_reloads_total"));
            is_done.store(true, Ordering::SeqCst);
        });
        eventually(|| {
            assert_eq!(server.get(TILE).status, 200);
            is_done.load(Ordering::SeqCst)
        });
    });
    assert_eq!(server.get(TILE).header("x-cache"), "hit");
    assert_eq!(server.metric("mps_tile_renders_total"), 1.0);
}

#[test]
fn a_bad_config_leaves_the_old_one_serving_and_the_log_says_why() {
    let folder = world(RED);
    let mut server = Server::start(folder.command(&words("-c mps.toml --listen 0")).stderr(Stdio::piped()));
    for bad in ["[layers.w]\nsauce = 1", "[layers.w]\nsource = 'gone.png'"] {
        folder.write("mps.toml", bad);
        reload(&server, "mps_reload_failures_total");
        assert_eq!(colour(&server, TILE), RED);
    }
    folder.write("mps.toml", "[server]\nbuiltin = false\n[cache]\nmemory = 5\n[layers.v]\nsource = 'w.png'");
    reload(&server, "mps_reloads_total");
    assert_eq!([server.get("/layers/v").status, server.get("/layers/w").status], [200, 404]);

    let (mut stream, mut log) = (server.process.stderr.take().unwrap(), String::new());
    drop(server);
    stream.read_to_string(&mut log).unwrap();
    for phrase in
        ["old config is still being served: mps.toml, line 2", "gone.png", "a restart: cache.memory\n"]
    {
        assert!(log.contains(phrase), "{log} lacks {phrase:?}");
    }
}

#[test]
fn watching_sees_a_source_a_sidecar_a_new_match_and_the_config() {
    let folder = world(RED);
    let config = "[server]\nbuiltin = false\n[layers.w]\nsource = 'scenes/*.png'\ncrs = 4326\n";
    let pixels_from = |west: f64| format!("0.1\n0\n0\n-0.1\n{}\n10.05\n", west + 0.05);
    folder.world("scenes/a.png", RED).write("scenes/a.pgw", pixels_from(30.0)).write("mps.toml", config);
    let server = folder.serve(&words("-c mps.toml --watch"));
    let west = || server.get("/layers/w").json()["bounds"][0].as_f64().unwrap().round();

    folder.world("scenes/a.png", BLUE);
    eventually(|| colour(&server, "/map/w.png?lat=8.5&lon=33&zoom=6&width=256&height=256") == BLUE);
    folder.write("scenes/a.pgw", pixels_from(20.0));
    eventually(|| west() == 20.0);
    folder.write("scenes/b.pgw", pixels_from(10.0)).world("scenes/b.png", RED);
    eventually(|| west() == 10.0);
    folder.write("mps.toml", format!("{config}title = 'New'"));
    eventually(|| server.get("/layers/w").json()["title"] == "New");
}

#[test]
fn a_column_that_a_reload_brings_into_use_is_kept_in_crowded_vector_tiles() {
    let cells = |cell: &dyn Fn(u32) -> String| Vec::from_iter((0..40).map(cell)).join(",");
    let row = |row: u32| {
        format!("{},{},{}", row / 60, row % 60, cells(&|column| format!("the text of row {row} in {column}")))
    };
    let head = format!("lat,lon,{}", cells(&|column| format!("column_{column}_")));
    let folder = Folder::new();
    folder.write("it.csv", Vec::from_iter([head].into_iter().chain((0..3000).map(row))).join("\n"));
    let config =
        |key: &str, column: u32| format!("[layers.it]\nsource = 'it.csv'\n{key} = 'column_{column}_'");
    let server = folder.write("mps.toml", config("label", 39)).serve(&words("-c mps.toml"));
    let has = |column: u32| {
        server.get("/tiles/it/WebMercatorQuad/0/0/0.mvt").text().contains(&format!("column_{column}_"))
    };
    assert_eq!([39, 38, 37].map(has), [true, false, false]);
    for (key, column) in [("label", 38), ("color_by", 37)] {
        folder.write("mps.toml", config(key, column));
        reload(&server, "mps_reloads_total");
        assert_eq!([column, 39].map(has), [true, false], "{key}");
    }
}
