//! Layers of numbers: their slices, and reading values through time or over an area.

use std::sync::Arc;

use mps_cube::{Cube, Dimension, Series};
use mps_paint::Scale;
use mps_projection::{LatLon, Point};
use mps_raster::{GeoTiff, Paint, Statistics, Style};

use super::content::{Content, Values};
use super::heights::Heights;
use super::vectors::Vectors;
use super::{Layer, Stack};
use crate::Error;
use crate::fingerprint::Fingerprint;

impl Stack {
    /// The highest [cost](Layer::cost) of its layers.
    pub fn cost(&self) -> u32 {
        self.layers().iter().map(|layer| layer.cost()).max().unwrap_or(1)
    }

    /// The fingerprint of its layers' slices and of the keys that a request has set, unless each is the usual one.
    pub(crate) fn slices(&self) -> Option<Fingerprint> {
        let each = self.layers().iter().map(|layer| {
            let slice = layer.content.values().and_then(|values| values.slice);
            layer.restyled.map(|keys| Fingerprint::of_all([slice.unwrap_or(Fingerprint(0)), keys])).or(slice)
        });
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
    pub(super) fn fingerprint(&self) -> Option<Fingerprint> {
        let key = self.cube.key() + &self.heights.as_ref().map(Heights::key).unwrap_or_default();
        // Contours that a request asks for depend on fonts too.
        let look = self.contours.as_ref().and_then(Vectors::fingerprint);
        (!key.is_empty()).then(|| Fingerprint::of_all([Fingerprint::of(key)].into_iter().chain(look)))
    }
}

impl Layer {
    /// Gives its slice a fingerprint if that is the present, which another process may find at another step.
    pub(super) fn note_slice_if_moving(&mut self) {
        if let Content::Values(values) = &mut self.content
            && values.cube.follows_clock()
        {
            values.slice = values.fingerprint();
        }
    }

    /// Whether its slice is made of several times, and so may take long to find.
    pub(crate) fn is_derived(&self) -> bool {
        self.content.cube().is_some_and(Cube::is_derived)
    }

    /// The units of its values, where they are known.
    pub fn units(&self) -> Option<&str> {
        let Values { units, cube, .. } = self.content.values()?;
        if self.shows_angles() {
            Some("°")
        } else {
            units.as_ref().map(|(units, _)| &**units).or(cube.units())
        }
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
        self.content.cube().is_some_and(|cube| !cube.is_plain() || self.spec.look.scale != Scale::default())
    }

    /// The values at a place for each of its times in a span, which may be `all`. It blocks.
    pub fn series(&self, place: LatLon, span: &str) -> Result<Series, Error> {
        self.through_time(|cube| cube.series(place, span))
    }

    /// The same for the mean by true area within the rings of [`mps_features::GeoJson::ground`].
    pub fn area_series(&self, rings: &[Vec<Point>], span: &str) -> Result<Series, Error> {
        self.through_time(|cube| cube.area_series(rings, span))
    }

    fn through_time(
        &self,
        read: impl FnOnce(&Cube) -> Result<Series, mps_raster::Error>,
    ) -> Result<Series, Error> {
        if self.shows_angles() {
            return Err(Error::Invalid(
                "a series is of stored values; ask with terrain=none for the heights".into(),
            ));
        }
        let mut series = read(self.timed()?)?;
        if let Some((_, conversion)) = self.content.values().and_then(|values| values.units.as_ref()) {
            series.values.iter_mut().flatten().for_each(|value| *value = conversion.apply(*value));
        }
        Ok(series)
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
            .map_or(Ok(None), |data| file.of_values(data, &self.style_under(style)))?)
    }

    fn timed(&self) -> Result<&Cube, Error> {
        self.content.cube().ok_or_else(|| Error::Invalid(format!("the layer {:?} has no times", self.name)))
    }
}
