//! What a layer needs to be shown as terrain.

use std::sync::{Arc, Mutex, PoisonError};

use mps_cube::Cube;
use mps_raster::{Style, Terrain};

use super::vectors::{DrawingResources, Look, Vectors};

/// What a layer with one band of data needs to be shown as terrain.
#[derive(Clone)]
pub(super) struct Heights {
    /// That of the config, and the one that is shown.
    pub(super) configured: Terrain,
    pub(super) shown: Terrain,
    /// The config's colours, which are for heights or for the angle that it asks for.
    pub(super) style: Style,
    /// The config's own style of contours.
    look: Option<mps_style::Style>,
    resources: DrawingResources,
    /// The contours that were last asked for, whose tiles share their placed labels.
    contours: Arc<Mutex<Option<(String, Vectors)>>>,
}

impl Heights {
    pub(super) fn new(
        terrain: Terrain,
        style: Style,
        look: Option<mps_style::Style>,
        resources: &DrawingResources,
    ) -> Self {
        Self {
            configured: terrain,
            shown: terrain,
            style,
            look,
            resources: resources.clone(),
            contours: Arc::default(),
        }
    }

    /// Text that stands for what is shown. It is empty for what the config asks for.
    pub(super) fn key(&self) -> String {
        Some(self.shown.key()).filter(|key| *key != self.configured.key()).unwrap_or_default()
    }

    pub(super) fn contours(&self, name: &str, cube: &Cube) -> Vectors {
        let (key, mut last) =
            (cube.key() + &self.shown.key(), self.contours.lock().unwrap_or_else(PoisonError::into_inner));
        let new = || {
            let look = Look::Own(self.look.clone().unwrap_or_else(|| mps_style::Style::contours(name)));
            Vectors::builtin(
                mps_features::contours(cube.painter(), self.shown.interval()),
                look,
                &self.resources,
            )
        };
        let vectors = last.take().filter(|(known, _)| *known == key).map_or_else(new, |(_, vectors)| vectors);
        last.insert((key, vectors)).1.clone()
    }
}
