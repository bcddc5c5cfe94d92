use std::sync::{Arc, LazyLock};

use proj4rs::Proj;

use super::Projection;
use crate::{LatLon, Point};

static WGS84: LazyLock<Proj> =
    LazyLock::new(|| Proj::from_proj_string("+proj=longlat +datum=WGS84").expect("the string is valid"));

/// A projection of another datum's latitudes and longitudes.
#[derive(Debug)]
pub(crate) struct Shifted {
    inner: Arc<dyn Projection>,
    datum: Proj,
}

impl Shifted {
    pub(crate) fn new(inner: Arc<dyn Projection>, datum: Proj) -> Self {
        Self { inner, datum }
    }
}

impl Projection for Shifted {
    fn forward(&self, place: LatLon) -> Option<Point> {
        self.inner.forward(shift(&WGS84, &self.datum, place)?)
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        shift(&self.datum, &WGS84, self.inner.inverse(point)?)
    }

    fn contains(&self, point: Point) -> bool {
        self.inner.contains(point)
    }

    fn metres_per_unit(&self) -> f64 {
        self.inner.metres_per_unit()
    }
}

fn shift(from: &Proj, to: &Proj, place: LatLon) -> Option<LatLon> {
    let mut position = (place.lon().to_radians(), place.lat().to_radians(), 0.0);
    proj4rs::transform::transform(from, to, &mut position).ok()?;
    Some(LatLon::clamped(position.1.to_degrees(), position.0.to_degrees()))
}
