//! Bands that another crate reads.

use std::sync::Arc;

use mps_projection::Rect;

use super::{BandMetadata, Bands, Samples};
use crate::Error;
use crate::pyramid::{Area, Level};

/// One band of values, with NaN for no data.
pub trait Numbers: Send + Sync {
    /// The columns and the rows that are best read together.
    fn block_size(&self) -> [u32; 2];

    /// The columns and the rows that share their decoding, if those are more than a block.
    fn chunk_size(&self) -> [u32; 2] {
        self.block_size()
    }

    /// The values of an area, row by row.
    fn read(&self, area: Rect) -> Result<Vec<f64>, Error>;

    /// Says that these areas will be read next.
    fn prefetch(&self, _areas: &[Rect]) {}

    /// Whether reading waits for the network.
    fn is_remote(&self) -> bool {
        false
    }
}

pub(crate) struct ExternalBands {
    bands: Vec<Arc<dyn Numbers>>,
    meaning: BandMetadata,
    level: [Level; 1],
}

impl ExternalBands {
    /// At least one band, each with its name.
    pub(crate) fn new(named: Vec<(String, Arc<dyn Numbers>)>, width: u64, height: u64) -> Self {
        let (names, bands): (Vec<_>, Vec<_>) = named.into_iter().unzip();
        let [block_width, block_height] = bands[0].block_size();
        let meaning = BandMetadata {
            names: names.into_iter().enumerate().collect(),
            ..BandMetadata::of_floats(bands.len())
        };
        Self { bands, meaning, level: [Level { width, height, block_width, block_height }] }
    }
}

fn rect(Area { x, y, width, height }: Area) -> Rect {
    Rect { x: x as u32, y: y as u32, width, height }
}

impl Bands for ExternalBands {
    fn meaning(&self) -> &BandMetadata {
        &self.meaning
    }

    fn levels(&self) -> &[Level] {
        &self.level
    }

    fn read(&self, _: usize, area: Area, wanted: &[usize]) -> Result<Samples, Error> {
        let plane =
            |nth| if wanted.contains(&nth) { self.bands[nth].read(rect(area)) } else { Ok(Vec::new()) };
        Ok(Samples::of_floats(
            area,
            (0..self.bands.len()).map(plane).collect::<Result<Vec<_>, _>>()?.into_iter(),
        ))
    }

    fn prefetch(&self, _: usize, areas: &[Area], wanted: &[usize]) {
        let areas = Vec::from_iter(areas.iter().copied().map(rect));
        wanted.iter().for_each(|nth| self.bands[*nth].prefetch(&areas));
    }

    fn is_remote(&self) -> bool {
        self.bands.iter().any(|band| band.is_remote())
    }
}
