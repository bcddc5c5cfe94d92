//! One named thing to draw.

use std::sync::Arc;
use std::time::Duration;

use mps_paint::{Composite, Units};
use mps_projection::{Bounds, Zoom};
use mps_raster::{Encoding, Legend, Style};
use mps_style::{Drawing, MapLayer, Under};

use super::Identity;
use super::content::Content;
use super::vectors::Vectors;
use crate::config::LayerSpec;
use crate::fingerprint::Fingerprint;
use crate::source_kind::SourceKind;

/// A source with its name and its settings.
#[derive(Clone)]
pub struct Layer {
    pub(super) name: String,
    pub(super) title: String,
    pub(super) attribution: String,
    pub(super) is_builtin: bool,
    pub(super) is_private: bool,
    /// The name of the config's table, which may have given several layers.
    pub(super) group: String,
    /// Whether the layer is made to lie on another, as lines and shapes are.
    pub(crate) is_overlay: bool,
    pub(crate) content: Content,
    /// Its keys, with those of a request laid over them.
    pub(super) spec: Arc<LayerSpec>,
    /// The config's raster style, which a request's beats.
    pub(super) style: Style,
    /// What a request has set for this layer by name, which beats what it sets for all.
    pub(super) own_style: Style,
    /// The fingerprint of its keys, if a request has set any.
    pub(super) restyled: Option<Fingerprint>,
    pub(crate) encoding: Encoding,
    pub(crate) identity: Arc<Identity>,
    /// The credit that the data itself gives, which the config's replaces.
    pub(super) own_attribution: Option<String>,
}

impl Layer {
    /// The name by which URLs know the layer.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name for people. It is the layer's name unless the config gives a title that is not blank.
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

    /// Whether a server shows it only to those who have a key.
    pub fn is_private(&self) -> bool {
        self.is_private
    }

    /// Whether a name is its own, or that of the config's table.
    pub fn answers_to(&self, name: &str) -> bool {
        name == self.name || name == self.group
    }

    /// Whether the layer is made to lie on another, as lines and shapes are.
    pub fn is_overlay(&self) -> bool {
        self.is_overlay
    }

    /// Whether its source is a set of vector tiles.
    pub fn is_vector_set(&self) -> bool {
        self.identity.kind == SourceKind::VectorTiles
    }

    /// Whether its pictures are drawn from a MapLibre style, which a client may draw itself.
    pub fn is_styled(&self) -> bool {
        self.content.vectors().is_some_and(Vectors::is_styled)
    }

    /// How long its tiles may be kept, if its data changes by itself.
    pub fn lifetime(&self) -> Option<Duration> {
        self.content.vectors()?.features.lifetime()
    }

    /// Whether it can be cut into vector tiles.
    pub fn has_vectors(&self) -> bool {
        self.content.vectors().is_some()
    }

    /// What was understood of each of the source's files, as a line of text.
    pub fn describe(&self) -> Vec<String> {
        self.content.describe()
    }

    /// The ground on which the layer has something to show.
    pub fn bounds(&self) -> Bounds {
        self.content.bounds()
    }

    /// The first zoom that shows all of the source's detail. Deeper ones are served too.
    pub fn max_zoom(&self) -> Zoom {
        self.content.max_zoom()
    }

    /// What the colours mean, with a request's style laid over the layer's own. It blocks if the layer
    /// [reads for it](Self::reads_for_legend).
    pub fn legend(&self, style: &Style) -> Option<Legend> {
        let symbols = self.content.symbols().map(|symbols| symbols.wind.key());
        let mut legend = match (self.content.vectors_alone(), symbols.clone()) {
            (Some(_), Some(symbols)) => {
                return Some(Legend::of_symbols(symbols).labelled(self.content.cube()?.title()));
            }
            (Some(vectors), None) => vectors.legend.clone(),
            (None, _) => {
                self.content.raster()?.legend(&self.style_under(style)).filter(|_| !self.is_placeholder())
            }
        }?;
        legend.symbols = symbols.unwrap_or_default();
        let units = self.units().filter(|_| legend.names.is_empty());
        legend.units = units.map(|units| Units::new(units).to_string()).filter(|units| !units.is_empty());
        Some(legend)
    }

    /// Its opacity, and how it blends with the layers below.
    pub fn composite(&self) -> Composite {
        self.spec.look.composite
    }

    /// What it is drawn beneath, inside a vector map.
    pub fn under(&self) -> Option<Under> {
        self.spec.look.under
    }

    /// The raster style in which it is drawn for a request that has this one.
    pub(crate) fn style_under(&self, request: &Style) -> Style {
        self.own_style.or(&request.or(&self.style))
    }

    /// The parts in which a map draws it, bottom first. It may read a tile, and so may block.
    pub(crate) fn parts_on_map(&self, request: &Style) -> Result<Vec<MapLayer<'_>>, mps_raster::Error> {
        let own = self.on_map(request)?;
        let Some(symbols) = self.content.symbols() else { return Ok(vec![own]) };
        let over = MapLayer { drawing: Drawing::Styled(symbols.vectors.painter(&self.name)?), ..own.clone() };
        Ok(symbols.is_shaded.then_some(own).into_iter().chain([over]).collect())
    }

    /// The layer as a map draws it, without the symbols of a wind.
    pub(crate) fn on_map(&self, request: &Style) -> Result<MapLayer<'_>, mps_raster::Error> {
        let drawing = match &self.content {
            Content::Picture(paint) => Drawing::Raster(&**paint),
            Content::Features(vectors) => Drawing::Styled(vectors.painter(&self.name)?),
            Content::Values(values) => match &values.contours {
                Some(contours) => Drawing::Styled(contours.painter(&self.name)?),
                None => Drawing::Raster(&*values.paint),
            },
        };
        Ok(MapLayer {
            drawing,
            style: self.style_under(request),
            composite: self.composite(),
            under: self.under(),
        })
    }
}
