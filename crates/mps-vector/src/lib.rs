//! GeoJSON, graticule and Tissot overlays for the mps tile server.

mod geojson;
mod style;

use std::sync::Arc;

pub use geojson::GeoJson;
use mps_projection::Window;
use mps_raster::{Canvas, Error, Paint, Style};
pub use style::VectorStyle;

struct Blank;

impl Paint for Blank {
    fn paint(&self, _: &Window, _: &Style) -> Result<Option<Canvas>, Error> {
        Ok(None)
    }
}

/// The `coastlines` overlay. It paints nothing yet.
pub fn coastlines() -> Arc<dyn Paint> {
    Arc::new(Blank)
}

/// The `borders` overlay. It paints nothing yet.
pub fn borders() -> Arc<dyn Paint> {
    Arc::new(Blank)
}

/// The `graticule` overlay. It paints nothing yet.
pub fn graticule() -> Arc<dyn Paint> {
    Arc::new(Blank)
}

/// The `tissot` overlay. It paints nothing yet.
pub fn tissot() -> Arc<dyn Paint> {
    Arc::new(Blank)
}

/// The `cores` overlay. It paints nothing yet.
pub fn cores() -> Arc<dyn Paint> {
    Arc::new(Blank)
}

/// GeoJSON files as one layer. It paints nothing yet.
pub fn layer(_files: Vec<GeoJson>, _style: &VectorStyle) -> Arc<dyn Paint> {
    Arc::new(Blank)
}
