//! PMTiles on disk.

use std::sync::LazyLock;

use super::fixtures::*;
use crate::support::{Folder, Server};

pub(super) static FORMULA: LazyLock<Vec<u8>> =
    LazyLock::new(|| pmtiles(tiles_of(3).map(|tile| (tile, formula_tile(tile, 256)))));

fn serve(archive: &[u8], settings: &str) -> (Folder, Server) {
    let folder = Folder::new();
    let server = folder
        .write("set.dat", archive)
        .serve_config(&format!("[layers.set]\nsource = 'set.dat'\n{settings}"));
    (folder, server)
}

#[test]
fn an_archive_is_known_by_its_content_and_shows_the_formula() {
    let (_folder, server) = serve(&FORMULA, "");
    assert_shows_the_formula(&server);
    let layer = server.get("/layers/set").json();
    assert_eq!((&layer["attribution"], &layer["max_zoom"]), (&"© The formula".into(), &3.into()));
    crate::support::assert_near(&layer["bounds"][3], 85.051_128_78, 1e-8);
}

#[test]
fn tiles_of_512_pixels_hold_one_more_zoom() {
    let (_folder, server) =
        serve(&pmtiles([(address(0, 0, 0), png(512, |x, _| [RED, BLUE][x as usize % 2]))]), "");
    assert_eq!(server.get("/layers/set").json()["max_zoom"], 1);
    assert_eq!(middle(&server, "1/1/0"), RED);
}

#[test]
fn a_missing_tile_shows_its_nearest_ancestor() {
    let halves = png(256, |x, _| if x < 128 { RED } else { BLUE });
    let (green, dot) = ([0, 200, 0, 255], png(1, |_, _| [9, 9, 9, 255]));
    let tiles = [(address(0, 0, 0), halves), (address(2, 0, 0), flat(green)), (address(9, 300, 300), dot)];
    let (_folder, server) = serve(&pmtiles(tiles), "");
    let colours = ["9/200/300", "9/301/300", "9/10/10", "9/300/300"].map(|tile| middle(&server, tile));
    assert_eq!(colours, [RED, BLUE, green, [9, 9, 9, 255]]);
}

#[test]
fn nothing_shows_outside_bounds_that_cross_180() {
    let (_folder, server) =
        serve(&pmtiles(tiles_of(1).map(|tile| (tile, flat(RED)))), "bounds = [135, 0, -90, 80]");
    let world = server.get("/tiles/set/WebMercatorQuad/0/0/0.png").picture();
    let alphas =
        [(63, 127), (64, 127), (223, 127), (224, 127), (224, 128)].map(|(x, y)| world.get_pixel(x, y)[3]);
    assert_eq!(alphas, [255, 0, 0, 255, 0]);
}

#[test]
fn a_cut_archive_fails_only_the_tiles_that_it_lost() {
    let (_folder, server) = serve(&FORMULA[..FORMULA.len() / 2], "");
    assert_eq!(middle(&server, "3/1/1")[3], 255);
    server.get("/tiles/set/WebMercatorQuad/3/6/1.png").assert_problem(500, "set.dat is cut off");
}

#[test]
fn a_tile_that_is_no_picture_is_an_error() {
    let tiles = [(address(3, 1, 1), flat(RED)[..200].to_vec()), (address(3, 6, 6), b"<html>".to_vec())];
    let (_folder, server) = serve(&pmtiles(tiles), "");
    server
        .get("/tiles/set/WebMercatorQuad/3/1/1.png")
        .assert_problem(500, "has a tile, 3/1/1, that is cut off");
    server.get("/tiles/set/WebMercatorQuad/3/6/6.png").assert_problem(500, "is not a JPEG, PNG or WebP");
}

#[test]
fn what_cannot_be_served_is_refused_by_name() {
    let (folder, archive) = (Folder::new(), pmtiles([(address(0, 0, 0), flat(RED))]));
    let mut vector = archive.clone();
    vector[TILE_TYPE] = 6;
    folder
        .write("roads.pmtiles", vector)
        .write("a", &archive)
        .write("cut", &archive[..100])
        .world("b.png", RED);
    for (settings, phrase) in [
        ("source = 'roads.pmtiles'", "roads.pmtiles holds MapLibre Tiles"),
        ("source = 'cut'", "cut is cut off"),
        ("source = ['b.png', 'a']", "different kinds of file"),
        ("source = ['a', 'a']", "one archive"),
        ("source = ['a', 'http://127.0.0.1:1/{z}/{x}/{y}']", "only source"),
        ("source = 'a'\nnodata = 0", "`nodata` does not apply"),
        ("source = 'a'\nmin_zoom = 2", "no zoom from 2 to 0"),
        ("source = 'a'\nbounds = [0, 86, 10, 89]", "enclose nothing"),
        ("source = 'b.png'\nmax_zoom = 2", "`max_zoom` does not apply to the layer set, which is a raster"),
        ("source = 'b.png'\ntile_size = 512", "It is for sets of pictures"),
        ("source = 'a'\ntile_size = 300", "must be 256 or 512"),
        ("source = 'ftp://127.0.0.1:1/a.tif'", "ftp://"),
    ] {
        folder.write("mps.toml", format!("[server]\nbuiltin = false\n[layers.set]\n{settings}"));
        folder.refuses(&["check", "--config", "mps.toml"], &[phrase]);
    }
}
