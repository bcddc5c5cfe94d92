//! A projection's own distortion, as a layer.

use mps_projection::{Distortion, Rect, Window};

use crate::pixel::Values;
use crate::pixel::by_colormap;
use crate::{Canvas, Colormap, Error, Image, Legend, Paint, Rescale, Style, Work};

/// Distortion is computed at the corners of squares of this side, and pixel by pixel where it bends.
const SQUARE: u32 = 8;

/// Colours each place by the error that the window's projection makes there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DistortionMap {
    /// The most that any length is wrong by, in percent.
    Scale,
    /// How much larger or smaller areas are drawn, in percent.
    Area,
    /// The most that any angle is wrong by, in degrees.
    Angle,
}

impl DistortionMap {
    fn error_at(self, window: &Window, rect: Rect, across: u32, down: u32) -> Option<f32> {
        let place = window.place(rect.centre_of(across.into(), down.into()))?;
        let distortion = Distortion::at(window.projection(), place)?;
        Some(match self {
            Self::Scale => 100.0 * distortion.scale_error(),
            Self::Area => 100.0 * (distortion.area - 1.0),
            Self::Angle => distortion.angle,
        } as f32)
    }

    fn colours(self, style: &Style) -> Result<(Colormap, Rescale), Error> {
        let (name, min, max) = match self {
            Self::Scale => ("ylorrd", 0.0, 50.0),
            Self::Area => ("rdbu_r", -100.0, 100.0),
            Self::Angle => ("purples", 0.0, 45.0),
        };
        Ok((
            style.colormap.clone().map_or_else(|| name.parse(), Ok)?,
            style.rescale.unwrap_or(Rescale { min, max }),
        ))
    }

    /// The errors at a square's corners, if they are enough to give those between them.
    fn corners(self, window: &Window, square: Rect) -> Option<[f32; 4]> {
        let at = |across, down| self.error_at(window, square, across, down);
        let corners = [at(0, 0)?, at(SQUARE, 0)?, at(0, SQUARE)?, at(SQUARE, SQUARE)?];
        let (mean, middle) = (corners.iter().sum::<f32>() / 4.0, at(SQUARE / 2, SQUARE / 2)?);
        let is_whole = square.parts(1, 1).all(|pixel| window.contains(pixel.centre_of(0.0, 0.0)));
        (is_whole && (mean - middle).abs() <= 0.01 * middle.abs() + 1e-5).then_some(corners)
    }
}

impl Paint for DistortionMap {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        let mut errors = Image::new(window.width(), window.height());
        let between = |from: f32, to: f32, step: u32| from + (to - from) * step as f32 / SQUARE as f32;
        for square in window.rect().parts(SQUARE, SQUARE) {
            Work::tick()?;
            let corners = self.corners(window, square);
            for (row, y) in errors.rows_mut(square).zip(0..) {
                for (pixel, x) in row.iter_mut().zip(0..) {
                    let error = match corners {
                        Some([a, b, c, d]) => Some(between(between(a, b, x), between(c, d, x), y)),
                        None => self.error_at(window, square, x, y),
                    };
                    // The map under the layer shows through, so that the errors have a place.
                    *pixel = Values(error.map_or([0.0; 4], |error| [error, 0.0, 0.0, 0.7]));
                }
            }
        }
        let (colormap, rescale) = self.colours(style)?;
        Ok(Some(by_colormap(&errors, &colormap, rescale, false)))
    }

    fn legend(&self, style: &Style) -> Option<Legend> {
        let label = match self {
            Self::Scale => "Scale error, %",
            Self::Area => "Area error, %",
            Self::Angle => "Angle error, degrees",
        };
        let (colormap, rescale) = self.colours(style).ok()?;
        Some(colormap.legend(rescale).labelled(Some(label.into())))
    }
}
