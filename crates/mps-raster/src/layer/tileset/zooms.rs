//! A tile set as a raster, with a level for each zoom and a block for each tile.

use std::sync::{Arc, Weak};

use mps_projection::{Affine, Grid, Mercator, PlateCarree, Point, Projection, Rect, TileAddress, Zoom};

use super::Tiles;
use crate::pixel::{Pixel, mix};
use crate::placement::georeference::Georeference;
use crate::pyramid::{Area, Block, Level, Pyramid, Raster, Reader, Reduction, Steps};
use crate::warp::Source;
use crate::{BlockCache, Error, Image};

pub(super) struct Zooms<P> {
    tiles: Arc<Tiles>,
    side: u32,
    /// From the set's greatest zoom down to 0.
    levels: Vec<Level>,
    /// The source that this raster is part of. Through it, blocks are made of other cached blocks.
    source: Weak<Source<P>>,
    blank: Arc<Block<P>>,
}

impl<P: Pixel> Zooms<P> {
    /// The source for tiles of one side.
    pub(super) fn source(tiles: &Arc<Tiles>, side: u32, cache: &BlockCache) -> Result<Arc<Source<P>>, Error> {
        let level = |zoom: u8| {
            let pixels = u64::from(side) << zoom;
            Level {
                width: pixels,
                height: pixels >> u8::from(tiles.set.is_geographic),
                block_width: side,
                block_height: side,
            }
        };
        let levels: Vec<_> = (0..=tiles.set.zooms.end().get()).rev().map(level).collect();
        let (projection, turn): (Arc<dyn Projection>, _) = match tiles.set.is_geographic {
            true => (Arc::new(PlateCarree), 360.0),
            false => (Arc::new(Mercator::web()), 256.0 * Grid::pixel_size(0.0)),
        };
        let Level { width, height, .. } = levels[0];
        let step = turn / width as f64;
        let to_plane = Affine::scale(step, -step)
            .then(Affine::translation(Point::new(-turn, step * height as f64) * 0.5));
        let placed = Georeference::new(&tiles.set.name, projection, to_plane, width, height)?;
        Ok(Arc::new_cyclic(|source| {
            let blank = Arc::new(Block::Pixels(Image::new(side, side)));
            let raster = Self { tiles: tiles.clone(), side, levels, source: source.clone(), blank };
            let pyramid = Pyramid::new(Arc::new(raster), placed.edges(), cache);
            Source::new(placed, pyramid)
        }))
    }

    fn address(&self, level: usize, column: u64, row: u64) -> TileAddress {
        let zoom = Zoom::nearest((self.levels.len() - 1 - level) as f64);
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
        for ancestor in ancestors.take_while(|ancestor| self.is_stored(*ancestor)) {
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

fn parent(tile: TileAddress) -> Option<TileAddress> {
    let zoom = Zoom::new(tile.zoom.get().checked_sub(1)?).ok()?;
    Some(TileAddress { zoom, x: tile.x / 2, y: tile.y / 2 })
}

fn children(tile: TileAddress) -> [TileAddress; 4] {
    let zoom = Zoom::nearest(f64::from(tile.zoom.get() + 1));
    [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(x, y)| TileAddress { zoom, x: 2 * tile.x + x, y: 2 * tile.y + y })
}
