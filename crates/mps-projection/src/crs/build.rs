//! From parameters to a projection: the datum shift, then the method, then the placement of the plane.

use std::sync::Arc;

use proj4rs::Proj;

use super::datum::Datum;
use super::parameters::Parameters;
use super::{Reason, method, names};
use crate::projection::{Placed, Shifted};
use crate::{Affine, Definition, LatLon, Point, Projection};

pub(super) fn build(
    parameters: &Parameters,
    datum: &Datum,
) -> Result<(Arc<dyn Projection>, Definition), Reason> {
    let name = names::of(parameters.method())?;
    let mut projection = method::projection(parameters, datum.ellipsoid)?;
    let centre = method::centre(parameters);
    let centre = LatLon::clamped(centre.lat(), centre.lon() + datum.meridian);
    if parameters.method() != "longlat" {
        let (placement, unit) = placement(parameters)?;
        projection = Placed::wrap(projection, placement, unit);
    }
    if let Some(angles) = datum.angles() {
        projection = Arc::new(Shifted::new(projection, angles));
    }
    let mut definition = Definition::new(name, centre);
    definition.proj = Some(parameters.to_string());
    definition.standard_parallels =
        ["lat_1", "lat_2", "lat_ts"].iter().filter_map(|key| parameters.number(key)).collect();
    Ok((projection, definition))
}

/// The map from the method's metres to the CRS's coordinates, and the metres in the CRS's unit.
fn placement(parameters: &Parameters) -> Result<(Affine, f64), Reason> {
    let unit = match (parameters.number("to_meter"), parameters.get("units")) {
        (Some(unit), _) => unit,
        (None, None | Some("m")) => 1.0,
        (None, Some(name)) => Proj::from_proj_string(&format!("+proj=merc +units={name}"))
            .map_err(|_| format!("its unit {name} is not known; give its length with +to_meter"))?
            .to_meter(),
    };
    let axes = match parameters.get("axis").unwrap_or("enu") {
        "enu" | "neu" => Affine::scale(1.0, 1.0),
        "wnu" | "nwu" => Affine::scale(-1.0, 1.0),
        "esu" => Affine::scale(1.0, -1.0),
        "wsu" => Affine::scale(-1.0, -1.0),
        "swu" => Affine([0.0, -1.0, -1.0, 0.0, 0.0, 0.0]),
        other => {
            return Err(format!("+axis is {other:?}, but it must be enu, neu, wnu, nwu, esu, wsu or swu"));
        }
    };
    let origin = match parameters.method() {
        "utm" => Point::new(5e5, if parameters.get("south").is_some() { 1e7 } else { 0.0 }),
        "ups" => Point::new(2e6, 2e6),
        _ => Point::new(parameters.number("x_0").unwrap_or(0.0), parameters.number("y_0").unwrap_or(0.0)),
    };
    Ok((Affine::translation(origin).then(Affine::scale(unit.recip(), unit.recip())).then(axes), unit))
}
