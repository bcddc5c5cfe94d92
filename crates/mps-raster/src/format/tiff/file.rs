//! The directories of a TIFF, read through an [`Input`].

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use tiff_reader::constants::TAG_STRIP_BYTE_COUNTS;
use tiff_reader::source::TiffSource;
use tiff_reader::{Ifd, ParseBudgets, TiffError, TiffFile};

use super::LARGEST_BLOCK;
use super::repair::{Repair, repair};
use crate::{Error, Input, Work};

/// The most bytes in a file's tags. The block tables of a million pixels square are a quarter of it.
const LARGEST_TAGS: usize = 256 << 20;

/// The least that is read at a time while the directories are, so that a remote file is asked seldom.
pub(crate) const READ_AHEAD: u64 = 64 << 10;

pub(super) struct File {
    pub(super) input: Input,
    pub(super) tiff: TiffFile,
}

impl File {
    /// Reads the directories of a file that starts with `head`.
    pub(super) fn open(input: &Input, head: Vec<u8>) -> Result<Arc<Self>, Error> {
        let tiff = Self::parse(input, head.clone(), None);
        let lacks_counts = |ifd: &Ifd| !ifd.is_tiled() && ifd.tag(TAG_STRIP_BYTE_COUNTS).is_none();
        let is_faulty = match &tiff {
            Ok(tiff) => tiff.ifds().iter().any(lacks_counts),
            Err(TiffError::Io(error, _)) => !matches!(
                error.get_ref().and_then(|it| it.downcast_ref()),
                Some(Error::Upstream(_) | Error::Stopped)
            ),
            Err(_) => true,
        };
        let mended =
            is_faulty.then(|| repair(input)).transpose()?.flatten().and_then(|Repair { runs, faults }| {
                let tiff = Self::parse(input, head, Some(runs)).ok()?;
                let faults = Vec::from_iter(faults.into_iter().take(5)).join("; ");
                tracing::warn!(
                    "{} has faults that it is drawn in spite of: {faults}. Export it again.",
                    input.name()
                );
                Some(tiff)
            });
        let tiff = mended.map_or(tiff, Ok).map_err(|error| explain(input, error))?;
        Ok(Arc::new(Self { input: input.clone(), tiff }))
    }

    fn parse(input: &Input, head: Vec<u8>, mended: Option<[Run; 2]>) -> Result<TiffFile, TiffError> {
        let reader =
            Arc::new(Reader { input: input.clone(), held: Mutex::new(Some(vec![(0, head)])), mended });
        let options = tiff_reader::OpenOptions {
            block_cache_bytes: 0,
            block_cache_slots: 0,
            parse_budgets: ParseBudgets {
                max_tag_value_bytes: LARGEST_TAGS / 4,
                max_metadata_value_bytes: LARGEST_TAGS,
                ..ParseBudgets::default()
            },
            decode_output_bytes: LARGEST_BLOCK as usize,
        };
        let tiff = TiffFile::from_source_with_options(reader.clone(), options);
        *reader.held.lock().unwrap_or_else(PoisonError::into_inner) = None;
        tiff
    }
}

/// The decoder's error in the user's terms. One that came from the input is given back as it was.
pub(super) fn explain(input: &Input, error: TiffError) -> Error {
    match error {
        TiffError::Io(error, _) => error.downcast().unwrap_or_else(|error| input.damaged(error)),
        TiffError::UnsupportedCompression(_) => {
            let problem =
                format!("has an {error}, at least for such bands. Convert it with `gdal_translate -of COG`.");
            Error::about(input.name(), problem)
        }
        TiffError::UnsupportedBitsPerSample(_) | TiffError::UnsupportedSampleFormat(_) => {
            let problem = format!(
                "has an {error}. Complex numbers and integers of odd sizes above 16 bits are not \
                 read. Convert it with `gdal_translate -of COG -ot Float64`."
            );
            Error::about(input.name(), problem)
        }
        _ => input.damaged(error),
    }
}

pub(super) fn text(ifd: &Ifd, tag: u16) -> Option<&str> {
    ifd.tag(tag)?.value.as_str()
}

pub(super) fn numbers(ifd: &Ifd, tag: u16) -> Vec<f64> {
    ifd.tag(tag).and_then(|tag| tag.value.as_f64_vec()).unwrap_or_default()
}

/// Some of a file's bytes, with their offset.
type Run = (u64, Vec<u8>);

struct Reader {
    input: Input,
    /// The head and the last run that were read. `None` once the directories are.
    held: Mutex<Option<Vec<Run>>>,
    /// What is shown in place of the header and the directories.
    mended: Option<[Run; 2]>,
}

impl Reader {
    fn read(&self, offset: u64, length: u64) -> Result<Vec<u8>, Error> {
        Work::tick()?;
        let wanted = |(start, bytes): &Run| {
            Some(bytes.get(offset.checked_sub(*start)? as usize..)?.get(..length as usize)?.to_vec())
        };
        if let Some([(_, header), directories]) = &self.mended {
            if offset == 0 {
                let mut bytes = self.input.read(0, length)?;
                bytes.iter_mut().zip(header).for_each(|(byte, mended)| *byte = *mended);
                return Ok(bytes);
            }
            if let Some(bytes) = wanted(directories) {
                return Ok(bytes);
            }
        }
        let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(runs) = &mut *held else {
            drop(held);
            return self.input.read(offset, length);
        };

        if let Some(bytes) = runs.iter().find_map(wanted) {
            return Ok(bytes);
        }
        // A large table is followed by those of the overviews, which together are smaller than it and its twin.
        let ahead = (2 * length + READ_AHEAD).min(self.input.size().saturating_sub(offset));
        let bytes = self.input.read(offset, ahead.max(length))?;
        let found = bytes[..length as usize].to_vec();
        runs.truncate(1);
        runs.push((offset, bytes));
        Ok(found)
    }
}

impl TiffSource for Reader {
    fn len(&self) -> u64 {
        self.mended.as_ref().map_or(self.input.size(), |[_, (start, bytes)]| start + bytes.len() as u64)
    }

    fn read_exact_at(&self, offset: u64, length: usize) -> Result<Vec<u8>, TiffError> {
        self.read(offset, length as u64)
            .map_err(|error| TiffError::Io(io::Error::other(error), String::new()))
    }
}
