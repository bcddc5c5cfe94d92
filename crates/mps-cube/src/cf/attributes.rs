//! From the attributes of a grid mapping (CF appendix F) to a CRS.

use mps_projection::Crs;

use crate::dataset::Variable;

/// CF's name of each projection, PROJ's, the attribute that it must have, and the terms that it reads beside `lon_0`.
const METHODS: [(&str, &str, &str, &[&str]); 13] = [
    ("polar_stereographic", "stere", "latitude_of_projection_origin", &["lat_0", "k_0", "lat_ts"]),
    ("stereographic", "stere", "latitude_of_projection_origin", &["lat_0", "k_0", "lat_ts"]),
    ("lambert_conformal_conic", "lcc", "standard_parallel", &["lat_0", "k_0", "lat_1"]),
    ("albers_conical_equal_area", "aea", "standard_parallel", &["lat_0", "lat_1"]),
    ("lambert_azimuthal_equal_area", "laea", "latitude_of_projection_origin", &["lat_0"]),
    ("azimuthal_equidistant", "aeqd", "latitude_of_projection_origin", &["lat_0"]),
    ("lambert_cylindrical_equal_area", "cea", "grid_mapping_name", &["k_0", "lat_ts"]),
    ("mercator", "merc", "grid_mapping_name", &["k_0", "lat_ts"]),
    ("transverse_mercator", "tmerc", "scale_factor_at_central_meridian", &["lat_0", "k_0"]),
    ("orthographic", "ortho", "latitude_of_projection_origin", &["lat_0"]),
    ("sinusoidal", "sinu", "grid_mapping_name", &[]),
    ("geostationary", "geos", "perspective_point_height", &["h"]),
    ("latitude_longitude", "longlat", "grid_mapping_name", &[]),
];

/// The attributes that PROJ takes as they are. Of two for one term, the first counts.
const PARAMETERS: [(&str, &str); 7] = [
    ("latitude_of_projection_origin", "lat_0"),
    ("straight_vertical_longitude_from_pole", "lon_0"),
    ("longitude_of_central_meridian", "lon_0"),
    ("longitude_of_projection_origin", "lon_0"),
    ("scale_factor_at_projection_origin", "k_0"),
    ("scale_factor_at_central_meridian", "k_0"),
    ("perspective_point_height", "h"),
];

/// The attributes of the Earth's size and shape, and of its datum.
pub(super) const FIGURE: [&str; 5] =
    ["semi_major_axis", "earth_radius", "semi_minor_axis", "inverse_flattening", "reference_ellipsoid_name"];
const DATUM: [&str; 4] =
    ["towgs84", "horizontal_datum_name", "longitude_of_prime_meridian", "prime_meridian_name"];
const OTHERS: [&str; 5] =
    ["standard_parallel", "false_easting", "false_northing", "sweep_angle_axis", "fixed_angle_axis"];

/// How the name of an ellipsoid starts, in small letters and digits, and PROJ's name for it.
const ELLIPSOIDS: [(&str, &str); 8] = [
    ("airy1830", "airy"),
    ("bessel1841", "bessel"),
    ("clarke1866", "clrk66"),
    ("international1924", "intl"),
    ("krasovsky", "krass"),
    ("krassowsky", "krass"),
    ("grs1980", "GRS80"),
    ("grs80", "GRS80"),
];
/// Parts of the names of datums and ellipsoids that are within two metres of WGS 84, or that name none.
const LIKE_WGS84: [&str; 9] =
    ["wgs", "worldgeodetic", "nad83", "1983", "etrs", "terrestrial", "unknown", "notspecified", "unnamed"];

/// Whether an attribute is one of those that describe a CRS.
pub(super) fn is_known(key: &str) -> bool {
    PARAMETERS.iter().map(|(key, _)| key).chain(&FIGURE).chain(&DATUM).chain(&OTHERS).any(|own| *own == key)
}

pub(super) struct Described {
    pub(super) crs: Crs,
    /// The attributes that it has and that have no effect.
    pub(super) unused: Vec<&'static str>,
    /// Whether the second release made another CRS of them.
    pub(super) is_corrected: bool,
}

/// The terms of a PROJ string.
#[derive(Clone, Default)]
struct Terms(Vec<(String, String)>);

impl Terms {
    fn get(&self, term: &str) -> Option<&str> {
        self.0.iter().find(|(own, _)| own == term).map(|(_, value)| &**value)
    }

    /// Adds a term, unless it is there.
    fn add(&mut self, term: &str, value: impl ToString) {
        if self.get(term).is_none() {
            self.0.push((term.into(), value.to_string()));
        }
    }

    fn has_figure(&self) -> bool {
        ["a", "R", "ellps", "datum"].iter().any(|term| self.get(term).is_some())
    }

    fn crs(mut self) -> Result<Crs, String> {
        if !self.has_figure() {
            self.add("datum", "WGS84");
        }
        let text = String::from_iter(self.0.iter().map(|(term, value)| format!("+{term}={value} ")));
        text.parse::<Crs>().map_err(|error| error.to_string())
    }
}

/// The CRS of a mapping with a `grid_mapping_name`. False origins are in units of so many `metres`. What the attributes
/// leave out is taken from a CRS that is `beside` them.
pub(super) fn crs(
    mapping: &Variable,
    name: &str,
    metres: f64,
    beside: Option<&Crs>,
) -> Result<Described, String> {
    let mut unused = Vec::new();
    let mut terms = projection(mapping, name, metres, &mut unused)?;
    figure(mapping, &mut terms);
    let sweep = |key| mapping.text(key).map(str::to_ascii_lowercase);
    if mapping.text("sweep_angle_axis") == Some("x") {
        terms.add("sweep", "x");
    }
    let plain = terms.clone().crs();

    if sweep("sweep_angle_axis").map_or(sweep("fixed_angle_axis").as_deref() == Some("y"), |axis| axis == "x")
    {
        terms.add("sweep", "x");
    }
    datum(mapping, &mut terms, &mut unused);
    if let Some(text) = beside.and_then(|crs| crs.definition().proj) {
        fill_in(&mut terms, &text);
    }
    let named = mapping
        .text("horizontal_datum_name")
        .filter(|name| terms.get("towgs84").is_none() && !is_like_wgs84(name));
    let (has_figure, mut crs) = (terms.has_figure(), terms.crs()?);
    match named.map(|name| crs.on_datum(name).ok().filter(|_| has_figure)) {
        Some(Some(shifted)) => crs = shifted,
        Some(None) => unused.push("horizontal_datum_name"),
        None => {}
    }
    Ok(Described { is_corrected: plain.is_ok_and(|plain| !plain.agrees_with(&crs)), crs, unused })
}

fn projection(
    mapping: &Variable,
    name: &str,
    metres: f64,
    unused: &mut Vec<&'static str>,
) -> Result<Terms, String> {
    let unknown = || format!("its grid_mapping is {name:?}, which mps lacks");
    let lacks = |key: &str| Err(format!("its grid_mapping has no {key}"));
    let &(_, method, needed, read) = METHODS.iter().find(|method| method.0 == name).ok_or_else(unknown)?;
    if !mapping.attributes.contains_key(needed) {
        return lacks(needed);
    }
    let mut terms = Terms::default();
    terms.add("proj", method);
    for (key, term) in PARAMETERS {
        let Some(value) = mapping.number(key) else {
            unused.extend(mapping.attributes.contains_key(key).then_some(key));
            continue;
        };
        terms.add(term, value);
        let is_read =
            (term == "lon_0" || read.contains(&term)) && terms.get(term) == Some(&value.to_string());
        unused.extend((!is_read && value != f64::from(term == "k_0")).then_some(key));
    }
    if method != "longlat" && terms.get("lon_0").is_none() {
        return lacks("central longitude");
    }
    match mapping.numbers("standard_parallel")[..] {
        [first, ref rest @ ..] if read.contains(&"lat_1") => {
            terms.add("lat_1", first);
            terms.add("lat_2", rest.first().unwrap_or(&first));
        }
        [only, ..] if read.contains(&"lat_ts") => terms.add("lat_ts", only),
        [_, ..] => unused.push("standard_parallel"),
        [] if name == "polar_stereographic" && terms.get("k_0").is_none() => {
            return lacks("scale_factor_at_projection_origin");
        }
        [] => {}
    }
    for (key, term) in [("false_easting", "x_0"), ("false_northing", "y_0")] {
        mapping.number(key).into_iter().for_each(|value| terms.add(term, metres * value));
    }
    Ok(terms)
}

fn figure(mapping: &Variable, terms: &mut Terms) {
    let shape = [("semi_minor_axis", "b"), ("inverse_flattening", "rf")]
        .into_iter()
        .find_map(|(key, term)| Some((term, mapping.number(key).filter(|it| *it > 0.0)?)));
    if let Some(radius) = mapping.number("semi_major_axis") {
        terms.add(if shape.is_some() { "a" } else { "R" }, radius);
        shape.into_iter().for_each(|(term, value)| terms.add(term, value));
    }
    mapping.number("earth_radius").into_iter().for_each(|radius| terms.add("R", radius));
}

fn datum(mapping: &Variable, terms: &mut Terms, unused: &mut Vec<&'static str>) {
    if let Some(name) =
        mapping.text("reference_ellipsoid_name").filter(|it| !terms.has_figure() && !is_like_wgs84(it))
    {
        match ELLIPSOIDS.iter().find(|(start, _)| folded(name).starts_with(start)) {
            Some((_, own)) => terms.add("ellps", own),
            None => unused.push("reference_ellipsoid_name"),
        }
    }
    let name =
        mapping.text("prime_meridian_name").map(folded).filter(|it| it != "greenwich" && !is_like_wgs84(it));
    match (mapping.number("longitude_of_prime_meridian"), name) {
        (Some(0.0), _) | (None, None) => {}
        (Some(degrees), _) => terms.add("pm", degrees),
        (None, Some(name)) => terms.add("pm", name),
    }
    let mut shift = mapping.numbers("towgs84");
    match shift.len() {
        // Six terms leave out the change of scale.
        3 | 6 | 7 => {
            shift.resize(7, 0.0);
            terms.add("towgs84", Vec::from_iter(shift.iter().map(f64::to_string)).join(","));
        }
        _ => unused.extend(mapping.attributes.contains_key("towgs84").then_some("towgs84")),
    }
}

/// Takes the figure, the datum and the origin from another PROJ string, where the terms have none.
fn fill_in(terms: &mut Terms, text: &str) {
    let pairs = text.split_whitespace().filter_map(|term| term.trim_start_matches('+').split_once('='));
    let other = Terms(pairs.map(|(term, value)| (term.into(), value.into())).collect());
    let wanted: [(&[&str], bool); 4] = [
        (&["R", "a", "b", "rf", "f", "es", "e", "ellps"], !terms.has_figure()),
        (&["datum", "towgs84"], terms.get("towgs84").or(terms.get("R")).is_none()),
        (&["pm"], true),
        (&["lat_0", "x_0", "y_0", "sweep"], other.get("proj") == terms.get("proj")),
    ];
    for term in wanted.into_iter().filter(|(_, is_wanted)| *is_wanted).flat_map(|(all, _)| all) {
        other.get(term).filter(|it| *it != "WGS84").into_iter().for_each(|value| terms.add(term, value));
    }
}

fn folded(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_lowercase()
}

fn is_like_wgs84(name: &str) -> bool {
    LIKE_WGS84.iter().any(|part| folded(name).contains(part)) && !folded(name).ends_with("72")
}
