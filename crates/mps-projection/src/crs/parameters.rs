//! The terms of a PROJ string.

use std::fmt;
use std::str::FromStr;

use proj4rs::Proj;

use super::shifts::Shifts;
use super::{Reason, names};

/// Terms that are latitudes.
const LATITUDES: &[&str] = &["lat_0", "lat_1", "lat_2", "lat_ts"];
/// Terms that are other angles.
const ANGLES: &[&str] = &["lon_0", "lon_1", "lon_2", "lonc", "alpha", "gamma", "azi", "tilt"];
/// Terms that are numbers above zero.
const SIZES: &[&str] = &["k", "k_0", "h", "zone", "to_meter", "R", "a", "b"];
/// Terms that are any finite number.
const NUMBERS: &[&str] = &["x_0", "y_0", "rf", "f", "es", "e"];
/// Terms whose value is a word or a list.
const WORDS: &[&str] = &["proj", "ellps", "datum", "towgs84", "nadgrids", "pm", "units", "axis", "sweep"];
/// Terms that have no value.
const FLAGS: &[&str] =
    &["south", "no_uoff", "no_off", "no_rot", "guam", "hyperbolic", "czech", "approx", "R_A"];
/// Terms that have no bearing on where a place is drawn.
const IDLE: &[&str] =
    &["no_defs", "wktext", "type", "title", "vunits", "vto_meter", "geoidgrids", "geoid_crs", "lon_wrap"];

/// The terms that give the ellipsoid.
pub(super) const FIGURE: &[&str] = &["R", "a", "b", "rf", "f", "es", "e", "ellps", "datum", "R_A"];
/// The terms that move a place to another datum.
pub(super) const SHIFT: &[&str] = &["towgs84", "nadgrids", "pm"];
/// The terms that move, scale and mirror the finished plane.
pub(super) const PLACEMENT: &[&str] = &["x_0", "y_0", "units", "to_meter", "axis"];

/// A PROJ string, checked: every term is known, and every number is finite and in its range.
///
/// PROJ passes over a misspelt term in silence, and draws the map somewhere else.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Parameters {
    terms: Vec<(String, String)>,
    /// The shifts of the datum, if that was named and no shift was given. No PROJ string shows them.
    pub(super) shifts: Option<Shifts>,
    /// Whether the first release read the same text otherwise.
    pub(super) is_corrected: bool,
}

impl Parameters {
    /// PROJ's name for the projection.
    pub(super) fn method(&self) -> &str {
        self.get("proj").unwrap_or_default()
    }

    /// A term's text, which is empty for a flag.
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.terms.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    /// A number, or an angle in degrees.
    pub(super) fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.parse().ok()
    }

    /// The scale factor, under either of its names.
    pub(super) fn scale(&self) -> f64 {
        self.number("k_0").or(self.number("k")).unwrap_or(1.0)
    }

    /// Every key, with its text.
    pub(super) fn terms(&self) -> impl Iterator<Item = (&str, &str)> {
        self.terms.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// The terms whose keys pass a test.
    pub(super) fn only(&self, keep: impl Fn(&str) -> bool) -> Self {
        Self { terms: self.terms.iter().filter(|(key, _)| keep(key)).cloned().collect(), ..*self }
    }

    /// The same terms, with one set or replaced.
    pub(super) fn with(&self, key: &str, value: impl fmt::Display) -> Self {
        let mut terms = self.terms.clone();
        match terms.iter_mut().find(|(name, _)| name == key) {
            Some((_, old)) => *old = value.to_string(),
            None => terms.push((key.into(), value.to_string())),
        }
        Self { terms, ..*self }
    }
}

impl FromStr for Parameters {
    type Err = Reason;
    fn from_str(text: &str) -> Result<Self, Reason> {
        let mut parameters = Self { terms: Vec::new(), shifts: None, is_corrected: false };
        for term in text.split_whitespace() {
            let term = term.strip_prefix('+').unwrap_or(term);
            let (key, value) = term.split_once('=').unwrap_or((term, ""));
            let value = if matches!(value, "latlong" | "lonlat" | "latlon") { "longlat" } else { value };
            if key == "proj" {
                names::of(value)?;
            }
            // As in PROJ, the first of two terms with one key holds.
            if !IDLE.contains(&key) && parameters.get(key).is_none() {
                parameters.terms.push((key.into(), checked(key, value)?));
            }
        }
        // PROJ's tools read a lone parallel as a tangent cone's, and GDAL pairs it with the equator.
        if let ("lcc", Some(lat), None, None) = (
            parameters.method(),
            parameters.number("lat_1"),
            parameters.get("lat_2"),
            parameters.get("lat_0"),
        ) {
            parameters = parameters.with("lat_0", lat);
        }
        // PROJ refuses a CRS with no ellipsoid, and these terms are handed on to it.
        let has_figure = ["R", "a", "ellps", "datum"].iter().any(|key| parameters.get(key).is_some());
        Ok(if has_figure { parameters } else { parameters.with("ellps", "WGS84") })
    }
}

impl fmt::Display for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (key, value) in &self.terms {
            write!(f, "+{key}{}{value} ", if value.is_empty() { "" } else { "=" })?;
        }
        f.write_str("+no_defs")
    }
}

/// A term's value in its plainest spelling.
fn checked(key: &str, value: &str) -> Result<String, Reason> {
    let number = value.parse().ok().filter(|number: &f64| number.is_finite());
    let angle = |limit: f64| number.or_else(|| sexagesimal(value)).filter(|angle| angle.abs() <= limit);
    let (number, expected) = if LATITUDES.contains(&key) {
        (angle(90.0), "a latitude from -90 to 90")
    } else if ANGLES.contains(&key) {
        (angle(360.0), "an angle from -360 to 360")
    } else if SIZES.contains(&key) {
        (number.filter(|size| (1e-9..1e12).contains(size)), "a number above zero")
    } else if NUMBERS.contains(&key) {
        (number.filter(|number| number.abs() < 1e12), "a number")
    } else if WORDS.contains(&key) && !value.is_empty() || FLAGS.contains(&key) && value.is_empty() {
        return Ok(value.into());
    } else {
        return Err(format!("its term +{key}={value} is not supported; check the spelling, or leave it out"));
    };
    let wrong = || format!("+{key} is {value:?}, but it must be {expected}");
    number.map(|number| number.to_string()).ok_or_else(wrong)
}

/// The degrees in an angle such as `46d57'8.66"N`.
fn sexagesimal(angle: &str) -> Option<f64> {
    // proj4rs cuts the text at bytes, and so must not see a wider character.
    let angle = Some(angle.replace('°', "d")).filter(|angle| angle.is_ascii())?;
    let proj = Proj::from_proj_string(&format!("+proj=longlat +lon_0={angle}")).ok()?;
    Some(proj.longitude_of_origin().to_degrees())
}
