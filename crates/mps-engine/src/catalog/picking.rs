//! What a layer has under a pixel.

use mps_features::{Picked, pick};
use mps_projection::{Point, Window};

use super::Layer;
use crate::Error;

impl Layer {
    /// The most features that [`Self::pick`] gives.
    pub const MOST_PICKED: usize = 100;

    /// The first `most` of the features within a few pixels of a position, topmost first. Those that the layer's style
    /// does not draw come last. It may read tiles, and so may block.
    pub fn pick(&self, window: &Window, position: Point, most: usize) -> Result<Vec<Picked>, Error> {
        let none = || {
            Error::Invalid(format!(
                "the layer {:?} is a raster, and has no features; ask for its /point",
                self.name
            ))
        };
        let vectors = self.content.vectors().ok_or_else(none)?;
        let height = vectors.painter(&self.name)?.height(window);
        let (layer, most) = ((self.name(), &*vectors.features), most.min(Self::MOST_PICKED));
        Ok(pick(layer, (window, position), most, &height)?)
    }
}
