//! The points of some files, with the properties that bins and surfaces need.

use mps_input::{Error, Input};
use mps_projection::{Crs, LatLon};
use serde_json::Value;

use crate::GeoJson;
use crate::format::read_with_progress;
use crate::geojson::Kind;

/// The points of some files.
pub struct Points {
    pub(super) name: String,
    files: Vec<GeoJson>,
}

impl Points {
    /// Reads files in any of the [formats](crate::FORMAT_NAMES), for the sake of some properties.
    /// Lines and polygons are left out, with a warning.
    pub fn read(inputs: &[Input], crs: Option<&Crs>, wanted: &[&str]) -> Result<Self, Error> {
        let files = inputs
            .iter()
            .map(|input| read_with_progress(input, (crs, Some(wanted)), &|_| {}))
            .collect::<Result<Vec<_>, _>>()?;
        let name = inputs.first().map_or("the layer", Input::name).into();
        let points = Self { name, files: files.into_iter().flatten().collect() };
        let kinds = || points.files.iter().flat_map(|file| &file.parts).map(|part| part.kind);
        if kinds().all(|kind| kind != Kind::Points) {
            return Err(Error::about(points.name, "has no points, which `bin` and `surface` need."));
        }
        if kinds().any(|kind| kind != Kind::Points) {
            tracing::warn!("{} has lines or polygons beside its points, which are left out.", points.name);
        }
        Ok(points)
    }

    /// What `read` gives for each point, in the order of the files.
    fn each<T: Clone>(&self, mut read: impl FnMut(&GeoJson, u32, usize) -> T) -> Vec<T> {
        let mut all = Vec::new();
        for file in &self.files {
            for (part, number) in file.parts.iter().zip(0..).filter(|(part, _)| part.kind == Kind::Points) {
                all.extend(part.range().map(|position| read(file, number, position)));
            }
        }
        all
    }

    /// See [`Paint::corrections`](mps_paint::Paint::corrections).
    pub fn corrections(&self) -> Vec<String> {
        crate::geojson::corrections_of(&self.files)
    }

    /// What messages call the files.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where each is.
    pub fn places(&self) -> Vec<LatLon> {
        self.each(|file, _, position| LatLon::clamped(file.positions[position].y, file.positions[position].x))
    }

    /// What each has of the property that the config's `key` names, in whatever case the data has it.
    pub(super) fn property(&self, key: &str, name: &str) -> Result<Vec<Value>, Error> {
        let values = self.each(|file, part, _| file.attributes.property(part, name));
        if values.iter().all(Value::is_null) {
            let fields =
                self.files.iter().flat_map(|file| file.attributes.fields().take(1000)).map(|(name, _)| name);
            let names = Vec::from_iter(std::collections::BTreeSet::from_iter(fields).into_iter().take(40));
            return Err(Error::Invalid(format!(
                "`{key}` is {name:?}, but no point has that property; they have {names:?}"
            )));
        }
        Ok(values)
    }

    /// The number that each has in the property with a `name`, or NaN. Messages say that the config's `key` names it.
    pub fn numbers(&self, key: &str, name: &str) -> Result<Vec<f64>, Error> {
        let number = |value: Value| value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
        let values = self.property(key, name)?.into_iter();
        let numbers = Vec::from_iter(
            values.map(|value| number(value).filter(|it: &f64| it.abs() < 1e36).unwrap_or(f64::NAN)),
        );
        let (lacking, all) = (numbers.iter().filter(|number| number.is_nan()).count(), numbers.len());
        if lacking == all {
            return Err(Error::about(
                &self.name,
                format!("has no number in {name:?}. Name another property in `{key}`."),
            ));
        }
        if lacking > 0 {
            tracing::warn!(
                "{} has no number in {name:?} at {lacking} of its {all} points, which are left out.",
                self.name
            );
        }
        Ok(numbers)
    }
}
