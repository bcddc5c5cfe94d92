//! One key that a URL or a flag sets, for all the layers that take it or for one that it names.

use mps_cube::Choice;
use mps_raster::Style;
use toml::Value;

use super::LayerSpec;
use super::key::{LayerKey, UrlParameter};
use super::keys;
use super::parameters::STEP_PARAMETERS;
use crate::source_kind::SourceKind;
use crate::{Config, Error};

/// `KEY=TEXT`, or `LAYER.KEY=TEXT`.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub(crate) layer: Option<&'a str>,
    pub(crate) key: &'a str,
    text: &'a str,
}

impl<'a> Setting<'a> {
    pub(crate) fn new(name: &'a str, text: &'a str) -> Self {
        // A layer's name may have a dot, and a key's has none.
        let (layer, key) = name.rsplit_once('.').map_or((None, name), |(layer, key)| (Some(layer), key));
        Self { layer, key, text: text.trim() }
    }

    fn row(self) -> Option<&'static LayerKey> {
        keys::named(&self.key.to_ascii_lowercase())
    }

    fn is_step(self) -> bool {
        STEP_PARAMETERS.iter().any(|(name, _)| name.eq_ignore_ascii_case(self.key))
    }

    /// Whether a request's parameter of this name is a setting. Those of styles and slices are read apart, unless they
    /// name a layer.
    pub(super) fn is_in_queries(self) -> bool {
        match self.layer {
            Some(_) => self.is_step() || self.row().is_some(),
            None => self.row().is_some_and(|row| matches!(row.url, Some(UrlParameter::Look))),
        }
    }

    /// Whether a URL may set its key.
    pub(super) fn is_for_urls(self) -> bool {
        self.is_step() || self.row().is_some_and(|row| row.url.is_some())
    }

    /// Checks that a request may give it, whatever the layers.
    pub(crate) fn check(self) -> Result<(), Error> {
        if !self.is_for_urls() {
            let name = LayerKey::named(&self.key.to_ascii_lowercase()).map_err(Error::Invalid)?.name;
            return Err(Error::Invalid(format!("a URL cannot set `{name}`; give it in the config")));
        }
        self.choose(&mut Choice::default())?;
        self.restyle(&mut LayerSpec::default(), &mut Style::default()).map(drop)
    }

    /// Whether its key is for a layer of some kind.
    pub(crate) fn applies(self, kind: SourceKind, spec: &LayerSpec) -> bool {
        self.row().is_none_or(|row| (row.scope.applies)(kind, spec))
    }

    /// The error for a layer that it does not apply to.
    pub(crate) fn misapplied(self, layer: &str, kind: SourceKind) -> Error {
        let (key, scope) = (self.key, self.row().map_or("cubes", |row| row.scope.name));
        let kind = kind.description();
        Error::Invalid(format!(
            "`{key}` does not apply to the layer {layer:?}, which is {kind}; it is for {scope}"
        ))
    }

    /// Lays it over a choice, if it picks a slice.
    pub(crate) fn choose(self, choice: &mut Choice) -> Result<(), Error> {
        match self.row().and_then(|row| row.url) {
            Some(UrlParameter::Slice(set)) => set(choice, self.text)?,
            None if self.key.eq_ignore_ascii_case("time") => choice.time = Some(self.text.into()),
            None if self.key.eq_ignore_ascii_case("sel") => choice.add(self.text)?,
            _ => {}
        }
        Ok(())
    }

    /// Lays it over a layer's keys, or over the `style` that beats a request's. It says whether it is such a key.
    pub(crate) fn restyle(self, spec: &mut LayerSpec, style: &mut Style) -> Result<bool, Error> {
        match self.row().and_then(|row| Some((row, row.url?))) {
            Some((_, UrlParameter::Style(_, set))) => set(style, self.text)?,
            Some((row, UrlParameter::Look)) => {
                row.read(spec, self.text.into()).map_err(|error| Error::Invalid(error.message().into()))?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Sets its key as a config would. The text is read as TOML if it can be, and else as it is.
    fn configure(self, spec: &mut LayerSpec) -> Result<(), String> {
        if self.is_step() {
            return self.choose(&mut spec.source.cube.select).map_err(|error| error.to_string()).map(|()| {
                let select = &mut spec.source.cube.select;
                select.select.extend(select.time.take().map(|time| ("time".into(), time)));
            });
        }
        let row = LayerKey::named(&self.key.to_ascii_lowercase())?;
        let forms = [self.text.into(), format!("[{}]", self.text)].map(|text: String| text.parse::<Value>());
        let values = forms.into_iter().flatten().chain([self.text.into()]);
        let attempt = |value| {
            let mut changed = spec.clone();
            row.read(&mut changed, value).map(|()| changed).map_err(|error| error.message().to_owned())
        };
        let attempts = Vec::from_iter(values.map(attempt));
        *spec = attempts.iter().find(|it| it.is_ok()).unwrap_or(&attempts[0]).clone()?;
        // A key for all layers is no mistake in one that does not take it.
        spec.given.extend(self.layer.map(|_| row));
        Ok(())
    }
}

impl Config {
    /// Sets a key of all its layers, or of one if the `name` is `LAYER.KEY`. The value is TOML, or plain text.
    ///
    /// A built-in layer that it names is replaced by one with that key.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let setting = Setting::new(name, value);
        let fault = |problem: String| Error::Setup(format!("{name}={value}: {problem}"));
        if let Some(layer) = setting.layer.filter(|layer| self.layers.iter().all(|it| it.name != *layer)) {
            self.add_file(format!("builtin:{layer}").as_ref(), None, None);
        }
        if self.layers.is_empty() {
            return Err(fault(
                "there is no layer of your own; name a built-in one, as in earth.opacity=0.5".into(),
            ));
        }
        let mut named =
            self.layers.iter_mut().filter(|it| setting.layer.is_none_or(|layer| it.name == layer));
        named.try_for_each(|entry| setting.configure(&mut entry.settings)).map_err(fault)
    }
}
