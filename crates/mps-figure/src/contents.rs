//! What a figure shows.

use mps_paint::Legend;
use mps_projection::{Bounds, Frame};
use mps_style::{Fonts, MapLayer};

use crate::Surroundings;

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
