//! Well-known text. proj4wkt reads the projection; the datum's name and the code are read here.

use std::sync::Arc;

use super::parameters::Parameters;
use super::{Crs, Reason, datum, epsg};

/// The deepest nesting that is read. The parser recurses, and real text has less than ten levels.
const DEEPEST: i32 = 24;

/// Whether the text starts with a keyword and a bracket.
pub(super) fn is_wkt(text: &str) -> bool {
    let is_keyword = |word: &str| word.trim().chars().all(|c| c.is_ascii_alphabetic() || c == '_');
    text.split_once('[').is_some_and(|(word, _)| is_keyword(word))
}

/// The first quoted name.
pub(super) fn name(text: &str) -> &str {
    text.split('"').nth(1).unwrap_or(text)
}

pub(super) fn read(text: &str) -> Result<Crs, Reason> {
    let text = compact(text)?;
    let proj = proj4wkt::wkt_to_projstring(&text).map_err(|error| {
        let detail: String = error.to_string().chars().take(120).collect();
        format!("its WKT cannot be read ({detail}); give an EPSG code or a PROJ string instead")
    })?;
    let parameters: Parameters = proj.parse()?;
    let is_shifted = text.contains("TOWGS84[") || text.starts_with("BOUNDCRS[");
    let mut crs = Crs::new(if is_shifted { parameters } else { with_datum(parameters, &text)? })?;
    // Programs leave the old code in a text whose parameters were changed.
    if let Some(coded) = last_code(&text).and_then(|code| epsg::read(code).ok())
        && agree(&crs, &coded)
    {
        crs.is_north_first = coded.is_north_first;
        Arc::make_mut(&mut crs.definition).epsg = coded.definition.epsg;
    }
    Ok(crs)
}

/// The parameters, with the shift of the datum that the text names.
pub(super) fn with_datum(parameters: Parameters, text: &str) -> Result<Parameters, Reason> {
    if parameters.method() == "longlat" && text.contains("UNIT[\"grad") {
        return Err("it counts in grads; convert the data to a CRS in degrees, such as EPSG:4326".into());
    }
    let Some(node) = node(text, "DATUM[") else { return Ok(parameters) };
    datum::apply(parameters, name(node), last_code(node))
}

/// The text with keywords in capitals and no space outside its names.
fn compact(text: &str) -> Result<String, Reason> {
    let (mut compact, mut is_quoted, mut depth) = (String::new(), false, 0);
    for c in text.chars() {
        is_quoted ^= c == '"';
        if is_quoted {
            compact.push(c);
        } else if !c.is_whitespace() {
            compact.push(c.to_ascii_uppercase());
            depth += i32::from(matches!(c, '[' | '(')) - i32::from(matches!(c, ']' | ')'));
        }
        if depth > DEEPEST {
            return Err(format!("its WKT is nested more than {DEEPEST} deep"));
        }
    }
    Ok(compact)
}

/// The first node inside the text that starts with `opening`, up to its closing bracket.
fn node<'a>(text: &'a str, opening: &str) -> Option<&'a str> {
    let rest = &text[text.find(&format!(",{opening}"))? + 1..];
    let mut depth = 0;
    let end = rest.find(|c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ']' && depth == 0
    })?;
    Some(&rest[..=end])
}

/// The EPSG code with which a node ends.
fn last_code(node: &str) -> Option<u32> {
    let (_, code) = node.strip_suffix("]]")?.rsplit_once("[\"EPSG\",")?;
    code.trim_matches('"').parse().ok()
}

/// Whether two CRSs draw the ground around the centre within 20 m, which allows for another datum shift.
fn agree(crs: &Crs, other: &Crs) -> bool {
    let around = crate::Bounds::around(crs.definition.centre, 2.0);
    [around.at(0.25, 0.25), around.at(0.75, 0.75)].into_iter().all(|place| {
        let points = crs.projection.forward(place).zip(other.projection.forward(place));
        points.is_some_and(|(a, b)| (a - b).length() * crs.projection.metres_per_unit() < 20.0)
    })
}
