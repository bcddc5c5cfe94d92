//! `mps export`. tests/stores has other programs read the archives.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::files::{BLUE, RED, eventually, files, with_a_full_disk, words, world};

const EXPORT: &str = "export -c mps.toml --layer w";

#[test]
fn a_tree_holds_what_the_server_serves_at_the_same_paths() {
    let folder = world(RED);
    let job = "--zoom 1-2 --bbox 5,5,10,10 --margin 0 --format png --public-url https://example.org/maps";
    folder.run(&words(&format!("{EXPORT} {job} -o site")));
    let (server, tree) = (folder.serve(&words("-c mps.toml")), files(&folder, "site"));
    let names = [
        "region-n00-e000/2/2/1.png",
        "region-n00-e000/tilejson.json",
        "world-e000/1/1/0.png",
        "world-e000/tilejson.json",
    ];
    assert_eq!(Vec::from_iter(tree.keys().cloned()), names.map(|name| format!("tiles/w/{name}")));
    for (path, bytes) in tree.iter().filter(|(path, _)| path.ends_with(".png")) {
        assert_eq!(&server.get(&format!("/{path}")).body, bytes);
    }
    let described: Value = serde_json::from_slice(&tree["tiles/w/world-e000/tilejson.json"]).unwrap();
    assert_eq!(
        ["tilejson", "tiles", "minzoom", "maxzoom", "bounds"].map(|key| &described[key]),
        [
            &json!("3.0.0"),
            &json!(["https://example.org/maps/tiles/w/world-e000/{z}/{x}/{y}.png"]),
            &json!(1),
            &json!(1),
            &json!([5.0, 5.0, 10.0, 10.0]),
        ]
    );
}

#[test]
fn a_tree_with_no_public_url_links_to_its_tiles_from_where_its_tilejson_is() {
    let folder = world(RED);
    folder.run(&words(&format!("{EXPORT} --zoom 0-1 --frame WebMercatorQuad --dense -o site")));
    let tree = files(&folder, "site");
    let described: Value = serde_json::from_slice(&tree["tiles/w/WebMercatorQuad/tilejson.json"]).unwrap();
    assert_eq!(
        ["tiles", "minzoom", "maxzoom", "center"].map(|key| &described[key]),
        [&json!(["{z}/{x}/{y}@2x.jpg"]), &json!(0), &json!(1), &json!([0.0, 0.0, 0])]
    );
    assert!(tree.contains_key("tiles/w/WebMercatorQuad/1/1/1@2x.jpg"));
}

#[test]
fn nothing_is_overwritten_unasked() {
    let folder = world(RED);
    for (target, file) in
        [("out/a.pmtiles", "a.pmtiles"), ("out/a.MBTiles", "a.MBTiles"), ("out", "mine.txt")]
    {
        let export = format!("{EXPORT} --zoom 0 --frame WebMercatorQuad -o {target}");
        folder.write(&format!("out/{file}"), "mine").refuses(&words(&export), &["--force"]);
        assert_eq!(files(&folder, "out")[file], b"mine");
        folder.run(&words(&format!("{export} --force")));
    }
    let out = files(&folder, "out");
    assert!(out["a.pmtiles"].starts_with(b"PMTiles\x03") && out["a.MBTiles"].starts_with(b"SQLite format 3"));
    assert_eq!((out.len(), &*out["mine.txt"]), (5, &b"mine"[..]));

    folder.world("source.pmtiles", BLUE);
    folder.refuses(
        &words(&format!("{EXPORT} source.pmtiles -z 0 -o source.pmtiles --force")),
        &["is a source"],
    );
}

#[test]
fn an_archive_holds_only_web_mercator() {
    let export = format!("{EXPORT} --zoom 0 --frame zone-n90 -o a.pmtiles");
    world(RED).refuses(&words(&export), &["WebMercatorQuad", "directory"]);
}

#[test]
fn a_full_disk_leaves_the_old_archive_and_no_other_file() {
    for name in ["a.pmtiles", "a.mbtiles"] {
        let (folder, target) = (world(RED), format!("out/{name}"));
        let output = with_a_full_disk(
            folder.write(&target, "old"),
            16,
            &format!("{EXPORT} -z 0-2 -o {target} --force"),
        );
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains("cannot be written"), "{message}");
        assert_eq!(Vec::from_iter(files(&folder, "out")), [(name.to_owned(), b"old".to_vec())]);
    }
}

#[test]
fn an_export_that_is_stopped_leaves_no_archive_and_the_next_clears_up() {
    let folder = world(RED);
    for (signal, files_left) in [("TERM", 0), ("KILL", 1)] {
        let mut endless = folder.command(&words(&format!("{EXPORT} -z 12 -o out/a.mbtiles")));
        let mut export = endless.stderr(Stdio::null()).spawn().unwrap();
        eventually(|| !files(&folder, "out").is_empty());
        Command::new("sh").args(["-c", &format!("kill -s {signal} {}", export.id())]).status().unwrap();
        assert!(!export.wait().unwrap().success());
        let left = files(&folder, "out");
        assert!(left.len() == files_left && !left.contains_key("a.mbtiles"), "{:?}", left.keys());
    }
    folder.run(&words(&format!("{EXPORT} -z 0 -o out/a.mbtiles")));
    assert_eq!(Vec::from_iter(files(&folder, "out").into_keys()), ["a.mbtiles"]);
}

#[test]
fn a_site_refuses_what_its_viewer_cannot_use() {
    let folder = world(RED);
    for (flags, phrase) in [
        ("--frame zone-n90", "leave out --frame"),
        ("--format tif", "png, jpg or webp"),
        ("--time all", "no times"),
        ("--public-url https://example.org", "cannot be used with"),
    ] {
        folder.refuses(&words(&format!("{EXPORT} --site --zoom 0-1 -o site {flags}")), &[phrase]);
    }
    assert!(!folder.path().join("site").exists());
    folder.refuses(&words("export -c mps.toml --zoom 0 -o site"), &["--layer"]);
}
