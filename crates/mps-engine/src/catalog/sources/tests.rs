use std::f64::consts::PI;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use mps_projection::{Frame, LatLon, Point, Window, Zoom, locate};
use mps_raster::{Canvas, Encoding, Format, Rgba, Style, encode};
use pmtiles::{PmTilesWriter, TileCoord, TileType};
use rusqlite::Connection;
use tempfile::TempDir;

use super::*;
use mps_raster::Input;

/// 127.5·(1 + sin(40·p)) for each component of the unit vector p. The angles are radians.
fn formula(lat: f64, lon: f64) -> [f64; 3] {
    [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()].map(|p| 127.5 * (1.0 + (40.0 * p).sin()))
}

/// The row is counted from the south.
fn formula_tile(zoom: u32, column: u32, row: u32) -> Vec<u8> {
    let angle = |pixel: u32| PI * (2.0 * (f64::from(pixel) + 0.5) / f64::from(256 << zoom) - 1.0);
    let mut canvas = Canvas::new(256, 256);
    for (pixel, i) in canvas.pixels_mut().iter_mut().zip(0..) {
        let (lat, lon) = (angle(256 * row + 255 - i / 256).sinh().atan(), angle(256 * column + i % 256));
        let [red, green, blue] = formula(lat, lon).map(|level| level.round() as u8);
        *pixel = Rgba([red, green, blue, 255]);
    }
    encode(canvas, Format::Png, Encoding::default()).unwrap()
}

fn small_tile() -> Vec<u8> {
    encode(Canvas::new(256, 256), Format::Png, Encoding::default()).unwrap()
}

fn mbtiles(folder: &TempDir, metadata: &[(&str, &str)], tiles: &[([u32; 3], Vec<u8>)]) -> PathBuf {
    let path = folder.path().join(format!("set ?#%{}.db", fs::read_dir(folder).unwrap().count()));
    let database = Connection::open(&path).unwrap();
    let schema = "PRAGMA synchronous = OFF; PRAGMA page_size = 512; CREATE TABLE metadata (name text, value text);
                  CREATE TABLE tiles (zoom_level integer, tile_column integer, tile_row integer, tile_data blob);
                  CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row);";
    database.execute_batch(schema).unwrap();
    for pair in metadata {
        database.execute("INSERT INTO metadata VALUES (?, ?)", *pair).unwrap();
    }
    for ([zoom, column, row], bytes) in tiles {
        database.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", (zoom, column, row, bytes)).unwrap();
    }
    path
}

fn open_file(path: &Path) -> Result<Opened, Error> {
    let entry =
        crate::LayerDefinition::new("set", &format!("source = {:?}", path.to_str().unwrap())).unwrap().0;
    let caches = Caches::new(&crate::CacheConfig::default());
    let request = OpenRequest {
        joined_table: None,
        source: &entry.settings.source,
        look: &entry.settings.look,
        kept_properties: "",
        options: &OpenOptions::default(),
        caches: &caches,
        remote_versions: &[],
        series: None,
    };
    formats::open(vec![Input::file(path)?], &request).map(|mut opened| opened.remove(0))
}

fn window(lat: f64, lon: f64, zoom: u8) -> Window {
    let location = locate(LatLon::new(lat, lon).unwrap(), Zoom::new(zoom).unwrap());
    Frame::from(location.frame).tile(location.tile).unwrap()
}

#[test]
fn mbtiles_show_the_formula_with_rows_from_the_south() {
    let folder = TempDir::new().unwrap();
    let places = [0, 7].into_iter().flat_map(|column| (4..8).map(move |row| [3, column, row]));
    let tiles = Vec::from_iter(
        places.map(|[zoom, column, row]| ([zoom, column, row], formula_tile(zoom, column, row))),
    );
    let metadata = [("bounds", "135, 0, 225, 85"), ("attribution", "<b>A &amp; B</b>"), ("maxzoom", "12")];
    let opened = open_file(&mbtiles(&folder, &metadata, &tiles)).unwrap();
    assert_eq!(
        (opened.attribution.as_deref(), opened.source.raster().unwrap().max_zoom().get()),
        (Some("A & B"), 3)
    );
    for window in [window(30.0, 179.9, 5), window(60.0, -170.0, 5), window(45.5, 179.5, 12)] {
        let canvas = opened.source.raster().unwrap().paint(&window, &Style::default()).unwrap().unwrap();
        for (Rgba(pixel), i) in canvas.pixels().iter().zip(0..).step_by(7) {
            let place = window.place(Point::new(f64::from(i % 256) + 0.5, f64::from(i / 256) + 0.5)).unwrap();
            let expected = formula(place.lat().to_radians(), place.lon().to_radians());
            let is_near = (0..3).all(|band| (f64::from(pixel[band]) - expected[band]).abs() <= 3.0);
            assert!(is_near && pixel[3] == 255, "{pixel:?} at {place:?}, for {expected:?}");
        }
    }
}

#[test]
fn mbtiles_with_no_bounds_have_those_of_their_tiles() {
    let folder = TempDir::new().unwrap();
    let opened =
        open_file(&mbtiles(&folder, &[("bounds", "0,0,0,0")], &[([2, 1, 2], small_tile())])).unwrap();
    let edges =
        opened.source.raster().unwrap().bounds().to_array().into_iter().zip([-90.0, 0.0, 0.0, 66.513_260_44]);
    assert!(edges.clone().all(|(edge, expected)| (edge - expected).abs() < 1e-8), "{edges:?}");
}

#[test]
fn mbtiles_that_cannot_be_served_are_refused_by_name() {
    let folder = TempDir::new().unwrap();
    let picture = [([0; 3], small_tile())];
    let other = folder.path().join("other.gpkg");
    Connection::open(&other).unwrap().execute_batch("CREATE TABLE gpkg_contents (name text)").unwrap();
    for (path, phrase) in [
        (mbtiles(&folder, &[("format", "MLT")], &picture), "holds MapLibre Tiles"),
        (mbtiles(&folder, &[("crs", "EPSG:4326")], &picture), "has tiles in EPSG:4326"),
        (mbtiles(&folder, &[], &[]), "has no tiles"),
        (other, "no MBTiles archive"),
    ] {
        let message = open_file(&path).err().unwrap().to_string();
        assert!(message.starts_with(&*path.to_string_lossy()) && message.contains(phrase), "{message}");
    }
}

#[test]
fn cut_and_corrupt_archives_are_served_or_refused_and_never_panic() {
    let folder = TempDir::new().unwrap();
    let mut pmtiles = std::io::Cursor::new(Vec::new());
    let mut writer = PmTilesWriter::new(TileType::Png).max_zoom(1).create(&mut pmtiles).unwrap();
    writer.add_tile(TileCoord::new(0, 0, 0).unwrap(), &small_tile()).unwrap();
    writer.finalize().unwrap();
    let mbtiles = fs::read(mbtiles(&folder, &[("format", "png")], &[([1, 1, 1], small_tile())])).unwrap();

    let (path, window) =
        (folder.path().join("damaged"), window(10.0, 10.0, 3).crop(mps_projection::Rect::sized(8, 8)));
    for (archive, index) in [(pmtiles.into_inner(), 160), (mbtiles, 2560)] {
        let outcomes = (0..150u64).map(|seed| {
            let (random, mut bytes) = (xxh3_64(&seed.to_le_bytes()) as usize, archive.clone());
            match seed % 4 {
                0 => bytes.truncate(random % archive.len()),
                _ => bytes[random % index] = (random >> 24) as u8,
            }
            fs::write(&path, bytes).unwrap();
            open_file(&path)
                .and_then(|opened| opened.source.raster().unwrap().paint(&window, &Style::default()))
        });
        let (served, refused): (Vec<_>, Vec<_>) = outcomes.partition(Result::is_ok);
        assert!(!served.is_empty() && !refused.is_empty());
        assert!(refused.iter().all(|error| matches!(error, Err(Error::Source { .. }))));
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A directory whose one entry, for tile 0/0/0, is all of a section. A run of 0 makes that a leaf.
fn directory(run: u8, section: &[u8]) -> Vec<u8> {
    let length = section.len();
    vec![1, 0, run, length as u8 | 128, (length >> 7) as u8 | 128, (length >> 14) as u8, 1]
}

/// A PMTiles archive from its one leaf and its one PNG, both gzipped.
fn gzipped_pmtiles(leaf: &[u8], tile: &[u8]) -> Vec<u8> {
    let sections = [&gzip(&directory(0, leaf)), &gzip(b"{}"), leaf, tile];
    let (mut header, mut offset) = (b"PMTiles\x03".to_vec(), 127);
    for length in sections.map(|section| section.len() as u64) {
        header.extend([offset, length].map(u64::to_le_bytes).concat());
        offset += length;
    }
    header.resize(96, 0);
    header.extend([1, 2, 2, 2]);
    header.resize(127, 0);
    [header, sections.concat()].concat()
}

#[test]
fn no_part_of_pmtiles_inflates_past_16_mib_whatever_size_it_states() {
    let folder = TempDir::new().unwrap();
    let paint = |leaf: &[u8], tile: &[u8]| {
        let path = folder.path().join("set");
        fs::write(&path, gzipped_pmtiles(leaf, tile)).unwrap();
        open_file(&path)?.source.raster().unwrap().paint(&window(10.0, 10.0, 3), &Style::default())
    };
    let tile = gzip(&small_tile());
    let padded_leaf = |size: usize| {
        let mut leaf = directory(1, &tile);
        leaf.resize(size, 0);
        gzip(&leaf)
    };
    paint(&padded_leaf(16 << 20), &tile).unwrap();

    // A gzip stream ends with its size (RFC 1952, §2.3).
    let honest = padded_leaf((16 << 20) + 1);
    let (forged, trailed) = ([&honest[..honest.len() - 4], &[0; 4]].concat(), [&*honest, &[0; 4]].concat());
    for part in [honest, forged, trailed] {
        for outcome in [paint(&part, &tile), paint(&gzip(&directory(1, &part)), &part)] {
            let message = outcome.unwrap_err().to_string();
            assert!(message.contains("more than 16 MiB"), "{message}");
        }
    }
}

#[test]
fn mbtiles_with_no_bounds_cover_what_any_zoom_holds() {
    let folder = TempDir::new().unwrap();
    let open =
        |far| open_file(&mbtiles(&folder, &[], &[([2, 1, 2], small_tile()), (far, small_tile())])).unwrap();
    let (within, beyond) = (open([4, 5, 9]), open([4, 13, 9]));
    assert!(beyond.source.raster().unwrap().bounds().contains(LatLon::new(36.2, 127.6).unwrap()));
    assert_eq!([within.corrections.len(), beyond.corrections.len()], [0, 1]);
}
