//! One raster in its place on the Earth.

use mps_projection::{Bounds, LatLon, Point, Window, Zoom};

use crate::georeference::Georeference;
use crate::pixel::Pixel;
use crate::pyramid::{Pyramid, Steps};
use crate::{Canvas, Error, Paint, Rgba, Style};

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

impl Paint for Source<Rgba> {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        self.warp(window, style.resampling.unwrap_or_default())
    }

    fn bounds(&self) -> Bounds {
        self.georeference.bounds()
    }

    fn max_zoom(&self) -> Zoom {
        self.georeference.max_zoom()
    }

    fn values(&self, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        let bands = |Rgba([red, green, blue, alpha])| {
            [red, green, blue].map(|band| (alpha > 0).then_some(band.into()))
        };
        Ok(self.pixel_at(place)?.into_iter().flat_map(bands).collect())
    }

    fn is_remote(&self) -> bool {
        self.pyramid.is_remote()
    }
}
