//! The four levels, and how each cuts the globe into bands and the bands into cores.

use crate::{Error, Zoom};

/// One of MPS's four ways to cover the globe. The zoom decides which is in use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// Level 1, zooms 0 and 1: Hammer around every 30th meridian.
    World = 1,
    /// Level 2, zooms 2 to 4: azimuthal equal-area around 20 centres.
    Region,
    /// Level 3, zooms 5 to 7: Mercator, equidistant conics in bands of 10°, and polar stereographic.
    Zone,
    /// Level 4, from zoom 8: stereographic in cells 1° high.
    Cell,
}

/// The cores between two parallels.
#[derive(Debug, Clone, Copy)]
pub(super) struct Band {
    pub(super) south: f64,
    pub(super) north: f64,
    /// Degrees of longitude in each core. A polar cap is one core of 360.
    pub(super) width: i32,
    /// The west edge of the first core, the one that holds longitude −180.
    pub(super) west: i32,
}

impl Band {
    pub(super) fn is_cap(self) -> bool {
        self.width == 360
    }

    pub(super) fn columns(self) -> u16 {
        (360 / self.width) as u16
    }
}

impl Level {
    /// Levels 1 to 4.
    pub const ALL: [Self; 4] = [Self::World, Self::Region, Self::Zone, Self::Cell];

    /// The level with a number from 1 to 4.
    pub fn new(number: u8) -> Result<Self, Error> {
        let level = Self::ALL.into_iter().find(|level| level.number() == number);
        level.ok_or_else(|| Error::invalid("level", number, "1, 2, 3 or 4"))
    }

    /// The level that a zoom belongs to.
    pub fn of(zoom: Zoom) -> Self {
        match zoom.get() {
            0..=1 => Self::World,
            2..=4 => Self::Region,
            5..=7 => Self::Zone,
            _ => Self::Cell,
        }
    }

    /// The number, from 1 to 4.
    pub fn number(self) -> u8 {
        self as u8
    }

    /// The word with which the ids of the level's frames start.
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::World => "world",
            Self::Region => "region",
            Self::Zone => "zone",
            Self::Cell => "cell",
        }
    }

    pub(super) fn bands(self) -> u8 {
        match self {
            Self::World => 1,
            Self::Region => 5,
            Self::Zone => 17,
            Self::Cell => 180,
        }
    }

    /// The south edge of a band, counted from the South Pole.
    fn parallel(self, band: u8) -> f64 {
        let index = f64::from(band);
        let lat = match self {
            Self::World => -90.0 + 180.0 * index,
            Self::Region => -112.5 + 45.0 * index,
            // The equator's band is twice as high as the others.
            Self::Zone => -90.0 + 10.0 * if band > 8 { index + 1.0 } else { index },
            Self::Cell => -90.0 + index,
        };
        lat.clamp(-90.0, 90.0)
    }

    pub(super) fn band(self, index: u8) -> Band {
        let (south, north) = (self.parallel(index), self.parallel(index + 1));
        let width = match self {
            Self::World => 30,
            _ if index == 0 || index + 1 == self.bands() => 360,
            Self::Region | Self::Zone => 60,
            Self::Cell => match (south + 0.5).abs() {
                ..60.0 => 1,
                ..75.0 => 2,
                ..83.0 => 4,
                ..86.0 => 6,
                ..88.0 => 15,
                _ => 30,
            },
        };
        // Cells start at a multiple of their width, and other cores are centred on one.
        let west = if self == Self::Cell || width == 360 { -180 } else { -180 - width / 2 };
        Band { south, north, width, west }
    }

    /// The band that holds a latitude. The North Pole belongs to the last.
    pub(super) fn band_at(self, lat: f64) -> u8 {
        match self {
            Self::Cell => (lat.floor() + 90.0).min(179.0) as u8,
            _ => (1..self.bands()).take_while(|&band| self.parallel(band) <= lat).count() as u8,
        }
    }
}
