//! Layers of heights, and what a config or a request makes of them.

use mps_cube::Cube;
use mps_paint::Scale;
use mps_raster::{Error, Product, Terrain};

use super::content::Content;
use super::{Layer, scaling};

impl Layer {
    /// What is made of its values, if they are one band that can be taken for heights.
    pub fn terrain(&self) -> Option<Product> {
        Some(self.content.values()?.heights.as_ref()?.shown.product())
    }

    /// Whether it shows slopes or aspects in place of its stored values.
    pub(super) fn shows_angles(&self) -> bool {
        self.terrain().is_some_and(Product::is_angle)
    }

    /// Makes a layer of values show a slice of its cube, with some settings of terrain laid over its own. Its colours
    /// span the values of its `peers` too.
    pub(super) fn show(&mut self, cube: Cube, asked: Terrain, peers: &[Cube]) -> Result<(), Error> {
        let (Content::Values(values), look) = (&mut self.content, &self.spec.look) else { return Ok(()) };
        let mut terrain = Terrain::default();
        self.style = look.style.clone();
        if let Some(heights) = &mut values.heights {
            heights.shown = asked.or(heights.shown);
            terrain = heights.shown;
            // The config's colours are for heights, or for the angle that it asks for.
            let (product, configured) = (terrain.product(), heights.configured.product());
            if product != configured && (product.is_angle() || configured.is_angle()) {
                (self.style.colormap, self.style.rescale) = (None, None);
            }
        }
        let mut scale = look.scale.clone();
        // So are they for the stored quantity, unless the config itself asks for a sum or an anomaly.
        if cube.measure() != values.configured_measure {
            (self.style.colormap, self.style.rescale) = (None, None);
            if scale == values.configured_scale {
                scale = Scale::default();
            }
        }
        scale.check(self.own_style.rescale.or(self.style.rescale))?;
        let in_units = |text: &String| scaling::conversion(&self.name, &cube, text);
        let is_measured = matches!(terrain.product(), Product::None | Product::Relief | Product::Contours);
        values.units = look.units.as_ref().map(in_units).transpose()?.filter(|_| is_measured);
        let scaled = |terrain| scaling::painter((&cube, peers), terrain, values.units.clone(), &scale);
        values.paint = scaled(terrain);
        if let Some(heights) = &values.heights {
            self.is_overlay = terrain.product() == Product::Contours;
            let key = || format!("{} {:?} {:?}", cube.key(), look.units, look.simple);
            let contours = || heights.contours(&self.name, scaled(Terrain::default()), &look.simple, key());
            values.contours = self.is_overlay.then(contours);
        }
        let resources =
            values.heights.as_ref().filter(|_| terrain.product() == Product::None).map(|it| &it.resources);
        let style = self.own_style.or(&self.style);
        values.symbols = resources.and_then(|resources| values.symbols_of(&cube, (look, &style), resources));
        self.is_overlay |= values.symbols.as_ref().is_some_and(|symbols| !symbols.is_shaded);
        values.cube = cube;
        Ok(())
    }
}

pub(super) fn no_heights(name: &str) -> Error {
    Error::Invalid(format!("terrain needs a layer with one band of heights, and {name:?} has none"))
}
