//! The kinds of pixel that the warp resamples: colours and data values.

use std::fmt;
use std::str::FromStr;

use bytemuck::{Pod, Zeroable};
use fearless_simd::{Level, dispatch, f32x16, i32x16, mask32x16, prelude::*, u8x16, u8x64, u32x16, u64x4};
use serde::{Deserialize, Serialize};

use crate::Error;

const _: () = assert!(cfg!(target_endian = "little"), "the kernels put a byte at the start of a wider lane");

/// The lanes that hold the alphas of four pixels.
#[inline(always)]
pub fn is_alpha<S: Simd>(simd: S) -> mask32x16<S> {
    f32x16::from_fn(simd, |lane| (lane % 4) as f32).simd_eq(3.0)
}

/// Three channels and an alpha. All zeros is a pixel with nothing in it.
///
/// Pixels are stored with straight alpha and premultiplied only in floating point, while they are mixed.
/// So a faint pixel keeps its exact colour, and an empty one adds nothing to its neighbours.
pub trait Pixel: Pod + Send + Sync {
    /// The alpha of a pixel that hides what is under it.
    const OPAQUE: f32;

    /// Whether the type is [`Rgba`].
    const IS_COLOUR: bool = false;

    /// Whether it keeps only the first channel.
    const IS_SINGLE: bool = false;

    /// The least alpha that is not taken as none.
    const FAINTEST: f32 = Self::OPAQUE / 510.0;

    /// The channels, then the alpha.
    fn channels(self) -> [f32; 4];

    /// The nearest pixel to these channels and this alpha.
    fn from_channels(channels: [f32; 4]) -> Self;

    /// Whether every pixel hides what is under it.
    fn all_opaque(pixels: &[Self]) -> bool {
        dispatch!(Level::new(), _ => {
            for run in pixels.chunks(4096) {
                if !Self::run_is_opaque(run) {
                    return false;
                }
            }
            true
        })
    }

    /// The same with no early exit, so that it vectorises for the instruction set of its caller.
    #[inline(always)]
    fn run_is_opaque(run: &[Self]) -> bool {
        run.iter().fold(true, |all, pixel| all & (pixel.alpha() == Self::OPAQUE))
    }

    /// The channels of four pixels.
    fn widen<S: Simd>(simd: S, pixels: &[Self; 4]) -> f32x16<S>;

    /// The nearest pixels to the channels of four.
    fn narrow<S: Simd>(channels: f32x16<S>) -> [Self; 4];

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
        if alpha < Self::FAINTEST {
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
pub fn mix(sum: [f32; 4], term: [f32; 4], weight: f32) -> [f32; 4] {
    std::array::from_fn(|channel| sum[channel] + term[channel] * weight)
}

/// Red, green, blue and straight alpha. As text it is `#rgb`, `#rrggbb`, or either with an alpha.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Pod, Zeroable, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[repr(C, align(4))]
pub struct Rgba(pub [u8; 4]);

impl Rgba {
    /// This colour laid on another.
    #[inline]
    pub fn over(self, under: Self) -> Self {
        match (self.0[3], under.0[3]) {
            (0, _) => under,
            (255, _) | (_, 0) => self,
            _ => Pixel::over(self, under),
        }
    }
}

impl Pixel for Rgba {
    const OPAQUE: f32 = 255.0;
    const IS_COLOUR: bool = true;

    #[inline(always)]
    fn channels(self) -> [f32; 4] {
        self.0.map(f32::from)
    }

    #[inline(always)]
    fn from_channels(channels: [f32; 4]) -> Self {
        Self(channels.map(level))
    }

    #[inline(always)]
    fn widen<S: Simd>(simd: S, pixels: &[Self; 4]) -> f32x16<S> {
        let bytes = u8x64::block_splat(u8x16::from_slice(simd, bytemuck::bytes_of(pixels)));
        let spread = bytes.swizzle_dyn_within_blocks(u8x64::from_fn(simd, |byte| (byte / 4) as u8));
        (spread.bitcast::<i32x16<S>>() & 0xff).to_float()
    }

    #[inline(always)]
    fn narrow<S: Simd>(channels: f32x16<S>) -> [Self; 4] {
        let (low, high) = (channels.max(0.0).min(255.0) + ROUND).bitcast::<u32x16<S>>().split();
        let (low, high) = low.narrow(high).split();
        bytemuck::cast(low.narrow(high).to_array())
    }

    #[inline(always)]
    fn run_is_opaque(run: &[Self]) -> bool {
        run.iter().fold(u32::MAX, |all, pixel| all & u32::from_le_bytes(pixel.0)) >> 24 == 255
    }
}

/// Adding 2²³ rounds a number and leaves it in the low bits. Unlike a cast, that vectorises.
pub const ROUND: f32 = 8_388_608.0;

/// The nearest 8 bit level.
#[inline(always)]
fn level(channel: f32) -> u8 {
    (channel.clamp(0.0, 255.0) + ROUND).to_bits() as u8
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

/// Weights sum to one only within rounding, which must not make a full pixel translucent.
const NEARLY_FULL: f32 = 0.9999;

/// Up to three bands of data, then the share of the pixel that has data, from 0 to 1. All are finite.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Values(pub [f32; 4]);

impl Pixel for Values {
    const OPAQUE: f32 = 1.0;

    #[inline(always)]
    fn channels(self) -> [f32; 4] {
        self.0
    }

    #[inline(always)]
    fn from_channels([x, y, z, alpha]: [f32; 4]) -> Self {
        Self([x, y, z, if alpha > NEARLY_FULL { 1.0 } else { alpha }])
    }

    #[inline(always)]
    fn widen<S: Simd>(simd: S, pixels: &[Self; 4]) -> f32x16<S> {
        f32x16::load_array_ref(simd, bytemuck::cast_ref(pixels))
    }

    #[inline(always)]
    fn narrow<S: Simd>(channels: f32x16<S>) -> [Self; 4] {
        let is_full = channels.simd_gt(NEARLY_FULL) & is_alpha(channels.token());
        bytemuck::cast(is_full.select(f32x16::splat(channels.token(), 1.0), channels).to_array())
    }
}

/// One band of data, then the share of the pixel that has data. It halves the memory of [`Values`].
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Value([f32; 2]);

impl Pixel for Value {
    const OPAQUE: f32 = 1.0;
    const IS_SINGLE: bool = true;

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

    #[inline(always)]
    fn widen<S: Simd>(simd: S, pixels: &[Self; 4]) -> f32x16<S> {
        let pairs = u64x4::load_array(simd, bytemuck::cast(*pixels));
        let (low, high) = pairs.interleave(pairs);
        let order = u8x64::from_fn(simd, |byte| (byte % 4 + byte % 16 / 12 * 4) as u8);
        low.combine(high).swizzle_dyn_within_blocks(order).bitcast()
    }

    #[inline(always)]
    fn narrow<S: Simd>(channels: f32x16<S>) -> [Self; 4] {
        Values::narrow(channels).map(|Values([value, .., alpha])| Self([value, alpha]))
    }
}
