//! The overlays. Each file says what one draws, and leaves how to `drawing`.

mod cells;
mod cores;
mod features;
mod graticule;
mod natural_earth;
mod ruled;
mod shapes;
mod steps;
mod tissot;

use std::sync::Arc;

pub use cells::cells;
pub use cores::cores;
pub use features::{features, layer};
pub use graticule::graticule;
use mps_projection::Window;
use mps_raster::{Canvas, Error};
pub use natural_earth::{borders, coastlines};
pub use tissot::tissot;

use crate::drawing::{Drawing, StrokeStyle, Tracer};
use crate::extent::Extent;
use crate::mvt::Features;

/// The overlays that come with mps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overlay {
    /// See [`coastlines`].
    Coastlines,
    /// See [`borders`].
    Borders,
    /// See [`graticule`].
    Graticule,
    /// See [`tissot`].
    Tissot,
    /// See [`cores`].
    Cores,
}

impl Overlay {
    /// The layer, for pictures and for vector tiles.
    pub fn features(self) -> Arc<dyn Features> {
        match self {
            Self::Coastlines => Arc::new(natural_earth::NaturalEarth::COASTLINES),
            Self::Borders => Arc::new(natural_earth::NaturalEarth::BORDERS),
            Self::Graticule => Arc::new(graticule::GRATICULE),
            Self::Tissot => Arc::new(tissot::Tissot),
            Self::Cores => Arc::new(cores::CORES),
        }
    }
}

/// A picture of lines that all look alike. `trace` is told the ground on which they can show.
fn line_work(
    window: &Window,
    strokes: &[StrokeStyle],
    trace: impl FnOnce(Extent, &mut Tracer),
) -> Result<Option<Canvas>, Error> {
    let Some(mut drawing) = Drawing::new(window, StrokeStyle::widest(strokes)) else { return Ok(None) };
    let mut tracer = drawing.tracer();
    trace(drawing.ground(), &mut tracer);
    drawing.stroke(&tracer.segments, strokes);
    drawing.finish()
}
