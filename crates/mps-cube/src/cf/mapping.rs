//! Grid mappings (CF appendix F): the plane that a variable's `x` and `y` are on.

use std::sync::Arc;

use mps_projection::{Crs, LatLon, Projection};

use super::axes;
use super::rotated::RotatedPole;
use crate::dataset::{Dataset, Variable};

pub(super) struct Plane {
    pub(super) projection: Arc<dyn Projection>,
    /// The plane's units in one of the coordinates'.
    pub(super) scale: f64,
    pub(super) is_in_degrees: bool,
    /// What it is, in words that tell it from any other.
    pub(super) kind: String,
}

impl Plane {
    pub(super) fn in_degrees(projection: Arc<dyn Projection>, kind: &str) -> Self {
        Self { projection, scale: 1.0, is_in_degrees: true, kind: kind.into() }
    }
}

/// CF's name of each projection, PROJ's, and the attribute that must be there for it.
const METHODS: [(&str, &str, &str); 13] = [
    ("polar_stereographic", "stere", "latitude_of_projection_origin"),
    ("stereographic", "stere", "latitude_of_projection_origin"),
    ("lambert_conformal_conic", "lcc", "standard_parallel"),
    ("albers_conical_equal_area", "aea", "standard_parallel"),
    ("lambert_azimuthal_equal_area", "laea", "latitude_of_projection_origin"),
    ("azimuthal_equidistant", "aeqd", "latitude_of_projection_origin"),
    ("lambert_cylindrical_equal_area", "cea", "grid_mapping_name"),
    ("mercator", "merc", "grid_mapping_name"),
    ("transverse_mercator", "tmerc", "scale_factor_at_central_meridian"),
    ("orthographic", "ortho", "latitude_of_projection_origin"),
    ("sinusoidal", "sinu", "grid_mapping_name"),
    ("geostationary", "geos", "perspective_point_height"),
    ("latitude_longitude", "longlat", "grid_mapping_name"),
];

/// The attributes that PROJ takes as they are.
const PARAMETERS: [(&str, &str); 9] = [
    ("latitude_of_projection_origin", "lat_0"),
    ("straight_vertical_longitude_from_pole", "lon_0"),
    ("longitude_of_central_meridian", "lon_0"),
    ("longitude_of_projection_origin", "lon_0"),
    ("scale_factor_at_projection_origin", "k_0"),
    ("scale_factor_at_central_meridian", "k_0"),
    ("perspective_point_height", "h"),
    ("semi_major_axis", "a"),
    ("earth_radius", "R"),
];

/// The plane of a variable whose coordinate is `x`. A CRS that is `given` replaces its own. The error is the reason.
pub(super) fn plane(
    dataset: &Dataset,
    variable: &Variable,
    x: &Variable,
    given: Option<&Crs>,
) -> Result<Plane, String> {
    let is_mapping = |it: &&Variable| {
        ["grid_mapping_name", "crs_wkt", "spatial_ref"].iter().any(|key| it.text(key).is_some())
    };
    let mapping = axes::listed(dataset, variable, "grid_mapping")
        .next()
        .or_else(|| axes::listed(dataset, variable, "coordinates").find(is_mapping));
    let units = x.text("units").map(str::to_ascii_lowercase);
    let metres = match units.as_deref().map(|units| units.trim_end_matches('s')) {
        Some("m" | "meter" | "metre") => Some(1.0),
        Some("km" | "kilometer" | "kilometre") => Some(1000.0),
        Some("100km" | "100 km") => Some(1e5),
        Some("rad" | "radian") => mapping.and_then(|it| it.number("perspective_point_height")),
        _ => None,
    };
    let crs = match (given, mapping) {
        (Some(crs), _) => crs.clone(),
        (None, Some(mapping)) if mapping.text("grid_mapping_name") == Some("rotated_latitude_longitude") => {
            return rotated(mapping);
        }
        (None, Some(mapping)) => crs(mapping, metres.unwrap_or(1.0))?,
        (None, None) => {
            return Err("it has x and y, but no grid_mapping. Give their CRS with `crs` or --crs".into());
        }
    };
    let (projection, kind) = (crs.projection(), crs.to_string());
    let is_foot =
        units.as_ref().is_none_or(|units| ["foot", "feet", "ft"].iter().any(|word| units.contains(word)));
    match (crs.is_geographic(), metres) {
        (true, None) => Ok(Plane::in_degrees(projection, &kind)),
        (false, Some(metres)) => {
            Ok(Plane { scale: metres / projection.metres_per_unit(), projection, is_in_degrees: false, kind })
        }
        (false, None) if is_foot => Ok(Plane { scale: 1.0, projection, is_in_degrees: false, kind }),
        _ => Err(format!("its x is in {:?}, which {kind} is not", units.unwrap_or_default())),
    }
}

fn needed(mapping: &Variable, key: &str) -> Result<f64, String> {
    mapping.number(key).ok_or_else(|| format!("its grid_mapping has no {key}"))
}

fn rotated(mapping: &Variable) -> Result<Plane, String> {
    let pole = LatLon::new(
        needed(mapping, "grid_north_pole_latitude")?,
        needed(mapping, "grid_north_pole_longitude")?,
    );
    let (pole, north) = (
        pole.map_err(|error| error.to_string())?,
        mapping.number("north_pole_grid_longitude").unwrap_or(0.0),
    );
    let kind =
        format!("a grid rotated to a pole at {}°, {}°, with north at {north}°", pole.lat(), pole.lon());
    Ok(Plane::in_degrees(Arc::new(RotatedPole { pole, north }), &kind))
}

/// Its WKT, or else its attributes, or else what else files give. False origins are in units of so many `metres`.
fn crs(mapping: &Variable, metres: f64) -> Result<Crs, String> {
    let texts = |keys: &'static [&str]| {
        keys.iter().filter_map(|key| mapping.text(key)).map(|text| Ok(text.to_owned()))
    };
    let others = texts(&["proj4", "proj4text", "proj4_string", "proj4_params", "epsg_code"]);
    let own = mapping.text("grid_mapping_name").map(|name| proj(mapping, name, metres));
    let parsed = texts(&["crs_wkt", "spatial_ref"])
        .chain(own)
        .chain(others)
        .map(|text| text?.parse::<Crs>().map_err(|error| error.to_string()));
    let best = parsed.reduce(|first, next| if first.is_err() && next.is_ok() { next } else { first });
    best.unwrap_or_else(|| Err("its grid_mapping has no grid_mapping_name".into()))
        .map_err(|reason| reason + ". Give a CRS with `crs` or --crs")
}

fn proj(mapping: &Variable, name: &str, metres: f64) -> Result<String, String> {
    let unknown = || format!("its grid_mapping is {name:?}, which mps lacks");
    let &(_, method, key) = METHODS.iter().find(|method| method.0 == name).ok_or_else(unknown)?;
    let mut terms =
        Vec::from_iter(PARAMETERS.iter().filter_map(|(key, term)| Some((*term, mapping.number(key)?))));
    let has = |terms: &[(&str, f64)], name| terms.iter().any(|(term, _)| *term == name);
    if !mapping.attributes.contains_key(key) || method != "longlat" && !has(&terms, "lon_0") {
        let key = if mapping.attributes.contains_key(key) { "central longitude" } else { key };
        return Err(format!("its grid_mapping has no {key}"));
    }
    match (method, &mapping.numbers("standard_parallel")[..]) {
        ("lcc" | "aea", [first, rest @ ..]) => {
            terms.extend([("lat_1", *first), ("lat_2", *rest.first().unwrap_or(first))]);
        }
        (_, [only, ..]) => terms.push(("lat_ts", *only)),
        _ if name == "polar_stereographic" => drop(needed(mapping, "scale_factor_at_projection_origin")?),
        _ => {}
    }
    terms.extend(
        [("false_easting", "x_0"), ("false_northing", "y_0")]
            .into_iter()
            .filter_map(|(key, term)| Some((term, metres * mapping.number(key)?))),
    );
    let shape = [("semi_minor_axis", "b"), ("inverse_flattening", "rf")]
        .into_iter()
        .find_map(|(key, term)| Some((term, mapping.number(key).filter(|it| *it > 0.0)?)));
    match (terms.iter().position(|(term, _)| *term == "a"), shape) {
        (Some(_), Some(shape)) => terms.push(shape),
        (Some(nth), None) => terms[nth].0 = "R",
        (None, _) => {}
    }
    let figure = if has(&terms, "a") || has(&terms, "R") { "" } else { " +datum=WGS84" };
    let sweep = mapping.text("sweep_angle_axis").filter(|axis| *axis == "x").map_or("", |_| " +sweep=x");
    let mut seen = std::collections::HashSet::new();
    let terms =
        terms.iter().filter(|(term, _)| seen.insert(*term)).map(|(term, value)| format!(" +{term}={value}"));
    Ok(format!("+proj={method}{}{figure}{sweep}", String::from_iter(terms)))
}
