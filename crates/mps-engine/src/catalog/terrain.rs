//! Layers of heights, and what a config or a request makes of them.

use mps_cube::Cube;
use mps_raster::{Error, Product, Terrain};

use super::Layer;
use super::content::Content;

impl Layer {
    /// What is made of its values, if they are one band that can be taken for heights.
    pub fn terrain(&self) -> Option<Product> {
        Some(self.content.values()?.heights.as_ref()?.shown.product())
    }

    /// Whether it shows slopes or aspects in place of its stored values.
    pub(super) fn shows_angles(&self) -> bool {
        self.terrain().is_some_and(Product::is_angle)
    }

    /// Makes a layer of values show a slice of its cube, with some settings of terrain laid over its own.
    pub(super) fn show(&mut self, cube: Cube, asked: Terrain) {
        let Content::Values(values) = &mut self.content else { return };
        values.paint = cube.painter();
        if let Some(heights) = &mut values.heights {
            heights.shown = asked.or(heights.shown);
            let (product, configured) = (heights.shown.product(), heights.configured.product());
            values.paint = heights.shown.of(cube.painter());
            self.is_overlay = product == Product::Contours;
            values.contours = self.is_overlay.then(|| heights.contours(&self.name, &cube));
            self.style = heights.style.clone();
            if product != configured && (product.is_angle() || configured.is_angle()) {
                (self.style.colormap, self.style.rescale) = (None, None);
            }
        }
        values.cube = cube;
    }
}

pub(super) fn no_heights(name: &str) -> Error {
    Error::Invalid(format!("terrain needs a layer with one band of heights, and {name:?} has none"))
}
