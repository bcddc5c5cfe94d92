//! Reading a request's path, query and body, with errors that name the parameter.

use std::convert::Infallible;
use std::str::FromStr;

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, FromRequest, FromRequestParts, RawPathParams, Request};
use axum::http::StatusCode;
use axum::http::header::CONTENT_LENGTH;
use axum::http::request::Parts;
use mps_engine::{Catalog, Choice, Layer, SliceParameters, Stack, StyleParameters};
use mps_projection::{LatLon, Viewport};
use mps_raster::Style;
use mps_vector::GeoJson;

use super::links::escaped;
use crate::Error;
use crate::gate::Visit;
use crate::problem::Problem;

/// The most points in one request.
pub(super) const MAX_POINTS: usize = 10_000;

const MAX_BODY: usize = 4 << 20;

/// A request's whole body.
pub(super) struct Posted(pub(super) Bytes);

impl<S: Sync + Send> FromRequest<S> for Posted {
    type Rejection = Problem;

    async fn from_request(mut request: Request, state: &S) -> Result<Self, Problem> {
        let refusal = |status| Problem::new(status, "the body must be whole, and at most 4 MiB".into());
        let stated =
            request.headers().get(CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse().ok());
        let visit = request.extensions().get::<Visit>().cloned();
        let visit = visit.ok_or_else(|| refusal(StatusCode::INTERNAL_SERVER_ERROR))?;
        let room = visit.transfers.for_request(stated.unwrap_or(MAX_BODY).min(MAX_BODY) as u64).await?;
        DefaultBodyLimit::max(MAX_BODY).apply(&mut request);
        let bytes =
            Bytes::from_request(request, state).await.map_err(|rejection| refusal(rejection.status()))?;
        Ok(Self(room.holding(bytes)))
    }
}

impl Posted {
    /// About the most memory that parsing it takes: a position of six characters becomes several copies of 16 bytes.
    pub(super) fn memory(&self) -> u64 {
        16 * self.0.len() as u64
    }

    /// The body as GeoJSON in degrees.
    pub(super) fn geojson(&self) -> Result<GeoJson, Error> {
        let parsed =
            mps_raster::decode_text("the body", &self.0).and_then(|text| GeoJson::parse("the body", &text));
        parsed.map_err(|error| Error::Invalid(error.to_string()))
    }
}

/// The variable parts of a route's path, decoded.
pub(super) struct Segments<const N: usize>(pub(super) [String; N]);

impl<const N: usize, S: Sync + Send> FromRequestParts<S> for Segments<N> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let not_text = |_| Error::Invalid("the path must be UTF-8 once its % escapes are decoded".into());
        let segments = RawPathParams::from_request_parts(parts, state).await.map_err(not_text)?;
        let mut segments = segments.iter().map(|(_, segment)| segment.to_owned());
        Ok(Self(std::array::from_fn(|_| segments.next().unwrap_or_default())))
    }
}

/// A request's query. Names are read in any letter case, and unknown ones are ignored.
#[derive(Clone)]
pub(super) struct Query(Vec<(String, String)>);

impl<S: Sync> FromRequestParts<S> for Query {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self(
            form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes()).into_owned().collect(),
        ))
    }
}

impl<'a> FromIterator<(&'a str, &'a str)> for Query {
    fn from_iter<I: IntoIterator<Item = (&'a str, &'a str)>>(pairs: I) -> Self {
        Self(pairs.into_iter().map(|(name, value)| (name.into(), value.into())).collect())
    }
}

/// The error for a parameter that is not there.
pub(super) fn missing(name: &str, expected: &str) -> Error {
    Error::Invalid(format!("{name} is missing; it must be {expected}"))
}

/// Leaves out the settings for layers of a catalog that are not in a stack. A client may send one query for all its layers.
pub(super) fn without_other_layers(mut choice: Choice, catalog: &Catalog, stack: &Stack) -> Choice {
    let is_other = |layer: &str| !stack.has_layer(layer) && catalog.has_layer(layer);
    choice.settings.retain(|(name, _)| !name.rsplit_once('.').is_some_and(|(layer, _)| is_other(layer)));
    choice
}

impl Query {
    /// Those of some parameters that are there, each as `name=value` for another URL.
    pub(super) fn repeat(&self, names: &[&str]) -> Vec<String> {
        let named = self.0.iter().filter_map(|(key, value)| {
            Some((names.iter().find(|name| name.eq_ignore_ascii_case(key))?, value))
        });
        let mut pairs = Vec::from_iter(named);
        pairs.sort_by_key(|(name, _)| names.iter().position(|own| own == *name));
        pairs.into_iter().map(|(name, value)| format!("{name}={}", escaped(value.trim()))).collect()
    }

    /// A parameter's text. Of several, the last counts.
    pub(super) fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().rfind(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.trim())
    }

    /// A parameter of a type whose own errors name it.
    pub(super) fn parsed<T: FromStr<Err: Into<Error>>>(&self, name: &str) -> Result<Option<T>, Error> {
        self.text(name).map(str::parse).transpose().map_err(Into::into)
    }

    /// A parameter that must be `expected`, if it is there.
    pub(super) fn optional<T: FromStr>(&self, name: &str, expected: &str) -> Result<Option<T>, Error> {
        self.text(name).map(|text| text.parse().map_err(|_| Error::invalid(name, text, expected))).transpose()
    }

    /// A parameter that must be there, and be `expected`.
    pub(super) fn required<T: FromStr>(&self, name: &str, expected: &str) -> Result<T, Error> {
        self.optional(name, expected)?.ok_or_else(|| missing(name, expected))
    }

    /// A finite number that must be there.
    pub(super) fn number(&self, name: &str, expected: &str) -> Result<f64, Error> {
        let number: f64 = self.required(name, expected)?;
        number
            .is_finite()
            .then_some(number)
            .ok_or_else(|| Error::invalid(name, &number.to_string(), expected))
    }

    /// `lat` and `lon`.
    pub(super) fn place(&self) -> Result<LatLon, Error> {
        Ok(LatLon::new(
            self.number("lat", "a number from -90 to 90")?,
            self.number("lon", "a number of degrees east")?,
        )?)
    }

    /// `zoom`, which may be fractional.
    pub(super) fn zoom(&self) -> Result<f64, Error> {
        const EXPECTED: &str = "a number from 0 to 24";
        let zoom = self.number("zoom", EXPECTED)?;
        (0.0..=24.0)
            .contains(&zoom)
            .then_some(zoom)
            .ok_or_else(|| Error::invalid("zoom", &zoom.to_string(), EXPECTED))
    }

    /// `lat`, `lon`, `zoom`, `width` and `height`.
    pub(super) fn viewport(&self) -> Result<Viewport, Error> {
        let (place, zoom, (width, height)) = (self.place()?, self.zoom()?, self.size()?);
        Ok(Viewport::new(place, zoom, width, height)?)
    }

    /// `width` and `height`.
    pub(super) fn size(&self) -> Result<(u32, u32), Error> {
        let side = |name| self.optional(name, "a whole number of pixels from 1 to 4096");
        Ok((side("width")?.unwrap_or(1024), side("height")?.unwrap_or(768)))
    }

    /// `offset` and `limit`.
    pub(super) fn page(&self) -> Result<(usize, usize), Error> {
        const EXPECTED: &str = "a whole number from 1 to 1000";
        let limit = self.optional("limit", EXPECTED)?.unwrap_or(100);
        if !(1..=1000).contains(&limit) {
            return Err(Error::invalid("limit", &limit.to_string(), EXPECTED));
        }
        Ok((self.optional("offset", "a whole number from 0")?.unwrap_or(0), limit))
    }

    /// Some layers, as its [choice](Self::choice) picks them.
    pub(super) fn stack(&self, catalog: &Catalog, names: &str) -> Result<Stack, Error> {
        let stack = catalog.stack(names)?;
        stack.chosen(&self.choice_for(catalog, &stack)?)
    }

    /// Its [choice](Self::choice), as it is meant for a stack.
    pub(super) fn choice_for(&self, catalog: &Catalog, stack: &Stack) -> Result<Choice, Error> {
        Ok(without_other_layers(self.choice()?, catalog, stack))
    }

    /// Its [`StyleParameters`] and [`SliceParameters`], and those that name a layer, each as `name=value` for another URL.
    pub(super) fn repeat_look(&self) -> impl Iterator<Item = String> {
        let plain = self.repeat(&Vec::from_iter(StyleParameters::names().chain(SliceParameters::names())));
        plain.into_iter().chain(self.repeat_named())
    }

    /// The same query with one parameter set.
    pub(super) fn with(&self, name: &str, value: &str) -> Self {
        let others = self.0.iter().filter(|(key, _)| !key.eq_ignore_ascii_case(name)).cloned();
        Self(others.chain([(name.into(), value.into())]).collect())
    }

    /// Those of its parameters that one `layer` of a stack takes in a request of its own.
    pub(super) fn for_layer(&self, layer: &Layer) -> Self {
        let has =
            |name: &str| layer.dimensions().any(|(own, _)| own.name().eq_ignore_ascii_case(name.trim()));
        let own = self.0.iter().filter_map(|(key, value)| {
            if key.eq_ignore_ascii_case("sel") {
                let pairs = value.split(',').filter(|pair| has(pair.split('=').next().unwrap_or_default()));
                return Some((key.clone(), Vec::from_iter(pairs).join(","))).filter(|(_, it)| !it.is_empty());
            }
            let is_own = key.rsplit_once('.').is_none_or(|(name, _)| layer.answers_to(name));
            is_own.then(|| (key.clone(), value.clone()))
        });
        Self(own.collect())
    }

    /// Those of its parameters that name a layer, each as `name=value` for another URL.
    fn repeat_named(&self) -> impl Iterator<Item = String> {
        let named = self.0.iter().filter(|(key, _)| key.contains('.') && SliceParameters::is_setting(key));
        named.map(|(key, value)| format!("{}={}", escaped(key), escaped(value.trim())))
    }

    /// The [`SliceParameters`], and WMS's `ELEVATION` and `DIM_…`.
    pub(super) fn choice(&self) -> Result<Choice, Error> {
        let mut choice = SliceParameters::read(|name| self.text(name).filter(|text| !text.is_empty()))?;
        for (key, value) in &self.0 {
            if key.eq_ignore_ascii_case("sel") {
                choice.add(value)?;
            } else if key.eq_ignore_ascii_case("elevation")
                || key.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("dim_"))
            {
                choice.parameters.push((key.clone(), value.trim().into()));
            } else if SliceParameters::is_setting(key) && !value.trim().is_empty() {
                choice.settings.push((key.clone(), value.clone()));
            }
        }
        Ok(choice)
    }

    /// The [`StyleParameters`].
    pub(super) fn style(&self) -> Result<Style, Error> {
        StyleParameters::read(|name| self.text(name))
    }
}
