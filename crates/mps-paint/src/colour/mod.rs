//! Colouring data values, after they are resampled.

mod breaks;
mod colormap;
mod legend;
mod named;
mod rescale;
mod scale;
mod ticks;

pub use breaks::{Classes, Sample};
pub use colormap::Colormap;
pub use legend::{Legend, Symbol, Tick};
pub use rescale::Rescale;
pub use scale::{Colours, Scale, Stretch};
use serde::Serialize;
pub use ticks::round_below;

use crate::pixel::{Pixel, Values};
use crate::{Canvas, Image, Rgba};

/// One value and its colour.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Stop {
    /// The value.
    pub value: f64,
    /// Its colour.
    pub color: Rgba,
}

/// Colours the first band by a colormap. `rescale` gives the ends of one that has no values of its own.
#[doc(hidden)]
pub fn by_colormap<P: Pixel>(
    values: &Image<P>,
    colormap: &Colormap,
    rescale: Rescale,
    is_mixed: bool,
) -> Canvas {
    let mut canvas = colormap.colours(values, rescale, is_mixed);
    if !P::all_opaque(values.pixels()) {
        for (Rgba(colour), value) in canvas.pixels_mut().iter_mut().zip(values.pixels()) {
            *colour = match (f32::from(colour[3]) * value.alpha() + 0.5) as u8 {
                0 if value.alpha() < 1.0 => [0; 4],
                alpha => [colour[0], colour[1], colour[2], alpha],
            };
        }
    }
    canvas
}

/// Shows three bands as red, green and blue, stretched by one range.
#[doc(hidden)]
pub fn as_rgb(values: &Image<Values>, rescale: Rescale) -> Canvas {
    let level = rescale.onto(255.0);
    values.map(|Values([red, green, blue, share])| match share {
        0.0 => Rgba::default(),
        _ => Rgba::from_channels([level(red), level(green), level(blue), 255.0 * share]),
    })
}
