//! Wind and currents.

use mps_projection::LatLon;

use crate::Error;

/// A field of vectors along the ground.
pub trait Flow: Send + Sync {
    /// The eastward and the northward component at each place, or `None` for no data. At a pole they are those of the
    /// place's own meridian.
    fn at(&self, places: &[LatLon]) -> Result<Vec<Option<[f64; 2]>>, Error>;
}

/// Where a vector of an eastward and a northward component comes from, in degrees clockwise from north. A calm has 0.
pub fn direction([east, north]: [f64; 2]) -> f64 {
    if east == 0.0 && north == 0.0 { 0.0 } else { (east.atan2(north).to_degrees() + 180.0) % 360.0 }
}
