//! The tiles and the pixels that lie within a set's bounds.

use std::f64::consts::TAU;
use std::ops::Range;

use mps_input::TileGrid;
use mps_projection::{Affine, Bounds, Extent, Rect, TileAddress, Zoom};

use crate::pixel::Pixel;
use crate::{Georeference, Image};

/// The latitude at which Web Mercator's square ends.
const LIMIT: f64 = 85.051_128_779_806_59;

/// The most tiles from which one block below a set's least zoom is averaged, on disk and on another server.
const MOST_TILES: [u64; 2] = [1024, 16];

/// The share of the square by which an edge may pass a line of the grid and still count as on it: 4 cm, since
/// files round their bounds.
const SLACK: f64 = 1e-9;

#[derive(Debug)]
pub(super) struct Coverage {
    bounds: Bounds,
    /// Shares of the square's width. The end is past 1 for bounds that cross 180°.
    across: Range<f64>,
    down: Range<f64>,
}

impl Coverage {
    /// `None` if the bounds enclose nothing of the square.
    pub(super) fn new(bounds: Bounds, is_geographic: bool) -> Option<Self> {
        let (west, east) = (bounds.west(), bounds.west() + bounds.width());
        let limit = if is_geographic { 90.0 } else { LIMIT };
        let (south, north) = (bounds.south().max(-limit), bounds.north().min(limit));
        let x = |lon: f64| lon / 360.0 + 0.5;
        let y = |lat: f64| {
            if is_geographic { (90.0 - lat) / 360.0 } else { 0.5 - lat.to_radians().tan().asinh() / TAU }
        };
        (west < east && south < north).then(|| Self {
            bounds: Bounds::spanning(west, south, east, north),
            across: x(west)..x(east),
            down: y(north)..y(south),
        })
    }

    /// That of a grid on any plane, within some bounds.
    pub(super) fn of_grid(name: &str, grid: &TileGrid, within: Bounds) -> Option<Self> {
        let projection = grid.crs.projection();
        let shares = (0..=16).map(|step| f64::from(step) / 16.0);
        let places = shares.clone().flat_map(|x| shares.clone().map(move |y| within.at(x, y)));
        let Extent { min, max } = match within == Bounds::WORLD {
            true => grid.extent,
            false => {
                Extent::around(places.filter_map(|place| projection.forward(place))).within(grid.extent)?
            }
        };
        let to_plane = Affine::scale(max.x - min.x, max.y - min.y).then(Affine::translation(min));
        let bounds = Georeference::new(name, projection, to_plane, 1, 1).ok()?.bounds();
        let side = grid.tile * f64::from(grid.zoom()).exp2();
        Some(Self {
            bounds,
            across: (min.x - grid.origin.x) / side.x..(max.x - grid.origin.x) / side.x,
            down: (grid.origin.y - max.y) / side.y..(grid.origin.y - min.y) / side.y,
        })
    }

    pub(super) fn bounds(&self) -> Bounds {
        self.bounds
    }

    pub(super) fn touches(&self, tile: TileAddress) -> bool {
        let cells = self.cells(1 << tile.zoom.get());
        cells.has_column(tile.x.into()) && cells.rows.contains(&tile.y.into())
    }

    /// Clears the pixels of a tile that lie wholly outside the bounds.
    pub(super) fn clip<P: Pixel>(&self, tile: TileAddress, picture: &mut Image<P>) {
        let side = picture.width();
        let cells = self.cells(u64::from(side) << tile.zoom.get());
        let [left, top] = [tile.x, tile.y].map(|index| u64::from(index) * u64::from(side));
        let outside: Vec<_> = (0..side as usize).filter(|x| !cells.has_column(left + *x as u64)).collect();
        for (row, y) in picture.rows_mut(Rect::sized(side, side)).zip(top..) {
            match cells.rows.contains(&y) {
                true => outside.iter().for_each(|x| row[*x] = P::zeroed()),
                false => row.fill(P::zeroed()),
            }
        }
    }

    /// The first zoom at which no block lies over too many tiles of the `least` one.
    pub(super) fn first_affordable(&self, least: Zoom, is_remote: bool) -> Zoom {
        let cells = self.cells(1 << least.get());
        let tiles_under = |zoom: u8| {
            let under = |range: &Range<u64>| (range.end - range.start).min(1 << (least.get() - zoom));
            under(&cells.columns) * under(&cells.rows)
        };
        let first = (0..least.get()).find(|zoom| tiles_under(*zoom) <= MOST_TILES[usize::from(is_remote)]);
        first.map_or(least, |zoom| Zoom::nearest(zoom.into()))
    }

    /// The cells that the bounds touch, when the square has `count` along each side.
    fn cells(&self, count: u64) -> Cells {
        let touched = |shares: &Range<f64>| {
            let slack = (SLACK * count as f64).min(0.5);
            let start = (shares.start * count as f64 + slack) as u64;
            start..((shares.end * count as f64 - slack).ceil() as u64).max(start + 1)
        };
        Cells { columns: touched(&self.across), rows: touched(&self.down), count }
    }
}

struct Cells {
    columns: Range<u64>,
    rows: Range<u64>,
    count: u64,
}

impl Cells {
    fn has_column(&self, column: u64) -> bool {
        self.columns.contains(&column) || self.columns.contains(&(column + self.count))
    }
}
