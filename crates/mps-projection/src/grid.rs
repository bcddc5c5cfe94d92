//! Tile grids: how a plane is cut into tiles at each zoom.

use std::f64::consts::PI;
use std::sync::{Arc, LazyLock};

use crate::{Affine, Ellipsoid, Point, TileAddress, Zoom};

/// Metres from the origin to each side of the square grid.
const HALF_SIDE: f64 = PI * Ellipsoid::WGS84.radius();

/// The tiles of one zoom. For a grid of your own, start from [`Matrix::square`] and set the fields.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Matrix {
    /// The zoom that addresses these tiles.
    pub zoom: Zoom,
    /// The outer corner of tile 0/0, in the plane's units.
    pub top_left: Point,
    /// The side of a pixel, in the plane's units.
    pub pixel: f64,
    /// Pixels across a tile.
    pub tile_width: u32,
    /// Pixels down a tile.
    pub tile_height: u32,
    /// Tiles across the matrix.
    pub columns: u32,
    /// Tiles down the matrix.
    pub rows: u32,
}

impl Matrix {
    /// The square grid's tiles at a zoom.
    pub fn square(zoom: Zoom) -> Self {
        let tiles = 1 << zoom.get();
        let (top_left, pixel) = (Point::new(-HALF_SIDE, HALF_SIDE), Grid::pixel_size(zoom.get().into()));
        Self { zoom, top_left, pixel, tile_width: 256, tile_height: 256, columns: tiles, rows: tiles }
    }

    /// The outer corner of the last tile.
    pub fn bottom_right(&self) -> Point {
        self.to_plane(self.columns, self.rows).apply(Point::default())
    }

    /// The map from the pixels of tile `x`/`y` to the plane.
    pub fn to_plane(&self, x: u32, y: u32) -> Affine {
        let corner =
            Point::new(f64::from(x) * f64::from(self.tile_width), f64::from(y) * f64::from(self.tile_height));
        Affine::translation(corner)
            .then(Affine::scale(self.pixel, -self.pixel))
            .then(Affine::translation(self.top_left))
    }

    /// The tile nearest to a point, and the point in that tile's pixels.
    pub fn tile_at(&self, point: Point) -> (TileAddress, Point) {
        let pixel =
            Point::new((point.x - self.top_left.x) / self.pixel, (self.top_left.y - point.y) / self.pixel);
        let split = |pixel: f64, size: u32, count: u32| {
            let tile = ((pixel / f64::from(size)) as u32).min(count.saturating_sub(1));
            (tile, pixel - f64::from(tile) * f64::from(size))
        };
        let (x, across) = split(pixel.x, self.tile_width, self.columns);
        let (y, down) = split(pixel.y, self.tile_height, self.rows);
        (TileAddress { zoom: self.zoom, x, y }, Point::new(across, down))
    }
}

/// A tile matrix for each zoom. Clones are cheap.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid(Arc<[Matrix]>);

impl Grid {
    /// The grid of every MPS frame, which is also Web Mercator's: a square of ±20,037,508.34 m around the
    /// origin, in 2^z × 2^z tiles of 256 pixels.
    pub fn square() -> Self {
        static SQUARE: LazyLock<Grid> = LazyLock::new(|| {
            Grid::new((0..=Zoom::MAX.get()).map(|zoom| Matrix::square(Zoom::nearest(zoom.into()))))
        });
        SQUARE.clone()
    }

    /// The square grid around a point of a plane whose unit is `unit` metres.
    pub(crate) fn square_around(centre: Point, unit: f64) -> Self {
        Self::new(Self::square().matrices().iter().map(|matrix| Matrix {
            top_left: centre + Point::new(matrix.top_left.x / unit, matrix.top_left.y / unit),
            pixel: matrix.pixel / unit,
            ..*matrix
        }))
    }

    /// The grid with these matrices, coarsest first.
    pub fn new(matrices: impl IntoIterator<Item = Matrix>) -> Self {
        Self(matrices.into_iter().collect())
    }

    /// Metres across a pixel of the square grid, at a zoom that may be fractional.
    pub fn pixel_size(zoom: f64) -> f64 {
        2.0 * HALF_SIDE / 256.0 / zoom.exp2()
    }

    /// The fractional zoom at which a pixel of the square grid is `metres` across.
    pub fn zoom_for(metres: f64) -> f64 {
        (Self::pixel_size(0.0) / metres).log2()
    }

    /// Every matrix, coarsest first.
    pub fn matrices(&self) -> &[Matrix] {
        &self.0
    }

    /// The matrix of a zoom, if the grid has one.
    pub fn matrix(&self, zoom: Zoom) -> Option<&Matrix> {
        self.0.iter().find(|matrix| matrix.zoom == zoom)
    }

    /// The matrix that holds a tile. `None` if the tile is outside the grid.
    pub fn holding(&self, tile: TileAddress) -> Option<&Matrix> {
        self.matrix(tile.zoom).filter(|matrix| tile.x < matrix.columns && tile.y < matrix.rows)
    }
}
