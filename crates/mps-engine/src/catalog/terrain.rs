//! Layers of heights, and what a config or a request makes of them.

use std::sync::{Arc, Mutex, PoisonError};

use mps_cube::Cube;
use mps_raster::{Error, Product, Style, Terrain};

use super::Layer;
use super::vectors::{Look, Studio, Vectors};

/// What a layer with one band of data needs to be shown as terrain.
#[derive(Clone)]
pub(super) struct Heights {
    /// That of the config, and the one that is shown.
    configured: Terrain,
    pub(super) shown: Terrain,
    /// The config's colours, which are for heights or for the angle that it asks for.
    style: Style,
    /// The config's own style of contours.
    look: Option<mps_style::Style>,
    studio: Studio,
    /// The contours that were last asked for, whose tiles share their placed labels.
    contours: Arc<Mutex<Option<(String, Vectors)>>>,
}

impl Heights {
    pub(super) fn new(
        terrain: Terrain,
        style: Style,
        look: Option<mps_style::Style>,
        studio: &Studio,
    ) -> Self {
        Self {
            configured: terrain,
            shown: terrain,
            style,
            look,
            studio: studio.clone(),
            contours: Arc::default(),
        }
    }

    /// Text that stands for what is shown. It is empty for what the config asks for.
    pub(super) fn key(&self) -> String {
        Some(self.shown.key()).filter(|key| *key != self.configured.key()).unwrap_or_default()
    }

    fn contours(&self, name: &str, cube: &Cube) -> Vectors {
        let (key, mut last) =
            (cube.key() + &self.shown.key(), self.contours.lock().unwrap_or_else(PoisonError::into_inner));
        let new = || {
            let look = Look::Own(self.look.clone().unwrap_or_else(|| mps_style::Style::contours(name)));
            Vectors::builtin(mps_vector::contours(cube.painter(), self.shown.interval()), look, &self.studio)
        };
        let vectors = last.take().filter(|(known, _)| *known == key).map_or_else(new, |(_, vectors)| vectors);
        last.insert((key, vectors)).1.clone()
    }
}

impl Layer {
    /// What is made of its values, if they are one band that can be taken for heights.
    pub fn terrain(&self) -> Option<Product> {
        Some(self.heights.as_ref()?.shown.product())
    }

    /// Whether it shows slopes or aspects in place of its stored values.
    pub(super) fn shows_angles(&self) -> bool {
        self.terrain().is_some_and(Product::is_angle)
    }

    /// The layer that shows a slice of its cube, with some settings of terrain laid over its own.
    pub(super) fn showing(mut self, cube: Cube, asked: Terrain) -> Self {
        self.paint = cube.painter();
        if let Some(heights) = &mut self.heights {
            heights.shown = asked.or(heights.shown);
            let (product, configured) = (heights.shown.product(), heights.configured.product());
            self.paint = heights.shown.of(self.paint);
            self.is_overlay = product == Product::Contours;
            self.vectors = self.is_overlay.then(|| heights.contours(&self.name, &cube));
            self.style = heights.style.clone();
            if product != configured && (product.is_angle() || configured.is_angle()) {
                (self.style.colormap, self.style.rescale) = (None, None);
            }
        }
        Self { cube: Some(cube), ..self }
    }
}

pub(super) fn no_heights(name: &str) -> Error {
    Error::Invalid(format!("terrain needs a layer with one band of heights, and {name:?} has none"))
}
