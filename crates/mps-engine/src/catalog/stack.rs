//! Layers that are drawn on each other.

use std::sync::Arc;
use std::time::Duration;

use mps_features::{FeatureSource, SourceLayer};
use mps_projection::Bounds;
use mps_raster::{Encoding, Format, Product, Style};
use mps_style::MapLayer;

use super::Layer;
use crate::Error;

/// One layer or more, bottom first.
#[derive(Clone)]
pub struct Stack(Vec<Arc<Layer>>);

impl Stack {
    /// The most layers in a stack.
    pub const MAX_LAYERS: usize = 16;

    pub(crate) fn new(layers: Vec<Arc<Layer>>) -> Self {
        Self(layers)
    }

    /// The layers, bottom first.
    pub fn layers(&self) -> &[Arc<Layer>] {
        &self.0
    }

    /// The layers' names, with commas between them.
    pub fn name(&self) -> String {
        self.0.iter().map(|layer| layer.name()).collect::<Vec<_>>().join(",")
    }

    /// The layers' titles, as one.
    pub fn title(&self) -> String {
        self.0.iter().map(|layer| layer.title()).collect::<Vec<_>>().join(", ")
    }

    /// The layers' credits, each once. They are HTML, which is how web maps read them.
    pub fn attribution(&self) -> Option<String> {
        let credits = self.credits();
        (!credits.is_empty()).then(|| quick_xml::escape::escape(credits.join("; ")).into())
    }

    /// The same as plain text.
    pub(super) fn credits(&self) -> Vec<&str> {
        let mut credits = Vec::new();
        for credit in self.0.iter().map(|layer| layer.attribution()) {
            if !credit.is_empty() && !credits.contains(&credit) {
                credits.push(credit);
            }
        }
        credits
    }

    /// The ground on which any of the layers has something to show.
    pub fn bounds(&self) -> Bounds {
        self.0.iter().map(|layer| layer.bounds()).reduce(Bounds::union).unwrap_or(Bounds::WORLD)
    }

    /// The bottom layer's background, and the best quality that any layer asks for.
    pub(crate) fn encoding(&self) -> Encoding {
        let mut encoding = self.0[0].encoding;
        encoding.quality = self.0.iter().fold(0, |best, layer| layer.encoding.quality.max(best));
        encoding
    }

    /// Whether the stack is made to lie on something else, as its bottom layer is if it is an overlay or translucent.
    pub fn is_overlay(&self) -> bool {
        self.0[0].is_overlay || self.0[0].composite().opacity < 1.0
    }

    /// Whether it has a set of vector tiles and no raster, so that it is seeded and exported as such unless told otherwise.
    pub fn is_vector_set(&self) -> bool {
        self.has_vectors() && self.0.iter().any(|layer| layer.is_vector_set())
    }

    /// Whether its bottom layer is a drawn map, whose flat colours and sharp letters JPEG would blur, or it is packed.
    pub(crate) fn is_drawn(&self) -> bool {
        self.0[0].is_styled() || self.is_packed()
    }

    /// Whether its colours are heights, which only a lossless format keeps.
    pub fn is_packed(&self) -> bool {
        self.0.iter().any(|layer| matches!(layer.terrain(), Some(Product::Packed(_))))
    }

    /// Its layers as a map draws them, in a request's style. It may read a tile, and so may block.
    pub(crate) fn on_map(&self, style: &Style) -> Result<Vec<MapLayer<'_>>, Error> {
        let check = |layer: &Arc<Layer>| layer.spec.look.scale.check(layer.style_under(style).rescale);
        let is_scaled = |layer: &&Arc<Layer>| {
            layer.content.values().is_some_and(|it| it.cube.measure() == it.configured_measure)
        };
        self.0.iter().filter(is_scaled).try_for_each(check)?;
        Ok(self.0.iter().map(|layer| layer.parts_on_map(style)).collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// Whether every layer can be cut into vector tiles.
    pub fn has_vectors(&self) -> bool {
        self.0.iter().all(|layer| layer.has_vectors())
    }

    /// Checks that every layer can be had in a format.
    pub fn check_format(&self, format: Option<Format>) -> Result<(), Error> {
        if self.is_packed() && matches!(format, Some(Format::Jpeg | Format::Webp)) {
            return Err(Error::Invalid("packed heights need a lossless format; ask for png".into()));
        }
        match self.0.iter().find(|layer| format == Some(Format::Mvt) && !layer.has_vectors()) {
            Some(layer) => Err(Error::Invalid(format!(
                "the layer {:?} is a raster, and has no vector tiles; ask for png, jpg or webp",
                layer.name()
            ))),
            None => Ok(()),
        }
    }

    /// The source-layers of its vector tiles. It may read a tile to learn them, and so may block.
    pub fn source_layers(&self) -> Result<Vec<SourceLayer>, Error> {
        let mut all = Vec::<SourceLayer>::new();
        for (name, features) in self.features() {
            for layer in features.source_layers(name)? {
                match all.iter_mut().find(|other| other.id == layer.id) {
                    Some(other) => other.fields.extend(layer.fields),
                    None => all.push(layer),
                }
            }
        }
        Ok(all)
    }

    /// The features of those layers that have any, each with its layer's name.
    pub(crate) fn features(&self) -> Vec<(&str, &dyn FeatureSource)> {
        self.0.iter().filter_map(|layer| Some((layer.name(), &*layer.content.vectors()?.features))).collect()
    }

    /// How long its tiles may be kept, if the data of any layer changes by itself.
    pub fn lifetime(&self) -> Option<Duration> {
        self.0.iter().filter_map(|layer| layer.lifetime()).min()
    }

    pub(crate) fn is_remote(&self) -> bool {
        self.0.iter().any(|layer| layer.content.is_remote())
    }
}
