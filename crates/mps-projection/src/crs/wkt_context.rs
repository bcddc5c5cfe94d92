//! What WKT tells that its PROJ string does not, whether that was translated or is listed under a code.

use super::parameters::Parameters;
use super::shifts::Shifts;
use super::wkt_node::{code, key, name, node, nodes, value};
use super::{Reason, datum};

/// Why a text gave no parameters.
pub(super) fn unsupported(text: &str) -> Reason {
    let cause = match node(text, "PROJECTION[").or_else(|| node(text, "METHOD[")) {
        Some(method) => format!("its projection {} is not supported, or its WKT is malformed", name(method)),
        None => "its WKT is malformed, or not that of a geographic or projected CRS".into(),
    };
    format!("{cause}; give an EPSG code or a PROJ string, or convert the data to another CRS")
}

/// Refuses longitude and latitude that are not in degrees.
pub(super) fn check_unit(parameters: &Parameters, text: &str) -> Result<(), Reason> {
    // In WKT 1 the first unit is the angles', and a later one may be a height's.
    let unit = nodes(text, "ANGLEUNIT[").last().or_else(|| node(text, "UNIT["));
    let is_other = |unit: &&str| value(unit).is_some_and(|radians| (radians.to_degrees() - 1.0).abs() > 1e-6);
    match unit.filter(is_other).filter(|_| parameters.method() == "longlat") {
        Some(unit) => Err(format!(
            "its unit is the {}; convert the data to a CRS in degrees, such as EPSG:4326",
            name(unit)
        )),
        None => Ok(()),
    }
}

/// The parameters, with the shift of the datum that the text names.
pub(super) fn with_datum(parameters: Parameters, text: &str) -> Result<Parameters, Reason> {
    let Some(datum) = node(text, "DATUM[") else { return Ok(parameters) };
    let mut parameters = datum::apply(parameters, name(datum), code(datum))?;
    // ESRI has shifts for some CRSs of its own, and GeoTIFF's keys may name the CRS alone.
    let own = node(text, "GEOGCS[")
        .or(text.strip_prefix("GEOGCS["))
        .map(|crs| name(crs).trim_start_matches("GCS_"));
    parameters.shifts = own.and_then(|name| Shifts::of(&format!("gcs{}", key(name)))).or(parameters.shifts);
    Ok(parameters)
}
