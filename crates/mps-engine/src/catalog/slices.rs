//! Layers of numbers: choosing a slice, and reading values through time or over an area.

use std::sync::Arc;

use mps_cube::{Choice, Cube, Dimension, Series};
use mps_projection::{LatLon, Point};
use mps_raster::{Data, Expression, GeoTiff, Paint, Product, Statistics, Style, Terrain};

use super::content::{Content, Values};
use super::heights::Heights;
use super::terrain::no_heights;
use super::vectors::Vectors;
use super::{Layer, Stack};
use crate::Error;
use crate::fingerprint::Fingerprint;

impl Stack {
    /// The same layers at the steps that a choice picks. Its expression is for the topmost that has bands, and its
    /// terrain for the topmost that has one band of data.
    pub fn chosen(&self, choice: &Choice) -> Result<Self, Error> {
        if *choice == Choice::default() {
            return Ok(self.clone());
        }
        choice.check(
            self.layers().iter().flat_map(|layer| layer.dimensions().map(|(dimension, _)| dimension)),
        )?;
        let mut expression = choice.expression.as_deref().map(str::parse::<Expression>).transpose()?;
        let (mut layers, mut terrain) = (self.layers().to_vec(), Some(choice.terrain));
        for layer in layers.iter_mut().rev() {
            let Some(Values { cube: own, heights, .. }) = layer.content.values() else { continue };
            let cube = own.slice(choice, expression.take_if(|_| own.has_bands()))?;
            let asked = terrain.take_if(|_| heights.is_some()).unwrap_or_default();
            if cube.key() != own.key() || asked != Terrain::default() {
                let shown = Arc::make_mut(layer);
                shown.show(cube, asked);
                if let Content::Values(values) = &mut shown.content {
                    values.slice = values.fingerprint();
                }
            }
        }
        if terrain.is_some_and(|asked| asked.product() != Product::None) {
            return Err(no_heights(&self.name()).into());
        }
        match expression {
            Some(_) => Err(Error::Invalid(format!(
                "{:?} has no bands for an expression; a GeoTIFF or a cube has",
                self.name()
            ))),
            None => Ok(Self::new(layers)),
        }
    }

    /// The highest [cost](Layer::cost) of its layers.
    pub fn cost(&self) -> u32 {
        self.layers().iter().map(|layer| layer.cost()).max().unwrap_or(1)
    }

    /// The fingerprint of its layers' slices, unless each is the usual one.
    pub(crate) fn slices(&self) -> Option<Fingerprint> {
        let each = self.layers().iter().map(|layer| layer.content.values()?.slice);
        each.clone()
            .any(|slice| slice.is_some())
            .then(|| Fingerprint::of_all(each.map(|slice| slice.unwrap_or(Fingerprint(0)))))
    }

    /// What keeps a store from serving the tiles of an expression that an earlier release drew wrongly.
    pub(crate) fn corrected_operands(&self) -> Option<Fingerprint> {
        let mut cubes = self.layers().iter().filter_map(|layer| layer.content.values());
        cubes.any(|values| values.cube.has_corrected_operand()).then(|| Fingerprint::of("corrected"))
    }

    /// The times in a span such as `2019-03`, `START/END` or `all`, of its topmost layer that has any.
    pub fn times(&self, span: &str) -> Result<Vec<String>, Error> {
        let has_times = |layer: &&Arc<Layer>| layer.dimensions().any(|(dimension, _)| dimension.is_time());
        Ok(self.layers().iter().rfind(has_times).unwrap_or(&self.layers()[0]).timed()?.times(span)?)
    }
}

impl Values {
    /// The fingerprint of the slice and of its terrain, unless those are the config's.
    fn fingerprint(&self) -> Option<Fingerprint> {
        let key = self.cube.key() + &self.heights.as_ref().map(Heights::key).unwrap_or_default();
        // Contours that a request asks for depend on fonts too.
        let look = self.contours.as_ref().and_then(Vectors::fingerprint);
        (!key.is_empty()).then(|| Fingerprint::of_all([Fingerprint::of(key)].into_iter().chain(look)))
    }
}

impl Layer {
    /// The units of its values, where they are known.
    pub fn units(&self) -> Option<&str> {
        if self.shows_angles() { Some("°") } else { self.content.cube()?.units() }
    }

    /// Its dimensions beside those of the ground, each with the label of the step that it shows.
    pub fn dimensions(&self) -> impl Iterator<Item = (&Dimension, String)> {
        self.content.cube().into_iter().flat_map(Cube::dimensions)
    }

    /// About how many times as long its pixels take for the expression that a request has given it. It is 1 for none, and
    /// for a short one.
    pub fn cost(&self) -> u32 {
        self.content.cube().map_or(1, Cube::cost)
    }

    /// Whether its [legend](Self::legend) may have to be found from its values.
    pub fn reads_for_legend(&self) -> bool {
        self.content.cube().is_some_and(|cube| !cube.is_plain())
    }

    /// The values at a place for each of its times in a span, which may be `all`. It blocks.
    pub fn series(&self, place: LatLon, span: &str) -> Result<Series, Error> {
        if self.shows_angles() {
            return Err(Error::Invalid(
                "a series is of stored values; ask with terrain=none for the heights".into(),
            ));
        }
        Ok(self.timed()?.series(place, span)?)
    }

    /// The statistics of its values, or of those in the rings of [`mps_features::GeoJson::ground`]. It blocks.
    pub fn statistics(&self, area: Option<&[Vec<Point>]>, bins: usize) -> Result<Statistics, Error> {
        let none = || {
            Error::Invalid(format!(
                "the layer {:?} has no stored values; statistics are of a raster file or a cube",
                self.name
            ))
        };
        Ok(self.content.raster().and_then(Paint::data).ok_or_else(none)?.statistics(area, bins)?)
    }

    /// The file of its values. `None` if it shows colours.
    pub(crate) fn values_into(&self, file: GeoTiff, style: &Style) -> Result<Option<Vec<u8>>, Error> {
        Ok(self
            .content
            .raster()
            .and_then(Paint::data)
            .map_or(Ok(None), |data| file.of_values(data, &style.or(&self.style)))?)
    }

    fn timed(&self) -> Result<&Cube, Error> {
        self.content.cube().ok_or_else(|| Error::Invalid(format!("the layer {:?} has no times", self.name)))
    }
}
