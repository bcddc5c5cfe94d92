//! The names and the cores of MPS frames.

use std::fmt;
use std::str::FromStr;

use super::Level;
use super::level::Band;
use crate::{Bounds, Error, LatLon};

/// One of the 50,646 frames of MPS. Everything about the frame follows from it.
///
/// ```
/// # use mps_projection::FrameId;
/// let zone: FrameId = "zone-n45-e060".parse()?;
/// assert_eq!(zone.core().to_array(), [30.0, 40.0, 90.0, 50.0]);
/// assert_eq!(zone.neighbours().len(), 8);
/// # Ok::<(), mps_projection::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FrameId {
    level: Level,
    band: u8,
    column: u16,
}

impl FrameId {
    /// The frame whose core holds a place. A core holds its south and west edges.
    pub fn owning(place: LatLon, level: Level) -> Self {
        let band = level.band_at(place.lat());
        let Band { west, width, .. } = level.band(band);
        // Every core's edge is a whole degree, so integers decide without rounding.
        let column = (place.lon().floor() as i32 - west).rem_euclid(360) / width;
        Self { level, band, column: column as u16 }
    }

    /// Every frame of a level, from south to north and from 180° eastwards.
    pub fn all(level: Level) -> impl Iterator<Item = Self> + Clone {
        (0..level.bands()).flat_map(move |band| Self::in_band(level, band))
    }

    /// The frames of a level whose cores hold a part of a box, in the order of [`Self::all`].
    pub fn within(level: Level, bounds: Bounds) -> impl Iterator<Item = Self> + Clone {
        // A core that only touches the box's north or east edge holds none of its ground.
        let inset = |low: f64, high: f64| (high - 1e-9).max(low);
        let (west, south) = (bounds.west(), bounds.south());
        let (east, north) = (inset(west, west + bounds.width()), inset(south, bounds.north()));
        (level.band_at(south)..=level.band_at(north)).flat_map(move |band| {
            let first = Self::owning(LatLon::clamped(level.band(band).south, west), level);
            let span = Bounds::spanning(west, -90.0, east, 90.0);
            Self::in_band(level, band).filter(move |id| *id == first || span.contains(id.core().at(0.0, 0.0)))
        })
    }

    fn in_band(level: Level, band: u8) -> impl Iterator<Item = Self> + Clone {
        (0..level.band(band).columns()).map(move |column| Self { level, band, column })
    }

    /// The level.
    pub fn level(self) -> Level {
        self.level
    }

    /// The ground that the frame owns.
    pub fn core(self) -> Bounds {
        let Band { south, north, width, .. } = self.level.band(self.band);
        Bounds::spanning(self.west(), south, self.west() + f64::from(width), north)
    }

    /// The origin of the frame's plane.
    pub fn centre(self) -> LatLon {
        let band = self.level.band(self.band);
        if band.is_cap() {
            return LatLon::clamped(90f64.copysign(band.south), 0.0);
        }
        let lon = self.west() + f64::from(band.width) / 2.0;
        LatLon::clamped((band.south + band.north) / 2.0, if lon == -180.0 { 180.0 } else { lon })
    }

    /// The frames of the same level whose cores touch this one's, at an edge or a corner.
    pub fn neighbours(self) -> Vec<Self> {
        let (level, core) = (self.level, self.core());
        (self.band.saturating_sub(1)..level.bands().min(self.band + 2))
            .flat_map(|band| Self::in_band(level, band))
            .filter(|other| *other != self && other.core().intersects(core))
            .collect()
    }

    fn west(self) -> f64 {
        let band = self.level.band(self.band);
        f64::from(band.west + i32::from(self.column) * band.width)
    }

    /// The frame that owns the place which `text` names, whether or not `text` is its proper id.
    fn named_by(text: &str) -> Option<Self> {
        let mut parts = text.split('-');
        let word = parts.next()?;
        let level = Level::ALL.into_iter().find(|level| level.word() == word)?;
        let (mut lat, mut lon) = (0.0, 0.0);
        for part in parts {
            let (side, digits) = part.split_at_checked(1)?;
            let degrees = f64::from(digits.parse::<u8>().ok()?);
            match side {
                "n" => lat = degrees,
                "s" => lat = -degrees,
                "e" => lon = degrees,
                _ => lon = -degrees,
            }
        }
        Some(Self::owning(LatLon::new(lat, lon).ok()?, level))
    }
}

impl fmt::Display for FrameId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let is_cap = self.level.band(self.band).is_cap();
        let named =
            if self.level == Level::Cell && !is_cap { self.core().at(0.0, 0.0) } else { self.centre() };
        f.write_str(self.level.word())?;
        if self.level != Level::World {
            write!(f, "-{}{:02}", if named.lat() < 0.0 { 's' } else { 'n' }, named.lat().abs() as u8)?;
        }
        if !is_cap {
            write!(f, "-{}{:03}", if named.lon() < 0.0 { 'w' } else { 'e' }, named.lon().abs() as u8)?;
        }
        Ok(())
    }
}

impl FromStr for FrameId {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::named_by(text)
            .filter(|id| id.to_string() == text)
            .ok_or_else(|| Error::UnknownFrame(text.into()))
    }
}
