//! Boxes of latitude and longitude.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::place::wrap;
use crate::{Error, LatLon};

/// The ground between two meridians and two parallels. It may cross 180°.
///
/// ```
/// # use mps_projection::{Bounds, LatLon};
/// let fiji: Bounds = "176,-20,182,-15".parse()?;
/// assert_eq!(fiji.to_array(), [176.0, -20.0, -178.0, -15.0]);
/// assert!(fiji.contains(LatLon::new(-17.0, -179.0)?));
/// # Ok::<(), mps_projection::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(into = "[f64; 4]", try_from = "[f64; 4]")]
pub struct Bounds {
    west: f64,
    south: f64,
    /// At most 360 more than `west`, so it may pass 180.
    east: f64,
    north: f64,
}

impl Bounds {
    /// The whole Earth.
    pub const WORLD: Self = Self { west: -180.0, south: -90.0, east: 180.0, north: 90.0 };

    /// A box from its edges. One that crosses 180° has an `east` that is past 180 or less than `west`.
    pub fn new(west: f64, south: f64, east: f64, north: f64) -> Result<Self, Error> {
        let invalid = |expected| Err(Error::invalid("the box", [west, south, east, north], expected));
        if !(-90.0 <= south && south <= north && north <= 90.0) {
            return invalid("west, south, east, north, with -90 <= south <= north <= 90");
        }
        if !(west.abs() <= 360.0 && east.abs() <= 540.0 && (east - west).abs() <= 360.0) {
            return invalid("west, south, east, north, in degrees and at most 360 wide");
        }
        Ok(Self::spanning(west, south, if east < west { east + 360.0 } else { east }, north))
    }

    /// The box for computed edges, with `west <= east`. What passes a pole or a full turn is cut off.
    pub fn spanning(west: f64, south: f64, east: f64, north: f64) -> Self {
        let wrapped = wrap(west);
        let east = (east + (wrapped - west)).min(wrapped + 360.0);
        Self { west: wrapped, south: south.clamp(-90.0, 90.0), east, north: north.clamp(-90.0, 90.0) }
    }

    /// The smallest box around every place within `radius` degrees of arc of `centre`.
    pub fn around(centre: LatLon, radius: f64) -> Self {
        let (lat, lon) = (centre.lat(), centre.lon());
        if lat.abs() + radius >= 90.0 {
            return Self::spanning(-180.0, lat - radius, 180.0, lat + radius);
        }
        let reach = (radius.to_radians().sin() / lat.to_radians().cos()).min(1.0).asin().to_degrees();
        Self::spanning(lon - reach, lat - radius, lon + reach, lat + radius)
    }

    /// The west edge, in [−180, 180).
    pub fn west(self) -> f64 {
        self.west
    }

    /// The south edge.
    pub fn south(self) -> f64 {
        self.south
    }

    /// The north edge.
    pub fn north(self) -> f64 {
        self.north
    }

    /// Degrees of longitude from the west edge to the east one.
    pub fn width(self) -> f64 {
        self.east - self.west
    }

    /// `[west, south, east, north]` as GeoJSON has it: `east` is less than `west` across 180°.
    pub fn to_array(self) -> [f64; 4] {
        if self.width() >= 360.0 {
            return [-180.0, self.south, 180.0, self.north];
        }
        [self.west, self.south, if self.east > 180.0 { self.east - 360.0 } else { self.east }, self.north]
    }

    /// The place at a share of the way east and of the way north, each from 0 to 1.
    pub fn at(self, east: f64, north: f64) -> LatLon {
        LatLon::clamped(self.south + north * (self.north - self.south), self.west + east * self.width())
    }

    /// Whether a place is inside or on an edge.
    pub fn contains(self, place: LatLon) -> bool {
        (self.south..=self.north).contains(&place.lat()) && self.spans(place.lon())
    }

    /// Whether two boxes overlap or touch.
    pub fn intersects(self, other: Self) -> bool {
        self.south <= other.north
            && other.south <= self.north
            && (self.spans(other.west) || other.spans(self.west))
    }

    /// The smallest box around two.
    pub fn union(self, other: Self) -> Self {
        let reach = |from: Self, to: Self| from.width().max(from.offset(to.west) + to.width());
        let (first, second) =
            if reach(self, other) <= reach(other, self) { (self, other) } else { (other, self) };
        let east = first.west + reach(first, second);
        Self::spanning(first.west, self.south.min(other.south), east, self.north.max(other.north))
    }

    /// The place with its latitude and its longitude each brought to the box by the shorter way.
    pub fn clamp(self, place: LatLon) -> LatLon {
        let lon = if self.spans(place.lon()) {
            place.lon()
        } else if place.east_of(self.west).abs() <= place.east_of(self.east).abs() {
            self.west
        } else {
            self.east
        };
        LatLon::clamped(place.lat().clamp(self.south, self.north), lon)
    }

    fn offset(self, lon: f64) -> f64 {
        (lon - self.west).rem_euclid(360.0)
    }

    fn spans(self, lon: f64) -> bool {
        self.offset(lon) <= self.width()
    }
}

impl From<Bounds> for [f64; 4] {
    fn from(bounds: Bounds) -> Self {
        bounds.to_array()
    }
}

impl TryFrom<[f64; 4]> for Bounds {
    type Error = Error;
    fn try_from([west, south, east, north]: [f64; 4]) -> Result<Self, Error> {
        Self::new(west, south, east, north)
    }
}

impl FromStr for Bounds {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let edges: Option<Vec<f64>> = text.split(',').map(|edge| edge.trim().parse().ok()).collect();
        let edges = edges.and_then(|edges| <[f64; 4]>::try_from(edges).ok());
        edges
            .ok_or_else(|| Error::invalid("the box", text, "four numbers: west,south,east,north"))?
            .try_into()
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [west, south, east, north] = self.to_array().map(|edge| (edge * 1e4).round() / 1e4 + 0.0);
        write!(f, "{west},{south},{east},{north}")
    }
}
