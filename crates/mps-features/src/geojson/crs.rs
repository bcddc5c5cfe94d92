//! The `crs` member, which GeoJSON had before RFC 7946 and GDAL still writes.

use mps_input::Work;
use mps_projection::{Crs, LatLon, Point};
use serde_json::Value;

use super::GeoJson;

/// The most bytes of the member that are looked at.
const LONGEST: usize = 1024;

/// The CRS that a member names, unless it is WGS 84. The error continues the file's name.
pub(super) fn read(member: &str, may_be_projected: bool) -> Result<Option<Crs>, String> {
    let crs: Value = serde_json::from_str(member.get(..LONGEST).unwrap_or(member)).unwrap_or_default();
    let properties = &crs["properties"];
    let name = match [&properties["name"], &properties["code"], &properties["href"], &crs] {
        [Value::String(name), ..] | [_, Value::String(name), ..] => name.clone(),
        [_, Value::Number(code), ..] => format!("EPSG:{code}"),
        [.., Value::String(name), _] | [.., Value::String(name)] => name.clone(),
        _ => "unnamed".to_owned(),
    };
    let code = name.trim().rsplit([':', '/']).next().unwrap_or_default().to_ascii_uppercase();
    let is_wgs84 = ["4326", "4979", "84", "CRS84", "CRS84H", "WGS84"].contains(&code.as_str());
    if is_wgs84 {
        return Ok(None);
    }
    // The OGC's name for NAD83 with the longitude first.
    let cause = match if code == "CRS83" { "EPSG:4269" } else { &name }.parse::<Crs>() {
        Ok(crs) if may_be_projected || crs.is_geographic() => return Ok(Some(crs)),
        Ok(_) => "but GeoJSON must be in longitude and latitude".into(),
        Err(error) => format!("and mps {error}"),
    };
    Err(format!("has the crs {name:?}, {cause}. Convert it: ogr2ogr -t_srs EPSG:4326 OUT IN"))
}

impl GeoJson {
    /// Moves the positions from another datum to WGS 84, by the shift for the ground in their middle.
    pub(crate) fn shift_from(&mut self, crs: &Crs) {
        let Some(middle) = self.positions.get(self.positions.len() / 2) else { return };
        let middle = LatLon::clamped(middle.y, middle.x);
        if let Some(doubt) = crs.doubt_near(middle).filter(|_| !self.is_quiet) {
            tracing::warn!("{} is in {crs}, and {doubt}.", self.name);
        }
        let projection = crs.near(middle).as_ref().unwrap_or(crs).projection();
        // Cuts along 180° and at the poles stay where they are, and so stay cuts.
        for position in self.positions.iter_mut().filter(|at| at.x.abs() != 180.0 && at.y.abs() < 90.0) {
            if Work::tick().is_err() {
                return;
            }
            let own = LatLon::clamped(position.y, position.x);
            if let Some(place) = projection.inverse(Point::new(own.lon(), own.lat())) {
                *position = Point::new(position.x + place.east_of(own.lon()), place.lat());
            }
        }
    }
}
