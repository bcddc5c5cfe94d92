//! The overlays. Each file says what one draws, and leaves how to `drawing`.

mod cores;
mod features;
mod graticule;
mod natural_earth;
mod shapes;
mod steps;
mod tissot;

pub use cores::cores;
pub use features::layer;
pub use graticule::graticule;
use mps_projection::Window;
use mps_raster::Canvas;
pub use natural_earth::{borders, coastlines};
pub use tissot::tissot;

use crate::drawing::{Drawing, Pen, Tracer};
use crate::extent::Extent;

/// A picture of lines that all look alike. `trace` is told the ground on which they can show.
fn line_work(window: &Window, pens: &[Pen], trace: impl FnOnce(Extent, &mut Tracer)) -> Option<Canvas> {
    let mut drawing = Drawing::new(window, Pen::widest(pens))?;
    let mut tracer = drawing.tracer();
    trace(drawing.ground(), &mut tracer);
    drawing.stroke(&tracer.segments, pens);
    drawing.finish()
}
