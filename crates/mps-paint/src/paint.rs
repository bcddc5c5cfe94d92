//! What every kind of layer can do.

use std::str::FromStr;

use mps_projection::{Bounds, LatLon, Window, Zoom};
use serde::Deserialize;

use crate::{Canvas, Colormap, Data, DisplayList, Error, Legend, Rescale};

/// Something that can be drawn in any window of any projection.
pub trait Paint: Send + Sync {
    /// A picture of the window's size, or `None` if nothing shows in it.
    ///
    /// It depends on nothing but the window and the style, so that neighbouring windows meet without a seam.
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error>;

    /// The same picture as paths and text. `None` if it is made of pixels.
    fn record(&self, _window: &Window) -> Result<Option<DisplayList>, Error> {
        Ok(None)
    }

    /// The ground on which there is something to show.
    fn bounds(&self) -> Bounds {
        Bounds::WORLD
    }

    /// The first zoom that shows all the detail there is.
    fn max_zoom(&self) -> Zoom {
        Zoom::MAX
    }

    /// The value of each band in the source's own pixel at a place, with `None` for nodata.
    /// It is empty outside the source, and for a layer that has no values.
    fn values(&self, _place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        Ok(Vec::new())
    }

    /// What the colours mean, for a layer that colours values.
    fn legend(&self, _style: &Style) -> Option<Legend> {
        None
    }

    /// What was understood of each file of the source, as a line of text.
    fn describe(&self) -> Vec<String> {
        Vec::new()
    }

    /// What is understood of the source otherwise than in the first release, each as text that changes when the
    /// understanding does. It is empty for most sources, whose stored tiles are then still right.
    fn corrections(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether painting may wait for the network, and so should not hold up a processor's thread.
    fn is_remote(&self) -> bool {
        false
    }

    /// Whether it is pixels in memory, so that a tile of it reads no file and takes only a moment.
    fn is_resident(&self) -> bool {
        false
    }

    /// Its stored numbers, if it is drawn from files of them.
    fn data(&self) -> Option<&dyn Data> {
        None
    }
}

/// How a layer is to be painted. What is `None` is left to the layer.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Style {
    /// How source pixels are mixed.
    pub resampling: Option<Resampling>,
    /// The colours of a data layer.
    pub colormap: Option<Colormap>,
    /// The values at the two ends of the colormap.
    pub rescale: Option<Rescale>,
}

impl Style {
    /// This style, with its gaps filled from another.
    pub fn or(&self, other: &Self) -> Self {
        Self {
            resampling: self.resampling.or(other.resampling),
            colormap: self.colormap.as_ref().or(other.colormap.as_ref()).cloned(),
            rescale: self.rescale.or(other.rescale),
        }
    }

    /// Whether it says how values become colours.
    #[doc(hidden)]
    pub fn gives_colours(&self) -> bool {
        self.colormap.is_some() || self.rescale.is_some()
    }
}

/// How the source's pixels around a place become one pixel.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(try_from = "String")]
#[non_exhaustive]
pub enum Resampling {
    /// The pixel under the place. It makes no new values, so it suits classes, and it aliases.
    Nearest,
    /// A linear mix of 2×2 pixels.
    Bilinear,
    /// The Catmull-Rom spline through 4×4 pixels.
    #[default]
    Cubic,
}

impl FromStr for Resampling {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_str() {
            "nearest" => Ok(Self::Nearest),
            "bilinear" => Ok(Self::Bilinear),
            "cubic" => Ok(Self::Cubic),
            _ => Err(Error::Invalid(format!(
                "resampling is {text:?}, but it must be nearest, bilinear or cubic"
            ))),
        }
    }
}

impl TryFrom<String> for Resampling {
    type Error = Error;
    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}
