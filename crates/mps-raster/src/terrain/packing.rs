//! Heights in the 24 bits of a colour, as 3D clients read them.

use std::str::FromStr;

use crate::{Error, Rgba};

/// A way to keep a height in a colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Packing {
    /// Steps of 1/256 m from −32,768 m.
    Terrarium,
    /// Steps of 0.1 m from −10,000 m.
    Mapbox,
}

impl Packing {
    /// The height of black, and the steps in a metre.
    fn scale(self) -> (f64, f64) {
        match self {
            Self::Terrarium => (-32_768.0, 256.0),
            Self::Mapbox => (-10_000.0, 10.0),
        }
    }

    /// No data becomes sea level. Clients read a transparent pixel as black, which would be a pit 10 km deep or more.
    pub(crate) fn pack(self, height: f32) -> Rgba {
        let ((least, steps), height) = (self.scale(), if height.is_nan() { 0.0 } else { f64::from(height) });
        Rgba((((((height - least) * steps + 0.5) as u32).min(0xff_ffff) << 8) | 0xff).to_be_bytes())
    }

    pub(crate) fn unpack(self, Rgba(channels): Rgba) -> f32 {
        let (least, steps) = self.scale();
        (least + f64::from(u32::from_be_bytes(channels) >> 8) / steps) as f32
    }
}

impl FromStr for Packing {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_str() {
            "terrarium" => Ok(Self::Terrarium),
            "mapbox" => Ok(Self::Mapbox),
            _ => Err(Error::Invalid(format!("encoding is {text:?}, but it must be terrarium or mapbox"))),
        }
    }
}
