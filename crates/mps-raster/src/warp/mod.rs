//! The warp: a source resampled into a window.
//!
//! The [`lattice`] cuts the window into cells, in each of which a quadratic gives the source position of
//! every pixel. A cell picks the pyramid's copy for its own scale, reads the small patch under it, and
//! hands that to a kernel.

mod directions;
mod footprint;
mod kernel;
mod lattice;
mod nodes;
mod slopes;
mod source;
mod surface;

pub use footprint::footprint;
use mps_projection::{Point, Window};
use tracing::trace_span;

pub(crate) use self::directions::{Run, each_run};
use self::kernel::{Job, Kernel};
use self::lattice::Cell;
pub(crate) use self::source::Source;
use crate::pixel::Pixel;
use crate::pyramid::{Area, Reader, Steps};
use crate::{Error, Image, Resampling, Work};

/// Pixels that a patch has beyond its cell's positions: the cubic's reach, and one for rounding.
const MARGIN: f64 = 3.0;

impl<P: Pixel> Source<P> {
    /// The source as a window shows it. `None` if it shows none of it.
    ///
    /// The result may have another kind of pixel, so that 8 bit data is not rounded before it is coloured.
    pub(crate) fn warp<Q: Pixel>(
        &self,
        window: &Window,
        resampling: Resampling,
    ) -> Result<Option<Image<Q>>, Error> {
        let cells = trace_span!("lattice").in_scope(|| lattice::cells(window, &self.georeference));
        if cells.is_empty() {
            return Ok(None);
        }
        let pyramid = &self.pyramid;
        let plan = |cell: &Cell| {
            let steps = pyramid.level_sizes().steps_for(cell.shrink);
            let (steps, margin) = if resampling == Resampling::Nearest {
                (pyramid.stored_for(steps), 0.0)
            } else {
                (steps, MARGIN)
            };
            (steps, area_under(self, cell, steps, margin))
        };
        if pyramid.is_remote() {
            pyramid.prefetch(cells.iter().map(plan))?;
        }

        let _stage = trace_span!("kernel").entered();
        let (mut image, mut copy) = (Image::new(window.width(), window.height()), Image::new(0, 0));
        let (mut reader, mut kernel) = (pyramid.reader(), Kernel::new(fearless_simd::Level::new()));
        for cell in &cells {
            Work::tick()?;
            let (steps, area) = plan(cell);
            if resampling == Resampling::Nearest {
                pick(&mut reader, steps, cell, &mut image)?;
            } else {
                let patch = reader.view(steps, area, &mut copy)?;
                let origin = Point::new(area.x as f64 + 0.5, area.y as f64 + 0.5);
                let surface = cell.surface.in_patch(pyramid.level_sizes().scale(steps), origin);
                let job = Job { patch, surface, rect: cell.rect, cubic: resampling == Resampling::Cubic };
                kernel.fill(job, image.rows_mut(cell.rect));
            }
            clear_beyond_source(self, cell, &mut image);
        }
        Ok(Some(image))
    }
}

/// The pixels of a copy that are under a cell or within a margin of it.
fn area_under<P: Pixel>(source: &Source<P>, cell: &Cell, steps: Steps, margin: f64) -> Area {
    let (scale, level) =
        (source.pyramid.level_sizes().scale(steps), source.pyramid.level_sizes().level(steps));
    let (least, most) = cell.hull;
    let span = |least: f64, most: f64, side: Option<u64>| {
        let (low, high) = side.map_or((f64::MIN, f64::MAX), |side| (0.0, side as f64));
        let start = (least.clamp(low, high) - margin + 0.5).floor();
        (start as i64, ((most.clamp(low, high) + margin + 0.5).floor() - start) as u32)
    };
    let edge = source.georeference.edges().wrap.is_none().then_some(level.width);
    let (x, width) = span(least.x * scale.x, most.x * scale.x, edge);
    let (y, height) = span(least.y * scale.y, most.y * scale.y, Some(level.height));
    Area { x, y, width, height }
}

/// Nearest reads stored pixels one by one, since a filtered copy would hold values that the source lacks.
fn pick<P: Pixel, Q: Pixel>(
    reader: &mut Reader<P>,
    steps: Steps,
    cell: &Cell,
    image: &mut Image<Q>,
) -> Result<(), Error> {
    let pixels = image.rows_mut(cell.rect).flatten();
    pixels.zip(cell.surface.positions(cell.rect)).try_for_each(|(pixel, position)| {
        *pixel = reader.pixel(steps, position)?.converted();
        Ok(())
    })
}

fn clear_beyond_source<P: Pixel, Q: Pixel>(source: &Source<P>, cell: &Cell, image: &mut Image<Q>) {
    let (placed, (least, most)) = (&source.georeference, cell.hull);
    if !(placed.covers(least) && placed.covers(most)) {
        let pixels = image.rows_mut(cell.rect).flatten().zip(cell.surface.positions(cell.rect));
        pixels.filter(|(_, position)| !placed.covers(*position)).for_each(|(pixel, _)| *pixel = Q::zeroed());
    }
}
