//! `mps seed`.

use std::process::Stdio;

use crate::files::{RED, eventually, files, with_a_full_disk, words, world};

const SEED: &str = "seed -c mps.toml --layer w";

/// 85 tiles: the whole grid of one frame, to zoom 3.
const GRID: &str = "seed -c mps.toml --layer w --zoom 0-3 --frame world-e000 --format auto";

#[test]
fn the_viewer_and_the_api_find_the_seeded_tiles() {
    let folder = world(RED);
    for zoom in ["1-2", "5", "9"] {
        folder.run(&words(&format!(
            "{SEED} --zoom {zoom} --bbox 179.5,-60.5,-179.5,-59.5 --margin 8 --store file://store"
        )));
    }
    let server = folder.serve(&words("-c mps.toml --store file://store"));
    for (lat, lon) in [(-60.49, 179.51), (-60.0, 180.0), (-59.51, -179.51), (-60.3, -179.9)] {
        for zoom in [1, 2, 5, 9] {
            let located = server.get(&format!("/locate?lat={lat}&lon={lon}&zoom={zoom}&layer=w")).json();
            let path = located["url"].as_str().unwrap().strip_prefix(&server.url).unwrap();
            assert_eq!([path, &format!("{path}.jpg")].map(|path| server.get(path).status), [200, 200]);
        }
    }
    assert_eq!(server.metric("mps_tile_renders_total"), 0.0);
}

#[test]
fn the_default_margin_holds_a_window_that_is_turned_any_way() {
    // A cell's centre is a corner of four tiles, and 640 px from it reach into the third tile each way.
    let counted =
        world(RED).run(&words(&format!("{SEED} --zoom 12 --bbox -106.5,52.5,-106.5,52.5 --dry-run")));
    assert!(counted.starts_with("36 tiles"), "{counted}");
}

#[test]
fn a_dry_run_counts_what_a_real_one_writes() {
    let (folder, job) =
        (world(RED), format!("{SEED} --zoom 8 --bbox 10.3,58.5,15,61.2 --margin 0 --format jpg"));
    let counted = folder.run(&words(&format!("{job} --dry-run --store file://store")));
    assert!(!folder.path().join("store").exists());
    folder.run(&words(&format!("{job} --store file://store")));
    let written = files(&folder, "store");
    let size = indicatif::HumanBytes(written.values().map(|bytes| bytes.len() as u64).sum());
    assert_eq!(counted, format!("{} tiles, about {size}.\n", written.len()));
}

#[test]
fn a_trillion_tiles_are_counted_without_a_list() {
    let counted = world(RED).run(&words(&format!("{SEED} --zoom 20 --frame WebMercatorQuad --dry-run")));
    assert!(counted.starts_with(&format!("{} tiles", 4u64.pow(20))), "{counted}");
}

#[test]
fn a_killed_seed_goes_on_to_the_files_of_an_unbroken_one() {
    let folder = world(RED);
    folder.run(&words(&format!("{GRID} --store file://unbroken")));
    let (unbroken, again) = (files(&folder, "unbroken"), format!("{GRID} --store file://broken"));
    assert_eq!(unbroken.len(), 85);
    for tiles in [1, 20, 50] {
        let mut seed = folder.command(&words(&again)).stdout(Stdio::null()).spawn().unwrap();
        eventually(|| files(&folder, "broken").len() >= tiles);
        seed.kill().and_then(|()| seed.wait()).unwrap();
        let is_whole = |(key, bytes): (String, _)| key.contains(".partial/") || unbroken[&key] == bytes;
        assert!(files(&folder, "broken").into_iter().all(is_whole));
    }
    folder.write("broken/mps-v1/.partial/0123456789abcdef", "half a tile");
    assert!(folder.run(&words(&again)).contains("skipped"));
    assert!(files(&folder, "broken") == unbroken);
    assert!(folder.run(&words(&again)).starts_with("Rendered 0 tiles"));
}

#[test]
fn four_shards_are_one_run_in_even_parts() {
    let (folder, job) =
        (world(RED), format!("{SEED} --zoom 4-5 --bbox -40,30,40,55 --margin 0 --format jpg"));
    folder.run(&words(&format!("{job} --store file://whole")));
    let (whole, mut together) = (files(&folder, "whole"), Vec::new());
    for index in 1..=4 {
        folder.run(&words(&format!("{job} --store file://{index} --shard {index}/4")));
        let shard = files(&folder, &index.to_string());
        assert!([whole.len() / 4, whole.len().div_ceil(4)].contains(&shard.len()));
        together.extend(shard);
    }
    together.sort();
    assert!(together == Vec::from_iter(whole));
}

#[test]
fn a_full_disk_is_a_clear_error_and_cuts_off_no_tile() {
    let folder = world(RED);
    let output = with_a_full_disk(&folder, 1, &format!("{GRID} --store file://store"));
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(message.contains("the store file://store cannot be written: File too large"), "{message}");
    assert!(files(&folder, "store").is_empty());
}

#[test]
fn what_cannot_be_seeded_is_refused_with_the_cure() {
    let folder = world(RED);
    for (flags, phrase) in [
        ("--zoom 3", "--store URL"),
        ("--zoom 6-2 --dry-run", "0-6"),
        ("--zoom -1 --dry-run", "0-6"),
        ("--zoom 25 --dry-run", "0 to 24"),
        ("--zoom 3 --shard 5/4 --dry-run", "I/N"),
        ("--zoom 3 --shard 0/0 --dry-run", "I/N"),
        ("--zoom 3 --format gif --dry-run", "webp"),
        ("--zoom 3 --frame nowhere --dry-run", "nowhere"),
        ("--zoom 3 --frame WebMercatorQuad --bbox 0,88,9,89 --dry-run", "--bbox"),
        ("--zoom 3 --store file://w.png/store", "cannot be used"),
    ] {
        folder.refuses(&words(&format!("{SEED} {flags}")), &[phrase]);
    }
}
