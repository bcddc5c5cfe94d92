//! What a layer needs to be shown as terrain.

use std::sync::{Arc, Mutex, PoisonError};

use mps_features::VectorStyle;
use mps_raster::{Paint, Terrain};

use super::vectors::{DrawingResources, Look, Vectors};

/// What a layer with one band of data needs to be shown as terrain.
#[derive(Clone)]
pub(super) struct Heights {
    /// That of the config, and the one that is shown.
    pub(super) configured: Terrain,
    pub(super) shown: Terrain,
    /// The config's own style of contours.
    look: Option<mps_style::Style>,
    pub(super) resources: DrawingResources,
    /// The contours that were last asked for, whose tiles share their placed labels.
    contours: Arc<Mutex<Option<(String, Vectors)>>>,
}

impl Heights {
    pub(super) fn new(
        terrain: Terrain,
        look: Option<mps_style::Style>,
        resources: &DrawingResources,
    ) -> Self {
        Self {
            configured: terrain,
            shown: terrain,
            look,
            resources: resources.clone(),
            contours: Arc::default(),
        }
    }

    /// Text that stands for what is shown. It is empty for what the config asks for.
    pub(super) fn key(&self) -> String {
        Some(self.shown.key()).filter(|key| *key != self.configured.key()).unwrap_or_default()
    }

    /// The contours of some `values`. `key` stands for those, and for the `stroke`.
    pub(super) fn contours(
        &self,
        name: &str,
        values: Arc<dyn Paint>,
        stroke: &VectorStyle,
        key: String,
    ) -> Vectors {
        let (key, mut last) =
            (key + &self.shown.key(), self.contours.lock().unwrap_or_else(PoisonError::into_inner));
        let new = || {
            let style = self.look.clone().unwrap_or_else(|| mps_style::Style::contours_in(name, stroke));
            Vectors::builtin(
                mps_features::contours(values, self.shown.interval()),
                Look::Own(style),
                &self.resources,
            )
        };
        let vectors = last.take().filter(|(known, _)| *known == key).map_or_else(new, |(_, vectors)| vectors);
        last.insert((key, vectors)).1.clone()
    }
}
