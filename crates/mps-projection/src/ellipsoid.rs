//! The figure of the Earth.

use crate::LatLon;
use crate::latitude::AuxiliaryLatitude;

/// An ellipsoid of revolution, or a sphere.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ellipsoid {
    radius: f64,
    flattening: f64,
}

impl Ellipsoid {
    /// The World Geodetic System of 1984.
    pub const WGS84: Self = Self { radius: 6_378_137.0, flattening: 1.0 / 298.257_223_563 };

    /// A sphere with a radius in metres.
    pub const fn sphere(radius: f64) -> Self {
        Self { radius, flattening: 0.0 }
    }

    /// The ellipsoid with an equatorial and a polar radius.
    pub(crate) fn with_radii(equatorial: f64, polar: f64) -> Self {
        Self { radius: equatorial, flattening: (equatorial - polar) / equatorial }
    }

    pub(crate) fn flattening(self) -> f64 {
        self.flattening
    }

    pub(crate) fn is_sphere(self) -> bool {
        self.flattening == 0.0
    }

    /// The equatorial radius in metres, Snyder's a.
    pub const fn radius(self) -> f64 {
        self.radius
    }

    /// The square metres between the equator and a latitude in degrees, which are negative in the south
    /// (Snyder 1987, eq. 3-12).
    pub fn zone_area(self, lat: f64) -> f64 {
        let (sin, e2) = (lat.to_radians().sin(), self.e2());
        let stretched = if e2 > 0.0 { (e2.sqrt() * sin).atanh() / e2.sqrt() } else { sin };
        std::f64::consts::PI * self.radius.powi(2) * (1.0 - e2) * (sin / (1.0 - e2 * sin * sin) + stretched)
    }

    /// The square metres on it for each unit of area on the unit sphere, where the latitude has this sine.
    pub fn area_per_steradian(self, sin_lat: f64) -> f64 {
        (1.0 - self.e2()) * (self.radius / (1.0 - self.e2() * sin_lat * sin_lat)).powi(2)
    }

    /// Where a place lies on the sphere that keeps its areas.
    pub fn to_authalic(self, place: LatLon) -> LatLon {
        LatLon::clamped(
            AuxiliaryLatitude::authalic(self).on_sphere(place.lat().to_radians()).to_degrees(),
            place.lon(),
        )
    }

    /// The place that lies at one of that sphere.
    pub fn of_authalic(self, place: LatLon) -> LatLon {
        LatLon::clamped(
            AuxiliaryLatitude::authalic(self).on_ellipsoid(place.lat().to_radians()).to_degrees(),
            place.lon(),
        )
    }

    /// The square of the eccentricity.
    pub(crate) fn e2(self) -> f64 {
        self.flattening * (2.0 - self.flattening)
    }

    /// The third flattening, in whose powers the series for latitudes run.
    pub(crate) fn n(self) -> f64 {
        self.flattening / (2.0 - self.flattening)
    }

    /// The radius of curvature across the meridian, at a latitude in radians.
    pub(crate) fn normal_radius(self, lat: f64) -> f64 {
        self.radius / (1.0 - self.e2() * lat.sin().powi(2)).sqrt()
    }

    /// The radius of curvature along the meridian, at a latitude in radians.
    pub(crate) fn meridian_radius(self, lat: f64) -> f64 {
        self.normal_radius(lat).powi(3) * (1.0 - self.e2()) / self.radius.powi(2)
    }

    /// The radius of the parallel at a latitude in radians.
    pub(crate) fn parallel_radius(self, lat: f64) -> f64 {
        self.normal_radius(lat) * lat.cos()
    }

    /// The radius of the sphere with the same area.
    pub(crate) fn authalic_radius(self) -> f64 {
        let e = self.e2().sqrt();
        let stretch = if e == 0.0 { 1.0 } else { e.atanh() / e };
        self.radius * ((1.0 + (1.0 - self.e2()) * stretch) / 2.0).sqrt()
    }

    /// The radius of the sphere whose meridians have the same length.
    pub(crate) fn rectifying_radius(self) -> f64 {
        let n = self.n();
        self.radius / (1.0 + n) * (1.0 + n.powi(2) / 4.0 + n.powi(4) / 64.0)
    }
}
