//! A tile set as a raster, with a level for each zoom and a block for each tile.

use std::sync::{Arc, Weak};

use mps_projection::{Affine, Grid, Mercator, PlateCarree, Point, Projection, Rect, TileAddress, Zoom};

use super::{TileSet, Tiles};
use crate::pixel::{Pixel, mix};
use crate::placement::georeference::Georeference;
use crate::pyramid::{Area, Block, Level, Pyramid, Raster, Reader, Reduction, Steps};
use crate::warp::Source;
use crate::{BlockCache, Error, Image};

pub(super) struct Zooms<P> {
    tiles: Arc<Tiles>,
    side: u32,
    /// From the set's greatest zoom down.
    levels: Vec<Level>,
    /// The source that this raster is part of. Through it, blocks are made of other cached blocks.
    source: Weak<Source<P>>,
    blank: Arc<Block<P>>,
}

impl<P: Pixel> Zooms<P> {
    /// The source for tiles of one side.
    pub(super) fn source(tiles: &Arc<Tiles>, side: u32, cache: &BlockCache) -> Result<Arc<Source<P>>, Error> {
        let (projection, corner, size, [columns, rows]) = layout(&tiles.set, side);
        let last = tiles.set.zooms.end().get();
        // A level must be a whole number of pixels. The pyramid makes any that are coarser.
        let halvings = (columns | rows).trailing_zeros().min(last.into());
        let level =
            |nth| Level { width: columns >> nth, height: rows >> nth, block_width: side, block_height: side };
        let levels = Vec::from_iter((0..=halvings).map(level));
        let (width, height) = (columns, rows);
        let to_plane =
            Affine::scale(size.x / width as f64, -size.y / height as f64).then(Affine::translation(corner));
        let placed = Georeference::new(&tiles.set.name, projection, to_plane, width, height)?;
        Ok(Arc::new_cyclic(|source| {
            let blank = Arc::new(Block::Pixels(Image::new(side, side)));
            let raster = Self { tiles: tiles.clone(), side, levels, source: source.clone(), blank };
            let pyramid = Pyramid::new(Arc::new(raster), placed.edges(), cache);
            Source::new(placed, pyramid)
        }))
    }

    fn address(&self, level: usize, column: u64, row: u64) -> TileAddress {
        let zoom = Zoom::nearest(f64::from(self.tiles.set.zooms.end().get()) - level as f64);
        TileAddress { zoom, x: column as u32, y: row as u32 }
    }

    fn steps(&self, zoom: Zoom) -> Steps {
        Steps::both(2 * (self.tiles.set.zooms.end().get() - zoom.get()))
    }

    fn is_shown(&self, tile: TileAddress) -> bool {
        tile.zoom >= self.tiles.first_shown && self.tiles.coverage.touches(tile)
    }

    fn is_stored(&self, tile: TileAddress) -> bool {
        self.tiles.set.zooms.contains(&tile.zoom)
    }

    /// The pixels of a tile in its level.
    fn area(&self, tile: TileAddress) -> Area {
        let [x, y] = [tile.x, tile.y].map(|index| i64::from(index) * i64::from(self.side));
        Area { x, y, width: self.side, height: self.side }
    }

    /// A missing tile, enlarged from the nearest zoom that has its ground.
    fn enlarged(&self, pyramid: &Pyramid<P>, tile: TileAddress) -> Result<Option<Image<P>>, Error> {
        let ancestors = std::iter::successors(parent(tile), |tile| parent(*tile));
        for ancestor in ancestors
            .take(self.levels.len() - 1 - usize::from(self.tiles.set.zooms.end().get() - tile.zoom.get()))
            .take_while(|ancestor| self.is_stored(*ancestor))
        {
            if self.tiles.set.reader.read(ancestor)?.is_some() {
                let scale = pyramid.level_sizes().scale(self.steps(tile.zoom));
                let grid = Reduction { parent: self.steps(ancestor.zoom), scale, origin: Point::default() };
                let enlarge = if self.tiles.has_classes { Reader::decimate } else { Reader::resample };
                return enlarge(&mut pyramid.reader(), grid, self.area(tile)).map(Some);
            }
        }
        Ok(None)
    }

    /// A tile below the least zoom, from its four children. A wider filter would need their neighbours, and
    /// theirs in turn, so that the work would have no bound.
    fn averaged(&self, pyramid: &Pyramid<P>, tile: TileAddress) -> Result<Image<P>, Error> {
        let [first, ..] = children(tile);
        let area = Area { width: 2 * self.side, height: 2 * self.side, ..self.area(first) };
        let (mut fine, mut coarse) = (Image::new(0, 0), Image::new(self.side, self.side));
        pyramid.reader().read(self.steps(first.zoom), area, &mut fine)?;
        for (row, y) in coarse.rows_mut(Rect::sized(self.side, self.side)).zip(0..) {
            let [upper, lower] = [2 * y, 2 * y + 1].map(|y| fine.row(y).chunks_exact(2));
            for (pixel, (upper, lower)) in row.iter_mut().zip(upper.zip(lower)) {
                let add = |sum, pixel: &P| mix(sum, pixel.premultiplied(), 0.25);
                *pixel = match self.tiles.has_classes {
                    true => lower[1],
                    false => P::from_premultiplied(upper.iter().chain(lower).fold([0.0; 4], add)),
                };
            }
        }
        Ok(coarse)
    }

    /// Adds the stored tiles of which a block is made.
    fn gather(&self, tile: TileAddress, stored: &mut Vec<TileAddress>) {
        match (self.is_shown(tile), self.is_stored(tile)) {
            (false, _) => {}
            (true, true) => stored.push(tile),
            (true, false) => children(tile).into_iter().for_each(|child| self.gather(child, stored)),
        }
    }
}

impl<P: Pixel> Raster<P> for Zooms<P> {
    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn block(&self, level: usize, column: u64, row: u64) -> Result<Arc<Block<P>>, Error> {
        let tile = self.address(level, column, row);
        let Some(source) = self.source.upgrade().filter(|_| self.is_shown(tile)) else {
            return Ok(self.blank.clone());
        };
        if !self.is_stored(tile) {
            return self.averaged(&source.pyramid, tile).map(Block::Pixels).map(Arc::new);
        }
        let picture = match self.tiles.decoded(tile)? {
            Some(picture) => Some(self.tiles.pixels(picture, self.side)),
            None => self.enlarged(&source.pyramid, tile)?,
        };
        let Some(mut picture) = picture else { return Ok(self.blank.clone()) };
        self.tiles.coverage.clip(tile, &mut picture);
        Ok(Arc::new(Block::Pixels(picture)))
    }

    fn is_remote(&self) -> bool {
        self.tiles.set.reader.is_remote()
    }

    fn prefetch(&self, level: usize, blocks: &[(u64, u64)]) -> Result<(), Error> {
        let mut stored = Vec::new();
        blocks.iter().for_each(|&(column, row)| self.gather(self.address(level, column, row), &mut stored));
        self.tiles.set.reader.prefetch(&stored)
    }
}

/// A set's plane, its top left corner and its size there, and the pixels across and down its greatest zoom.
fn layout(set: &TileSet, side: u32) -> (Arc<dyn Projection>, Point, Point, [u64; 2]) {
    let last = u32::from(set.zooms.end().get());
    if let Some(grid) = set.reader.grid() {
        let halvings = grid.zoom().saturating_sub(last);
        let [columns, rows] = grid.count.map(|count| count.div_ceil(1 << halvings));
        let size =
            Point::new(grid.tile.x * columns as f64, grid.tile.y * rows as f64) * f64::from(halvings).exp2();
        return (
            grid.crs.projection(),
            grid.origin,
            size,
            [columns, rows].map(|count| count * u64::from(side)),
        );
    }
    let (pixels, turn) = (u64::from(side) << last, 256.0 * Grid::pixel_size(0.0));
    match set.is_geographic {
        true => {
            (Arc::new(PlateCarree), Point::new(-180.0, 90.0), Point::new(360.0, 180.0), [pixels, pixels / 2])
        }
        false => {
            (Arc::new(Mercator::web()), Point::new(-turn, turn) * 0.5, Point::new(turn, turn), [pixels; 2])
        }
    }
}

fn parent(tile: TileAddress) -> Option<TileAddress> {
    let zoom = Zoom::new(tile.zoom.get().checked_sub(1)?).ok()?;
    Some(TileAddress { zoom, x: tile.x / 2, y: tile.y / 2 })
}

fn children(tile: TileAddress) -> [TileAddress; 4] {
    let zoom = Zoom::nearest(f64::from(tile.zoom.get() + 1));
    [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(x, y)| TileAddress { zoom, x: 2 * tile.x + x, y: 2 * tile.y + y })
}
