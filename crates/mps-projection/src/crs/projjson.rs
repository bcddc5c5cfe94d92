//! Writes a CRS as PROJJSON, from which its WKT is made too.

use serde_json::{Value, json};

use super::parameters::{FIGURE, PLACEMENT, Parameters, SHIFT};
use super::{Crs, datum, method};
use crate::Ellipsoid;

const ORIGIN: [(&str, &str); 2] =
    [("lat_0", "Latitude of natural origin"), ("lon_0", "Longitude of natural origin")];
const SCALE: [(&str, &str); 1] = [("k_0", "Scale factor at natural origin")];
const PARALLELS: [(&str, &str); 2] =
    [("lat_1", "Latitude of 1st standard parallel"), ("lat_2", "Latitude of 2nd standard parallel")];
const FALSE_ORIGIN: [(&str, &str); 2] = [("x_0", "False easting"), ("y_0", "False northing")];

impl Crs {
    /// The CRS under a name of the caller's choice, with easting first.
    pub(crate) fn projjson(&self, name: &str) -> Value {
        let (parameters, datum) = (&*self.parameters, &self.datum);
        let mut crs = geographic(datum.ellipsoid, datum.meridian, datum.is_wgs84());
        if !self.is_geographic() {
            let unit = match self.projection.metres_per_unit() {
                1.0 => json!("metre"),
                metres => json!({ "type": "LinearUnit", "name": "unknown", "conversion_factor": metres }),
            };
            let axes = parameters.get("axis").filter(|axes| *axes != "neu").unwrap_or("enu");
            let axes: Vec<_> = axes.chars().take(2).map(|letter| axis(letter, &unit)).collect();
            crs = json!({
                "type": "ProjectedCRS",
                "name": name,
                "base_crs": crs,
                "conversion": conversion(parameters, name),
                "coordinate_system": { "subtype": "Cartesian", "axis": axes },
            });
        }
        match datum.shift {
            Some(shift) => bound(crs, shift),
            None => crs,
        }
    }
}

fn geographic(ellipsoid: Ellipsoid, meridian: f64, is_wgs84: bool) -> Value {
    let (name, datum) =
        if is_wgs84 { ("WGS 84", "World Geodetic System 1984") } else { ("unknown", "unknown") };
    let ellipsoid = match ellipsoid.flattening() {
        _ if is_wgs84 => {
            json!({ "name": name, "semi_major_axis": 6_378_137, "inverse_flattening": 298.257_223_563 })
        }
        0.0 => json!({ "name": "Sphere", "radius": ellipsoid.radius() }),
        f => json!({ "name": name, "semi_major_axis": ellipsoid.radius(), "inverse_flattening": f.recip() }),
    };
    let meridian =
        json!({ "name": if meridian == 0.0 { "Greenwich" } else { "unknown" }, "longitude": meridian });
    let axis =
        |name, short, way| json!({ "name": name, "abbreviation": short, "direction": way, "unit": "degree" });
    json!({
        "type": "GeographicCRS",
        "name": name,
        "datum": { "type": "GeodeticReferenceFrame", "name": datum, "ellipsoid": ellipsoid, "prime_meridian": meridian },
        "coordinate_system": {
            "subtype": "ellipsoidal",
            "axis": [axis("Longitude", "lon", "east"), axis("Latitude", "lat", "north")],
        },
    })
}

fn axis(letter: char, unit: &Value) -> Value {
    let (name, direction) = match letter {
        'e' => ("Easting", "east"),
        'w' => ("Westing", "west"),
        'n' => ("Northing", "north"),
        _ => ("Southing", "south"),
    };
    json!({ "name": name, "abbreviation": name[..1], "direction": direction, "unit": unit })
}

/// The method under the EPSG dataset's name where its terms map one to one, and else under PROJ's.
fn conversion(parameters: &Parameters, name: &str) -> Value {
    let is_plain = parameters.get("lat_ts").is_none() && parameters.get("axis").is_none();
    let named = match parameters.method() {
        _ if !is_plain => None,
        "laea" => Some(("Lambert Azimuthal Equal Area", &[][..])),
        "eqdc" => Some(("Equidistant Conic", &PARALLELS[..])),
        "merc" => Some(("Mercator (variant A)", &SCALE[..])),
        "tmerc" => Some(("Transverse Mercator", &SCALE[..])),
        "stere" if method::centre(parameters).lat().abs() == 90.0 => {
            Some(("Polar Stereographic (variant A)", &SCALE[..]))
        }
        "stere" => Some(("Stereographic", &SCALE[..])),
        _ => None,
    };
    let (method, terms) = match named {
        Some((method, more)) => {
            let value =
                |key| if key == "k_0" { parameters.scale() } else { parameters.number(key).unwrap_or(0.0) };
            let terms = ORIGIN.iter().chain(more).chain(&FALSE_ORIGIN);
            (method.to_owned(), terms.map(|&(key, name)| term(key, name, value(key))).collect())
        }
        None => as_proj_spells_it(parameters),
    };
    json!({ "name": name, "method": { "name": method }, "parameters": terms })
}

/// PROJ's own form for any method: numbers are parameters, and flags and words are part of the name.
fn as_proj_spells_it(parameters: &Parameters) -> (String, Vec<Value>) {
    let is_own =
        |key: &str| key != "proj" && ![FIGURE, SHIFT, &PLACEMENT[2..]].iter().any(|keys| keys.contains(&key));
    let (mut method, mut terms) = (format!("PROJ {}", parameters.method()), Vec::new());
    let own = parameters.only(is_own);
    // Readers expect at least one parameter.
    let own = if own.terms().next().is_none() { own.with("lon_0", 0) } else { own };
    for (key, value) in own.terms() {
        match value.parse() {
            Ok(number) => terms.push(term(key, key, number)),
            Err(_) if value.is_empty() => method += &format!(" {key}"),
            Err(_) => method += &format!(" {key}={value}"),
        }
    }
    (method, terms)
}

fn term(key: &str, name: &str, value: f64) -> Value {
    let unit = match key {
        "x_0" | "y_0" | "h" => "metre",
        "k" | "k_0" | "zone" => "unity",
        _ => "degree",
    };
    json!({ "name": name, "value": value, "unit": unit })
}

/// A CRS with its Helmert shift to WGS 84.
fn bound(crs: Value, shift: datum::Helmert) -> Value {
    let second = json!({ "type": "AngularUnit", "name": "arc-second", "conversion_factor": (1.0f64 / 3600.0).to_radians() });
    let millionth = json!({ "type": "ScaleUnit", "name": "parts per million", "conversion_factor": 1e-6 });
    let terms = shift.iter().enumerate().map(|(index, value)| {
        let axis = ["X", "Y", "Z"][index % 3];
        let (name, unit) = match index {
            0..3 => (format!("{axis}-axis translation"), json!("metre")),
            3..6 => (format!("{axis}-axis rotation"), second.clone()),
            _ => ("Scale difference".into(), millionth.clone()),
        };
        json!({ "name": name, "value": value, "unit": unit, "id": { "authority": "EPSG", "code": 8605 + index } })
    });
    json!({
        "type": "BoundCRS",
        "source_crs": crs,
        "target_crs": geographic(Ellipsoid::WGS84, 0.0, true),
        "transformation": {
            "name": "Shift to WGS 84",
            "method": {
                "name": "Position Vector transformation (geog2D domain)",
                "id": { "authority": "EPSG", "code": 9606 },
            },
            "parameters": terms.collect::<Vec<_>>(),
        },
    })
}
