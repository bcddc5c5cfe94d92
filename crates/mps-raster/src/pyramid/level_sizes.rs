//! The sizes of a pyramid's copies, and which is made from which.

use std::f64::consts::SQRT_2;

use mps_projection::Point;

use super::Level;

/// The blocks of a reduced copy of pixels in memory. Larger ones are no quicker to read, and make more that is not wanted.
const RESIDENT_BLOCK: [u32; 2] = [64, 32];

/// Those of a file's copy are small, so that little is decoded that no window has asked for.
const FILE_BLOCK: [u32; 2] = [32, 32];

/// The steps by which a copy that only narrows must do so to have blocks as tall as the stored ones. Around a pole
/// it needs a whole row of those, which may not fit in the cache, and so should use each up in one visit.
const TALL_FROM: u8 = 6;

/// A block has only so many pixels along an axis that is reduced by so many steps more than the other. Single pixels of
/// an outline want such a copy, and each of its own stands for hundreds of the file's.
const THIN: u32 = 4;
const THIN_FROM: Steps = Steps { x: 12, y: 6 };

/// The longest side that a block takes from the stored ones.
const LONGEST_SIDE: u32 = 1024;

/// The most steps from a stored copy that one filter takes.
const LONGEST_REDUCTION: u8 = 5;

/// The fewest columns that still tell the directions around a pole apart.
const NARROWEST_WORLD: u64 = 8;

/// How often each axis is reduced by √2. The nearest copy is thus within 19% of any scale, which is
/// close enough for a kernel of fixed size neither to alias nor to blur.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Steps {
    pub(crate) x: u8,
    pub(crate) y: u8,
}

impl Steps {
    /// The source's own resolution.
    pub(crate) const FULL: Self = Self::both(0);

    pub(crate) const fn both(step: u8) -> Self {
        Self { x: step, y: step }
    }
}

/// The sizes at one step.
#[derive(Debug, Clone, Copy)]
struct LevelSize {
    size: Level,
    /// Pixels per pixel of the full resolution.
    scale: Point,
    /// The step and the index of the nearest stored level that is at least as fine.
    base: (u8, usize),
}

#[derive(Debug, Clone)]
pub(crate) struct LevelSizes {
    all_sizes: Vec<LevelSize>,
    is_resident: bool,
}

impl LevelSizes {
    pub(super) fn new(levels: &[Level], wrap: Option<u64>, is_resident: bool) -> Self {
        let full = levels[0];
        let scale = |level: &Level| {
            Point::new(level.width as f64 / full.width as f64, level.height as f64 / full.height as f64)
        };
        let step_of = |level: &Level| (-2.0 * scale(level).x.min(scale(level).y).log2()).round() as u8;
        // A world with samples on its nodes repeats its first column, which is left out.
        let size = Level { width: wrap.unwrap_or(full.width), ..full };
        let mut all_sizes = vec![LevelSize { size, scale: Point::new(1.0, 1.0), base: (0, 0) }];
        let last = 2 * (full.width.max(full.height).ilog2() as u8 + 1);
        for step in 1..=last {
            let stored = levels.iter().position(|level| step_of(level) == step);
            all_sizes.push(match stored {
                Some(index) => {
                    LevelSize { size: levels[index], scale: scale(&levels[index]), base: (step, index) }
                }
                None => all_sizes[usize::from(all_sizes[usize::from(step) - 1].base.0)]
                    .reduced(step, wrap.is_some()),
            });
        }
        Self { all_sizes, is_resident }
    }

    /// The copy nearest to `shrink` source pixels for each pixel, along each of the source's axes.
    pub(crate) fn steps_for(&self, shrink: Point) -> Steps {
        // This is 2·log₂ rounded, from the exponent of a float. At an outline it is wanted for each pixel.
        let exponent = |shrink: f64| ((shrink * shrink * SQRT_2).max(1.0).to_bits() >> 52) - 1023;
        let step = |shrink| exponent(shrink).min(self.all_sizes.len() as u64 - 1) as u8;
        Steps { x: step(shrink.x), y: step(shrink.y) }
    }

    /// Pixels of a copy per pixel of the full resolution.
    pub(crate) fn scale(&self, steps: Steps) -> Point {
        Point::new(self.level_size(steps.x).scale.x, self.level_size(steps.y).scale.y)
    }

    pub(crate) fn level(&self, steps: Steps) -> Level {
        if self.stored(steps).is_some() {
            return self.level_size(steps.x).size;
        }
        let (width, height) = (self.level_size(steps.x).size.width, self.level_size(steps.y).size.height);
        let [block_width, block_height] =
            if self.is_resident { RESIDENT_BLOCK } else { self.file_block(steps) };
        Level { width, height, block_width, block_height }
    }

    fn file_block(&self, steps: Steps) -> [u32; 2] {
        let base = self.base(steps).0;
        let stored = self.level_size(base.x).size;
        let width = if steps.x >= steps.y + THIN_FROM.x { THIN } else { FILE_BLOCK[0] };
        let height = if steps.y >= steps.x + THIN_FROM.y { THIN } else { FILE_BLOCK[1] };
        if stored.columns() == 1 && stored.block_width > LONGEST_SIDE && self.parent(steps) == base {
            // Strips are decoded across the whole file, however little of them is wanted.
            [LONGEST_SIDE, height]
        } else if steps.y == base.y && steps.x >= base.x + TALL_FROM {
            [width, stored.block_height.clamp(height, LONGEST_SIDE)]
        } else {
            [width, height]
        }
    }

    /// The coarsest stored level that is as fine as a copy on both axes, and its index in the raster.
    pub(super) fn base(&self, steps: Steps) -> (Steps, usize) {
        let (step, index) = self.level_size(steps.x.min(steps.y)).base;
        (Steps::both(step), index)
    }

    /// The raster's index of a copy that it stores.
    pub(super) fn stored(&self, steps: Steps) -> Option<usize> {
        let (base, index) = self.base(steps);
        (base == steps).then_some(index)
    }

    /// The copy from which one that is not stored is reduced: the stored one, unless that is far finer. Half
    /// steps come last, so that none is filtered twice.
    pub(super) fn parent(&self, steps: Steps) -> Steps {
        let base = self.base(steps).0.x;
        let (x, y) = match (steps.x - base, steps.y - base) {
            (x, y) if x.max(y) <= LONGEST_REDUCTION => (0, 0),
            (x, y) if x % 2 == 1 || y % 2 == 1 => (x & !1, y & !1),
            (x, y) if x > y => (x - 2, y),
            (x, y) if y > x => (x, y - 2),
            (x, y) => (x - 2, y - 2),
        };
        Steps { x: base + x, y: base + y }
    }

    fn level_size(&self, step: u8) -> &LevelSize {
        &self.all_sizes[usize::from(step)]
    }
}

impl LevelSize {
    /// The sizes at a later step, from this stored one.
    fn reduced(&self, step: u8, wraps: bool) -> Self {
        let factor = (f64::from(step - self.base.0) / -2.0).exp2();
        let (width, height) = (self.size.width as f64, self.size.height as f64);
        // A world of even width has a column opposite each, to continue with across a pole.
        let columns = match wraps {
            true => ((width * factor / 2.0).round() * 2.0).max(NARROWEST_WORLD as f64).min(width),
            false => (width * factor).round().max(1.0),
        };
        let rows = (height * factor).round().max(1.0);
        Self {
            size: Level { width: columns as u64, height: rows as u64, ..self.size },
            scale: Point::new(self.scale.x * columns / width, self.scale.y * rows / height),
            base: self.base,
        }
    }
}
