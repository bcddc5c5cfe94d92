//! Overviews for a large source that has too few, built once and kept on disk.
//!
//! Each is a halving of the one before and has a file of its own, so a build that is interrupted goes on from
//! the last one that it finished.

mod build;
mod extended;
mod shelf;

use std::sync::Arc;

use self::build::Tally;
use self::extended::Extended;
use crate::pixel::Pixel;
use crate::pyramid::stored::{Failure, Stored};
use crate::pyramid::{Level, Pyramid, Steps};
use crate::{BlockCache, Error, Input, OpenOptions, Resampling};

/// The most bytes of pixels that a view of a whole layer may have to decode.
const WHOLE_LAYER: u64 = 64 << 20;

/// A source of this many pixels is quick to reduce on request, however many more the layer has.
const TRIFLE: u64 = 128 * 128;

/// Halving stops at this many pixels.
const SMALLEST: u64 = 512 * 512;

/// The most pixels from which overviews are built. They take most of an hour.
const LARGEST: u64 = 1 << 36;

/// A large file in strips wider than this is copied into tiles, since each view would decode their whole width.
const WIDEST_STRIP: u32 = 4096;

const BLOCK: u32 = 256;

/// The building of one source's overviews.
pub(crate) struct Overviews<'a> {
    pub(crate) name: &'a str,
    /// The files that the source reads.
    pub(crate) inputs: &'a [Input],
    /// See [`Paint::corrections`](crate::Paint::corrections).
    pub(crate) corrections: &'a [String],
    /// The number of sources that a view of the whole layer shows.
    pub(crate) among: usize,
    /// With nearest, the overviews hold no values that the source lacks.
    pub(crate) resampling: Resampling,
    pub(crate) options: &'a OpenOptions,
}

impl Overviews<'_> {
    /// The pyramid with the overviews that it needs. If they cannot be made it works without, though slowly.
    pub(crate) fn complete<P: Pixel>(&self, pyramid: &Pyramid<P>) -> Result<Pyramid<P>, Error> {
        let (levels, is_remote) = (pyramid.raster().levels(), pyramid.is_remote());
        let (full, coarsest) = (levels[0], pyramid.level_sizes().level(pyramid.coarsest()));
        let large = WHOLE_LAYER / size_of::<P>() as u64;
        // What is built of a remote file is not kept, so it has to be worth reading at every start.
        let allowed = if is_remote { large } else { (large / self.among as u64).max(TRIFLE) };
        let is_wide = full.pixels() > large && full.block_width > WIDEST_STRIP && full.columns() == 1;
        let needs_tiles = is_wide && (!is_remote || coarsest.pixels() > allowed);
        if pyramid.raster().is_resident() || (coarsest.pixels() <= allowed && !needs_tiles) {
            return Ok(pyramid.clone());
        }
        let start = if needs_tiles { full } else { coarsest };
        if start.pixels() > LARGEST {
            let problem = format!(
                "is {}×{} with too few overviews, and they are built only from up to {LARGEST} pixels. \
                 Convert it with `gdal_translate -of COG`.",
                full.width, full.height
            );
            return Err(Error::about(self.name, problem));
        }
        let mut tally = Tally::new(self, start.pixels() / 3 + if needs_tiles { start.pixels() } else { 0 });
        let built = self.build(pyramid, needs_tiles, allowed.min(SMALLEST), &mut tally);
        tally.finish();
        let cause = match built {
            Ok(pyramid) => return Ok(pyramid),
            Err(Failure::Read(error @ Error::Upstream(_))) => return Err(error),
            Err(Failure::Read(error)) => error.to_string(),
            Err(Failure::Write(error)) => {
                format!("{error}. Give a cache directory that has room and may be written.")
            }
        };
        tracing::warn!(
            "The overviews of {} cannot be built, so its low zooms will be slow: {cause}",
            self.name
        );
        Ok(pyramid.clone())
    }

    fn build<P: Pixel>(
        &self,
        pyramid: &Pyramid<P>,
        needs_tiles: bool,
        smallest: u64,
        tally: &mut Tally,
    ) -> Result<Pyramid<P>, Failure> {
        let shelf = Arc::new(shelf::open(self, size_of::<P>())?);
        let mut pyramid = pyramid.clone();
        if needs_tiles {
            let level = build::tiled::<P>(pyramid.raster().levels()[0]);
            let stored = Stored::get_or_build(&shelf, level, |writer| {
                build::retile(&**pyramid.raster(), writer, tally)
            })?;
            pyramid = pyramid.with_raster(Arc::new(Extended::new(None, stored)));
        }
        loop {
            let (before, steps) =
                (pyramid.level_sizes().level(pyramid.coarsest()), Steps::both(pyramid.coarsest().x + 2));
            if before.pixels() <= smallest {
                return Ok(pyramid);
            }
            let level =
                Level { block_width: BLOCK, block_height: BLOCK, ..pyramid.level_sizes().level(steps) };
            let stored = Stored::get_or_build(&shelf, level, |writer| {
                build::halve(&in_passing(&pyramid), steps, self.resampling, writer, tally)
            })?;
            pyramid = pyramid.with_raster(Arc::new(Extended::new(Some(pyramid.raster().clone()), stored)));
        }
    }
}

/// The same pyramid with a small cache of its own, since a halving wants no block for long. Of strips it wants whole rows.
fn in_passing<P: Pixel>(pyramid: &Pyramid<P>) -> Pyramid<P> {
    let level = pyramid.level_sizes().level(pyramid.coarsest());
    let is_small = level.block_width <= 2 * BLOCK && level.block_height <= 2 * BLOCK && !pyramid.is_remote();
    if is_small {
        pyramid.with_cache(&BlockCache::new(8 * size_of::<P>() as u64 * (1 << 20)))
    } else {
        pyramid.clone()
    }
}
