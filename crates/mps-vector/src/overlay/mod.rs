//! The overlays. Each file says what one draws, and leaves how to `drawing`.

mod cores;
mod features;
mod graticule;
mod natural_earth;
mod shapes;
mod steps;
mod tissot;

use std::sync::Arc;

pub use cores::cores;
pub use features::{features, layer};
pub use graticule::graticule;
use mps_projection::{LatLon, Point, Window};
use mps_raster::Canvas;
pub use natural_earth::{borders, coastlines};
pub use tissot::tissot;

use crate::drawing::{Drawing, Pen, Tracer};
use crate::extent::Extent;
use crate::mvt::{Features, Geometry, Sheet};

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
            Self::Graticule => Arc::new(graticule::Graticule),
            Self::Tissot => Arc::new(tissot::Tissot),
            Self::Cores => Arc::new(cores::Cores),
        }
    }
}

/// Hands pieces of meridians and parallels to a function, for a window and the ground under it.
type Rules = fn(&Window, Extent, &mut dyn FnMut(Point, Point));

fn paint_rules(window: &Window, pens: &[Pen], rules: Rules) -> Option<Canvas> {
    line_work(window, pens, |ground, tracer| rules(window, ground, &mut |from, to| tracer.rule(from, to)))
}

/// Each piece is a feature, with the `lat` or the `lon` that it runs along.
fn cut_rules(name: &str, sheet: &mut Sheet, rules: Rules) {
    let (layer, window) = (sheet.layer(name), sheet.window.clone());
    rules(&window, sheet.pen.lens.ground, &mut |from, to| {
        sheet.pen.add_degrees(Geometry::Lines, &[from, to]);
        sheet.feature(layer, Geometry::Lines, |writer| {
            let (key, angle) =
                if from.y == to.y { ("lat", from.y) } else { ("lon", LatLon::clamped(0.0, from.x).lon()) };
            writer.property(key, &angle.into());
            None
        });
    });
}

/// A picture of lines that all look alike. `trace` is told the ground on which they can show.
fn line_work(window: &Window, pens: &[Pen], trace: impl FnOnce(Extent, &mut Tracer)) -> Option<Canvas> {
    let mut drawing = Drawing::new(window, Pen::widest(pens))?;
    let mut tracer = drawing.tracer();
    trace(drawing.ground(), &mut tracer);
    drawing.stroke(&tracer.segments, pens);
    drawing.finish()
}
