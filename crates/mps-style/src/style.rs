//! The look of one layer.

use std::sync::Arc;

use serde_json::{Map, Value};
use xxhash_rust::xxh3::Xxh3;

use crate::sprite::Sprite;
use crate::style_layer::StyleLayer;

/// The style layers by which one layer is drawn, and their icons. It is the same in every frame and on every server.
#[derive(Clone, Default)]
pub struct Style {
    pub(crate) style_layers: Vec<StyleLayer>,
    /// The GeoJSON sources that the style holds itself, by name.
    pub(crate) inline: Map<String, Value>,
    /// What a document takes over as it is, such as `light`.
    pub(crate) settings: Map<String, Value>,
    pub(crate) sprite: Option<Arc<Sprite>>,
    /// Whether the second release drew it otherwise.
    pub(crate) is_corrected: bool,
}

impl Style {
    /// A hash of all that it draws with, the same on every machine.
    pub fn hash(&self) -> u64 {
        let mut hasher = Xxh3::new();
        for members in self
            .style_layers
            .iter()
            .map(|style_layer| &style_layer.members)
            .chain([&self.inline, &self.settings])
        {
            hasher.update(&serde_json::to_vec(members).unwrap_or_default());
        }
        for sheet in
            self.sprite.iter().flat_map(|sprite| [false, true].map(|is_dense| sprite.sheet(is_dense)))
        {
            hasher.update(&sheet.index);
            hasher.update(&sheet.picture);
        }
        hasher.update(if self.is_corrected { b"corrected" } else { b"" });
        hasher.digest()
    }

    /// The sprite's PNG or its JSON index, for a screen of double density or a plain one.
    pub fn sprite(&self, is_dense: bool, is_picture: bool) -> Option<&[u8]> {
        let sheet = self.sprite.as_ref()?.sheet(is_dense);
        Some(if is_picture { &sheet.picture } else { &sheet.index })
    }
}
