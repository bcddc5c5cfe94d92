//! Which projection each MPS frame has, and how PROJ spells it.

use std::sync::Arc;

use super::{FrameId, Level};
use crate::{
    AzimuthalEqualArea, Crs, Ellipsoid, EquidistantConic, Hammer, Mercator, Projection, Stereographic,
};

/// The radius of the sphere with the area of WGS 84, on which level 1 is drawn.
pub(super) const WORLD_RADIUS: f64 = 6_371_007.181;

/// Kavraisky's rule sets a conic's standard parallels a seventh of the band's 10° inside its edges.
const PARALLEL_OFFSET: f64 = 5.0 - 10.0 / 7.0;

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

pub(super) fn crs(id: FrameId) -> Crs {
    let (lat_0, lon_0) = (id.centre().lat(), id.centre().lon());
    let proj = match Method::of(id) {
        Method::Hammer => format!("hammer +lon_0={lon_0} +R={WORLD_RADIUS}"),
        Method::AzimuthalEqualArea => format!("laea +lat_0={lat_0} +lon_0={lon_0} +datum=WGS84"),
        Method::Mercator => format!("merc +lon_0={lon_0} +datum=WGS84"),
        Method::EquidistantConic([lat_1, lat_2]) => {
            format!("eqdc +lat_0={lat_0} +lat_1={lat_1} +lat_2={lat_2} +lon_0={lon_0} +datum=WGS84")
        }
        Method::Stereographic => format!("stere +lat_0={lat_0} +lon_0={lon_0} +datum=WGS84"),
    };
    format!("+proj={proj} +units=m").parse().expect("the string is valid")
}
