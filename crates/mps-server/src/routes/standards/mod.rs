//! The protocols that other programs speak. Each translates to a tile request or a picture;
//! docs/clients.md describes them.

mod dimensions;
mod exception;
mod extent;
mod feature_info;
mod ogc;
mod provider;
mod tilejson;
mod wms;
mod wmts;

use mps_engine::WEB_MERCATOR;
use mps_projection::{Frame, FrameId, LatLon, Level};
use mps_raster::Format;

use super::Routes;
use crate::{Catalog, Error};

const XLINK: &str = "http://www.w3.org/1999/xlink";
const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// The name of each layer's one style.
const STYLE: &str = "default";

pub(super) fn routes() -> Routes {
    tilejson::routes().merge(wmts::routes()).merge(wms::routes()).merge(ogc::routes())
}

/// The frames that are offered to a client that has not named one. All of MPS would be too many.
fn listed_frames(catalog: &Catalog) -> Vec<Frame> {
    let poles =
        |level| [90.0, -90.0].map(|lat| Frame::from(FrameId::owning(LatLon::clamped(lat, 0.0), level)));
    let own = catalog.own_frames().filter(|frame| frame.crs().is_ok()).cloned().collect();
    [Frame::standard_grids(), [Level::Region, Level::Zone].map(poles).concat(), own].concat()
}

/// The frame with an id, if other programs can place it. One that has no CRS is in no protocol.
fn placeable_frame(catalog: &Catalog, id: &str) -> Result<Frame, Error> {
    let frame = catalog.frame(id)?;
    frame.crs().map_err(|error| Error::NotFound(error.to_string()))?;
    Ok(frame)
}

/// The format that a parameter names by its media type or its extension. `None` is JPEG if the picture
/// is opaque, and else PNG.
fn format(name: &str, text: &str) -> Result<Option<Format>, Error> {
    let lower = text.split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
    let unknown = |_| Error::invalid(name, text, "image/png, image/jpeg or image/webp");
    // Clients that were set up for other servers send those servers' names.
    match lower.trim_start_matches("image/") {
        "vnd.jpeg-png" | "jpgpng" => Ok(None),
        "application/vnd.mapbox-vector-tile" => Ok(Some(Format::Mvt)),
        "png8" | "png24" | "png32" => Ok(Some(Format::Png)),
        subtype => subtype.parse().map(Some).map_err(unknown),
    }
}

/// Checks a list of styles, which commas part.
fn check_styles(name: &str, styles: &str) -> Result<(), Error> {
    if styles.split(',').all(|style| style.is_empty() || style.eq_ignore_ascii_case(STYLE)) {
        return Ok(());
    }
    Err(Error::invalid(name, styles, "empty or default; colormap and rescale change a data layer's colours"))
}
