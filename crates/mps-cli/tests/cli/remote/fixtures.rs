//! Tiles, archives and GeoTIFFs, written here from their specifications, and the formula that they show.

use std::f64::consts::PI;

use mps_projection::{Frame, LatLon, Point, TileAddress, Zoom, locate};
use mps_raster::{Canvas, Encoding, Format, Rgba, encode};

use crate::support::Server;

pub(super) const RED: [u8; 4] = [200, 0, 0, 255];
pub(super) const BLUE: [u8; 4] = [0, 0, 200, 255];

/// 127.5·(1 + sin(40·p)) for each component of the unit vector p. The angles are radians.
fn formula(lat: f64, lon: f64) -> [f64; 3] {
    [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()].map(|p| 127.5 * (1.0 + (40.0 * p).sin()))
}

pub(super) fn address(zoom: u8, x: u32, y: u32) -> TileAddress {
    TileAddress { zoom: Zoom::new(zoom).unwrap(), x, y }
}

pub(super) fn png(side: u32, colour: impl Fn(u32, u32) -> [u8; 4]) -> Vec<u8> {
    let mut canvas = Canvas::new(side, side);
    canvas.pixels_mut().iter_mut().zip(0..).for_each(|(pixel, i)| *pixel = Rgba(colour(i % side, i / side)));
    encode(canvas, Format::Png, Encoding::default()).unwrap()
}

pub(super) fn flat(colour: [u8; 4]) -> Vec<u8> {
    png(256, |_, _| colour)
}

pub(super) fn formula_tile(tile: TileAddress, side: u32) -> Vec<u8> {
    let angle = |index: u32, pixel: u32| {
        PI * (2.0 * (f64::from(index * side + pixel) + 0.5) / f64::from(side << tile.zoom.get()) - 1.0)
    };
    png(side, |x, y| {
        let [red, green, blue] = formula(-angle(tile.y, y).sinh().atan(), angle(tile.x, x));
        [red.round() as u8, green.round() as u8, blue.round() as u8, 255]
    })
}

/// Checks the layer `set` in the tiles over some places: on 180°, far south, and around the North Pole.
#[track_caller]
pub(super) fn assert_shows_the_formula(server: &Server) {
    for (lat, lon, zoom) in
        [(3.0, 10.0, 3), (47.0, 179.9, 4), (-72.0, -60.0, 5), (88.0, 40.0, 5), (52.1, -106.7, 9)]
    {
        let location = locate(LatLon::new(lat, lon).unwrap(), Zoom::new(zoom).unwrap());
        let window = Frame::from(location.frame).tile(location.tile).unwrap();
        let path = format!("/tiles/set/{}/{}.png", location.frame, location.tile);
        for (x, y, pixel) in server.get(&path).picture().enumerate_pixels().step_by(7) {
            let place = window.place(Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5)).unwrap();
            let expected = formula(place.lat().to_radians(), place.lon().to_radians());
            let is_right = match place.lat().abs() {
                85.06.. => pixel[3] == 0,
                // The last rows have no neighbours to be mixed with.
                85.0.. => true,
                _ => pixel[3] == 255 && (0..3).all(|i| (f64::from(pixel[i]) - expected[i]).abs() <= 3.0),
            };
            assert!(is_right, "{path} has {pixel:?} at {place:?}, for {expected:?}");
        }
    }
}

/// The colour in the middle of a Web Mercator tile of the layer `set`.
#[track_caller]
pub(super) fn middle(server: &Server, tile: &str) -> [u8; 4] {
    server.get(&format!("/tiles/set/WebMercatorQuad/{tile}.png")).picture().get_pixel(128, 128).0
}

/// The number of a tile along the Hilbert curves of the zooms, one after another.
fn tile_id(TileAddress { zoom, mut x, mut y }: TileAddress) -> u64 {
    let (mut id, last) = (((1 << (2 * zoom.get())) - 1) / 3, (1 << zoom.get()) - 1);
    for bit in (0..zoom.get()).rev() {
        let (right, down) = (x >> bit & 1, y >> bit & 1);
        id += u64::from((3 * right) ^ down) << (2 * bit);
        (x, y) = match (right, down) {
            (0, 0) => (y, x),
            (1, 0) => (last - y, last - x),
            _ => (x, y),
        };
    }
    id
}

/// A directory from each entry's id, run length, length and offset.
fn directory(entries: &[[u64; 4]]) -> Vec<u8> {
    let mut numbers = vec![entries.len() as u64];
    numbers.extend(entries.iter().scan(0, |last, entry| Some(entry[0] - std::mem::replace(last, entry[0]))));
    numbers.extend(
        (1..4).flat_map(|field| entries.iter().map(move |entry| entry[field] + u64::from(field == 3))),
    );
    let varint = |number: u64| {
        let rests = std::iter::successors(Some(number), |rest| (*rest > 127).then_some(rest >> 7));
        rests.map(|rest| if rest > 127 { rest as u8 | 128 } else { rest as u8 })
    };
    numbers.into_iter().flat_map(varint).collect()
}

/// The byte of a PMTiles header that gives the type of the tiles.
pub(super) const TILE_TYPE: usize = 99;

/// A PMTiles archive of PNGs with no stated bounds, and with a leaf directory for every eight tiles.
pub(super) fn pmtiles(tiles: impl IntoIterator<Item = (TileAddress, Vec<u8>)>) -> Vec<u8> {
    let mut tiles = Vec::from_iter(tiles);
    tiles.sort_by_key(|(tile, _)| tile_id(*tile));
    let (mut data, mut leaves, mut entries, mut root) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (tile, bytes) in &tiles {
        entries.push([tile_id(*tile), 1, bytes.len() as u64, data.len() as u64]);
        data.extend_from_slice(bytes);
    }
    for entries in entries.chunks(8) {
        let leaf = directory(entries);
        root.push([entries[0][0], 0, leaf.len() as u64, leaves.len() as u64]);
        leaves.extend(leaf);
    }
    let metadata = br#"{"attribution": "&copy; <a href=\"https://example.org\">The formula</a>"}"#.to_vec();
    let sections = [directory(&root), metadata, leaves, data];
    let (mut file, mut offset) = (b"PMTiles\x03".to_vec(), 127);
    for section in &sections {
        file.extend([offset, section.len() as u64].map(u64::to_le_bytes).concat());
        offset += section.len() as u64;
    }
    file.resize(96, 0);
    file.extend([1, 1, 1, 2, tiles[0].0.zoom.get(), tiles[tiles.len() - 1].0.zoom.get()]);
    file.resize(127, 0);
    [file, sections.concat()].concat()
}

/// Every tile of a zoom.
pub(super) fn tiles_of(zoom: u8) -> impl Iterator<Item = TileAddress> {
    (0..1 << zoom).flat_map(move |x| (0..1 << zoom).map(move |y| address(zoom, x, y)))
}

/// An uncompressed grey TIFF of 2048×1024 pixels in tiles of 64×64, each with its number plus `shift` as its level.
pub(super) fn tiled_tiff(shift: u8) -> Vec<u8> {
    const TILES: u32 = 32 * 16;
    let (tables, data) = (256, 256 + 8 * TILES);
    let single = [(256, 2048), (257, 1024), (258, 8), (259, 1), (262, 1), (277, 1), (322, 64), (323, 64)];
    let lists = [(324, TILES, tables), (325, TILES, tables + 4 * TILES)];
    let mut file = b"II*\0\x08\0\0\0\x0a\0".to_vec();
    for (tag, count, value) in single.map(|(tag, value)| (tag, 1, value)).into_iter().chain(lists) {
        let kind: u32 = if count == 1 { 3 } else { 4 };
        file.extend([tag | kind << 16, count, value].map(u32::to_le_bytes).concat());
    }
    file.resize(tables as usize, 0);
    let (offsets, lengths) = ((0..TILES).map(|tile| data + tile * 4096), (0..TILES).map(|_| 4096));
    file.extend(offsets.chain(lengths).flat_map(u32::to_le_bytes));
    (0..TILES).for_each(|tile| file.extend_from_slice(&[(tile as u8).wrapping_add(shift); 4096]));
    file
}

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}
