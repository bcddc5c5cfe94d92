//! Cutting a window into cells that a quadratic can follow.

use mps_projection::{Bounds, Ellipsoid, Grid, Point, Rect, Window};

use super::footprint;
use super::nodes::Nodes;
use super::surface::Surface;
use crate::placement::georeference::Georeference;
use crate::vector3::chord;

/// The side of the largest cell.
const LARGEST: u32 = super::kernel::WIDEST as u32;

/// A cell of this side that fails is projected pixel by pixel, which then costs less than its halves.
pub(super) const SMALLEST: u32 = 4;

/// The error allowed at the test points, in window pixels. It keeps the error between them under 1/8.
const TOLERANCE: f64 = 0.1;

/// The same at a source's edge, where an error does not shift a colour but adds or drops a whole pixel.
const EDGE_TOLERANCE: f64 = 0.02;

/// The most that a cell's shrinking may vary, since one reduced copy serves all of it.
const SHRINK_RANGE: f64 = 2.0;

/// The most that a pixel's shrinking along one axis of the source may be of that along the other, if the map stretches it.
const LONGEST_PIXEL: f64 = 16.0;

/// Where the error of a quadratic through 0, ½ and 1 is near its greatest.
pub(super) const TEST_POINTS: [(f64, f64); 4] = [(0.25, 0.25), (0.75, 0.25), (0.25, 0.75), (0.75, 0.75)];

/// Pixels of a window that are all on the map, and where they lie in the source.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cell {
    pub(super) rect: Rect,
    pub(super) surface: Surface,
    /// The least and the greatest corner of a box around the surface.
    pub(super) hull: (Point, Point),
    /// The source columns and rows that one pixel spans.
    pub(super) shrink: Point,
}

/// The cells of a window that show any of a source.
pub(super) fn cells(window: &Window, source: &Georeference) -> Vec<Cell> {
    let mut lattice = Lattice { window, source, nodes: Nodes::new(window, source), cells: Vec::new() };
    window.rect().parts(LARGEST, LARGEST).for_each(|rect| lattice.cover(rect));
    lattice.cells
}

struct Lattice<'a> {
    window: &'a Window,
    source: &'a Georeference,
    nodes: Nodes<'a>,
    cells: Vec<Cell>,
}

impl Lattice<'_> {
    fn cover(&mut self, rect: Rect) {
        let nodes = all(|nth| self.nodes.place(node(rect, nth)));
        if nodes.is_none() && is_off_the_map(self.window, rect) {
            return;
        }
        if let Some(places) = nodes {
            let reach = self.source.reach();
            if reach != Bounds::WORLD && !footprint::around(&places).intersects(reach) {
                return;
            }
            if !self.source.is_smooth()
                && footprint::radius(&places).is_some_and(|radius| self.source.misses(places[4], radius))
            {
                return;
            }
            if let Some(cell) = self.fit(rect).filter(|_| is_on_the_map(self.window, rect)) {
                return self.keep(cell);
            }
        }
        if rect.width.max(rect.height) <= SMALLEST {
            return self.cover_pixels(rect);
        }
        let half = |side: u32| if side > SMALLEST { side.div_ceil(2) } else { side };
        rect.parts(half(rect.width), half(rect.height)).for_each(|part| self.cover(part));
    }

    fn keep(&mut self, cell: Cell) {
        let (least, most) = cell.hull;
        if self.source.overlaps(least, most) {
            self.cells.push(Cell { shrink: self.widened(cell.shrink, (least + most) * 0.5), ..cell });
        }
    }

    /// The shrinking of a pixel at a source position, made no thinner than is worth reading.
    ///
    /// At the rim of an azimuthal map, a pixel is degrees long and metres wide. Where it lies along an axis of the source,
    /// it would need a long strip of the finest level, though its neighbours that lie aslant are read from a coarse one. So
    /// it is widened, but to no more than half of an ordinary pixel's ground. That leaves the pixels around a pole alone,
    /// which are long only in the source.
    fn widened(&self, shrink: Point, at: Point) -> Point {
        let (thin, wanted) = (shrink.x.min(shrink.y), shrink.x.max(shrink.y) / LONGEST_PIXEL);
        if wanted <= thin.max(1.0) {
            return shrink;
        }
        let half = if shrink.x < shrink.y { Point::new(0.5, 0.0) } else { Point::new(0.0, 0.5) };
        let Some((from, to)) = self.source.place(at - half).zip(self.source.place(at + half)) else {
            return shrink;
        };
        let metres = chord(from.to_vector(), to.to_vector()) * Ellipsoid::WGS84.radius();
        let ordinary = Grid::pixel_size(self.window.zoom()) / self.window.pixel_ratio();
        let least = wanted.min(ordinary / 2.0 / metres);
        Point::new(shrink.x.max(least), shrink.y.max(least))
    }

    /// The cell through a rectangle's nine nodes, if it is exact enough.
    fn fit(&self, rect: Rect) -> Option<Cell> {
        let nodes = all(|nth| self.nodes.position(node(rect, nth)))?;
        let unwrapped = |position| self.source.beside(position, nodes[4]);
        let surface = Surface::through(std::array::from_fn(|row| {
            std::array::from_fn(|column| unwrapped(nodes[3 * row + column]))
        }));
        let per_pixel = |s, t| {
            let (across, down) = surface.slopes(s, t);
            (across * f64::from(rect.width).recip(), down * f64::from(rect.height).recip())
        };
        let shrinks = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)].map(|(s, t)| shrink(per_pixel(s, t)));
        let is_even = |axis: fn(Point) -> f64| {
            let shrinks = shrinks.map(|shrink| axis(shrink).max(1.0));
            shrinks.into_iter().fold(1.0, f64::max)
                <= SHRINK_RANGE * shrinks.into_iter().fold(f64::MAX, f64::min)
        };
        let hull @ (least, most) = surface.hull();
        let tolerance =
            if self.source.covers(least) && self.source.covers(most) { TOLERANCE } else { EDGE_TOLERANCE };
        let is_exact = |&(s, t): &(f64, f64)| {
            self.nodes.position(at(rect, s, t)).is_some_and(|exact| {
                let (error, (across, down)) = (unwrapped(exact) - surface.at(s, t), per_pixel(s, t));
                // The error is taken back to window pixels by Cramer's rule.
                Point::new(error.cross(down), across.cross(error)).length()
                    <= tolerance * across.cross(down).abs()
            })
        };
        (is_even(|shrink| shrink.x) && is_even(|shrink| shrink.y) && TEST_POINTS.iter().all(is_exact))
            .then(|| Cell { rect, surface, hull, shrink: shrink(per_pixel(0.5, 0.5)) })
    }

    /// Makes each pixel a cell, at a pole or an outline.
    fn cover_pixels(&mut self, rect: Rect) {
        const SIDE: usize = SMALLEST as usize + 1;
        let exact = |x: f64, y: f64| {
            let place = self.window.place(rect.centre_of(x, y))?;
            self.source.reach().contains(place).then(|| self.source.position(place))?
        };
        let positions: [[_; SIDE]; SIDE] =
            std::array::from_fn(|y| std::array::from_fn(|x| exact(x as f64, y as f64)));
        let between =
            |a: Option<Point>, b: Option<Point>| a.zip(b).map(|(a, b)| self.source.beside(b, a) - a);
        for pixel in rect.parts(1, 1) {
            let (x, y) = ((pixel.x - rect.x) as usize, (pixel.y - rect.y) as usize);
            let Some(position) = positions[y][x] else { continue };
            // Of two steps in a row, the shorter is the one that no cut comes between.
            let step = |at: usize, along: [Option<Point>; SIDE]| {
                let from = |start: usize| between(along[start], along[start + 1]);
                match (from(at), from(at.checked_sub(1).unwrap_or(1))) {
                    (Some(one), Some(other)) if other.length() < one.length() => Some(other),
                    (one, other) => one.or(other),
                }
            };
            // With no step, a pixel would be read at the source's full resolution. The rectangle may lack its one neighbour.
            let from_outside = |x: f64, y: f64| between(exact(x, y), Some(position)).unwrap_or_default();
            let steps = (
                step(x, positions[y]).unwrap_or_else(|| from_outside(x as f64 - 1.0, y as f64)),
                step(y, positions.map(|row| row[x]))
                    .unwrap_or_else(|| from_outside(x as f64, y as f64 - 1.0)),
            );
            let (surface, hull) = (Surface::constant(position), (position, position));
            self.keep(Cell { rect: pixel, surface, hull, shrink: shrink(steps) });
        }
    }
}

/// Whether no outline bulges into a rectangle between nodes that are all on the map.
pub(super) fn is_on_the_map(window: &Window, rect: Rect) -> bool {
    let around = [-0.25, 0.5, 1.25];
    let mut ring = around.into_iter().flat_map(|s| around.map(|t| at(rect, s, t)));
    ring.all(|point| window.contains(point)) || probes(rect).all(|probe| window.contains(probe))
}

pub(super) fn is_off_the_map(window: &Window, rect: Rect) -> bool {
    !(0..9).map(|nth| node(rect, nth)).chain(probes(rect)).any(|probe| window.contains(probe))
}

/// The window position of one of a rectangle's 3×3 nodes, which are counted row by row.
fn node(rect: Rect, nth: usize) -> Point {
    at(rect, (nth % 3) as f64 / 2.0, (nth / 3) as f64 / 2.0)
}

/// The window position at a share of the way across and down a rectangle.
pub(super) fn at(rect: Rect, s: f64, t: f64) -> Point {
    rect.centre_of(s * f64::from(rect.width) - 0.5, t * f64::from(rect.height) - 0.5)
}

/// The pixels at which an outline is looked for: all of the border, and every fourth inside.
fn probes(rect: Rect) -> impl Iterator<Item = Point> {
    let (right, bottom) = (rect.width - 1, rect.height - 1);
    let border = (0..=right)
        .flat_map(move |x| [(x, 0), (x, bottom)])
        .chain((1..bottom).flat_map(move |y| [(0, y), (right, y)]));
    let inside = (2..bottom).step_by(4).flat_map(move |y| (2..right).step_by(4).map(move |x| (x, y)));
    border.chain(inside).map(move |(x, y)| rect.centre_of(x.into(), y.into()))
}

/// The extent of a pixel along the source's axes, from the source steps for one pixel across and down.
fn shrink((across, down): (Point, Point)) -> Point {
    Point::new(Point::new(across.x, down.x).length(), Point::new(across.y, down.y).length())
}

/// The values at nine nodes, if each has one. The corners come first, since one of them is the likeliest to lack it.
pub(super) fn all<T: Copy>(at: impl Fn(usize) -> Option<T>) -> Option<[T; 9]> {
    let mut values = [at(0)?; 9];
    for nth in [8, 2, 6, 1, 3, 4, 5, 7] {
        values[nth] = at(nth)?;
    }
    Some(values)
}

#[cfg(test)]
mod tests {
    use mps_projection::{Affine, Crs, Frame, FrameId, LatLon, PlateCarree, TileAddress, Zoom};
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn a_pixel_beside_a_sources_cut_is_shrunk_like_its_neighbours() {
        let sinusoidal: Crs = "+proj=sinu +R=6371000".parse().unwrap();
        let to_plane = Affine([3e4, 0.0, 0.0, -3e4, -2.01e7, 1.02e7]);
        let source = Georeference::new("", sinusoidal.projection(), to_plane, 1340, 680).unwrap();
        // Pixels of 11 km on a source of 30 km, with 180° after each column in turn.
        for before in 1..9 {
            let to_degrees = Affine([0.1, 0.0, 0.0, -0.1, 180.0 - 0.1 * f64::from(before), 1.0]);
            let cells = cells(&Window::new(std::sync::Arc::new(PlateCarree), to_degrees, 16, 16), &source);
            assert!(!cells.is_empty() && cells.iter().all(|cell| cell.shrink.x < 1.0), "{before}");
        }
    }

    #[test]
    fn a_pixel_on_the_outline_is_shrunk_on_both_axes() {
        let to_plane = Affine([0.1, 0.0, 0.0, -0.1, -180.0, 90.0]);
        let source = Georeference::new("", std::sync::Arc::new(PlateCarree), to_plane, 3600, 1800).unwrap();
        let (frame, zoom) = (Frame::from("region-n90".parse::<FrameId>().unwrap()), Zoom::new(2).unwrap());
        let tiles = (0..16).map(|nth| frame.tile(TileAddress { zoom, x: nth % 4, y: nth / 4 }).unwrap());
        let mut rim = Vec::from_iter(tiles.flat_map(|tile| cells(&tile, &source)));
        rim.retain(|cell| cell.rect.width == 1 && cell.hull.0.y > 900.0);
        // The rim is the longest parallel, with 2,046 pixels of 39 km, and each has more than that of a meridian.
        assert!(rim.len() > 2046);
        for Cell { rect, shrink, .. } in rim {
            assert!(shrink.x > 1.7 && shrink.y > 3.5, "{shrink:?} at {rect:?}");
        }
    }

    #[test]
    fn a_pixel_is_widened_at_the_rim_of_a_map_and_not_at_a_pole() {
        let to_plane = Affine([1.0 / 240.0, 0.0, 0.0, -1.0 / 240.0, -180.0, 90.0]);
        let source =
            Georeference::new("", std::sync::Arc::new(PlateCarree), to_plane, 86_400, 43_200).unwrap();
        let all = |id: &str, zoom: u8, columns: std::ops::Range<u32>| {
            let (frame, zoom) = (Frame::from(id.parse::<FrameId>().unwrap()), Zoom::new(zoom).unwrap());
            let tiles =
                columns.clone().flat_map(|x| columns.clone().map(move |y| TileAddress { zoom, x, y }));
            Vec::from_iter(tiles.flat_map(|tile| cells(&frame.tile(tile).unwrap(), &source)))
        };
        // A pixel of zoom 3 has the area of 42×42 of the source's, or more. At 16 to 1, its shorter side has 10.
        assert!(all("region-n45-e000", 3, 0..8).iter().all(|cell| cell.shrink.x.min(cell.shrink.y) > 9.0));
        // One of zoom 8 spans 1.3 rows, however many columns it does.
        let polar = all("zone-n90", 8, 127..129);
        assert!(
            polar.iter().any(|cell| cell.shrink.x > 1000.0) && polar.iter().all(|cell| cell.shrink.y < 2.0)
        );
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn the_lattice_covers_the_map_to_an_eighth_of_a_pixel(
            lat in prop_oneof![-90.0..90.0, Just(90.0), Just(-89.9)], lon in -180.0..180.0, level in 0..4usize, zoom in 0..=24u8,
        ) {
            let place = LatLon::new(lat, lon).unwrap();
            let frame = Frame::from(FrameId::owning(place, mps_projection::Level::ALL[level]));
            let (tile, _) = frame.grid().matrix(Zoom::new(zoom).unwrap()).unwrap().tile_at(frame.project(place).unwrap());
            let (window, to_plane) = (frame.tile(tile).unwrap(), Affine([0.1, 0.0, 0.0, -0.1, -180.0, 90.0]));
            let source = Georeference::new("", std::sync::Arc::new(PlateCarree), to_plane, 3600, 1800).unwrap();
            let cells = cells(&window, &source);
            let on_the_map = window.rect().parts(1, 1).filter(|pixel| window.contains(pixel.centre_of(0.0, 0.0)));
            prop_assert_eq!(cells.iter().map(|cell| cell.rect.width * cell.rect.height).sum::<u32>(), on_the_map.count() as u32);
            for cell in cells {
                for (pixel, at) in cell.rect.parts(1, 1).zip(cell.surface.positions(cell.rect)).step_by(37) {
                    let shown = window.position(LatLon::clamped(90.0 - at.y / 10.0, at.x / 10.0 - 180.0)).unwrap();
                    let error = (shown - pixel.centre_of(0.0, 0.0)).length();
                    prop_assert!(error < 0.125, "{error} in {}/{tile}", frame.id());
                }
            }
        }
    }
}
