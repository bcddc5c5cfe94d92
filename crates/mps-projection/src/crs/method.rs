//! The projections that a PROJ string can name. This crate's own come first, and proj4rs has the rest.

use std::sync::Arc;

use proj4rs::Proj;

use super::Reason;
use super::parameters::{FIGURE, PLACEMENT, Parameters, SHIFT};
use crate::projection::{
    Bonne, Borrowed, CentralCylindrical, Eckert4, Eckert6, Mollweide, Placed, TransverseMercator,
    VanDerGrinten,
};
use crate::{
    Affine, AzimuthalEqualArea, Ellipsoid, EquidistantConic, Hammer, LatLon, Mercator, PlateCarree,
    Projection, Stereographic,
};

/// The origin that the parameters name.
pub(super) fn centre(parameters: &Parameters) -> LatLon {
    let lon = parameters.number("lonc").or(parameters.number("lon_0")).unwrap_or(0.0);
    match parameters.method() {
        "utm" => LatLon::clamped(0.0, parameters.number("zone").map_or(lon, |zone| 6.0 * zone - 183.0)),
        "bonne" => LatLon::clamped(parameters.number("lat_1").unwrap_or(0.0), lon),
        "ups" => LatLon::clamped(if parameters.get("south").is_some() { -90.0 } else { 90.0 }, 0.0),
        _ => LatLon::clamped(parameters.number("lat_0").unwrap_or(0.0), lon),
    }
}

/// The projection in metres, on the CRS's own datum and with no false origin.
pub(super) fn projection(
    parameters: &Parameters,
    ellipsoid: Ellipsoid,
) -> Result<Arc<dyn Projection>, Reason> {
    let (centre, radius) = (centre(parameters), ellipsoid.radius());
    let true_at = parameters.number("lat_ts").filter(|lat| lat.abs() < 90.0).map(f64::abs);
    let scaled = |projection, scale| Placed::wrap(projection, Affine::scale(scale, scale), 1.0);
    Ok(match parameters.method() {
        "longlat" if centre.lon() == 0.0 => Arc::new(PlateCarree),
        "longlat" => return Err("longitudes cannot take +lon_0; give a prime meridian with +pm".into()),
        "hammer" => Arc::new(Hammer::new(radius, centre.lon())),
        "cc" => Arc::new(CentralCylindrical { ellipsoid, lon_0: centre.lon() }),
        "eck4" => Arc::new(Eckert4::new(ellipsoid, centre.lon())),
        "eck6" => Arc::new(Eckert6::new(ellipsoid, centre.lon())),
        "moll" => Arc::new(Mollweide { ellipsoid, lon_0: centre.lon() }),
        "tmerc" if ellipsoid.is_sphere() => {
            scaled(Arc::new(TransverseMercator { radius, origin: centre }), parameters.scale())
        }
        "vandg" => Arc::new(VanDerGrinten { ellipsoid, lon_0: centre.lon() }),
        "bonne" if centre.lat().abs() >= 1e-3 => Arc::new(Bonne::new(ellipsoid, centre)),
        "bonne" => return Err("+lat_1 must be off the equator, where Bonne's map is +proj=sinu".into()),
        "utm" => {
            let zone = parameters.number("zone").filter(|zone| zone.fract() == 0.0 && *zone <= 60.0);
            zone.ok_or("+zone must be a whole number from 1 to 60")?;
            let cylinder = format!("+proj=tmerc +lon_0={} +k_0=0.9996", centre.lon()).parse()?;
            Arc::new(borrowed(&cylinder, ellipsoid)?)
        }
        "ups" => scaled(Arc::new(Stereographic::new(ellipsoid, centre)), 0.994),
        "laea" => Arc::new(AzimuthalEqualArea::new(ellipsoid, centre)),
        "eqdc" => {
            let parallels = ["lat_1", "lat_2"].map(|key| parameters.number(key).unwrap_or(0.0));
            Arc::new(EquidistantConic::new(ellipsoid, centre, parallels).map_err(|error| error.to_string())?)
        }
        "merc" | "webmerc" if is_web_mercator(parameters, ellipsoid) => Arc::new(Mercator::web()),
        "merc" => {
            let scale = true_at.map(|lat| ellipsoid.parallel_radius(lat.to_radians()) / radius);
            scaled(Arc::new(Mercator::new(ellipsoid, centre.lon())), scale.unwrap_or(parameters.scale()))
        }
        "stere" => {
            let plain = Stereographic::new(ellipsoid, centre);
            let scale = true_at.filter(|_| centre.lat().abs() == 90.0).and_then(|lat| {
                let drawn = plain.forward(LatLon::clamped(lat.copysign(centre.lat()), 0.0))?;
                Some(ellipsoid.parallel_radius(lat.to_radians()) / drawn.length())
            });
            scaled(Arc::new(plain), scale.unwrap_or(parameters.scale()))
        }
        _ => Arc::new(borrowed(parameters, ellipsoid)?),
    })
}

fn is_web_mercator(parameters: &Parameters, ellipsoid: Ellipsoid) -> bool {
    (parameters.method() == "webmerc" || ellipsoid.is_sphere())
        && ellipsoid.radius() == Ellipsoid::WGS84.radius()
        && parameters.scale() == 1.0
        && ["lon_0", "lat_ts"].iter().all(|key| parameters.number(key).is_none_or(|angle| angle == 0.0))
}

fn borrowed(parameters: &Parameters, ellipsoid: Ellipsoid) -> Result<Borrowed, Reason> {
    let bare = parameters.only(|key| ![FIGURE, SHIFT, PLACEMENT].iter().any(|keys| keys.contains(&key)));
    let text = bare.with("a", ellipsoid.radius()).with("es", ellipsoid.e2()).to_string();
    let proj =
        Proj::from_proj_string(&text).map_err(|error| format!("its parameters do not fit: {error}"))?;
    Ok(Borrowed::new(proj, ellipsoid))
}
