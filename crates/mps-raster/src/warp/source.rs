//! One raster in its place on the Earth.

use mps_projection::{LatLon, Point};

use crate::Error;
use crate::pixel::Pixel;
use crate::placement::georeference::Georeference;
use crate::pyramid::{Pyramid, Steps};

/// Pixels at every scale, and where they lie.
pub(crate) struct Source<P> {
    pub(crate) georeference: Georeference,
    pub(crate) pyramid: Pyramid<P>,
}

impl<P: Pixel> Source<P> {
    pub(crate) fn new(georeference: Georeference, pyramid: Pyramid<P>) -> Self {
        Self { georeference, pyramid }
    }

    /// The source's own pixel at a place.
    pub(crate) fn pixel_at(&self, place: LatLon) -> Result<Option<P>, Error> {
        let position = self.georeference.pixel(place).map(|(x, y)| Point::new(x as f64, y as f64));
        position.map(|position| self.pyramid.reader().pixel(Steps::FULL, position)).transpose()
    }
}
