//! One slice of a variable, as a band of a raster.

use std::ops::Range;
use std::sync::Arc;

use mps_projection::Rect;
use mps_raster::{Error, Numbers};

use super::packing::Packing;
use crate::dataset::Variable;

/// What one file has of a variable.
pub(super) struct Part {
    pub(super) source: String,
    pub(super) variable: Variable,
    pub(super) packing: Packing,
    /// The dimensions that are its columns and its rows, the one that is time, and the others in their order.
    pub(super) ground: [usize; 2],
    pub(super) time: Option<usize>,
    pub(super) others: Vec<usize>,
}

pub(super) struct Plane {
    pub(super) part: Arc<Part>,
    /// The step of each of the variable's dimensions. With none, the slice is missing.
    pub(super) steps: Option<Vec<u64>>,
}

impl Plane {
    fn ranges(&self, area: Rect) -> Option<Vec<Range<u64>>> {
        let mut ranges = Vec::from_iter(self.steps.as_ref()?.iter().map(|step| *step..step + 1));
        for (axis, (start, length)) in
            self.part.ground.into_iter().zip([(area.x, area.width), (area.y, area.height)])
        {
            ranges[axis] = start.into()..u64::from(start) + u64::from(length);
        }
        Some(ranges)
    }
}

impl Numbers for Plane {
    /// Whole chunks unless they are large. Of an array that has none, whole rows are quickest to read.
    fn block_size(&self) -> [u32; 2] {
        let Part { variable, ground, .. } = &*self.part;
        let Some(chunk) = variable.chunk_shape() else {
            let long = variable.shape[ground[0].max(ground[1])].min(4096) as u32;
            return if ground[0] > ground[1] { [long, (1 << 16) / long] } else { [(1 << 16) / long, long] };
        };
        ground.map(|axis| if chunk[axis] > 512 { 128 } else { 32_u32.next_multiple_of(chunk[axis] as u32) })
    }

    fn read(&self, area: Rect) -> Result<Vec<f64>, Error> {
        let (width, height) = (area.width as usize, area.height as usize);
        let Some(ranges) = self.ranges(area) else { return Ok(vec![f64::NAN; width * height]) };
        let mut values = self.part.variable.read(&ranges)?;
        self.part.packing.unpack(&mut values);
        if self.part.ground[0] < self.part.ground[1] {
            values = (0..width * height).map(|nth| values[nth % width * height + nth / width]).collect();
        }
        Ok(values)
    }

    fn prefetch(&self, areas: &[Rect]) {
        self.part.variable.prefetch(&Vec::from_iter(areas.iter().filter_map(|area| self.ranges(*area))));
    }

    fn is_remote(&self) -> bool {
        self.part.variable.is_remote()
    }
}
