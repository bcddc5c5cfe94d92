//! A raster at every scale, with its two axes reduced apart.
//!
//! Near a pole one tile pixel spans hundreds of source columns but a single row, so a pyramid that
//! halves both axes must either alias or blur there. This one has a copy for each pair of [`Steps`].
//! Copies are made block by block, when a window first needs them, and live in the [`BlockCache`].

mod averaged;
mod block;
mod cache;
mod convolve;
mod level_sizes;
mod memory;
mod reader;
mod reduce;
mod segmented;
pub(crate) mod stored;
mod survey;
mod taps;

use std::sync::Arc;

pub(crate) use block::Block;
pub use cache::{BlockCache, Chunks};
pub(crate) use level_sizes::Steps;
pub(crate) use reader::{Area, Reader};
pub(crate) use reduce::Reduction;

use mps_projection::Point;

use self::level_sizes::LevelSizes;
pub(crate) use self::survey::Survey;
use crate::Error;
use crate::pixel::Pixel;

/// Pixels that are stored in blocks, at one resolution or several.
pub(crate) trait Raster<P>: Send + Sync {
    /// The stored resolutions, finest first. Each covers the same ground.
    fn levels(&self) -> &[Level];

    /// Those that are not [averaged](Pyramid::with_averages) on request.
    fn own_levels(&self) -> &[Level] {
        self.levels()
    }

    /// One block of a level. At the right and the bottom it may be padded to the full block size.
    fn block(&self, level: usize, column: u64, row: u64) -> Result<Arc<Block<P>>, Error>;

    /// Whether the blocks are in memory already, so that neither a cache nor an overview saves a read.
    fn is_resident(&self) -> bool {
        false
    }

    /// Whether reading waits for the network.
    fn is_remote(&self) -> bool {
        false
    }

    /// Tells a remote raster which blocks of a level, as (column, row), will be read next.
    fn prefetch(&self, _level: usize, _blocks: &[(u64, u64)]) -> Result<(), Error> {
        Ok(())
    }
}

/// The size of one resolution and of its blocks, in pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Level {
    pub(crate) width: u64,
    pub(crate) height: u64,
    pub(crate) block_width: u32,
    pub(crate) block_height: u32,
}

impl Level {
    /// What is read to make an area of a reduced copy: its whole blocks, and the filter's reach around them.
    fn reduced_for(self, area: Area) -> Area {
        let widen = |start: i64, length: u32, side: u32| {
            let (side, reach) = (i64::from(side), taps::LOBES as i64);
            let (first, last) = (start.div_euclid(side), (start + i64::from(length) - 1).div_euclid(side));
            (first * side - reach, ((last + 1 - first) * side + 2 * reach) as u32)
        };
        let (x, width) = widen(area.x, area.width, self.block_width);
        let (y, height) = widen(area.y, area.height, self.block_height);
        Area { x, y, width, height }
    }

    pub(crate) fn pixels(self) -> u64 {
        self.width * self.height
    }

    /// The number of blocks across.
    pub(crate) fn columns(self) -> u64 {
        self.width.div_ceil(self.block_width.into())
    }

    /// The number of blocks down.
    pub(crate) fn rows(self) -> u64 {
        self.height.div_ceil(self.block_height.into())
    }

    /// What an area of it has in each block.
    pub(crate) fn blocks_of(self, area: Area) -> impl Iterator<Item = Area> {
        let spans = |start: i64, length: u32, side: u32| {
            let (end, side) = (start + i64::from(length), i64::from(side));
            (start / side..=(end - 1) / side)
                .map(move |nth| (start.max(nth * side), end.min((nth + 1) * side)))
        };
        spans(area.y, area.height, self.block_height).flat_map(move |(y, bottom)| {
            let part =
                move |(x, right)| Area { x, y, width: (right - x) as u32, height: (bottom - y) as u32 };
            spans(area.x, area.width, self.block_width).map(part)
        })
    }

    /// The pixels of a block, without its padding.
    pub(crate) fn area(self, column: u64, row: u64) -> Area {
        let (x, y) = (column * u64::from(self.block_width), row * u64::from(self.block_height));
        let width = (self.width - x).min(self.block_width.into()) as u32;
        let height = (self.height - y).min(self.block_height.into()) as u32;
        Area { x: x as i64, y: y as i64, width, height }
    }
}

/// What lies beyond a raster's edges. Where nothing does, the last pixel is repeated.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Edges {
    /// The columns in one turn round the Earth, if the raster has them all.
    pub(crate) wrap: Option<u64>,
    pub(crate) top: Option<Pole>,
    pub(crate) bottom: Option<Pole>,
}

/// How a raster meets a pole, across which it continues on the opposite meridian.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pole {
    /// The pole is the outer edge of the last row.
    OnEdge,
    /// The pole is the middle of the last row.
    OnRow,
}

/// Clones share their blocks.
#[derive(Clone)]
pub(crate) struct Pyramid<P> {
    raster: Arc<dyn Raster<P>>,
    level_sizes: LevelSizes,
    edges: Edges,
    cache: BlockCache,
    /// Keeps this pyramid's blocks apart from others' in the cache.
    id: u64,
}

impl<P: Pixel> Pyramid<P> {
    /// The pyramid on a raster that has at least one level, and no level or block of zero size.
    pub(crate) fn new(raster: Arc<dyn Raster<P>>, edges: Edges, cache: &BlockCache) -> Self {
        let level_sizes = LevelSizes::new(raster.levels(), edges.wrap, raster.is_resident());
        Self { raster, level_sizes, edges, cache: cache.clone(), id: cache::unused_id() }
    }

    /// The pyramid on another raster of the same ground.
    pub(crate) fn with_raster(&self, raster: Arc<dyn Raster<P>>) -> Self {
        Self::new(raster, self.edges, &self.cache)
    }

    /// The same with coarse levels that are made on request, if it is large and has too few.
    pub(crate) fn with_averages(&self) -> Self {
        let raster = averaged::extended(self.raster.clone());
        if raster.levels().len() == self.raster.levels().len() {
            self.clone()
        } else {
            self.with_raster(raster)
        }
    }

    pub(crate) fn with_cache(&self, cache: &BlockCache) -> Self {
        Self { cache: cache.clone(), ..self.clone() }
    }

    pub(crate) fn raster(&self) -> &Arc<dyn Raster<P>> {
        &self.raster
    }

    pub(crate) fn level_sizes(&self) -> &LevelSizes {
        &self.level_sizes
    }

    /// The stored level from which nearest picks at a scale. Overviews serve only to save reads, since
    /// they may hold values that the source lacks.
    pub(crate) fn stored_for(&self, steps: Steps) -> Steps {
        let (mut base, mut level) =
            self.level_sizes.base(if self.raster.is_resident() { Steps::FULL } else { steps });
        while level >= self.raster.own_levels().len() {
            (base, level) = self.level_sizes.base(Steps::both(base.x - 1));
        }
        base
    }

    /// The coarsest stored level.
    pub(crate) fn coarsest(&self) -> Steps {
        self.level_sizes.base(self.level_sizes.steps_for(Point::new(f64::MAX, f64::MAX))).0
    }

    pub(crate) fn reader(&self) -> Reader<'_, P> {
        Reader::new(self)
    }

    pub(crate) fn is_remote(&self) -> bool {
        self.raster.is_remote()
    }

    /// Tells the raster, in one call for each level, which of its blocks these areas need.
    pub(crate) fn prefetch(&self, areas: impl Iterator<Item = (Steps, Area)>) -> Result<(), Error> {
        let mut wanted = std::collections::BTreeMap::<usize, std::collections::BTreeSet<_>>::new();
        for (steps, area) in areas {
            let (base, level) = self.level_sizes.base(steps);
            let area = if base == steps { area } else { self.level_sizes.level(steps).reduced_for(area) };
            let (from, to, size) =
                (self.level_sizes.scale(steps), self.level_sizes.scale(base), self.level_sizes.level(base));
            let blocks = |start: i64, length: u32, ratio: f64, side: u32| {
                let block = |at: i64| (at as f64 * ratio / f64::from(side)).floor() as i64;
                block(start)..=block(start + i64::from(length) - 1)
            };
            let (columns, rows) = (size.columns(), size.rows());
            for row in blocks(area.y, area.height, to.y / from.y, size.block_height) {
                for column in blocks(area.x, area.width, to.x / from.x, size.block_width) {
                    let column =
                        if self.edges.wrap.is_some() { column.rem_euclid(columns as i64) } else { column };
                    let key =
                        cache::Key { pyramid: self.id, steps: base, column: column as u64, row: row as u64 };
                    if key.column < columns && key.row < rows && !self.cache.contains(&key) {
                        wanted.entry(level).or_default().insert((key.column, key.row));
                    }
                }
            }
        }
        wanted
            .into_iter()
            .try_for_each(|(level, blocks)| self.raster.prefetch(level, &Vec::from_iter(blocks)))
    }
}
