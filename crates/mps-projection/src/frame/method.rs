//! Which projection each MPS frame has, and how PROJ and WKT spell it.

use std::sync::Arc;

use super::{Definition, FrameId, Level};
use crate::{AzimuthalEqualArea, Ellipsoid, EquidistantConic, Hammer, Mercator, Projection, Stereographic};

/// The radius of the sphere with the area of WGS 84, on which level 1 is drawn.
const WORLD_RADIUS: f64 = 6_371_007.181;

/// Kavraisky's rule sets a conic's standard parallels a seventh of the band's 10° inside its edges.
const PARALLEL_OFFSET: f64 = 5.0 - 10.0 / 7.0;

const DEGREE: &str = r#"ANGLEUNIT["degree",0.0174532925199433]"#;
const METRE: &str = r#"LENGTHUNIT["metre",1]"#;

#[derive(Clone, Copy)]
enum Method {
    Hammer,
    AzimuthalEqualArea,
    Mercator,
    EquidistantConic([f64; 2]),
    Stereographic,
}

impl Method {
    fn of(id: FrameId) -> Self {
        let lat = id.centre().lat();
        match id.level() {
            Level::World => Self::Hammer,
            Level::Region => Self::AzimuthalEqualArea,
            Level::Zone if lat == 0.0 => Self::Mercator,
            Level::Zone if lat.abs() < 90.0 => {
                Self::EquidistantConic([lat - PARALLEL_OFFSET, lat + PARALLEL_OFFSET])
            }
            Level::Zone | Level::Cell => Self::Stereographic,
        }
    }
}

pub(super) fn projection(id: FrameId) -> Arc<dyn Projection> {
    let (earth, centre) = (Ellipsoid::WGS84, id.centre());
    match Method::of(id) {
        Method::Hammer => Arc::new(Hammer::new(WORLD_RADIUS, centre.lon())),
        Method::AzimuthalEqualArea => Arc::new(AzimuthalEqualArea::new(earth, centre)),
        Method::Mercator => Arc::new(Mercator::new(earth, centre.lon())),
        Method::EquidistantConic(parallels) => {
            Arc::new(EquidistantConic::with_valid_parallels(earth, centre, parallels))
        }
        Method::Stereographic => Arc::new(Stereographic::new(earth, centre)),
    }
}

pub(super) fn definition(id: FrameId) -> Definition {
    let (method, centre) = (Method::of(id), id.centre());
    let (lat_0, lon_0) = (centre.lat(), centre.lon());
    let (name, proj) = match method {
        Method::Hammer => ("Hammer", format!("hammer +lon_0={lon_0} +R={WORLD_RADIUS}")),
        Method::AzimuthalEqualArea => {
            ("Lambert azimuthal equal-area", format!("laea +lat_0={lat_0} +lon_0={lon_0} +datum=WGS84"))
        }
        Method::Mercator => ("Mercator", format!("merc +lon_0={lon_0} +datum=WGS84")),
        Method::EquidistantConic([lat_1, lat_2]) => (
            "Equidistant conic",
            format!("eqdc +lat_0={lat_0} +lat_1={lat_1} +lat_2={lat_2} +lon_0={lon_0} +datum=WGS84"),
        ),
        Method::Stereographic => {
            ("Stereographic", format!("stere +lat_0={lat_0} +lon_0={lon_0} +datum=WGS84"))
        }
    };
    let mut definition = Definition::new(name, centre);
    definition.proj = Some(format!("+proj={proj} +units=m +no_defs"));
    definition.wkt = Some(wkt(id, method));
    if let Method::EquidistantConic(parallels) = method {
        definition.standard_parallels = parallels.into();
    }
    definition
}

/// The frame's CRS in WKT 2 (ISO 19162).
fn wkt(id: FrameId, method: Method) -> String {
    let angle = |name: &str, degrees: f64| format!(r#",PARAMETER["{name}",{degrees},{DEGREE}]"#);
    let lat_0 = angle("Latitude of natural origin", id.centre().lat());
    let origin = lat_0 + &angle("Longitude of natural origin", id.centre().lon());
    let scaled = format!(r#"{origin},PARAMETER["Scale factor at natural origin",1,SCALEUNIT["unity",1]]"#);
    let (name, parameters) = match method {
        Method::Hammer => ("PROJ hammer", angle("lon_0", id.centre().lon())),
        Method::AzimuthalEqualArea => ("Lambert Azimuthal Equal Area", origin),
        Method::Mercator => ("Mercator (variant A)", scaled),
        Method::EquidistantConic([first, second]) => {
            let first = angle("Latitude of 1st standard parallel", first);
            ("Equidistant Conic", origin + &first + &angle("Latitude of 2nd standard parallel", second))
        }
        Method::Stereographic if id.centre().lat().abs() == 90.0 => {
            ("Polar Stereographic (variant A)", scaled)
        }
        Method::Stereographic => ("Stereographic", scaled),
    };
    let base = match method {
        Method::Hammer => {
            format!(r#""unknown",DATUM["unknown",ELLIPSOID["Authalic sphere",{WORLD_RADIUS},0,{METRE}]]"#)
        }
        _ => format!(
            r#""WGS 84",DATUM["World Geodetic System 1984",ELLIPSOID["WGS 84",6378137,298.257223563,{METRE}]]"#
        ),
    };
    format!(
        r#"PROJCRS["MPS {id}",BASEGEOGCRS[{base},PRIMEM["Greenwich",0,{DEGREE}]],CONVERSION["MPS {id}",METHOD["{name}"]{parameters}],CS[Cartesian,2],AXIS["easting (E)",east],AXIS["northing (N)",north],{METRE}]"#
    )
}
