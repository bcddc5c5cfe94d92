//! Positions on the Earth and in a plane.

use std::ops::{Add, Mul, Sub};

use serde::Serialize;

use crate::Error;

/// A place on WGS 84, in degrees.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct LatLon {
    lat: f64,
    lon: f64,
}

impl LatLon {
    /// Checks the latitude and wraps the longitude.
    ///
    /// 180 and −180 both stay as they are, since on a map that is cut there they are opposite edges.
    ///
    /// ```
    /// # use mps_projection::LatLon;
    /// assert_eq!(LatLon::new(10.0, 350.0)?.lon(), -10.0);
    /// assert!(LatLon::new(91.0, 0.0).is_err());
    /// # Ok::<(), mps_projection::Error>(())
    /// ```
    pub fn new(lat: f64, lon: f64) -> Result<Self, Error> {
        if !(-90.0..=90.0).contains(&lat) {
            return Err(Error::invalid("lat", lat, "from -90 to 90"));
        }
        if !lon.is_finite() {
            return Err(Error::invalid("lon", lon, "a finite number of degrees"));
        }
        Ok(Self::clamped(lat, lon))
    }

    /// The place for computed, finite coordinates, whose latitude may have strayed past a pole.
    pub fn clamped(lat: f64, lon: f64) -> Self {
        Self { lat: lat.clamp(-90.0, 90.0), lon: if lon == 180.0 { lon } else { wrap(lon) } }
    }

    /// The place `east` radians east of the meridian `lon_0`, which is in degrees.
    pub(crate) fn from_radians(lat: f64, east: f64, lon_0: f64) -> Self {
        Self::clamped(lat.to_degrees(), wrap(east.to_degrees() + lon_0))
    }

    /// Degrees north, from −90 to 90.
    pub fn lat(self) -> f64 {
        self.lat
    }

    /// Degrees east, from −180 to 180.
    pub fn lon(self) -> f64 {
        self.lon
    }

    /// Its unit vector on a sphere. The axes point to 0° and to 90° east on the equator, and to the North Pole.
    pub fn to_vector(self) -> [f64; 3] {
        let ((sin_lon, cos_lon), (sin_lat, cos_lat)) =
            (self.lon.to_radians().sin_cos(), self.lat.to_radians().sin_cos());
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
    }

    /// Degrees east of a meridian, from −180 to 180.
    pub fn east_of(self, meridian: f64) -> f64 {
        let east = self.lon - meridian;
        if east == 180.0 { east } else { wrap(east) }
    }

    /// The angle between two places' verticals, in degrees.
    pub fn arc_to(self, other: Self) -> f64 {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let cosines = self.lat.to_radians().cos() * other.lat.to_radians().cos();
        let sum = haversine(other.lat - self.lat) + cosines * haversine(other.lon - self.lon);
        2.0 * sum.sqrt().min(1.0).asin().to_degrees()
    }
}

/// Wraps a longitude into [−180, 180). One that is already there keeps every bit.
pub(crate) fn wrap(lon: f64) -> f64 {
    if (-180.0..180.0).contains(&lon) {
        return lon;
    }
    let turned = lon.rem_euclid(360.0);
    if turned < 180.0 { turned } else { turned - 360.0 }
}

/// A position in a plane: a projection's, with `y` up, or a picture's, with `y` down.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Point {
    /// Rightwards.
    pub x: f64,
    /// Up in a projection's plane, down in a picture.
    pub y: f64,
}

impl Point {
    /// The point (`x`, `y`).
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The distance from the origin.
    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    /// The signed area of the parallelogram on two vectors.
    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }
}

impl Add for Point {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}
