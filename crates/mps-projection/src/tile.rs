//! The addresses of tiles.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::Error;

/// A whole zoom, from 0 to 24.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Zoom(u8);

impl Zoom {
    /// The zoom at which one tile holds the square grid.
    pub const MIN: Self = Self(0);
    /// The deepest zoom, where a pixel is 9 mm.
    pub const MAX: Self = Self(24);

    /// Checks the range.
    pub fn new(zoom: u8) -> Result<Self, Error> {
        (zoom <= Self::MAX.0).then_some(Self(zoom)).ok_or_else(|| Self::invalid(zoom))
    }

    /// The whole zoom nearest to a fractional one.
    pub fn nearest(zoom: f64) -> Self {
        Self((zoom.round() as u8).min(Self::MAX.0))
    }

    /// The number.
    pub const fn get(self) -> u8 {
        self.0
    }

    fn invalid(value: impl fmt::Debug) -> Error {
        Error::invalid("zoom", value, "a whole number from 0 to 24")
    }
}

impl FromStr for Zoom {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::new(text.parse().map_err(|_| Self::invalid(text))?)
    }
}

impl fmt::Display for Zoom {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A tile's place in a [`Grid`](crate::Grid), which alone knows whether it exists. It prints as `z/x/y`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TileAddress {
    /// The zoom.
    pub zoom: Zoom,
    /// The column, from the west.
    pub x: u32,
    /// The row, from the top.
    pub y: u32,
}

impl TileAddress {
    /// The same address as a quadkey. Only the lowest `zoom` bits of `x` and `y` have a place in one.
    pub fn quadkey(self) -> Quadkey {
        let mask = (1 << self.zoom.0) - 1;
        Quadkey(Self { x: self.x & mask, y: self.y & mask, ..self })
    }
}

impl fmt::Display for TileAddress {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}/{}", self.zoom, self.x, self.y)
    }
}

/// A tile's address as one digit per zoom: the `x` bit plus twice the `y` bit, highest bit first.
///
/// ```
/// # use mps_projection::Quadkey;
/// assert_eq!("213".parse::<Quadkey>()?.address().to_string(), "3/3/5");
/// # Ok::<(), mps_projection::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Quadkey(TileAddress);

impl Quadkey {
    /// The zoom, column and row.
    pub fn address(self) -> TileAddress {
        self.0
    }
}

impl FromStr for Quadkey {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        if text.len() > Zoom::MAX.0.into() || !text.bytes().all(|digit| matches!(digit, b'0'..=b'3')) {
            return Err(Error::invalid("quadkey", text, "at most 24 digits from 0 to 3"));
        }
        let bits = |shift: u8| text.bytes().fold(0, |sum, digit| sum << 1 | u32::from(digit >> shift & 1));
        Ok(Self(TileAddress { zoom: Zoom(text.len() as u8), x: bits(0), y: bits(1) }))
    }
}

impl fmt::Display for Quadkey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let TileAddress { zoom, x, y } = self.0;
        (0..zoom.0).rev().try_for_each(|bit| write!(f, "{}", (x >> bit & 1) + 2 * (y >> bit & 1)))
    }
}
