//! Layers that are drawn on each other.

use std::sync::Arc;

use mps_projection::Bounds;
use mps_raster::Encoding;

use super::Layer;

/// One layer or more, bottom first.
#[derive(Clone)]
pub struct Stack(Vec<Arc<Layer>>);

impl Stack {
    /// The most layers in a stack.
    pub const MAX_LAYERS: usize = 16;

    pub(super) fn new(layers: Vec<Arc<Layer>>) -> Self {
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
        let mut credits = Vec::new();
        for credit in self.0.iter().map(|layer| layer.attribution()) {
            if !credit.is_empty() && !credits.contains(&credit) {
                credits.push(credit);
            }
        }
        (!credits.is_empty()).then(|| quick_xml::escape::escape(credits.join("; ")).into())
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

    /// Whether the stack is made to lie on something else, as its bottom layer is.
    pub fn is_overlay(&self) -> bool {
        self.0[0].is_overlay
    }

    pub(crate) fn is_remote(&self) -> bool {
        self.0.iter().any(|layer| layer.paint.is_remote())
    }
}
