//! One slice of a variable, as a band of a raster.

use std::ops::Range;
use std::sync::Arc;

use mps_projection::Rect;
use mps_raster::{Error, Input, Numbers};
use xxhash_rust::xxh3::Xxh3;

use super::grid::Grid;
use super::packing::Packing;
use crate::cube::Origin;
use crate::dataset::Variable;

/// The values of all the times in some chunks that are read together. They must stay in the cache until each time is read.
const GATHERED_VALUES: u64 = 1 << 21;
/// The most cells that are read together. Their sums take up to 24 bytes each.
const MOST_GATHERED_CELLS: u64 = 1 << 22;

/// The values of a list of cells that are best read together.
const LIST_BLOCK: u32 = 1 << 14;

/// What one file has of a variable.
pub(super) struct Part {
    pub(super) source: String,
    pub(super) input: Option<Input>,
    pub(super) variable: Variable,
    pub(super) packing: Packing,
    /// The dimensions that are its columns and its rows, those of its records, and the others in their order. The first
    /// two are the same for a list of cells.
    pub(super) ground: [usize; 2],
    pub(super) records: Vec<usize>,
    pub(super) others: Vec<usize>,
}

pub(super) struct Plane {
    pub(super) part: Arc<Part>,
    pub(super) grid: Arc<Grid>,
    /// The step of each of the variable's dimensions. With none, the slice is missing. With several, a cell has the
    /// first value that any of them gives it.
    pub(super) sources: Vec<Vec<u64>>,
    /// The same slice in the coarser levels of a pyramid, finest first.
    pub(super) overviews: Vec<Arc<Self>>,
}

impl Plane {
    /// Where it is stored, which is nowhere if it is missing. `None` if its source is no file.
    pub(super) fn origins(&self) -> Option<Vec<Origin>> {
        let Part { input, variable, .. } = &*self.part;
        let origin = |steps: &Vec<u64>| {
            let Some(input) = input else { return variable.origin(*steps.first()?) };
            let mut hasher = Xxh3::new();
            hasher.update(variable.name.as_bytes());
            if self.grid.is_list() {
                hasher.update(&self.grid.hash.to_le_bytes());
            }
            steps.iter().for_each(|step| hasher.update(&step.to_le_bytes()));
            Some((input.clone(), hasher.digest()))
        };
        let has_files = input.is_some() || variable.origin(0).is_some();
        self.sources.iter().map(origin).collect::<Option<_>>().filter(|_| has_files)
    }

    fn ranges(&self, steps: &[u64], area: Rect) -> Vec<Range<u64>> {
        let mut ranges = Vec::from_iter(steps.iter().map(|step| *step..step + 1));
        for (axis, (start, length)) in
            self.part.ground.into_iter().zip([(area.x, area.width), (area.y, area.height)]).rev()
        {
            ranges[axis] = start.into()..u64::from(start) + u64::from(length);
        }
        ranges
    }

    /// The stored rectangles that lie in an area of the grid, each with its corner within that area.
    fn pieces(&self, area: Rect) -> impl Iterator<Item = (Rect, [u32; 2])> {
        let [columns, rows] = &self.grid.runs;
        rows.iter().filter_map(move |run| run.within(area.y, area.height)).flat_map(
            move |(top, y, height)| {
                let across = columns.iter().filter_map(move |run| run.within(area.x, area.width));
                across.map(move |(left, x, width)| (Rect { x, y, width, height }, [left, top]))
            },
        )
    }

    fn read_stored(&self, area: Rect) -> Result<Vec<f64>, Error> {
        let (width, height) = (area.width as usize, area.height as usize);
        let mut values = Vec::<f64>::new();
        for steps in &self.sources {
            let mut own = self.part.variable.read(&self.ranges(steps, area))?;
            self.part.packing.unpack(&mut own);
            own.iter_mut()
                .zip(&values)
                .filter(|(_, known)| !known.is_nan())
                .for_each(|(own, known)| *own = *known);
            values = own;
        }
        if self.part.ground[0] < self.part.ground[1] {
            values = (0..width * height).map(|nth| values[nth % width * height + nth / width]).collect();
        }
        Ok(values)
    }
}

impl Numbers for Plane {
    /// Whole chunks unless they are large. Of an array that has none, whole rows are quickest to read.
    fn block_size(&self) -> [u32; 2] {
        let Part { variable, ground, .. } = &*self.part;
        if self.grid.is_list() {
            return [LIST_BLOCK, 1];
        }
        let Some(chunk) = variable.chunk_shape() else {
            let long = variable.shape[ground[0].max(ground[1])].min(4096) as u32;
            return if ground[0] > ground[1] { [long, (1 << 16) / long] } else { [(1 << 16) / long, long] };
        };
        ground.map(|axis| if chunk[axis] > 512 { 128 } else { 32_u32.next_multiple_of(chunk[axis] as u32) })
    }

    fn chunk_size(&self) -> [u32; 2] {
        let Part { variable, ground, .. } = &*self.part;
        let Some(chunk) = variable.chunk_shape() else { return self.block_size() };
        if self.grid.is_list() {
            return [chunk[ground[0]].clamp(LIST_BLOCK.into(), MOST_GATHERED_CELLS) as u32, 1];
        }
        let each_way = (GATHERED_VALUES / variable.chunk_size()).isqrt().max(1);
        let [width, height] = ground.map(|axis| chunk[axis] * each_way.min(256_u64.div_ceil(chunk[axis])));
        [width, height.min(MOST_GATHERED_CELLS / width).max(1)].map(|side| side as u32)
    }

    fn read(&self, area: Rect) -> Result<Vec<f64>, Error> {
        let (width, height) = (area.width as usize, area.height as usize);
        let mut values = Vec::new();
        for (piece, [left, top]) in self.pieces(area).filter(|_| !self.sources.is_empty()) {
            let own = self.read_stored(piece)?;
            if own.len() == width * height {
                values = own;
                break;
            }
            values.resize(width * height, f64::NAN);
            for (row, own) in
                values.chunks_mut(width).skip(top as usize).zip(own.chunks(piece.width as usize))
            {
                row[left as usize..][..own.len()].copy_from_slice(own);
            }
        }
        values.resize(width * height, f64::NAN);
        self.grid.hide_unplaced(area, &mut values);
        Ok(values)
    }

    fn prefetch(&self, areas: &[Rect]) {
        let pieces = areas.iter().flat_map(|area| self.pieces(*area));
        let boxes =
            pieces.flat_map(|(piece, _)| self.sources.iter().map(move |steps| self.ranges(steps, piece)));
        if self.is_remote() {
            self.part.variable.prefetch(&Vec::from_iter(boxes));
        }
    }

    fn overviews(&self) -> Vec<([u32; 2], Arc<dyn Numbers>)> {
        self.overviews.iter().map(|plane| (plane.grid.placement.size(), plane.clone() as _)).collect()
    }

    fn is_remote(&self) -> bool {
        self.part.variable.is_remote()
    }
}
