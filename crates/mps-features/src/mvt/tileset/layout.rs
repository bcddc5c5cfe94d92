//! Which source tiles lie under a tile.

use std::ops::RangeInclusive;

use mps_projection::{Affine, Extent, Point, TileAddress, Zoom};

use super::square::SIDE;
use crate::mvt::reprojector::{Plane, Reprojector};

/// The share of a tile by which a patch reaches into the next, so that a feature which is cut exactly at the
/// patch's edge is still joined.
const OVERLAP: f64 = 1e-7;

/// The grid of a set's tiles. Both have 2^z columns, from 180° west.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SourceGrid {
    /// That of nearly every set.
    WebMercator,
    /// Squares of degrees from the North Pole down, which reach both poles.
    PlateCarree,
}

/// The columns, which may pass 180°, and the rows of one zoom under a box.
pub(super) struct Block {
    pub(super) columns: RangeInclusive<i64>,
    pub(super) rows: RangeInclusive<i64>,
    /// From the units of the squares, counted from the first, to the plane.
    pub(super) to_plane: Affine,
}

impl SourceGrid {
    pub(super) fn plane(self) -> Plane {
        match self {
            Self::WebMercator => Plane::Mercator,
            Self::PlateCarree => Plane::Degrees,
        }
    }

    /// The `y` of the grid's top edge in its plane.
    fn top(self) -> f64 {
        match self {
            Self::WebMercator => 180.0,
            Self::PlateCarree => 90.0,
        }
    }

    /// A box of degrees in tiles of zoom 0, with `y` down. `None` if the grid does not reach it.
    fn shares(self, ground: Extent) -> Option<Extent> {
        let (Extent { min, max }, top) = (self.plane().extent(ground), self.top());
        let share = |x: f64, y: f64| Point::new(x + 180.0, top - y.clamp(-top, top)) * (1.0 / 360.0);
        (min.y < top && max.y > -top).then(|| Extent { min: share(min.x, max.y), max: share(max.x, min.y) })
    }

    /// The deepest zoom, up to `wanted`, at which a tile's ground is no more than `most` source tiles in area.
    ///
    /// The area changes smoothly from one tile to the next, as a count would not, so neighbours mostly agree.
    pub(super) fn affordable(self, reprojector: &Reprojector, wanted: Zoom, most: f64) -> Zoom {
        let boxes = reprojector.patches.iter().filter_map(|patch| self.shares(patch.extent));
        let area: f64 = boxes.map(|Extent { min, max }| (max.x - min.x) * (max.y - min.y)).sum();
        Zoom::nearest(((most / area).log2() / 2.0).floor().max(0.0)).min(wanted)
    }

    pub(super) fn block(self, ground: Extent, zoom: Zoom) -> Option<Block> {
        let (Extent { min, max }, count) = (self.shares(ground)?, f64::from(1 << zoom.get()));
        let (side, last_row) = (360.0 / count, (self.top() / 180.0 * count).ceil() - 1.0);
        let [left, right] = [min.x * count - OVERLAP, max.x * count + OVERLAP].map(f64::floor);
        let [top, bottom] = [min.y, max.y].map(|y| (y * count).floor().min(last_row));
        let to_plane =
            Affine([side / SIDE, 0.0, 0.0, -side / SIDE, left * side - 180.0, self.top() - top * side]);
        Some(Block { columns: left as i64..=right as i64, rows: top as i64..=bottom as i64, to_plane })
    }
}

impl Block {
    /// Each tile, with its column and row counted from the first.
    pub(super) fn tiles(&self, zoom: Zoom) -> impl Iterator<Item = (Point, TileAddress)> {
        self.rows.clone().flat_map(move |row| {
            self.columns.clone().map(move |column| {
                let corner =
                    Point::new((column - self.columns.start()) as f64, (row - self.rows.start()) as f64);
                (corner, TileAddress { zoom, x: column.rem_euclid(1 << zoom.get()) as u32, y: row as u32 })
            })
        })
    }

    /// Whether it has a tile of its zoom.
    pub(super) fn holds(&self, TileAddress { zoom, x, y }: TileAddress) -> bool {
        let east = (i64::from(x) - self.columns.start()).rem_euclid(1 << zoom.get());
        self.rows.contains(&y.into()) && self.columns.contains(&(self.columns.start() + east))
    }

    /// The tiles along its longer side.
    pub(super) fn side(&self) -> i64 {
        (self.columns.end() - self.columns.start()).max(self.rows.end() - self.rows.start()) + 1
    }
}
