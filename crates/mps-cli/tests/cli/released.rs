//! What each release stored and exported, which tests/fixtures/released keeps as that release wrote it.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use mps_input::Compression;

use crate::files::{files, words};
use crate::support::Folder;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/fixtures");

fn copy_of(directory: &Path) -> Folder {
    let folder = Folder::new();
    for (name, bytes) in files(&folder, directory.to_str().unwrap()) {
        folder.write(&name, bytes);
    }
    folder
}

/// A copy of each release's folder.
fn releases() -> Vec<Folder> {
    let all = fs::read_dir(Path::new(FIXTURES).join("released")).unwrap().map(|entry| entry.unwrap().path());
    let folders = Vec::from_iter(all.filter(|it| it.is_dir()).map(|it| copy_of(&it)));
    assert!(!folders.is_empty());
    folders
}

#[test]
fn only_the_stored_tiles_that_were_wrong_are_drawn_again() {
    let folder = copy_of(&Path::new(FIXTURES).join("corrected"));
    let (stored, server) =
        (files(&folder, "store/mps-v1"), folder.serve(&words("-c mps.toml --store file://store")));
    let layers = BTreeSet::from_iter(stored.keys().filter_map(|key| Some(key.split_once('.')?.0)));
    assert_eq!(layers.len(), 7);
    for layer in layers {
        let reply = server.get(&format!("/tiles/{layer}/world-e000/0/0/0.png"));
        assert_eq!(
            reply.header("x-cache"),
            if layer.starts_with("right") { "hit" } else { "miss" },
            "{layer}"
        );
    }
}

#[test]
fn every_tile_of_a_released_store_is_a_hit_and_survives_pruning() {
    for folder in releases() {
        let (stored, arguments) = (files(&folder, "store"), words("-c mps.toml --store file://store"));
        let (server, mut served) = (folder.serve(&arguments), BTreeSet::new());
        for path in fs::read_to_string(folder.path().join("requests.txt")).unwrap().lines() {
            // A vector tile is stored gzipped.
            let reply = server.send("GET", path, &[("accept-encoding", "gzip")], b"");
            assert_eq!((reply.status, reply.header("x-cache")), (200, "hit"), "{path}");
            served.insert(reply.body);
        }
        assert_eq!(served, stored.values().cloned().collect());
        assert_eq!(server.metric("mps_store_hits_total"), stored.len() as f64);
        folder.run(&[&["prune", "--unknown"], &*arguments].concat());
        assert_eq!(files(&folder, "store"), stored);
    }
}

#[test]
fn released_archives_show_every_tile_of_the_released_folder() {
    for folder in releases() {
        let (server, mut count) = (folder.serve(&words("-c mps.toml")), 0);
        for (name, jpeg) in files(&folder, "export/tiles/picture/WebMercatorQuad") {
            let Some(address) = name.strip_suffix(".jpg") else { continue };
            let expected = libjpeg_turbo_rs::decompress(&jpeg).unwrap().data;
            for layer in ["pmtiles", "mbtiles"] {
                let tile =
                    server.get(&format!("/tiles/{layer}/WebMercatorQuad/{address}.png?resampling=nearest"));
                assert!(
                    image::DynamicImage::from(tile.picture()).into_rgb8().into_raw() == expected,
                    "{layer} {name}"
                );
            }
            count += 1;
        }
        assert_eq!(count, 5);
    }
}

#[test]
fn a_folder_is_exported_with_the_names_and_the_tilejson_of_a_release() {
    for folder in releases() {
        folder.run(&words("export picture.png --layer picture --zoom 0-1 --frame WebMercatorQuad -o again"));
        let (old, new) = (files(&folder, "export"), files(&folder, "again"));
        assert!(old.keys().eq(new.keys()));
        let document = "tiles/picture/WebMercatorQuad/tilejson.json";
        assert_eq!(old[document], new[document]);
    }
}

#[test]
fn released_vector_archives_have_every_tile_of_the_released_folder() {
    let mut count = 0;
    for folder in releases() {
        let server = folder.serve(&words("-c mps.toml"));
        for (name, exported) in files(&folder, "vectors/tiles/shapes/WebMercatorQuad") {
            let plain = Compression::of_tile(&exported).inflate(&exported);
            for layer in ["vector-pmtiles", "vector-mbtiles"].iter().filter(|_| name.ends_with(".mvt")) {
                let tile = server.get(&format!("/tiles/{layer}/WebMercatorQuad/{name}"));
                assert_eq!((tile.status, Ok(tile.body)), (200, plain.clone()), "{layer} {name}");
                count += 1;
            }
        }
    }
    assert!(count >= 10);
}
