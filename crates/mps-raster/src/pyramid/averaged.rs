//! Coarse levels of a large raster that has no overviews, made on request.
//!
//! A filtered copy reads around each of its blocks, so a view of a whole raster that is larger than the cache would decode
//! it many times. A block of plain means reads its own ground once, in the order in which that is stored.

use std::ops::Range;
use std::sync::Arc;

use super::{Area, Block, Level, Raster};
use crate::pixel::{Pixel, mix};
use crate::{Error, Image, Work};

/// A raster with no more pixels than this in its coarsest level is filtered quickly enough.
const LARGE: u64 = 1 << 23;

/// How much smaller the first added level is on each axis, and each further one.
const FIRST_FACTOR: u64 = 8;
const NEXT_FACTOR: u64 = 4;

/// Levels are added until one has no more pixels than this.
const SMALL: u64 = 1 << 21;

/// The blocks are large, because a chunk on the edge between two of them may be decoded for each.
const BLOCK: [u32; 2] = [512, 256];

/// The most threads that share a block of the first level.
const THREADS: usize = 4;

/// A raster with one more level, whose pixels are the means of those of the level before.
struct Averaged<P> {
    finer: Arc<dyn Raster<P>>,
    levels: Vec<Level>,
}

/// A raster with the levels that it needs.
pub(super) fn extended<P: Pixel>(mut raster: Arc<dyn Raster<P>>) -> Arc<dyn Raster<P>> {
    let (mut most, mut factor) = (LARGE, FIRST_FACTOR);
    while let Some(last) = raster.levels().last().filter(|it| it.pixels() > most && !raster.is_resident()) {
        // A world of even width has a column opposite each, to continue with across a pole.
        let (width, height) = ((last.width + factor) / (2 * factor) * 2, (last.height + factor / 2) / factor);
        if width.min(height) < 16 {
            break;
        }
        let level = Level { width, height, block_width: BLOCK[0], block_height: BLOCK[1] };
        raster = Arc::new(Averaged { levels: [raster.levels(), &[level]].concat(), finer: raster });
        (most, factor) = (SMALL, NEXT_FACTOR);
    }
    raster
}

/// The first of `fine` pixels whose centre is in each of some of `coarse` ones, and then the end of the last.
fn starts(pixels: Range<u64>, fine: u64, coarse: u64) -> Vec<u64> {
    (pixels.start..=pixels.end).map(|pixel| (2 * pixel * fine + coarse - 1) / (2 * coarse)).collect()
}

impl<P: Pixel> Averaged<P> {
    /// The means of some columns and rows of the added level, row by row.
    fn means(&self, columns: Range<u64>, rows: Range<u64>) -> Result<Vec<P>, Error> {
        let index = self.levels.len() - 2;
        let (fine, coarse) = (self.levels[index], self.levels[index + 1]);
        let (xs, ys) = (starts(columns, fine.width, coarse.width), starts(rows, fine.height, coarse.height));
        let (width, height) = (xs.len() - 1, ys.len() - 1);
        let ground = Area {
            x: xs[0] as i64,
            y: ys[0] as i64,
            width: (xs[width] - xs[0]) as u32,
            height: (ys[height] - ys[0]) as u32,
        };
        let (block_width, block_height) = (u64::from(fine.block_width), u64::from(fine.block_height));
        let block_of = |part: &Area| (part.x as u64 / block_width, part.y as u64 / block_height);
        let holder = |starts: &[u64], at: u64| starts.partition_point(|start| *start <= at) - 1;
        let mut sums = vec![[0.0; 4]; width * height];
        for parts in Vec::from_iter(fine.blocks_of(ground)).chunk_by(|a, b| a.y == b.y) {
            self.finer.prefetch(index, &Vec::from_iter(parts.iter().map(block_of)))?;
            for part in parts {
                Work::check()?;
                let (column, row) = block_of(part);
                let block = self.finer.block(index, column, row)?;
                let (image, left, right) =
                    (block.image(), part.x as u64, part.x as u64 + u64::from(part.width));
                let (first, last) = (holder(&xs, left), holder(&xs, right - 1));
                let within = |x: u64| (x.clamp(left, right) - column * block_width) as usize;
                for y in (part.y as u64..).take(part.height as usize) {
                    let pixels = image.row((y - row * block_height) as u32);
                    let sums = &mut sums[holder(&ys, y) * width..][first..=last];
                    for (sum, &[start, end]) in sums.iter_mut().zip(xs[first..].array_windows()) {
                        let own = pixels[within(start)..within(end)].iter();
                        *sum = own.fold(*sum, |sum, pixel| mix(sum, pixel.premultiplied(), 1.0));
                    }
                }
            }
        }
        let counts = ys
            .array_windows()
            .flat_map(|[top, end]| xs.array_windows().map(move |[a, b]| (end - top) * (b - a)));
        let mean = |([x, y, z, alpha], count): ([f32; 4], u64)| match alpha > 0.0 {
            true => P::from_channels([x / alpha, y / alpha, z / alpha, alpha / count as f32]),
            false => P::zeroed(),
        };
        Ok(sums.into_iter().zip(counts).map(mean).collect())
    }
}

impl<P: Pixel> Raster<P> for Averaged<P> {
    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn own_levels(&self) -> &[Level] {
        self.finer.own_levels()
    }

    fn block(&self, level: usize, column: u64, row: u64) -> Result<Arc<Block<P>>, Error> {
        if level + 1 < self.levels.len() {
            return self.finer.block(level, column, row);
        }
        let area = self.levels[level].area(column, row);
        let (left, top) = (area.x as u64, area.y as u64);
        let is_first = level == self.own_levels().len();
        let threads = std::thread::available_parallelism().map_or(1, usize::from).min(if is_first {
            THREADS
        } else {
            1
        });
        let mut image = Image::new(area.width, area.height);
        let whole = mps_projection::Rect::sized(area.width, area.height);
        let lanes = Vec::from_iter(whole.parts(area.width.div_ceil(threads as u32), area.height));
        let means = Work::side_by_side(&lanes, threads, |lane| {
            let start = left + u64::from(lane.x);
            self.means(start..start + u64::from(lane.width), top..top + u64::from(area.height))
        });
        for (lane, means) in lanes.into_iter().zip(means) {
            let means = means?;
            image
                .rows_mut(lane)
                .zip(means.chunks(lane.width as usize))
                .for_each(|(row, own)| row.copy_from_slice(own));
        }
        Ok(Arc::new(Block::Pixels(image)))
    }

    fn is_remote(&self) -> bool {
        self.finer.is_remote()
    }

    fn prefetch(&self, level: usize, blocks: &[(u64, u64)]) -> Result<(), Error> {
        if level < self.own_levels().len() { self.finer.prefetch(level, blocks) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pixel::Value;

    /// Each pixel holds its centre's column plus 3 times its row, and those left of column 100 have no data.
    struct Ramp([Level; 1]);

    impl Raster<Value> for Ramp {
        fn levels(&self) -> &[Level] {
            &self.0
        }

        fn block(&self, _: usize, column: u64, row: u64) -> Result<Arc<Block<Value>>, Error> {
            let area = self.0[0].area(column, row);
            let mut image = Image::new(area.width, area.height);
            for (pixel, nth) in image.pixels_mut().iter_mut().zip(0..) {
                let [x, y] = [area.x + nth % i64::from(area.width), area.y + nth / i64::from(area.width)];
                if x >= 100 {
                    *pixel = Value::from_channels([(x + 3 * y) as f32 + 2.0, 0.0, 0.0, 1.0]);
                }
            }
            Ok(Arc::new(Block::Pixels(image)))
        }
    }

    #[test]
    fn an_added_pixel_is_the_mean_of_the_data_under_it() {
        let full = Level { width: 4403, height: 2101, block_width: 300, block_height: 70 };
        let raster = extended(Arc::new(Ramp([full])));
        let level = raster.levels()[1];
        assert_eq!((level.width, level.height, raster.own_levels()), (550, 263, &[full][..]));
        for (column, row) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
            let (block, area) = (raster.block(1, column, row).unwrap(), level.area(column, row));
            for (x, y) in (0..area.height).flat_map(|y| (0..area.width).map(move |x| (x, y))) {
                let ([value, .., alpha], across) = (block.pixel(x, y).channels(), area.x + i64::from(x));
                let centre = (across as f32 + 0.5) * 4403.0 / 550.0
                    + 3.0 * ((area.y + i64::from(y)) as f32 + 0.5) * 2101.0 / 263.0;
                match across {
                    ..12 => assert_eq!(alpha, 0.0),
                    12 => assert_eq!(alpha, 0.5),
                    // A box's edges are rounded to whole pixels, which moves it by up to half of one.
                    _ => assert!(alpha == 1.0 && (value - centre).abs() < 2.01, "{value} is not {centre}"),
                }
            }
        }
    }
}
