//! TIFF, BigTIFF, GeoTIFF and COG, read by block.

mod codec;
mod fax;
mod file;
mod geokeys;
mod geotags;
mod keys;
mod meaning;
mod method;
mod page;
mod predictor;
mod read_ahead;
mod repair;
mod shape;

use std::sync::Arc;

pub(crate) use file::READ_AHEAD;
use half::f16;
use mps_input::{Work, catch_panic};
pub(crate) use page::too_large;
use tiff_reader::constants::TAG_NEW_SUBFILE_TYPE;

use self::file::File;
use self::page::Page;
use self::read_ahead::ReadAhead;
use crate::format::bands::{BandMetadata, Bands, SampleType, Samples};
use crate::placement::GeoreferenceHints;
use crate::placement::companions::Companion;
use crate::pyramid::{Area, Level};
use crate::{Error, Input, OpenOptions};

/// The most bytes to which a block may decode.
pub(crate) const LARGEST_BLOCK: u64 = 256 << 20;

/// The most pixels on a side, which is the world at 60 cm.
const LONGEST_SIDE: u32 = 1 << 26;

/// The bits of a directory's subfile type.
const OVERVIEW: u32 = 1;
const MASK: u32 = 4;

/// Whether a file that starts with these bytes is a TIFF or a BigTIFF.
pub(crate) fn recognises(head: &[u8]) -> bool {
    matches!(head, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

/// The image of one level, and its mask.
type Masked = (Page, Option<Arc<Page>>);

pub(crate) struct Tiff {
    meaning: BandMetadata,
    levels: Vec<Level>,
    pages: Vec<Masked>,
    /// One sample of a block that is not stored.
    fill: Vec<u8>,
    is_remote: bool,
    read_ahead: ReadAhead,
}

impl Tiff {
    /// Opens the first image of a file that starts with `head`, and reads what it says of its place.
    pub(crate) fn open(
        input: &Input,
        head: Vec<u8>,
        options: &OpenOptions,
    ) -> Result<(Self, GeoreferenceHints), Error> {
        let file = File::open(input, head)?;
        let full = Page::new(&file, 0)?;
        let hints = geotags::read(full.ifd());
        if full.is_cut_off() {
            let error = input.damaged("it ends before its data does");
            if hints.to_plane.is_none() {
                return Err(error);
            }
            tracing::warn!("{error} Until then, the tiles that show its missing part will fail.");
        }
        let mut meaning = meaning::read(&full);
        let is_unsigned = matches!(meaning.sample, SampleType::Uint8 | SampleType::Uint16);
        meaning.is_picture = is_unsigned && meaning.nodata.is_none();
        let pages = with_companions(input, &file, full)?;
        meaning.has_mask = pages[0].1.is_some();
        let empty = options.nodata.or(meaning.nodata).unwrap_or(0.0);
        let fill = if meaning.is_half() {
            f16::from_f64(empty).to_ne_bytes().into()
        } else {
            meaning.sample.bytes_of(empty)
        };
        let levels = pages.iter().map(|(page, _)| page.level()).collect();
        Ok((
            Self {
                meaning,
                levels,
                pages,
                fill,
                is_remote: input.is_remote(),
                read_ahead: ReadAhead::default(),
            },
            hints,
        ))
    }

    /// Starts to fetch the bytes of some areas, if the file is remote.
    fn fetch(&self, level: usize, areas: &[Area], wanted: &[usize]) {
        if self.is_remote {
            let (page, mask) = &self.pages[level];
            page.prefetch(areas, &self.planes(level, wanted));
            mask.iter().for_each(|mask| mask.prefetch(areas, &[0]));
        }
    }

    fn decode(&self, level: usize, area: Area, wanted: &[usize]) -> Result<Samples, Error> {
        let (page, mask) = &self.pages[level];
        // A block may be many strips, planes and a mask, which are best fetched together.
        self.fetch(level, &[area], wanted);
        let stored = self.planes(level, wanted);
        // The planes are kept, and floats of 16 bits are widened. One chunk is decoded at a time.
        let kept = (page.bytes(area) * stored.len() as u64) << u8::from(self.meaning.is_half());
        let passing = page.peak(area).max(mask.as_ref().map_or(0, |mask| mask.peak(area)));
        let _held = Work::reserve(kept + passing)?;
        let mut planes = vec![Vec::new(); self.meaning.count / page.per_plane()];
        for plane in stored {
            let stored = page.read(area, plane, &self.fill)?;
            planes[plane] = if self.meaning.is_half() { widened(&stored) } else { stored };
        }
        Ok(Samples {
            width: area.width,
            height: area.height,
            sample: self.meaning.sample,
            per_plane: page.per_plane(),
            planes,
            mask: mask.as_ref().map(|mask| mask.read_across(area)).transpose()?,
        })
    }

    fn planes(&self, level: usize, bands: &[usize]) -> Vec<usize> {
        let mut planes: Vec<_> = bands.iter().map(|band| band / self.pages[level].0.per_plane()).collect();
        planes.sort_unstable();
        planes.dedup();
        planes
    }
}

impl Bands for Tiff {
    fn meaning(&self) -> &BandMetadata {
        &self.meaning
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read(&self, level: usize, area: Area, wanted: &[usize]) -> Result<Samples, Error> {
        catch_panic(self.pages[level].0.input().name(), || self.decode(level, area, wanted))
    }

    fn prefetch(&self, level: usize, areas: &[Area], wanted: &[usize]) {
        if self.is_remote {
            // In requests of their own, so that the tile does not wait for them.
            self.fetch(level, areas, wanted);
            self.fetch(level, &self.read_ahead.around(level, self.levels[level], areas), wanted);
        }
    }

    fn is_remote(&self) -> bool {
        self.is_remote
    }
}

/// Floats of 16 bits as floats of 32.
fn widened(halves: &[u8]) -> Vec<u8> {
    halves.as_chunks().0.iter().flat_map(|half| f16::from_ne_bytes(*half).to_f32().to_ne_bytes()).collect()
}

/// The full image and then its overviews, each with its mask, from the file itself and from those beside it.
fn with_companions(input: &Input, file: &Arc<File>, full: Page) -> Result<Vec<Masked>, Error> {
    let beside = |kind: Companion| kind.of(input)?.map(|input| File::open(&input, Vec::new())).transpose();
    let reduced = beside(Companion::Overviews).or_else(|error| match error {
        Error::Upstream(_) | Error::Stopped => Err(error),
        _ => {
            tracing::warn!("{error} Until then, it is left out.");
            Ok(None)
        }
    })?;
    let (mut overviews, mut masks) = (Vec::new(), Vec::new());
    let files = [(Some(file.clone()), 0), (reduced, OVERVIEW), (beside(Companion::Mask)?, MASK)];
    for (file, implied) in files.into_iter().filter_map(|(file, implied)| Some((file?, implied))) {
        for (index, ifd) in file.tiff.ifds().iter().enumerate().skip(usize::from(implied == 0)) {
            match implied | ifd.tag(TAG_NEW_SUBFILE_TYPE).and_then(|tag| tag.value.as_u32()).unwrap_or(0) {
                kind if kind & MASK != 0 => masks.push(Arc::new(Page::new(&file, index)?)),
                // An overview that cannot be read is made again from the image.
                kind if kind & OVERVIEW != 0 => overviews.extend(Page::new(&file, index).ok()),
                // What follows belongs to the next image of the file.
                _ => break,
            }
        }
    }
    overviews.retain(|overview| is_overview_of(overview, &full));
    overviews.sort_by_key(|overview| std::cmp::Reverse(overview.level().pixels()));
    let mask_of = |page: &Page| {
        let size = |page: &Page| (page.layout.width, page.layout.height);
        let is_bytes = |mask: &Page| mask.per_plane() == 1 && mask.layout.bytes_per_sample == 1;
        masks.iter().find(|mask| size(mask) == size(page) && is_bytes(mask)).cloned()
    };
    let is_masked = mask_of(&full).is_some();
    let pages = [full].into_iter().chain(overviews).map(|page| (mask_of(&page), page));
    Ok(pages.filter(|(mask, _)| mask.is_some() == is_masked).map(|(mask, page)| (page, mask)).collect())
}

/// Whether a page has the bands and the shape of the full image, which a thumbnail need not.
fn is_overview_of(page: &Page, full: &Page) -> bool {
    let bands =
        |page: &Page| (page.layout.samples_per_pixel, page.layout.bits_per_sample, page.layout.sample_format);
    let (small, large) = (page.level(), full.level());
    let skew = (small.width * large.height).abs_diff(small.height * large.width);
    bands(page) == bands(full) && small.pixels() < large.pixels() && skew <= 2 * (large.width + large.height)
}
