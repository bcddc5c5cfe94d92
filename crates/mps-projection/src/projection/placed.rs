use std::sync::Arc;

use super::Projection;
use crate::{Affine, Ellipsoid, LatLon, Point};

/// A projection with a scale factor, a false origin or a unit other than the metre.
#[derive(Debug)]
pub(crate) struct Placed {
    inner: Arc<dyn Projection>,
    place: Affine,
    unplace: Affine,
    metres_per_unit: f64,
}

impl Placed {
    /// The projection `inner`, followed by `place`.
    pub(crate) fn wrap(
        inner: Arc<dyn Projection>,
        place: Affine,
        metres_per_unit: f64,
    ) -> Arc<dyn Projection> {
        if place == Affine::scale(1.0, 1.0) {
            return inner;
        }
        Arc::new(Self { inner, place, unplace: place.inverse(), metres_per_unit })
    }
}

impl Projection for Placed {
    fn forward(&self, place: LatLon) -> Option<Point> {
        self.inner.forward(place).map(|point| self.place.apply(point))
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        self.inner.inverse(self.unplace.apply(point))
    }

    fn contains(&self, point: Point) -> bool {
        self.inner.contains(self.unplace.apply(point))
    }

    fn ellipsoid(&self) -> Ellipsoid {
        self.inner.ellipsoid()
    }

    fn metres_per_unit(&self) -> f64 {
        self.metres_per_unit
    }
}
