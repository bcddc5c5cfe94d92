//! GeoTIFF's projection methods and parameters, as PROJ spells them.

use geotiff_core::geokeys::{PROJ_COORD_TRANS, PROJECTION};

use super::keys::Keys;

// Programs disagree on which key of a kind a method uses, so each parameter is sought under all of them.
const LONGITUDE: &[u16] = &[3095, 3080, 3084, 3088];
const LATITUDE: &[u16] = &[3081, 3085, 3089];
const EASTING: &[u16] = &[3082, 3086, 3090];
const NORTHING: &[u16] = &[3083, 3087, 3091];
const SCALE: &[u16] = &[3092, 3093];
const FIRST_PARALLEL: &[u16] = &[3078];
const SECOND_PARALLEL: &[u16] = &[3079];
const AZIMUTH: &[u16] = &[3094];
const GRID_ANGLE: &[u16] = &[3096];

/// The terms of a projection, without its datum. `unit` is the metres in the unit of its false origin.
pub(super) fn terms(keys: &Keys, unit: f64) -> Result<String, String> {
    let Some(method) = keys.code(PROJ_COORD_TRANS) else {
        return match keys.code(PROJECTION).unwrap_or(0) {
            code @ 16001..=16060 => Ok(format!("+proj=utm +zone={}", code - 16000)),
            code @ 16101..=16160 => Ok(format!("+proj=utm +zone={} +south", code - 16100)),
            code => Err(format!("its projection EPSG:{code} comes without its parameters")),
        };
    };
    let find = |names: &[u16]| names.iter().find_map(|key| keys.number(*key));
    let [lon, lat, x, y] = [LONGITUDE, LATITUDE, EASTING, NORTHING].map(|names| find(names).unwrap_or(0.0));
    let (scale, first) = (find(SCALE).unwrap_or(1.0), find(FIRST_PARALLEL));
    let parallels =
        format!("+lat_1={} +lat_2={}", first.unwrap_or(lat), find(SECOND_PARALLEL).or(first).unwrap_or(lat));
    let (at, true_at) = (format!("+lat_0={lat} +lon_0={lon}"), format!("+lat_ts={}", first.unwrap_or(0.0)));
    let oblique = || {
        let azimuth = find(AZIMUTH).unwrap_or(0.0);
        let angle = find(GRID_ANGLE).unwrap_or(azimuth);
        format!("omerc +lat_0={lat} +lonc={lon} +alpha={azimuth} +gamma={angle} +k_0={scale}")
    };
    let terms = match method {
        1 => format!("tmerc {at} +k_0={scale}"),
        3 => format!("{} +no_uoff", oblique()),
        7 if first.is_some() => format!("merc +lon_0={lon} {true_at}"),
        7 if lat != 0.0 && scale == 1.0 => format!("merc +lon_0={lon} +lat_ts={lat}"),
        7 => format!("merc +lon_0={lon} +k_0={scale}"),
        8 => format!("lcc {at} {parallels}"),
        9 => format!("lcc {at} +lat_1={lat} +k_0={scale}"),
        10 => format!("laea {at}"),
        11 => format!("aea {at} {parallels}"),
        12 => format!("aeqd {at}"),
        13 => format!("eqdc {at} {parallels}"),
        14 => format!("stere {at} +k_0={scale}"),
        // The latitude of a polar stereographic is the one at which it is true, unless that is the pole.
        15 => format!(
            "stere +lat_0={} +lon_0={lon} +lat_ts={} +k_0={scale}",
            90f64.copysign(first.unwrap_or(lat)),
            first.unwrap_or(lat)
        ),
        16 => format!("sterea {at} +k_0={scale}"),
        17 => format!("eqc {at} {true_at}"),
        18 => format!("cass {at}"),
        19 => format!("gnom {at}"),
        20 => format!("mill +lon_0={lon} +R_A"),
        21 => format!("ortho {at}"),
        22 => format!("poly {at}"),
        23 => format!("robin +lon_0={lon}"),
        24 => format!("sinu +lon_0={lon}"),
        25 => format!("vandg +lon_0={lon} +R_A"),
        27 => format!("tmerc {at} +k_0={scale} +axis=wsu"),
        28 => format!("cea +lon_0={lon} {true_at}"),
        9815 if find(AZIMUTH) == Some(90.0) && find(GRID_ANGLE).is_none_or(|angle| angle == 90.0) => {
            format!("somerc {at} +k_0={scale}")
        }
        9815 => oblique(),
        _ => return Err(format!("its projection, GeoTIFF's method {method}, is not supported")),
    };
    Ok(format!("+proj={terms} +x_0={} +y_0={}", x * unit, y * unit))
}
