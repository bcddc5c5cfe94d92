//! Colouring data values, after they are resampled.

mod colormap;
mod rescale;

pub use colormap::Colormap;
pub use rescale::Rescale;
use serde::Serialize;

use crate::pixel::{Pixel, Values};
use crate::{Canvas, Image, Rgba};

/// What a layer's colours mean.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Legend {
    /// What the values are, where that is known.
    pub label: Option<String>,
    /// Whether each colour holds from its value up to the next, instead of blending into it.
    pub classes: bool,
    /// Values with their colours, in rising order.
    pub stops: Vec<Stop>,
    /// What each class is called, where they are categories and their values only count them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<String>,
}

impl Legend {
    /// The same legend, which says what its values are.
    pub fn labelled(self, label: Option<String>) -> Self {
        Self { label, ..self }
    }

    /// The colour of a value on a ramp.
    pub fn colour_at(&self, value: f64) -> Rgba {
        colormap::blend(&self.stops, value)
    }
}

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
