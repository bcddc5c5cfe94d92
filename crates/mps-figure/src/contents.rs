//! What a figure shows.

use mps_paint::Legend;
use mps_projection::{Bounds, Frame};
use mps_style::{Drawing, Fonts, MapLayer};

/// The deepest zoom at which Natural Earth's coasts are near enough to the true ones to be drawn.
const LAST_WORLD_ZOOM: f64 = 9.0;

/// All that a figure shows, beside what its [`Options`](crate::Options) say.
pub struct Contents<'a> {
    /// At least one. All show the same ground.
    pub panels: Vec<Panel<'a>>,
    /// The layer whose data the figure is to show, unless it is told other ground.
    pub subject: MapLayer<'a>,
    /// The bounds of that layer.
    pub bounds: Bounds,
    /// The frame that the options name, if they name one.
    pub frame: Option<Frame>,
    /// What is drawn beside the panels' own layers.
    pub surroundings: Surroundings<'a>,
    /// The legends.
    pub keys: Vec<Key>,
    /// The title, unless the options have one.
    pub title: String,
    /// The same for the subtitle. It may be empty.
    pub subtitle: String,
    /// The credits of the layers.
    pub credits: Vec<String>,
    /// What its words are set in.
    pub fonts: &'a Fonts,
}

/// One map of a figure.
pub struct Panel<'a> {
    /// What tells it from the others. It is empty for the only one.
    pub caption: String,
    /// Bottom first.
    pub layers: Vec<MapLayer<'a>>,
}

/// A legend with its heading.
#[derive(Debug, Clone)]
pub struct Key {
    /// What the colours stand for, with the units.
    pub heading: String,
    /// The colours.
    pub legend: Legend,
    /// That of the layer, by which they are paled.
    pub opacity: f32,
}

/// The built-in world, as far as it suits a figure's layers.
pub struct Surroundings<'a> {
    /// Land and water, below all layers.
    pub base: Option<MapLayer<'a>>,
    /// Borders and coasts, above the rasters.
    pub lines: Vec<MapLayer<'a>>,
    /// Names, above all layers.
    pub names: Option<MapLayer<'a>>,
    /// The small globe.
    pub globe: MapLayer<'a>,
    /// The credit for all of them.
    pub credit: &'a str,
}

impl<'a> Surroundings<'a> {
    /// Whether any of it is drawn on a map at a zoom.
    pub(crate) fn shows_at(&self, zoom: f64) -> bool {
        zoom <= LAST_WORLD_ZOOM && (self.base.is_some() || self.names.is_some() || !self.lines.is_empty())
    }

    /// A panel's layers among them.
    pub(crate) fn around(&self, layers: &[MapLayer<'a>]) -> Vec<MapLayer<'a>> {
        let top_raster = layers.iter().rposition(|layer| matches!(layer.drawing, Drawing::Raster(_)));
        let (below, above) = layers.split_at(top_raster.map_or(0, |height| height + 1));
        self.base.iter().chain(below).chain(&self.lines).chain(above).chain(&self.names).cloned().collect()
    }
}
