//! A source of features with its style.

use std::sync::Arc;
use std::time::Duration;

use mps_features::FeatureSource;
use mps_input::Error;
use mps_paint::{Canvas, Paint, Style};
use mps_projection::{Bounds, Window, Zoom};
use mps_style::{Painter, SimpleStyle};
use serde_json::Value;

use crate::{Features, GeoJson, Sheet, SimpleLook, SourceLayer, VectorStyle};

/// A layer of files, with later files and later features on top.
///
/// A feature's simplestyle properties beat `style`, which beats the defaults.
pub fn layer(files: Vec<GeoJson>, style: &VectorStyle) -> Arc<dyn Paint> {
    features(files, style)
}

/// The same [`layer`], for vector tiles too. More than one tile could hold is simplified and thinned by zoom.
pub fn features(files: Vec<GeoJson>, style: &VectorStyle) -> Arc<dyn Features> {
    styled(mps_features::features(files), SimpleStyle::new(style.clone()))
}

/// The layer of [`mps_features::contours`]. It has no picture of its own: a style draws it.
pub fn contours(heights: Arc<dyn Paint>, interval: Option<f64>) -> Arc<dyn Features> {
    Arc::new(StyledSource { source: mps_features::contours(heights, interval), drawing: None })
}

pub(crate) fn styled(source: Arc<dyn FeatureSource>, style: SimpleStyle) -> Arc<dyn Features> {
    let drawing = Some((style.look(), Painter::simple(style, source.clone())));
    Arc::new(StyledSource { source, drawing })
}

struct StyledSource {
    source: Arc<dyn FeatureSource>,
    drawing: Option<(SimpleLook, Painter)>,
}

impl Paint for StyledSource {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        self.drawing.as_ref().map_or(Ok(None), |(_, painter)| painter.paint(window, style))
    }

    fn bounds(&self) -> Bounds {
        self.source.bounds()
    }

    fn max_zoom(&self) -> Zoom {
        self.source.max_zoom()
    }

    fn describe(&self) -> Vec<String> {
        self.source.describe()
    }

    fn corrections(&self) -> Vec<String> {
        self.source.corrections()
    }

    fn is_remote(&self) -> bool {
        self.source.is_remote()
    }
}

impl Features for StyledSource {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        self.source.cut(name, sheet)
    }

    fn source_layers(&self, name: &str) -> Result<Vec<SourceLayer>, Error> {
        self.source.source_layers(name)
    }

    fn survey(&self, key: &str, see: &mut dyn FnMut(Value, Bounds)) -> Result<(), Error> {
        self.source.survey(key, see)
    }

    fn lifetime(&self) -> Option<Duration> {
        self.source.lifetime()
    }

    fn look(&self) -> Option<SimpleLook> {
        Some(self.drawing.as_ref()?.0)
    }
}
