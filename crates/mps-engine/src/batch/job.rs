//! Which tiles a user asks for.

use std::num::NonZeroUsize;
use std::str::FromStr;

use mps_projection::{Bounds, Zoom};
use mps_raster::Format;

use crate::{Choice, Error};

/// The tiles to seed or to export.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Job {
    /// A layer, or a stack with commas.
    pub layer: String,
    /// The zooms.
    pub zooms: Zooms,
    /// The ground. The default is where the layers have something to show.
    pub bbox: Option<Bounds>,
    /// One frame for every zoom, in place of those that MPS chooses.
    pub frame: Option<String>,
    /// Pixels to add around the ground. The default is 640 around cores, and else none.
    pub margin: Option<u32>,
    /// Whether the tiles are `@2x`.
    pub is_dense: bool,
    /// The requests that each tile is to answer. Empty stands for the usual ones.
    pub kinds: Vec<Kind>,
    /// The slices of the layers that have further dimensions.
    pub choice: Choice,
    /// This process's share.
    pub shard: Shard,
    /// The most threads that render. There are never more than the cores that the process may use.
    pub threads: Option<NonZeroUsize>,
}

impl Job {
    /// All of a layer at some zooms.
    pub fn new(layer: impl Into<String>, zooms: Zooms) -> Self {
        Self {
            layer: layer.into(),
            zooms,
            bbox: None,
            frame: None,
            margin: None,
            is_dense: false,
            kinds: Vec::new(),
            choice: Choice::default(),
            shard: Shard::default(),
            threads: None,
        }
    }
}

/// One zoom or a range of them. As text it is `6` or `0-6`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Zooms {
    pub(super) first: Zoom,
    pub(super) last: Zoom,
}

impl Zooms {
    pub(super) fn iter(self) -> impl Iterator<Item = Zoom> {
        (self.first.get()..=self.last.get()).filter_map(|zoom| Zoom::new(zoom).ok())
    }
}

impl FromStr for Zooms {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let (first, last) = text.split_once(['-', '–']).unwrap_or((text, text));
        match (first.trim().parse(), last.trim().parse()) {
            (Ok(first), Ok(last)) if first <= last => Ok(Self { first, last }),
            _ => Err(Error::invalid("zoom", text, "a zoom from 0 to 24, or a rising range such as 0-6")),
        }
    }
}

/// A request's extension. `None`, which is `auto` as text, is a request that has none.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Kind(pub Option<Format>);

impl FromStr for Kind {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        if text.eq_ignore_ascii_case("auto") {
            return Ok(Self(None));
        }
        let format = text
            .parse()
            .map_err(|_| Error::invalid("the format", text, "auto, jpg, png, webp, tif or mvt"))?;
        Ok(Self(Some(format)))
    }
}

/// Every `N`th tile, from the `I`th on. As text it is `I/N`, and `N/N` is `0/N`, so either way to count works.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    /// How many of `total` tiles are this shard's.
    pub(super) fn share_of(self, total: u64) -> u64 {
        total.saturating_sub(self.index).div_ceil(self.count)
    }

    /// This shard's columns of a run of them, before which the whole job has `before` tiles.
    pub(super) fn columns(self, before: u64, run: std::ops::Range<u32>) -> impl Iterator<Item = u32> {
        let skipped = (self.index + self.count - before % self.count) % self.count;
        run.skip(skipped as usize).step_by(self.count as usize)
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self { index: 0, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let number = |text: &str| text.trim().parse::<u32>().ok().map(u64::from);
        match text.split_once('/').and_then(|(index, count)| number(index).zip(number(count))) {
            Some((index, count)) if count > 0 && index <= count => Ok(Self { index: index % count, count }),
            _ => Err(Error::invalid("shard", text, "I/N, with I from 0 to N-1 or from 1 to N, such as 0/4")),
        }
    }
}
