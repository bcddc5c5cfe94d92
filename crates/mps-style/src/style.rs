//! The look of one layer.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Map, Value};

use crate::rule::Rule;
use crate::sprite::Sprite;

/// The rules by which one layer is drawn, and their icons. It is the same in every frame and on every server.
#[derive(Clone, Default)]
pub struct Style {
    pub(crate) rules: Vec<Rule>,
    /// The GeoJSON sources that the style holds itself, by name.
    pub(crate) inline: Map<String, Value>,
    /// What a document takes over as it is, such as `light`.
    pub(crate) settings: Map<String, Value>,
    pub(crate) sprite: Option<Arc<Sprite>>,
    pub(crate) files: Vec<PathBuf>,
}

impl Style {
    /// The files that the style was read from: its own, its sprite's and its GeoJSON's.
    pub fn files(&self) -> Vec<PathBuf> {
        self.files.clone()
    }

    /// The sprite's PNG or its JSON index, for a screen of double density or a plain one.
    pub fn sprite(&self, is_dense: bool, is_picture: bool) -> Option<&[u8]> {
        let sheet = self.sprite.as_ref()?.sheet(is_dense);
        Some(if is_picture { &sheet.picture } else { &sheet.index })
    }
}
