//! What a user may say about a source.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use mps_projection::{Bounds, Crs};

use crate::{BlockCache, Expression, Style};

/// Hears of long work on a file: its name, the parts that are done, and the parts in all.
pub type Progress = Arc<dyn Fn(&str, u64, u64) + Send + Sync>;

/// What a user may say about a source, and the memory that it may take.
#[derive(Clone)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The extent in degrees of a file that has no usable georeferencing of its own.
    pub bounds: Option<Bounds>,
    /// The CRS of the source's coordinates. It replaces any that the file has.
    pub crs: Option<Crs>,
    /// The bands to show, counted from 1: one, or three for red, green and blue.
    pub bands: Option<Vec<u16>>,
    /// The value that stands for no data. It replaces any that the file has.
    pub nodata: Option<f64>,
    /// Whether a band that the file calls alpha is one. The default is that it is.
    pub has_alpha: bool,
    /// A formula of the bands, which is shown in their place.
    pub expression: Option<Expression>,
    /// Whether the file's scale and offset are applied. By default they are not, with a warning if it has any.
    pub unscale: Option<bool>,
    /// Whether opening reads no pixel, as suits one step of many. No overviews are then built, and the style of each
    /// picture must have a `rescale`.
    pub is_brief: bool,
    /// The style in which the layer is painted unless a request says otherwise.
    pub style: Style,
    /// The most bytes that the pictures of a layer may take once they are decoded. The default is 4 GiB.
    pub max_picture: u64,
    /// Where decoded blocks and reduced copies are kept. Sources should share one.
    pub blocks: BlockCache,
    /// Where the overviews and the indexes of large files are kept. The default is in the user's cache
    /// directory, or else in the temporary one.
    pub cache_dir: Option<PathBuf>,
    /// Called while those are built.
    pub progress: Option<Progress>,
}

impl OpenOptions {
    /// Sets [`progress`](Self::progress).
    pub fn on_progress(&mut self, report: impl Fn(&str, u64, u64) + Send + Sync + 'static) {
        self.progress = Some(Arc::new(report));
    }
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            bounds: None,
            crs: None,
            bands: None,
            nodata: None,
            has_alpha: true,
            expression: None,
            unscale: None,
            is_brief: false,
            style: Style::default(),
            max_picture: 4 << 30,
            blocks: BlockCache::new(BlockCache::DEFAULT_BYTES),
            cache_dir: None,
            progress: None,
        }
    }
}

impl fmt::Debug for OpenOptions {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("OpenOptions")
            .field("bounds", &self.bounds)
            .field("crs", &self.crs)
            .field("bands", &self.bands)
            .field("nodata", &self.nodata)
            .field("has_alpha", &self.has_alpha)
            .field("expression", &self.expression)
            .field("unscale", &self.unscale)
            .field("is_brief", &self.is_brief)
            .field("style", &self.style)
            .field("max_picture", &self.max_picture)
            .field("cache_dir", &self.cache_dir)
            .finish_non_exhaustive()
    }
}
