//! Reads well-known text. proj4wkt translates the projection, and the datum and the code are added here.

use std::sync::Arc;

use super::parameters::Parameters;
use super::wkt_context::{check_unit, unsupported, with_datum};
use super::wkt_node::{code, compact, name, node, nodes, value};
use super::{Crs, Reason, epsg, wkt_aliases};

/// The most parameters that are checked. No method has half as many.
const MOST_PARAMETERS: usize = 32;

/// PROJ's names for the equidistant conic's parameters, from before the EPSG dataset had it and since.
const CONIC_NAMES: [(&str, &str); 3] = [
    ("of natural origin", "of false origin"),
    ("False easting", "Easting at false origin"),
    ("False northing", "Northing at false origin"),
];

pub(super) fn read(text: &str) -> Result<Crs, Reason> {
    let whole = compact(text)?;
    let source = node(&whole, "SOURCECRS[").filter(|_| whole.starts_with("BOUNDCRS["));
    let text = source.map_or(&*whole, |source| &source["SOURCECRS[".len()..source.len() - 1]);
    // GDAL adds the PROJ string where WKT 1 cannot tell the truth, as for Web Mercator's sphere.
    let extension = node(text, "EXTENSION[\"PROJ4\"").and_then(|node| node.split('"').nth(3));
    let mut parameters: Parameters =
        extension.map_or_else(|| translate(text), |proj| Ok(proj.into()))?.parse()?;
    let coded = code(text).and_then(|code| epsg::read(code).ok());
    // WKT 1 has one name for Křovák's projection, whichever way its axes point.
    let is_turned = node(text, "AXIS[").is_some_and(|axis| axis.ends_with(",SOUTH]"))
        || coded.as_ref().is_some_and(|coded| coded.parameters.get("axis") == Some("swu"));
    if parameters.method() == "krovak" && is_turned {
        parameters = parameters.with("axis", "swu");
    }
    check_unit(&parameters, text)?;
    let parameters = if extension.is_some() { parameters } else { corrected(parameters, text) };
    let mut crs = Crs::new(match source.and_then(|_| bound_shift(&whole)) {
        Some(shift) => parameters.with("towgs84", shift),
        None if text.contains("TOWGS84[") => parameters,
        None => with_datum(parameters, text)?,
    })?;
    // Programs leave the old code in a text whose parameters were changed. The margin allows for another
    // datum shift.
    if let Some(coded) = coded.filter(|coded| crs.is_within(20.0, coded)) {
        crs.is_north_first = coded.is_north_first;
        Arc::make_mut(&mut crs.definition).epsg = coded.definition.epsg;
    }
    Ok(crs)
}

/// The PROJ string of a text, if every parameter that could matter has found its way into it.
fn translate(text: &str) -> Result<String, Reason> {
    let ((mut text, replacements), mut flags) = (wkt_aliases::stand_in(text), String::new());
    match node(&text.clone(), "METHOD[").map(name).unwrap_or_default() {
        "Equidistant Conic" => {
            text = CONIC_NAMES.iter().fold(text, |text, (old, new)| text.replace(old, new));
        }
        // PROJ writes its own methods as "PROJ omerc no_uoff", and proj4wkt knows them without the flags.
        method if method.starts_with("PROJ ") => {
            flags = method.split(' ').skip(2).map(|flag| format!(" +{flag}")).collect();
            text = text.replacen(method, &method.split(' ').take(2).collect::<Vec<_>>().join(" "), 1);
        }
        _ => {}
    }
    let proj = proj_string(&text)?;
    // proj4wkt passes over a parameter that it does not know, which shows when its value has no effect.
    let is_used = |parameter: &&str| {
        let unit_and_code = parameter.splitn(3, ',').nth(2).map_or("]".into(), |rest| format!(",{rest}"));
        let changed =
            text.replacen(parameter, &format!("PARAMETER[\"{}\",0.25{unit_and_code}", name(parameter)), 1);
        proj_string(&changed).is_ok_and(|other| other != proj)
    };
    let (used, idle): (Vec<_>, Vec<_>) = nodes(&text, "PARAMETER[").take(MOST_PARAMETERS).partition(is_used);
    // ESRI also lists parameters that another one or the method itself implies.
    let numbers = proj.split([' ', '=']).filter_map(|word| word.parse().ok());
    let implied: Vec<f64> = used.into_iter().filter_map(value).chain(numbers).chain([0.0, 1.0]).collect();
    match idle.into_iter().find(|parameter| value(parameter).is_some_and(|value| !implied.contains(&value))) {
        Some(lost) if !proj.starts_with("+proj=krovak") => {
            Err(format!("its parameter {} is not supported; give an EPSG code or a PROJ string", name(lost)))
        }
        _ => Ok(replacements.iter().fold(proj + &flags, |proj, (old, new)| proj.replacen(old, new, 1))),
    }
}

fn proj_string(text: &str) -> Result<String, Reason> {
    // A part of a text may be deeper than the whole seemed, where it lay within quotes or after stray brackets.
    compact(text)?;
    proj4wkt::wkt_to_projstring(text).map_err(|_| unsupported(text))
}

/// The parameters, where proj4wkt reads a text otherwise than PROJ does.
fn corrected(parameters: Parameters, text: &str) -> Parameters {
    // ESRI gives a prime meridian in degrees, although the CRS's unit is the grad.
    let paris = node(text, "PRIMEM[").and_then(value).filter(|degrees| (degrees - 2.3372).abs() < 1e-3);
    let is_sphere = parameters.get("R").or(parameters.get("R_A")).is_some();
    let mut corrected = match paris {
        Some(degrees) if parameters.number("pm").is_some_and(|pm| (pm - degrees).abs() > 0.1) => {
            parameters.with("pm", degrees)
        }
        // Miller's map of an ellipsoid is that of the sphere with its area.
        _ if parameters.method() == "mill" && !is_sphere && !text.contains("\"PROJ mill") => {
            parameters.with("R_A", "")
        }
        _ => return parameters,
    };
    corrected.is_corrected = true;
    corrected
}

/// The terms of +towgs84, if the text binds its CRS to WGS 84 by a Helmert shift.
fn bound_shift(text: &str) -> Option<String> {
    node(text, "TARGETCRS[").filter(|target| name(target) == "WGS 84")?;
    let transformation = node(text, "ABRIDGEDTRANSFORMATION[")?;
    let turn = match name(node(transformation, "METHOD[")?).split(' ').next()? {
        "Geocentric" | "Position" => 1.0,
        "Coordinate" => -1.0,
        _ => return None,
    };
    let term = |(index, parameter)| match index {
        0..3 => value(parameter),
        3..6 => Some(turn * value(parameter)?),
        _ => Some((value(parameter)? - 1.0) * 1e6),
    };
    let terms = nodes(transformation, "PARAMETER[").enumerate().map(|each| Some(term(each)?.to_string()));
    Some(terms.collect::<Option<Vec<_>>>()?.join(","))
}
