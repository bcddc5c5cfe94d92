//! From a request's CRS, box and size to a window.

use std::sync::Arc;

use mps_projection::{Affine, Crs, Frame, Projection, Viewport, Window};

use super::Version;
use super::repeated::Repeated;
use crate::routes::parameters::Query;
use crate::routes::standards::exception::{Blame, Exception, INVALID, required};
use crate::{Catalog, Error};

/// The most metres from the origin to a box's edge: a hundred times round the Earth.
const FURTHEST: f64 = 4e9;

/// The fewest metres along a pixel's side. It is a ninetieth of one at zoom 24.
const FINEST: f64 = 1e-4;

/// The pixels in an inch at which lines and words have the size that they have in tiles.
const SCREEN_DPI: f64 = 96.0;

const CRS: &str = "an EPSG code such as EPSG:3857, CRS:84, or a frame's id";
const BOX: &str = "four numbers: the lower corner, then the upper one";

pub(super) fn read(catalog: &Catalog, query: &Query, version: Version) -> Result<(Frame, Window), Exception> {
    // The version decides the order of the axes, so a guess could draw the wrong place.
    let asked: String = required(query, "VERSION", "1.1.1 or 1.3.0")?;
    if !matches!(&*asked, "1.1.0" | "1.1.1" | "1.3" | "1.3.0") {
        return Err(Error::invalid("VERSION", &asked, "1.1.1 or 1.3.0")).blame(INVALID, "VERSION");
    }
    let key = version.key(query, "SRS", "CRS");
    let (frame, is_north_first) = frame(catalog, key, &required::<String>(query, key, CRS)?)
        .blame(version.pick("InvalidSRS", "InvalidCRS"), key)?;
    let size = [side(query, "WIDTH")?, side(query, "HEIGHT")?];
    let text: String = required(query, "BBOX", BOX)?;
    let window =
        window(&frame, &text, is_north_first && version == Version::V1_3, size).blame(INVALID, "BBOX")?;
    Ok((frame, window.with_pixel_ratio(dpi(query).blame(INVALID, "DPI")? / SCREEN_DPI)))
}

/// QGIS sends all three forms: its own server's, MapServer's and GeoServer's.
fn dpi(query: &Query) -> Result<f64, Error> {
    let mut options =
        query.text("FORMAT_OPTIONS").unwrap_or_default().split(';').filter_map(|it| it.split_once(':'));
    let option =
        options.find(|(name, _)| name.trim().eq_ignore_ascii_case("dpi")).map(|(_, text)| text.trim());
    match query.text("DPI").or(query.text("MAP_RESOLUTION")).or(option).filter(|text| !text.is_empty()) {
        Some(text) => {
            let dpi = text.parse().ok().filter(|dpi| (24.0..=1200.0).contains(dpi));
            dpi.ok_or_else(|| Error::invalid("DPI", text, "a number from 24 to 1200"))
        }
        None => Ok(SCREEN_DPI),
    }
}

/// The frame of a CRS, and whether its official order has north first. A frame's id has east first, unless it is a code.
fn frame(catalog: &Catalog, key: &str, text: &str) -> Result<(Frame, bool), Error> {
    if let Ok(frame) = catalog.frame(text) {
        let is_north_first = text.contains(':') && frame.is_north_first();
        return Ok((frame, is_north_first));
    }
    // Only a code is taken, since a PROJ string or WKT can name files.
    if !text.contains(':') || !text.chars().all(|c| c.is_ascii_alphanumeric() || ":/.#-".contains(c)) {
        return Err(Error::invalid(key, text, CRS));
    }
    let crs: Crs = text.parse()?;
    Ok((Frame::from_crs(text, &crs), crs.is_north_first()))
}

fn side(query: &Query, name: &'static str) -> Result<u32, Exception> {
    const EXPECTED: &str = "a whole number of pixels from 1 to 4096";
    match required(query, name, EXPECTED)? {
        side @ 1..=Viewport::MAX_SIDE => Ok(side),
        side => Err(Error::invalid(name, &side.to_string(), EXPECTED)).blame(INVALID, name),
    }
}

fn window(
    frame: &Frame,
    text: &str,
    is_north_first: bool,
    [width, height]: [u32; 2],
) -> Result<Window, Error> {
    let invalid = |expected| Error::invalid("BBOX", text, expected);
    let numbers: Option<Vec<f64>> = text.split(',').map(|number| number.trim().parse().ok()).collect();
    let edges = numbers.and_then(|numbers| <[f64; 4]>::try_from(numbers).ok()).ok_or_else(|| invalid(BOX))?;
    let metres = frame.projection().metres_per_unit();
    if !edges.iter().all(|edge| edge.abs() * metres <= FURTHEST) {
        return Err(invalid("within 4 million km of the origin; check that its unit is the CRS's"));
    }
    let [left, bottom, mut right, top] =
        if is_north_first { [edges[1], edges[0], edges[3], edges[2]] } else { edges };

    let cylinder = Repeated::of(frame);
    if let Some(cylinder) = cylinder.as_ref().filter(|_| right < left) {
        right += cylinder.period();
    }
    if right <= left || top <= bottom {
        return Err(invalid("the lower corner, then the upper one"));
    }
    let (across, down) = ((right - left) / f64::from(width), (top - bottom) / f64::from(height));
    if across.min(down) * metres < FINEST {
        return Err(invalid("large enough for pixels of 0.1 mm"));
    }
    let projection: Arc<dyn Projection> = match cylinder.and_then(|cylinder| cylinder.across(left, right)) {
        Some(repeated) => Arc::new(repeated),
        None => frame.projection().clone(),
    };
    Ok(Window::new(projection, Affine([across, 0.0, 0.0, -down, left, top]), width, height))
}
