//! The kinds of pixel that the warp resamples: colours and data values.

use std::fmt;
use std::str::FromStr;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use crate::Error;

/// Three channels and an alpha. All zeros is a pixel with nothing in it.
///
/// Pixels are stored with straight alpha and premultiplied only in floating point, while they are mixed.
/// So a faint pixel keeps its exact colour, and an empty one adds nothing to its neighbours.
pub(crate) trait Pixel: Pod + Send + Sync {
    /// The alpha of a pixel that hides what is under it.
    const OPAQUE: f32;

    /// The channels, then the alpha.
    fn channels(self) -> [f32; 4];

    /// The nearest pixel to these channels and this alpha.
    fn from_channels(channels: [f32; 4]) -> Self;

    /// Whether every pixel hides what is under it.
    fn all_opaque(pixels: &[Self]) -> bool {
        pixels.iter().all(|pixel| pixel.alpha() == Self::OPAQUE)
    }

    /// The pixels as colours, if that is what they are.
    fn as_colours(_: &[Self]) -> Option<&[Rgba]> {
        None
    }

    /// The channels of a row of pixels.
    #[inline(always)]
    fn widen(pixels: &[Self], channels: &mut [f32]) {
        channels.as_chunks_mut().0.iter_mut().zip(pixels).for_each(|(to, from)| *to = from.channels());
    }

    /// The reverse of [`Self::widen`], for opaque pixels.
    #[inline(always)]
    fn narrow(channels: &[f32], pixels: &mut [Self]) {
        pixels.iter_mut().zip(channels.as_chunks().0).for_each(|(to, from)| *to = Self::from_channels(*from));
    }

    #[inline(always)]
    fn alpha(self) -> f32 {
        self.channels()[3]
    }

    #[inline(always)]
    fn premultiplied(self) -> [f32; 4] {
        let [x, y, z, alpha] = self.channels();
        [x * alpha, y * alpha, z * alpha, alpha]
    }

    #[inline(always)]
    fn from_premultiplied([x, y, z, alpha]: [f32; 4]) -> Self {
        if alpha < Self::OPAQUE / 510.0 {
            return Self::zeroed();
        }
        Self::from_channels([x / alpha, y / alpha, z / alpha, alpha])
    }

    /// The same channels and the same opacity, in another kind of pixel.
    #[inline(always)]
    fn converted<Q: Pixel>(self) -> Q {
        let [x, y, z, alpha] = self.channels();
        Q::from_channels([x, y, z, alpha * (Q::OPAQUE / Self::OPAQUE)])
    }

    /// This pixel laid on another.
    #[inline]
    fn over(self, under: Self) -> Self {
        match 1.0 - self.alpha() / Self::OPAQUE {
            0.0 => self,
            1.0 => under,
            shown => Self::from_premultiplied(mix(self.premultiplied(), under.premultiplied(), shown)),
        }
    }
}

/// `sum + term × weight`, channel by channel.
#[inline(always)]
pub(crate) fn mix(sum: [f32; 4], term: [f32; 4], weight: f32) -> [f32; 4] {
    std::array::from_fn(|channel| sum[channel] + term[channel] * weight)
}

/// Red, green, blue and straight alpha. As text it is `#rgb`, `#rrggbb`, or either with an alpha.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Pod, Zeroable, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[repr(C, align(4))]
pub struct Rgba(pub [u8; 4]);

impl Pixel for Rgba {
    const OPAQUE: f32 = 255.0;

    #[inline(always)]
    fn channels(self) -> [f32; 4] {
        self.0.map(f32::from)
    }

    #[inline(always)]
    fn from_channels(channels: [f32; 4]) -> Self {
        Self(channels.map(level))
    }

    #[inline(always)]
    fn widen(pixels: &[Self], channels: &mut [f32]) {
        channels
            .iter_mut()
            .zip(bytemuck::cast_slice(pixels))
            .for_each(|(to, from): (_, &u8)| *to = f32::from(*from));
    }

    #[inline(always)]
    fn narrow(channels: &[f32], pixels: &mut [Self]) {
        bytemuck::cast_slice_mut(pixels).iter_mut().zip(channels).for_each(|(to, from)| *to = level(*from));
    }

    fn all_opaque(pixels: &[Self]) -> bool {
        // No early exit, so that the loop vectorises.
        pixels.iter().fold(u32::MAX, |all, pixel| all & u32::from_le_bytes(pixel.0)) >> 24 == 255
    }

    fn as_colours(pixels: &[Self]) -> Option<&[Rgba]> {
        Some(pixels)
    }
}

/// The nearest 8 bit level. Adding 2²³ rounds and leaves it in the low bits; unlike a cast, that vectorises.
#[inline(always)]
fn level(channel: f32) -> u8 {
    (channel.clamp(0.0, 255.0) + 8_388_608.0).to_bits() as u8
}

impl FromStr for Rgba {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let hex = text.trim().trim_start_matches('#');
        let digits: Option<Vec<u8>> = hex.chars().map(|digit| Some(digit.to_digit(16)? as u8)).collect();
        let channels: Vec<u8> = match digits {
            Some(digits) if matches!(digits.len(), 3 | 4) => digits.iter().map(|digit| digit * 17).collect(),
            Some(digits) if matches!(digits.len(), 6 | 8) => {
                digits.chunks(2).map(|two| two[0] * 16 + two[1]).collect()
            }
            _ => {
                return Err(Error::Invalid(format!(
                    "{text:?} is not a colour; write it as #rrggbb or #rrggbbaa"
                )));
            }
        };
        Ok(Self(std::array::from_fn(|channel| channels.get(channel).copied().unwrap_or(255))))
    }
}

impl fmt::Display for Rgba {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let shown = if self.0[3] == 255 { 3 } else { 4 };
        f.write_str("#")?;
        self.0[..shown].iter().try_for_each(|channel| write!(f, "{channel:02x}"))
    }
}

impl TryFrom<String> for Rgba {
    type Error = Error;
    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Rgba> for String {
    fn from(colour: Rgba) -> Self {
        colour.to_string()
    }
}

/// Up to three bands of data, then the share of the pixel that has data, from 0 to 1. All are finite.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Values(pub(crate) [f32; 4]);

impl Pixel for Values {
    const OPAQUE: f32 = 1.0;

    #[inline(always)]
    fn channels(self) -> [f32; 4] {
        self.0
    }

    #[inline(always)]
    fn from_channels([x, y, z, alpha]: [f32; 4]) -> Self {
        // Weights sum to one only within rounding, which must not make a full pixel translucent.
        Self([x, y, z, if alpha > 0.9999 { 1.0 } else { alpha }])
    }
}

/// One band of data, then the share of the pixel that has data. It halves the memory of [`Values`].
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Value([f32; 2]);

impl Pixel for Value {
    const OPAQUE: f32 = 1.0;

    #[inline(always)]
    fn channels(self) -> [f32; 4] {
        let Self([value, alpha]) = self;
        [value, value, value, alpha]
    }

    #[inline(always)]
    fn from_channels(channels: [f32; 4]) -> Self {
        let Values([value, .., alpha]) = Values::from_channels(channels);
        Self([value, alpha])
    }
}
