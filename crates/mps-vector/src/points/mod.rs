//! Points, for the sake of the bins or the surface that is made of them.

mod surface;
mod triangulation;

use mps_input::{Error, Input};
use mps_projection::Crs;

use crate::{Bins, GeoJson};

/// The points of some files.
pub struct Points(mps_features::Points);

impl Points {
    /// See [`mps_features::Points::read`].
    pub fn read(inputs: &[Input], crs: Option<&Crs>, wanted: &[&str]) -> Result<Self, Error> {
        mps_features::Points::read(inputs, crs, wanted).map(Self)
    }

    /// See [`mps_features::Points::corrections`].
    pub fn corrections(&self) -> Vec<String> {
        self.0.corrections()
    }

    /// A polygon for each cell that has a point.
    pub fn binned(self, bins: &Bins) -> Result<GeoJson, Error> {
        self.0.binned(bins)
    }
}
