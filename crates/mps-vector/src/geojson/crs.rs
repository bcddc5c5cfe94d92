//! The `crs` member, which GeoJSON had before RFC 7946 and GDAL still writes.

use serde_json::Value;

/// The most bytes of the member that are looked at.
const LONGEST: usize = 1024;

/// Why a file with this member cannot be drawn, unless it names WGS 84's longitude and latitude.
pub(super) fn fault(member: &str) -> Option<String> {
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
    (!is_wgs84).then(|| {
        format!(
            "has the crs {name:?}, but GeoJSON must be longitude and latitude on WGS 84. \
             Convert it: ogr2ogr -t_srs EPSG:4326 OUT IN"
        )
    })
}
