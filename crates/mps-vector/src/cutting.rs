//! Vector tiles and queries of layers.

use mps_features::FeatureSource;
use mps_features::released::AsSource;
use mps_input::Error;
use mps_projection::{Frame, Point, TileAddress, Window};

use crate::{Feature, Features, Picked};

/// The vector tile of some layers, each with its name, for the ground of a frame's tile. It has no bytes if it has
/// no features.
///
/// ```
/// use mps_projection::{Frame, Quadkey};
/// use mps_vector::{Overlay, vector_tile};
///
/// let (arctic, address) = (Frame::named("region-n90")?, "211".parse::<Quadkey>()?.address());
/// assert!(!vector_tile(&arctic, address, &[("coasts", &*Overlay::Coastlines.features())])?.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn vector_tile(
    frame: &Frame,
    address: TileAddress,
    layers: &[(&str, &dyn Features)],
) -> Result<Vec<u8>, Error> {
    let sources = Vec::from_iter(layers.iter().map(|(name, features)| (*name, AsSource(*features))));
    let sources = Vec::from_iter(sources.iter().map(|(name, source)| (*name, source as &dyn FeatureSource)));
    mps_features::vector_tile(frame, address, &sources)
}

/// [`mps_features::pick`] for a layer.
pub fn pick(
    (name, features): (&str, &dyn Features),
    place: (&Window, Point),
    most: usize,
    height: &dyn Fn(&str, &Feature) -> Option<u32>,
) -> Result<Vec<Picked>, Error> {
    mps_features::pick((name, &AsSource(features)), place, most, height)
}
