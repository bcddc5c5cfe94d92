//! Panels as one raster, so that resampling crosses their edges.

use std::sync::Arc;

use mps_projection::{Point, Rect};

use super::index::Index;
use super::panels::{Panel, extent};
use crate::pixel::Pixel;
use crate::pixel::image::Compositor;
use crate::pyramid::{Area, Block, Level, Pyramid, Raster, Reduction};
use crate::warp::Source;
use crate::{BlockCache, Error, Image, Resampling};

const BLOCK: u32 = 256;

/// It has as many halvings as its panels have, which are made from theirs: a view of a thousand COGs then
/// reads only their overviews.
struct Joined<P> {
    /// Bottom first, with origins from the raster's corner.
    panels: Vec<(Panel, Pyramid<P>)>,
    index: Index,
    levels: Vec<Level>,
    resampling: Resampling,
}

/// The source that some panels make. `resampling` says whether their values may be mixed.
pub(super) fn join<P: Pixel>(
    name: &str,
    panels: &[Panel],
    sources: Vec<Source<P>>,
    resampling: Resampling,
    cache: &BlockCache,
) -> Result<Source<P>, Error> {
    let (whole, first) = (extent(panels), &sources[0].georeference);
    let width = first.turn().unwrap_or(u64::MAX).min(whole.size.x as u64);
    let georeference = first.moved(name, whole.origin, width, whole.size.y as u64)?;
    let halvings = sources.iter().map(|source| source.pyramid.coarsest().x / 2).max().unwrap_or(0);
    let level = |halvings: u8| Level {
        width: width.div_ceil(1 << halvings),
        height: (whole.size.y as u64).div_ceil(1 << halvings),
        block_width: BLOCK,
        block_height: BLOCK,
    };
    let mut placed = Vec::new();
    for (panel, source) in panels.iter().zip(sources) {
        let origin = panel.origin - whole.origin;
        // A panel that passes the end of a full turn shows at its start too.
        if origin.x + panel.size.x > width as f64 {
            placed.push((
                Panel { origin: origin - Point::new(width as f64, 0.0), ..*panel },
                source.pyramid.clone(),
            ));
        }
        placed.push((Panel { origin, ..*panel }, source.pyramid));
    }
    let index = Index::new(placed.iter().map(|(panel, _)| panel.corners()));
    let joined = Joined { panels: placed, index, levels: (0..=halvings).map(level).collect(), resampling };
    let pyramid = Pyramid::new(Arc::new(joined), georeference.edges(), cache);
    Ok(Source::new(georeference, pyramid))
}

/// The pixels of a block whose centres are on one panel.
struct Share<'a, P> {
    pyramid: &'a Pyramid<P>,
    /// The level's grid, on the panel's copy that is nearest to its scale.
    grid: Reduction,
    area: Area,
}

impl<P: Pixel> Joined<P> {
    /// The shares of the panels under an area of a level, top first.
    fn shares(&self, level: usize, area: Area) -> impl Iterator<Item = Share<'_, P>> {
        let (full, size) = (self.levels[0], self.levels[level]);
        let scale =
            Point::new(size.width as f64 / full.width as f64, size.height as f64 / full.height as f64);
        let (right, bottom) = (area.x + i64::from(area.width), area.y + i64::from(area.height));
        let corners =
            [(area.x, area.y), (right, bottom)].map(|(x, y)| [x as f64 / scale.x, y as f64 / scale.y]);
        self.index.touching(corners).into_iter().filter_map(move |number| {
            let (panel, pyramid) = &self.panels[number];
            let [[x, y], [end_x, end_y]] = panel.corners().map(|[x, y]| {
                let first_after = |edge: f64| (edge - 0.5).ceil() as i64;
                [
                    first_after(x * scale.x).clamp(area.x, right),
                    first_after(y * scale.y).clamp(area.y, bottom),
                ]
            });
            let area = Area { x, y, width: (end_x - x) as u32, height: (end_y - y) as u32 };
            let parent = pyramid.level_sizes().steps_for(Point::new(1.0, 1.0) * f64::from(1u32 << level));
            let grid = Reduction { parent, scale, origin: panel.origin * -1.0 };
            (area.width > 0 && area.height > 0).then_some(Share { pyramid, grid, area })
        })
    }
}

impl<P: Pixel> Share<'_, P> {
    /// About the same ground, in the panel's copy.
    fn area_in_panel(&self) -> Area {
        let Reduction { parent, scale, origin } = self.grid;
        let fine = self.pyramid.level_sizes().scale(parent);
        let start =
            |at: i64, scale: f64, origin: f64, fine: f64| ((at as f64 / scale + origin) * fine) as i64;
        let x = start(self.area.x, scale.x, origin.x, fine.x);
        Area { x, y: start(self.area.y, scale.y, origin.y, fine.y), ..self.area }
    }
}

impl<P: Pixel> Raster<P> for Joined<P> {
    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn block(&self, level: usize, column: u64, row: u64) -> Result<Arc<Block<P>>, Error> {
        let block = self.levels[level].area(column, row);
        let mut compositor = Compositor::new(block.width, block.height);
        for Share { pyramid, grid, area } in self.shares(level, block) {
            let (x, y) = ((area.x - block.x) as u32, (area.y - block.y) as u32);
            compositor.slide_under(Rect { x, y, width: area.width, height: area.height }, || {
                match self.resampling {
                    Resampling::Nearest if level > 0 => {
                        let parent = pyramid.stored_for(grid.parent);
                        pyramid.reader().decimate(Reduction { parent, ..grid }, area).map(Some)
                    }
                    _ => pyramid.reader().resample(grid, area).map(Some),
                }
            })?;
        }
        Ok(Arc::new(Block::Pixels(
            compositor.into_image().unwrap_or_else(|| Image::new(block.width, block.height)),
        )))
    }

    fn is_remote(&self) -> bool {
        self.panels.iter().any(|(_, pyramid)| pyramid.is_remote())
    }

    fn prefetch(&self, level: usize, blocks: &[(u64, u64)]) -> Result<(), Error> {
        let mut shares: Vec<_> = blocks
            .iter()
            .flat_map(|&(column, row)| self.shares(level, self.levels[level].area(column, row)))
            .collect();
        shares.sort_by_key(|share| std::ptr::from_ref(share.pyramid));
        for shares in shares.chunk_by(|a, b| std::ptr::eq(a.pyramid, b.pyramid)) {
            shares[0]
                .pyramid
                .prefetch(shares.iter().map(|share| (share.grid.parent, share.area_in_panel())))?;
        }
        Ok(())
    }
}
