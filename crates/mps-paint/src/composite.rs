//! How a layer lies on those below it (W3C, Compositing and Blending Level 1).

use std::str::FromStr;

use crate::pixel::Pixel;
use crate::{Canvas, Error, Rgba};

/// How a layer's colours are mixed with those below.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blend {
    /// It covers them.
    #[default]
    Normal,
    /// It darkens them, and its white changes nothing.
    Multiply,
    /// It lightens them, and its black changes nothing.
    Screen,
    /// It multiplies the dark ones and screens the light ones.
    Overlay,
    /// Its dark colours darken them and its light ones lighten them, gently.
    SoftLight,
}

impl Blend {
    const ALL: [Self; 5] = [Self::Normal, Self::Multiply, Self::Screen, Self::Overlay, Self::SoftLight];
    /// Their names in CSS.
    pub const NAMES: [&str; 5] = ["normal", "multiply", "screen", "overlay", "soft-light"];

    /// Its name in CSS.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The blend of one channel, from 0 to 1.
    fn mix(self, under: f32, own: f32) -> f32 {
        match self {
            Self::Normal => own,
            Self::Multiply => under * own,
            Self::Screen => under + own - under * own,
            Self::Overlay if under <= 0.5 => 2.0 * under * own,
            Self::Overlay => 1.0 - 2.0 * (1.0 - under) * (1.0 - own),
            Self::SoftLight if own <= 0.5 => under - (1.0 - 2.0 * own) * under * (1.0 - under),
            Self::SoftLight => {
                let lifted =
                    if under <= 0.25 { ((16.0 * under - 12.0) * under + 4.0) * under } else { under.sqrt() };
                under + (2.0 * own - 1.0) * (lifted - under)
            }
        }
    }

    /// One picture on another of its size. Where that is transparent, the picture keeps its own colours.
    pub(crate) fn onto(self, picture: &Canvas, mut backdrop: Canvas) -> Canvas {
        for (under, own) in
            backdrop.pixels_mut().iter_mut().zip(picture.pixels()).filter(|(_, own)| own.0[3] > 0)
        {
            let [below, mut mixed] = [*under, *own].map(|pixel| pixel.channels().map(|level| level / 255.0));
            for channel in 0..3 {
                mixed[channel] += below[3] * (self.mix(below[channel], mixed[channel]) - mixed[channel]);
            }
            *under = Rgba::from_channels(mixed.map(|level| 255.0 * level)).over(*under);
        }
        backdrop
    }
}

impl FromStr for Blend {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let unknown = || {
            Error::Invalid(format!("blend is {text:.80?}, but it must be one of {}", Self::NAMES.join(", ")))
        };
        Self::ALL
            .into_iter()
            .find(|blend| blend.name().eq_ignore_ascii_case(&text.replace('_', "-")))
            .ok_or_else(unknown)
    }
}

/// How a layer lies on those below it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Composite {
    /// From 0 to 1.
    pub opacity: f32,
    /// How its colours are mixed with theirs.
    pub blend: Blend,
}

impl Default for Composite {
    fn default() -> Self {
        Self { opacity: 1.0, blend: Blend::Normal }
    }
}

impl Composite {
    /// A picture at its opacity.
    pub(crate) fn faded(self, mut canvas: Canvas) -> Canvas {
        if self.opacity < 1.0 {
            let faded = |alpha: u8| (f32::from(alpha) * self.opacity + 0.5) as u8;
            canvas.pixels_mut().iter_mut().for_each(|Rgba([.., alpha])| *alpha = faded(*alpha));
        }
        canvas
    }
}
