//! From parameters to a projection: the datum shift, then the method, then the placement of the plane.

use std::sync::Arc;

use proj4rs::Proj;

use super::parameters::Parameters;
use super::{Reason, datum, method};
use crate::projection::{Placed, Shifted};
use crate::{Affine, Definition, Point, Projection};

pub(super) fn build(parameters: &Parameters) -> Result<(Arc<dyn Projection>, Definition), Reason> {
    let ellipsoid = datum::ellipsoid(parameters)?;
    let name = method::name(parameters.method())?;
    let mut projection = method::projection(parameters, ellipsoid)?;
    let centre = method::centre(parameters);
    if parameters.method() != "longlat" {
        let (placement, unit) = placement(parameters)?;
        projection = Placed::wrap(projection, placement, unit);
    }
    if let Some(datum) = datum::shifted(parameters, ellipsoid)? {
        projection = Arc::new(Shifted::new(projection, datum));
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
    let [x, y] = ["x_0", "y_0"].map(|key| parameters.number(key).unwrap_or(0.0));
    // A zone of UTM or UPS brings its own false origin.
    let origin =
        if matches!(parameters.method(), "utm" | "ups") { Point::default() } else { Point::new(x, y) };
    Ok((Affine::translation(origin).then(Affine::scale(unit.recip(), unit.recip())).then(axes), unit))
}
