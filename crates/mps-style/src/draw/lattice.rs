//! Squares of pixels that are fixed to the map's plane, for one scale and one turn of it.
//!
//! All windows with that scale and turn share them, wherever they lie. In a frame's grid they are its tiles.

use mps_projection::{Affine, Grid, LatLon, Point, Rect, Window};
use xxhash_rust::xxh3::xxh3_64;

/// The side of the squares that are drawn, in pixels of an ordinary screen.
pub(crate) const SIDE: u32 = 256;
/// The bits of a scale that count. Clients of WMS round each tile's box, and their tiles must still agree.
const BITS: f64 = 18.0;

/// A square, by its column and its row among those of its side.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Square {
    pub(crate) x: i64,
    pub(crate) y: i64,
    pub(crate) side: u32,
}

impl Square {
    /// The square of some side that has a position of the lattice.
    pub(crate) fn at(position: Point, side: u32) -> Self {
        let [x, y] = [position.x, position.y].map(|pixels| (pixels / f64::from(side)).floor() as i64);
        Self { x, y, side }
    }

    /// Its top left corner, in the lattice's pixels.
    pub(crate) fn corner(self) -> Point {
        Point::new(self.x as f64, self.y as f64) * self.side.into()
    }
}

pub(crate) struct Lattice<'a> {
    pub(crate) picture: &'a Window,
    /// From its pixels, which are those of an ordinary screen, to the plane.
    to_plane: Affine,
    /// MapLibre's zoom, which is one less than that of tiles of 256 pixels.
    pub(crate) zoom: f64,
    /// What tells it from the lattice of another projection, scale or turn.
    pub(crate) key: u64,
}

impl<'a> Lattice<'a> {
    pub(crate) fn new(picture: &'a Window) -> Self {
        let (projection, [a, b, c, d, ..]) = (picture.projection(), picture.to_pixels().0);
        // With this unit, the terms of a tile are powers of two, which rounding leaves alone.
        let unit = Grid::pixel_size(0.0) / projection.metres_per_unit();
        let terms = [a, b, c, d].map(|term| term * unit / picture.pixel_ratio());
        let step = |x: f64, y: f64| (x.hypot(y).log2().round() - BITS).exp2();
        let (across, down) = (step(terms[0], terms[2]), step(terms[1], terms[3]));
        // Adding zero takes the sign off a zero.
        let [a, b, c, d] = [(0, across), (1, down), (2, across), (3, down)]
            .map(|(at, step)| (terms[at] / step).round() * step / unit + 0.0);
        let to_plane = Affine([a, b, c, d, 0.0, 0.0]).inverse();
        let zoom = ((picture.relaid(to_plane, 1, 1).zoom() - 1.0).max(0.0) * 256.0).round() / 256.0;
        // A projection has no name here, but no two draw all of these places alike.
        let centre = picture.centre();
        let probes =
            [(0.0, 0.0), (0.7, 0.9), (-1.3, -0.4), (-17.0, 29.0), (23.0, -71.0)].map(|(north, east)| {
                projection
                    .forward(LatLon::clamped(centre.lat() + north, centre.lon() + east))
                    .unwrap_or_default()
            });
        let numbers = [a, b, c, d, centre.lat(), centre.lon()]
            .into_iter()
            .chain(probes.into_iter().flat_map(|at| [at.x, at.y]))
            .chain(picture.is_for_print().then_some(1.0));
        Self { picture, to_plane, zoom, key: xxh3_64(&Vec::from_iter(numbers.flat_map(f64::to_le_bytes))) }
    }

    /// The picture's pixels in one of the lattice's.
    pub(crate) fn density(&self) -> f64 {
        self.picture.pixel_ratio()
    }

    pub(crate) fn window(&self, square: Square) -> Window {
        self.picture.relaid(
            Affine::translation(square.corner()).then(self.to_plane),
            square.side,
            square.side,
        )
    }

    /// Where a square's corner is in the picture. It is rounded, so that two windows differ by whole pixels exactly.
    pub(crate) fn corner(&self, square: Square) -> Point {
        let Point { x, y } = self.picture.to_pixels().apply(self.to_plane.apply(square.corner()));
        Point::new((x * 256.0).round(), (y * 256.0).round()) * (1.0 / 256.0)
    }

    /// The position in the lattice of one in the picture.
    pub(crate) fn position(&self, position: Point) -> Point {
        self.picture.to_pixels().inverse().then(self.to_plane.inverse()).apply(position)
    }

    /// The squares that the picture has, each with the pixels whose centres are in it.
    pub(crate) fn parts(&self) -> Vec<(Square, Rect)> {
        let first = Square::at(self.position(Point::new(0.5, 0.5)), SIDE);
        let spans = |end: u32, edge: &dyn Fn(i64) -> f64| {
            let (mut spans, mut start) = (Vec::new(), 0);
            while start < end {
                let next = (edge(spans.len() as i64 + 1).round() as u32).clamp(start + 1, end);
                spans.push(std::mem::replace(&mut start, next)..next);
            }
            spans
        };
        let columns = spans(self.picture.width(), &|nth| self.corner(Square { x: first.x + nth, ..first }).x);
        let rows = spans(self.picture.height(), &|nth| self.corner(Square { y: first.y + nth, ..first }).y);
        let mut parts = Vec::new();
        for (down, y) in rows.iter().zip(first.y..) {
            for (across, x) in columns.iter().zip(first.x..) {
                let part = Rect {
                    x: across.start,
                    y: down.start,
                    width: across.len() as u32,
                    height: down.len() as u32,
                };
                parts.push((Square { x, y, side: SIDE }, part));
            }
        }
        parts
    }
}
