//! A file store behind servers, and pruning it. tests/stores has Redis and S3.

use std::net::TcpListener;

use crate::files::{BLUE, RED, eventually, files, words, world};
use crate::support::{Folder, Server};

const OPAQUE: &str = "/tiles/w/zone-n90/5/15/15";
const TRANSLUCENT: &str = "/tiles/w/world-e000/0/0/0";

fn serve(folder: &Folder) -> Server {
    folder.serve(&words("-c mps.toml --store file://store"))
}

/// Stops a server as Kubernetes would, which flushes its writes.
fn stop(mut server: Server) {
    server.signal("TERM");
    assert!(server.process.wait().unwrap().success());
}

/// The keys under which a server stores one tile.
fn keys(folder: &Folder, path: &str) -> Vec<String> {
    let server = serve(folder);
    assert_eq!(server.get(path).status, 200);
    stop(server);
    let keys = files(folder, "store").into_keys().collect();
    std::fs::remove_dir_all(folder.path().join("store")).unwrap();
    keys
}

#[test]
fn a_second_replica_serves_what_the_first_rendered_and_renders_nothing() {
    let folder = world(RED);
    let (first, second) = (serve(&folder), serve(&folder));
    let endings = ["", ".png", ".webp", "@2x.jpg", ".jpg?resampling=nearest"];
    for path in endings.map(|ending| format!("{OPAQUE}{ending}")) {
        let (rendered, stored) = (first.get(&path), second.get(&path));
        assert_eq!([rendered.header("x-cache"), stored.header("x-cache")], ["miss", "hit"], "{path}");
        assert_eq!((&rendered.body, rendered.header("etag")), (&stored.body, stored.header("etag")));
    }
    assert_eq!(
        ["mps_tile_renders_total", "mps_store_hits_total"].map(|name| second.metric(name)),
        [0.0, 5.0]
    );
}

#[test]
fn no_format_answers_for_another() {
    let folder = world(RED);
    let (stored, plain) = (serve(&folder), folder.serve(&words("-c mps.toml")));
    // Each tile is first stored in the format that a request with no extension must not get.
    for (tile, forced, best) in [(OPAQUE, ".png", ".jpg"), (TRANSLUCENT, ".jpg", ".png")] {
        for (ending, state) in [(forced, "miss"), ("", "miss"), (best, "hit")] {
            let (path, writes) = (format!("{tile}{ending}"), stored.metric("mps_store_writes_total"));
            let reply = stored.get(&path);
            assert_eq!((reply.header("x-cache"), &reply.body), (state, &plain.get(&path).body), "{path}");
            eventually(|| state == "hit" || stored.metric("mps_store_writes_total") > writes);
        }
    }
}

#[test]
fn the_fingerprint_follows_the_bytes_and_the_settings_and_nothing_else() {
    let key = |source: &str, colour, settings: &str| {
        let folder = Folder::new();
        let config = format!("[server]\nbuiltin = false\n[layers.w]\nsource = '{source}'\n{settings}");
        keys(folder.world(source, colour).write("mps.toml", config), OPAQUE).concat()
    };
    let first = key("w.png", RED, "");
    assert!(first.starts_with("mps-v1/w.") && first.ends_with("/zone-n90/5/15/15.jpg"), "{first}");
    assert_eq!(key("other/copy.png", RED, "title = 'World'\nattribution = 'Me'"), first);

    let settings = [
        "quality = 50",
        "resampling = 'nearest'",
        "bounds = [0, -90, 360, 90]",
        "bounds = [-180, -90, 180, 90]",
        "bands = [1]\ncolormap = [[0, '#000'], [100, '#fff']]",
        "bands = [1]\ncolormap = [[0, '#000'], [250, '#fff']]",
    ];
    let mut all = std::collections::HashSet::from(settings.map(|setting| key("w.png", RED, setting)));
    all.extend([first, key("w.png", [201, 0, 0, 255], "")]);
    assert_eq!(all.len(), settings.len() + 2, "{all:?}");
}

#[test]
fn a_layer_of_any_name_stays_inside_the_store() {
    let folder = world(RED);
    folder.write("mps.toml", "[server]\nbuiltin = false\n[layers.'..\\é *']\nsource = 'w.png'\n");
    let keys = keys(&folder, "/tiles/..%5C%C3%A9%20*/zone-n90/5/15/15");
    assert!(keys.concat().starts_with("mps-v1/%2E%2E%5C%C3%A9%20%2A."), "{keys:?}");
}

#[test]
fn a_tile_that_is_cut_off_is_rendered_and_stored_again() {
    let folder = world(RED);
    folder
        .run(&words("seed -c mps.toml --layer w -z 0 --frame world-e000 --format auto --store file://store"));
    let whole = files(&folder, "store");
    let (key, bytes) = whole.first_key_value().unwrap();
    let server = serve(folder.write(&format!("store/{key}"), &bytes[..bytes.len() / 2]));
    assert_eq!(&server.get(TRANSLUCENT).body, bytes);
    stop(server);
    assert_eq!(files(&folder, "store"), whole);
}

#[test]
fn a_store_that_is_broken_or_silent_fails_no_request() {
    let (folder, silent) = (world(RED), TcpListener::bind("127.0.0.1:0").unwrap());
    let config = "[cache]\nstore_timeout = '50ms'\n[layers.w]\nsource = 'w.png'\n";
    for store in ["file://w.png/store".into(), format!("redis://{}", silent.local_addr().unwrap())] {
        let server = folder.serve_config(&config.replace("[cache]", &format!("[cache]\nstore = '{store}'")));
        for x in 0..8 {
            assert_eq!(server.get(&format!("/tiles/w/zone-n90/5/{x}/15")).status, 200);
        }
        assert!(server.metric("mps_store_errors_total") >= 3.0);
    }
}

#[test]
fn a_store_of_an_unknown_kind_is_refused() {
    for store in ["tiles", "file://", "ftp://127.0.0.1/tiles"] {
        world(RED)
            .refuses(&["-c", "mps.toml", "--listen", "0", "--store", store], &["file://DIR", "redis://"]);
    }
}

#[test]
fn pruning_removes_what_is_out_of_date_and_nothing_else() {
    let (folder, common) = (world(RED), "-c mps.toml --store file://store");
    let seed = |layer: &str| {
        folder.run(&words(&format!("seed {common} {layer} -z 1 --frame world-e000 --format png")))
    };
    let prune = |flags: &str| folder.run(&words(&format!("prune {common}{flags}")));
    folder.world("other.png", RED);
    seed("--layer w");
    seed("--layer other other.png");
    let stale = files(&folder, "store").into_keys().find(|key| key.starts_with("mps-v1/w.")).unwrap();
    let foreign = ["notes.txt".into(), "mps-v1/w/1/0/0.png".into(), format!("{stale}.copy")];
    for name in &foreign {
        folder.write(&format!("store/{name}"), "mine");
    }
    folder.world("w.png", BLUE);
    seed("--layer w");

    assert!(prune(" --dry-run").starts_with("Would remove 4 tiles; 4 are up to date.\n4 are of layers"));
    assert_eq!(files(&folder, "store").len(), 15);
    assert!(prune("").starts_with("Removed 4 tiles; 4 are"));
    assert_eq!(prune(" --unknown"), "Removed 4 tiles; 4 are up to date.\n");
    let left = files(&folder, "store");
    assert!(left.len() == 7 && foreign.iter().all(|name| left.contains_key(name)), "{:?}", left.keys());
    assert!(seed("--layer w").contains("skipped 4"));
}
