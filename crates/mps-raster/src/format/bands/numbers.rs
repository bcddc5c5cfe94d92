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

    /// Coarser copies of the same ground, finest first, each with its columns and rows.
    fn overviews(&self) -> Vec<([u32; 2], Arc<dyn Numbers>)> {
        Vec::new()
    }

    /// Whether reading waits for the network.
    fn is_remote(&self) -> bool {
        false
    }
}

pub(crate) struct ExternalBands {
    /// Those of each level.
    bands: Vec<Vec<Arc<dyn Numbers>>>,
    meaning: BandMetadata,
    levels: Vec<Level>,
}

impl ExternalBands {
    /// At least one band, each with its name.
    pub(crate) fn new(named: Vec<(String, Arc<dyn Numbers>)>, width: u64, height: u64) -> Self {
        let (names, bands): (Vec<_>, Vec<_>) = named.into_iter().unzip();
        let meaning = BandMetadata {
            names: names.into_iter().enumerate().collect(),
            ..BandMetadata::of_floats(bands.len())
        };
        let full = ([width as u32, height as u32], bands.clone());
        let level = |(size, bands): BandsOfSize| {
            let [block_width, block_height] = bands[0].block_size();
            (Level { width: size[0].into(), height: size[1].into(), block_width, block_height }, bands)
        };
        let (levels, bands) = [full].into_iter().chain(shared_overviews(&bands)).map(level).unzip();
        Self { bands, meaning, levels }
    }
}

/// Columns and rows, with the bands that have them.
type BandsOfSize = ([u32; 2], Vec<Arc<dyn Numbers>>);

/// The sizes at which all of some bands have an overview, each with those overviews.
pub fn shared_overviews(bands: &[Arc<dyn Numbers>]) -> Vec<BandsOfSize> {
    let each = Vec::from_iter(bands.iter().map(|band| band.overviews()));
    let of_size = |size: &[u32; 2]| {
        let copies = each.iter().map(|own| Some(own.iter().find(|it| it.0 == *size)?.1.clone()));
        Some((*size, copies.collect::<Option<_>>()?))
    };
    each.first().into_iter().flatten().filter_map(|(size, _)| of_size(size)).collect()
}

fn rect(Area { x, y, width, height }: Area) -> Rect {
    Rect { x: x as u32, y: y as u32, width, height }
}

impl Bands for ExternalBands {
    fn meaning(&self) -> &BandMetadata {
        &self.meaning
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read(&self, level: usize, area: Area, wanted: &[usize]) -> Result<Samples, Error> {
        let plane = |nth| {
            if wanted.contains(&nth) { self.bands[level][nth].read(rect(area)) } else { Ok(Vec::new()) }
        };
        Ok(Samples::of_floats(
            area,
            (0..self.meaning.count).map(plane).collect::<Result<Vec<_>, _>>()?.into_iter(),
        ))
    }

    fn prefetch(&self, level: usize, areas: &[Area], wanted: &[usize]) {
        let areas = Vec::from_iter(areas.iter().copied().map(rect));
        wanted.iter().for_each(|nth| self.bands[level][*nth].prefetch(&areas));
    }

    fn is_remote(&self) -> bool {
        self.bands[0].iter().any(|band| band.is_remote())
    }
}
