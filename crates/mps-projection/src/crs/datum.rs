//! Datums: their ellipsoids, and their shifts to WGS 84.

use proj4rs::Proj;

use super::Reason;
use super::parameters::{FIGURE, Parameters};
use crate::Ellipsoid;

/// A line for each datum that is more than 3 m from WGS 84: its shift, its code and its names.
const SHIFTS: &str = include_str!("datums.txt");

/// The parameters, with the shift of a datum that is known by its name or its EPSG code.
pub(super) fn apply(parameters: Parameters, name: &str, code: Option<u32>) -> Result<Parameters, Reason> {
    let key =
        name.trim_start_matches("D_").to_ascii_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "");
    let code = code.map(|code| code.to_string()).unwrap_or_default();
    let mut rows = SHIFTS.lines().filter(|row| !row.starts_with('#')).filter_map(|row| row.split_once(' '));
    let row = rows.find(|(_, names)| names.split(' ').any(|name| name == key || name == code));
    if let Some((shift, names)) = row {
        if names.starts_with("6267 ") {
            return Err(nad27(&parameters));
        }
        return Ok(parameters.only(|key| key != "nadgrids").with("towgs84", shift));
    }
    let ellipsoid = ellipsoid(&parameters)?;
    let is_nameless = ["unknown", "notspecified", "unnamed"].iter().any(|word| key.starts_with(word));
    let is_shifted = parameters.get("towgs84").or(parameters.get("datum")).is_some();
    if is_shifted || is_nameless || ellipsoid.is_sphere() || is_modern(ellipsoid) {
        return Ok(parameters);
    }
    Err(format!(
        "the shift from its datum {name} to WGS 84 is not known, and may be hundreds of metres; give the CRS as \
         \"{parameters} +towgs84=X,Y,Z\", or without the last term to accept that error"
    ))
}

/// The ellipsoid, if it is one of the Earth.
pub(super) fn ellipsoid(parameters: &Parameters) -> Result<Ellipsoid, Reason> {
    // The zero shift stands in for the datum's own, for which proj4rs might look for a file.
    let figure = parameters.only(|key| FIGURE.contains(&key));
    let proj = Proj::from_proj_string(&format!("+proj=longlat +towgs84=0,0,0 {figure}"));
    let (a, b) =
        proj.map_err(|_| format!("its ellipsoid or datum is not known: {figure}"))?.ellipse_parameters();
    if !((6.3e6..6.45e6).contains(&a) && (0.99 * a..=a).contains(&b)) {
        return Err(format!(
            "it is not a CRS of the Earth but of another body, with radii of {a:.0} m and {b:.0} m; \
             only maps of the Earth can be placed"
        ));
    }
    Ok(Ellipsoid::with_radii(a, b))
}

/// The CRS's own latitude and longitude, if they differ from those of WGS 84.
pub(super) fn shifted(parameters: &Parameters, ellipsoid: Ellipsoid) -> Result<Option<Proj>, Reason> {
    let (datum, shift) = (parameters.get("datum").unwrap_or("WGS84"), parameters.get("towgs84"));
    let shift = match (parameters.get("nadgrids"), shift) {
        (Some("@null" | "null"), _) => None,
        (Some(grids), _) => {
            return Err(format!(
                "it needs the shift grid {grids}, and grids are not read; give a Helmert shift with +towgs84 \
                 in place of +nadgrids, or convert the data to WGS 84"
            ));
        }
        (None, Some(shift)) => {
            let is_null = terms(shift)?.iter().all(|&term| term == 0.0);
            (!is_null || !(ellipsoid.is_sphere() || is_modern(ellipsoid)))
                .then(|| format!("+towgs84={shift}"))
        }
        (None, None) if datum.eq_ignore_ascii_case("NAD27") => return Err(nad27(parameters)),
        (None, None) if ["WGS84", "NAD83"].contains(&datum.to_ascii_uppercase().as_str()) => None,
        (None, None) => Some(format!("+datum={datum}")),
    };
    let meridian = parameters.get("pm").filter(|meridian| !matches!(*meridian, "0" | "greenwich"));
    if shift.is_none() && meridian.is_none() {
        return Ok(None);
    }
    let (a, e2, meridian) = (ellipsoid.radius(), ellipsoid.e2(), meridian.unwrap_or("0"));
    let text = format!("+proj=longlat +a={a} +es={e2} +pm={meridian} {}", shift.unwrap_or_default());
    let proj = meridian.is_ascii().then(|| Proj::from_proj_string(text.trim_end()).ok()).flatten();
    let proj = proj.filter(|proj| proj.from_greenwich().abs() <= std::f64::consts::TAU);
    proj.map(Some).ok_or_else(|| format!("its prime meridian {meridian} is not known; give it in degrees"))
}

/// The numbers of a Helmert shift.
fn terms(shift: &str) -> Result<Vec<f64>, Reason> {
    let term = |text: &str| text.parse().ok().filter(|term: &f64| term.abs() < 1e4);
    let terms: Option<Vec<f64>> = shift.split(',').map(term).collect();
    let wrong = || format!("+towgs84 is {shift:?}, but it must be three or seven numbers under 10,000");
    terms.filter(|terms| matches!(terms.len(), 3 | 7)).ok_or_else(wrong)
}

/// Whether the ellipsoid is one of those that came with satellites, whose datums are centred like WGS 84.
fn is_modern(ellipsoid: Ellipsoid) -> bool {
    let wgs84 = Ellipsoid::WGS84;
    (ellipsoid.radius() - wgs84.radius()).abs() < 1.5 && (ellipsoid.e2() - wgs84.e2()).abs() < 1e-7
}

/// NAD27 is warped, so no one Helmert shift holds for it. The user knows which part the data is in.
fn nad27(parameters: &Parameters) -> Reason {
    let rest = parameters.only(|key| !FIGURE.contains(&key) && key != "nadgrids");
    format!(
        "NAD27 needs a shift grid, and grids are not read; to be within about 10 m, give the CRS as \"{}\" in the \
         contiguous United States, with -5,135,172 in Alaska, -10,158,187 in Canada or -12,130,190 in Mexico",
        rest.with("ellps", "clrk66").with("towgs84", "-8,160,176")
    )
}
