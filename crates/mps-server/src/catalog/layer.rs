//! One named thing to draw.

use std::path::PathBuf;
use std::sync::Arc;

use mps_projection::{Bounds, Zoom};
use mps_raster::{Encoding, Legend, OpenOptions, Paint, Style};

use super::{Fingerprint, sources};
use crate::config::{Entry, LayerConfig};

/// A source with its name and its settings.
pub struct Layer {
    pub(super) name: String,
    pub(super) title: String,
    pub(super) attribution: String,
    pub(super) is_builtin: bool,
    /// Whether the layer is made to lie on another, as lines and shapes are.
    pub(crate) is_overlay: bool,
    pub(crate) paint: Arc<dyn Paint>,
    pub(crate) style: Style,
    pub(crate) encoding: Encoding,
    pub(crate) fingerprint: Fingerprint,
    pub(super) files: Vec<PathBuf>,
}

impl Layer {
    pub(super) fn open(entry: &Entry<LayerConfig>, options: &OpenOptions) -> Result<Self, mps_raster::Error> {
        let settings = &entry.settings;
        let opened = sources::open(entry, options)?;
        Ok(Self {
            name: entry.name.clone(),
            title: settings.title.clone().unwrap_or_else(|| entry.name.clone()),
            attribution: settings.attribution.clone().or(opened.attribution).unwrap_or_default(),
            is_builtin: false,
            is_overlay: opened.is_overlay,
            paint: opened.paint,
            style: settings.style(),
            encoding: settings.encoding(),
            fingerprint: Fingerprint::of_layer(settings, &opened.files, &opened.remote_versions)?,
            files: opened.files,
        })
    }

    /// The name by which URLs know the layer.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name for people.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The credit, as plain text. It may be empty.
    pub fn attribution(&self) -> &str {
        &self.attribution
    }

    /// Whether the layer comes with mps.
    pub fn is_builtin(&self) -> bool {
        self.is_builtin
    }

    /// The files on disk that the layer was opened from.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The ground on which the layer has something to show.
    pub fn bounds(&self) -> Bounds {
        self.paint.bounds()
    }

    /// The first zoom that shows all of the source's detail. Deeper ones are served too.
    pub fn max_zoom(&self) -> Zoom {
        self.paint.max_zoom()
    }

    /// What the colours mean, with a request's style laid over the layer's own.
    pub(crate) fn legend(&self, style: &Style) -> Option<Legend> {
        self.paint.legend(&style.or(&self.style))
    }
}
