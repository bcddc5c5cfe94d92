//! Laying a request over a stack: the slices that it picks, and the keys that it sets.

use std::borrow::Cow;
use std::sync::Arc;

use mps_cube::{Choice, Cube, Dimension};
use mps_paint::Conversion;
use mps_raster::{Data, Expression, Product, Terrain};

use super::content::{Content, Values};
use super::terrain::no_heights;
use super::{Layer, Stack, scaling};
use crate::Error;
use crate::config::{LayerSpec, Setting};
use crate::fingerprint::Fingerprint;

/// What a request gives to only one layer of a stack, until a layer has taken it.
struct Untaken {
    expression: Option<Expression>,
    terrain: Option<Terrain>,
    /// Why the last layer of values could not take the units. It is `Some(Ok)` once any has.
    units: Option<Result<(), Error>>,
}

impl Stack {
    /// The same layers at the steps that a choice picks, and with the keys that it sets. Its expression is for the
    /// topmost that has bands, and its terrain for the topmost that has one band of data.
    pub fn chosen(&self, choice: &Choice) -> Result<Self, Error> {
        if *choice == Choice::default() && !self.follows_clock() {
            return Ok(self.clone());
        }
        let mut settings =
            Vec::from_iter(choice.settings.iter().map(|(name, text)| Setting::new(name, text)));
        // What names a layer is laid over what does not.
        settings.sort_by_key(|setting| setting.layer.is_some());
        for setting in &settings {
            setting.check()?;
            if let Some(name) = setting.layer.filter(|name| !self.has_layer(name)) {
                return Err(Error::Invalid(format!(
                    "{name}.{} is for the layer {name:?}, but the layers are {}",
                    setting.key,
                    self.name()
                )));
            }
        }
        let mut choice = choice.clone();
        settings
            .iter()
            .filter(|it| it.layer.is_none())
            .try_for_each(|setting| setting.choose(&mut choice))?;
        let dimensions = self.layers().iter().flat_map(|layer| layer.dimensions());
        let dimensions = Vec::from_iter(dimensions.map(|(dimension, _)| dimension));
        // What a folder that has no file yet will have is not known.
        if !self.layers().iter().any(|layer| layer.is_placeholder()) {
            choice.check(dimensions.iter().copied())?;
            check_times(&choice, dimensions.into_iter(), &self.name())?;
        } else {
            settings.retain(|setting| !is_units(setting));
        }
        let expression = choice.expression.as_deref().map(str::parse::<Expression>).transpose()?;
        let mut untaken = Untaken { expression, terrain: Some(choice.terrain), units: None };
        let mut layers = self.layers().to_vec();
        for layer in layers.iter_mut().rev() {
            let is_own = |setting: &&Setting| setting.layer.is_none_or(|name| layer.answers_to(name));
            let own = Vec::from_iter(settings.iter().filter(is_own).copied());
            Layer::choose(layer, &choice, &own, &mut untaken)?;
        }
        if untaken.terrain.is_some_and(|asked| asked.product() != Product::None) {
            return Err(no_heights(&self.name()).into());
        }
        if untaken.expression.is_some() {
            return Err(no_bands(&self.name()));
        }
        let none =
            || Err(Error::Invalid(format!("units are for a layer of data, and {:?} is none", self.name())));
        if settings.iter().any(|setting| setting.layer.is_none() && is_units(setting)) {
            untaken.units.unwrap_or_else(none)?;
        }
        Ok(Self::new(layers))
    }

    /// Whether a name is that of one of its layers, or of the config's table that gave one.
    pub fn has_layer(&self, name: &str) -> bool {
        self.layers().iter().any(|layer| layer.answers_to(name))
    }
}

/// Refuses a reduction or an anomaly of the layers with a `name`, unless some of their dimensions are times.
fn check_times<'a>(
    choice: &Choice,
    mut dimensions: impl Iterator<Item = &'a Dimension>,
    name: &str,
) -> Result<(), Error> {
    let mut asked = [&choice.reduce, &choice.anomaly].into_iter().flatten();
    if asked.any(|text| !text.is_empty() && !text.eq_ignore_ascii_case("none"))
        && !dimensions.any(Dimension::is_time)
    {
        return Err(Error::Invalid(format!(
            "reduce and anomaly are for a layer with times, and {name:?} has none"
        )));
    }
    Ok(())
}

fn no_bands(name: &str) -> Error {
    Error::Invalid(format!("{name:?} has no bands for an expression; a GeoTIFF or a cube has"))
}

fn is_units(setting: &Setting) -> bool {
    setting.key.eq_ignore_ascii_case("units")
}

impl Layer {
    /// Copies the layer only if the request changes it.
    fn choose(
        layer: &mut Arc<Self>,
        choice: &Choice,
        settings: &[Setting],
        untaken: &mut Untaken,
    ) -> Result<(), Error> {
        let mut named = Choice::default();
        for setting in settings.iter().filter(|it| it.layer.is_some()) {
            setting.choose(&mut named)?;
            if named != Choice::default() && layer.content.values().is_none() {
                return Err(setting.misapplied(&layer.name, layer.identity.kind));
            }
        }
        let Some(values) = layer.content.values() else {
            return Self::set_keys(layer, settings, None, untaken).map(drop);
        };
        let (cube, terrain) = layer.slice(values, choice, &named, untaken)?;
        let is_sliced = cube.key() != values.cube.key()
            || cube.follows_clock() != values.cube.follows_clock()
            || terrain != Terrain::default();
        if Self::set_keys(layer, settings, Some((&cube, terrain)), untaken)? || is_sliced {
            let shown = Arc::make_mut(layer);
            shown.show(cube, terrain, &[])?;
            if let Content::Values(values) = &mut shown.content {
                values.slice = values.fingerprint();
            }
        }
        Ok(())
    }

    /// The slice and the terrain that a request asks of it. What is `named` for this layer beats the rest.
    fn slice(
        &self,
        values: &Values,
        choice: &Choice,
        named: &Choice,
        untaken: &mut Untaken,
    ) -> Result<(Cube, Terrain), Error> {
        let (own, has_heights) = (&values.cube, values.heights.is_some());
        // The time that all layers are given is a period for one that is to be reduced.
        let mut choice = Cow::Borrowed(choice);
        if named.reduce.is_some() {
            choice.to_mut().reduce.clone_from(&named.reduce);
        }
        let mut cube = own.slice(&choice, untaken.expression.take_if(|_| own.has_bands()))?;
        if *named != Choice::default() {
            if !self.is_placeholder() {
                named.check(self.dimensions().map(|(dimension, _)| dimension))?;
                check_times(named, self.dimensions().map(|(dimension, _)| dimension), &self.name)?;
            }
            if named.expression.is_some() && !own.has_bands() {
                return Err(no_bands(&self.name));
            }
            if named.terrain.product() != Product::None && !has_heights {
                return Err(no_heights(&self.name).into());
            }
            cube = cube.slice(named, named.expression.as_deref().map(str::parse).transpose()?)?;
        }
        Ok((cube, named.terrain.or(untaken.terrain.take_if(|_| has_heights).unwrap_or_default())))
    }

    /// Lays the settings that are about its look over its keys, and says whether that has changed any.
    fn set_keys(
        layer: &mut Arc<Self>,
        settings: &[Setting],
        slice: Option<(&Cube, Terrain)>,
        untaken: &mut Untaken,
    ) -> Result<bool, Error> {
        // An expression may have no units, and then the config's cannot be reached.
        let converts = |text: &str| slice.map(|(cube, _)| scaling::conversion(&layer.name, cube, text));
        let loses_units = layer.spec.look.units.as_deref().and_then(converts).is_some_and(|it| it.is_err());
        if settings.is_empty() && !loses_units {
            return Ok(false);
        }
        let (mut spec, mut own_style) = (LayerSpec::clone(&layer.spec), layer.own_style.clone());
        spec.look.units.take_if(|_| loses_units);
        let configured = spec.look.terrain;
        spec.look.terrain = slice.map_or(configured, |(_, asked)| asked.or(configured));
        let (units, others): (Vec<Setting>, Vec<_>) = settings.iter().partition(|it| is_units(it));
        for setting in units.iter().chain(&others) {
            if !setting.applies(layer.identity.kind, &spec) {
                setting
                    .layer
                    .map_or(Ok(()), |_| Err(setting.misapplied(&layer.name, layer.identity.kind)))?;
                continue;
            }
            let earlier = spec.look.units.clone();
            setting.restyle(&mut spec, &mut own_style)?;
            match spec.look.units.as_deref().filter(|_| is_units(setting)).and_then(converts) {
                Some(Ok((_, new))) => {
                    let old = earlier.as_deref().and_then(converts).and_then(Result::ok);
                    scaling::convert_keys(&mut spec.look, old.map_or(Conversion::NONE, |(_, old)| old), new);
                    untaken.units = Some(Ok(()));
                }
                Some(Err(error)) if setting.layer.is_some() => return Err(error.into()),
                Some(Err(error)) => {
                    spec.look.units = earlier;
                    untaken.units.get_or_insert(Err(error.into()));
                }
                None => {}
            }
        }
        spec.look.terrain = configured;
        let keys = spec.fingerprint();
        if keys == layer.spec.fingerprint() && own_style == layer.own_style {
            return Ok(false);
        }
        let (layer, fingerprint) =
            (Arc::make_mut(layer), Fingerprint::of_all([keys, Fingerprint::of_style(&own_style)]));
        if let Content::Features(vectors) = &mut layer.content {
            spec.look.style = own_style.or(&spec.look.style);
            **vectors = vectors.restyled(&spec.look, fingerprint)?;
        }
        // A key that only drops the config's units leaves the slice to tell the tiles apart.
        layer.restyled = Some(fingerprint).filter(|_| !settings.is_empty());
        (layer.spec, layer.own_style) = (Arc::new(spec), own_style);
        Ok(true)
    }
}
