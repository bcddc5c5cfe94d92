//! Projections. Each file holds the formulas of one.

mod aspect;
mod azimuthal_equal_area;
mod bonne;
mod borrowed;
mod central_cylindrical;
mod composite;
mod eckert4;
mod eckert6;
mod equidistant_conic;
mod fitted;
mod hammer;
mod mercator;
mod mollweide;
mod outline;
mod placed;
mod plate_carree;
mod shifted;
mod stereographic;
mod transverse_mercator;
mod van_der_grinten;

use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

pub use azimuthal_equal_area::AzimuthalEqualArea;
pub use composite::Composite;
pub use equidistant_conic::EquidistantConic;
pub use hammer::Hammer;
pub use mercator::Mercator;
pub use plate_carree::PlateCarree;
pub use stereographic::Stereographic;
pub(crate) use {
    bonne::Bonne, borrowed::Borrowed, central_cylindrical::CentralCylindrical, eckert4::Eckert4,
    eckert6::Eckert6, fitted::Fitted, mollweide::Mollweide, placed::Placed, shifted::Shifted,
    transverse_mercator::TransverseMercator, van_der_grinten::VanDerGrinten,
};

use crate::{Ellipsoid, LatLon, Point};

/// The share by which a point may pass an outline through rounding alone: a few micrometres.
pub(crate) const OUTLINE_SLACK: f64 = 1e-12;

/// A map from the Earth to a plane, with `x` to the right and `y` up.
pub trait Projection: Debug + Send + Sync {
    /// Where a place is drawn. `None` if the map does not show it.
    fn forward(&self, place: LatLon) -> Option<Point>;

    /// The place that is drawn at a point. `None` outside the outline.
    fn inverse(&self, point: Point) -> Option<LatLon>;

    /// Whether a point is inside the outline, that is, whether [`Self::inverse`] has an answer.
    fn contains(&self, point: Point) -> bool {
        self.inverse(point).is_some()
    }

    /// The figure whose ground the map's distortion is measured against.
    fn ellipsoid(&self) -> Ellipsoid {
        Ellipsoid::WGS84
    }

    /// The nominal length of the plane's unit, which may be a foot or a degree.
    fn metres_per_unit(&self) -> f64 {
        1.0
    }

    /// For a map that is laid side by side without end: the projection of one copy, and the `x` that it spans.
    fn repeats(&self) -> Option<(Arc<dyn Projection>, Range<f64>)> {
        None
    }
}
