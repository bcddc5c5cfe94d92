//! A set of tiles whose colours are packed heights, as a layer of data.

use std::sync::Arc;

use mps_projection::{Bounds, LatLon, Point, Window, Zoom};

use super::TileSetLayer;
use crate::pixel::by_colormap;
use crate::pixel::{Pixel, Value, Values};
use crate::{
    Canvas, Colormap, Data, Error, Expression, Image, Legend, Paint, Rescale, Slopes, Statistics, Style,
};

/// The stretch, unless a style has one. A set may be far too large to look through.
const USUAL: Rescale = Rescale { min: 0.0, max: 4000.0 };

pub(super) struct Heights(pub(super) TileSetLayer<Value>);

impl Heights {
    fn warp(&self, window: &Window, style: &Style) -> Result<Option<Image<Values>>, Error> {
        self.0.in_window(window, |source| source.warp(window, style.resampling.unwrap_or_default()))
    }
}

fn colours(style: &Style) -> (Colormap, Rescale) {
    (style.colormap.clone().unwrap_or_else(Colormap::grey), style.rescale.unwrap_or(USUAL))
}

impl Paint for Heights {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        let (colormap, rescale) = colours(style);
        Ok(self.warp(window, style)?.map(|heights| by_colormap(&heights, &colormap, rescale, true)))
    }

    fn bounds(&self) -> Bounds {
        self.0.tiles.coverage.bounds()
    }

    fn max_zoom(&self) -> Zoom {
        self.0.finest_zoom()
    }

    fn values(&self, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        let height = |pixel: Value| (pixel.alpha() > 0.0).then(|| pixel.channels()[0].into());
        Ok(self.0.pixel_at(place)?.map(height).into_iter().collect())
    }

    fn legend(&self, style: &Style) -> Option<Legend> {
        let (colormap, rescale) = colours(style);
        Some(colormap.legend(rescale))
    }

    fn describe(&self) -> Vec<String> {
        self.0.description()
    }

    fn is_remote(&self) -> bool {
        self.0.tiles.set.reader.is_remote()
    }

    fn data(&self) -> Option<&dyn Data> {
        Some(self)
    }
}

impl Data for Heights {
    fn units(&self) -> Option<String> {
        Some("m".into())
    }

    fn has_bands(&self) -> bool {
        false
    }

    fn is_single(&self) -> bool {
        true
    }

    fn with_expression(&self, _: &Expression) -> Result<Arc<dyn Paint>, Error> {
        Err(Error::Invalid("the layer is a set of tiles, and has no bands for an expression".into()))
    }

    fn range(&self, _: u64) -> Result<Option<(f64, f64)>, Error> {
        Ok(None)
    }

    fn resampled(&self, window: &Window, style: &Style) -> Result<Option<Vec<Vec<f32>>>, Error> {
        Ok(Some(vec![Values::plane(self.warp(window, style)?.as_ref(), window, 0)]))
    }

    fn slopes(&self, window: &Window) -> Result<Option<Slopes>, Error> {
        Ok(self.0.in_window(window, |source| source.slopes(window))?.map(Slopes))
    }

    fn statistics(&self, _: Option<&[Vec<Point>]>, _: usize) -> Result<Statistics, Error> {
        Err(Error::Invalid("the layer is a set of tiles; statistics are of a raster file or a cube".into()))
    }
}
