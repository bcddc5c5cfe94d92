//! A CRS for data that lies at a known place. Many datums are shifted to WGS 84 otherwise in each region.

use std::sync::Arc;

use super::datum::{self, is_modern};
use super::parameters::{FIGURE, Parameters, SHIFT};
use super::shifts::Shifts;
use super::{Crs, refusal};
use crate::{Bounds, Error, LatLon};

/// The metres by which two shifts must differ at a place to count as two.
const NEGLIGIBLE: f64 = 0.1;
/// The accuracy in metres from which a shift is rough.
const ROUGH: f64 = 5.0;

impl Crs {
    /// This CRS with the datum shift that PROJ chooses for a place. `None` if it has that shift already, or if
    /// its text gave a shift of its own.
    ///
    /// ```
    /// # use mps_projection::{Crs, LatLon};
    /// let (psad56, santiago) = (Crs::from_epsg(4248)?, LatLon::new(-33.45, -70.67)?);
    /// assert!(psad56.near(santiago).is_some_and(|chilean| chilean.near(santiago).is_none()));
    /// # Ok::<(), mps_projection::Error>(())
    /// ```
    pub fn near(&self, place: LatLon) -> Option<Self> {
        let terms = match self.shifts()?.at(place) {
            Some(shift) => shift.terms,
            None if is_modern(self.datum.ellipsoid) => "0,0,0",
            None => return None,
        };
        let mut local = Self::new(self.parameters.with("towgs84", terms)).ok()?;
        local.is_north_first = self.is_north_first;
        Arc::make_mut(&mut local.definition).epsg = self.epsg();
        let step = local.projection.forward(place)? - self.projection.forward(place)?;
        (step.length() * self.projection.metres_per_unit() > NEGLIGIBLE).then_some(local)
    }

    /// How rough the best datum shift for a place is, in words, if it may be 5 m off, or if another that is as good
    /// differs from it by more than a metre.
    pub fn doubt_near(&self, place: LatLon) -> Option<String> {
        match self.shifts()?.at(place).map(|shift| shift.accuracy) {
            Some(Some(metres @ ROUGH..)) => {
                Some(format!("the best shift of its datum to WGS 84 there is good only to about {metres} m"))
            }
            Some(Some(metres)) => {
                let position =
                    |terms| Self::new(self.parameters.with("towgs84", terms)).ok()?.projection.forward(place);
                let best = position(self.shifts()?.at(place)?.terms)?;
                let gaps = self
                    .shifts()?
                    .rivals(place, metres)
                    .filter_map(|rival| Some((position(rival.terms)? - best).length()));
                let gap = gaps.fold(0.0, f64::max) * self.projection.metres_per_unit();
                (gap > 1.0)
                    .then(|| format!("the best shifts of its datum to WGS 84 there differ by {gap:.0} m"))
            }
            Some(None) => Some("the accuracy of its datum's shift to WGS 84 there is not known".into()),
            None if is_modern(self.datum.ellipsoid) => None,
            None => Some(
                "no shift of its datum to WGS 84 is made for that ground, and the one that stands in may be \
                 hundreds of metres off"
                    .into(),
            ),
        }
    }

    /// This CRS, which was put together from the terms of another, with the regional shifts of that one's datum.
    pub fn with_datum_of(mut self, other: &Self) -> Self {
        Arc::make_mut(&mut self.parameters).shifts = other.parameters.shifts;
        self
    }

    /// This CRS with the shift of the datum that has a name, such as `OSGB_1936`. Its ellipsoid must be that datum's.
    pub fn on_datum(&self, name: &str) -> Result<Self, Error> {
        datum::apply(Parameters::clone(&self.parameters), name, None)
            .and_then(Self::new)
            .map_err(|reason| refusal(&self.to_string(), reason))
    }

    /// The longitudes and latitudes of this CRS's own datum, unless that is WGS 84 as near as matters.
    pub fn geographic(&self) -> Option<Self> {
        let datum = self.parameters.only(|key| FIGURE.contains(&key) || SHIFT.contains(&key));
        self.datum.angles().and_then(|_| Self::new(datum.with("proj", "longlat")).ok())
    }

    /// Whether the first release of mps read the same text as another CRS, and so drew other tiles from it.
    pub fn is_corrected(&self) -> bool {
        self.parameters.is_corrected
    }

    /// Whether another CRS gives the ground around this one's centre the same coordinates, to a decimetre.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.is_within(NEGLIGIBLE, other)
    }

    pub(super) fn is_within(&self, metres: f64, other: &Self) -> bool {
        let around = Bounds::around(self.definition.centre, 2.0);
        [around.at(0.25, 0.25), around.at(0.75, 0.75)].into_iter().all(|place| {
            let points = self.projection.forward(place).zip(other.projection.forward(place));
            points.is_some_and(|(a, b)| (a - b).length() * self.projection.metres_per_unit() < metres)
        })
    }

    /// A sphere stands in for its datum's ellipsoid, and takes its latitudes as they are.
    fn shifts(&self) -> Option<Shifts> {
        self.parameters.shifts.filter(|_| !self.datum.ellipsoid.is_sphere())
    }
}
