//! The raster formats, each of which gives colours or [`bands`] of numbers.

pub(crate) mod bands;
pub(crate) mod picture;
pub(crate) mod tiff;

use std::sync::Arc;

use self::bands::{BandMetadata, Bands};
use self::picture::{DecodeBudget, Huge, Picture};
use self::tiff::Tiff;
use crate::placement::GeoreferenceHints;
use crate::placement::companions::Companion;
use crate::{Canvas, Error, Input, OpenOptions};

/// The bytes of a file that [`read`] is given.
pub(crate) const HEAD: u64 = tiff::READ_AHEAD;

/// Whether a file that starts with these bytes is one that [`open`](crate::open) reads.
pub fn recognises(head: &[u8]) -> bool {
    tiff::recognises(head) || crate::Format::of(head).is_some()
}

#[derive(Clone)]
pub(crate) enum Content {
    Colours(Canvas),
    Bands(Arc<dyn Bands>),
}

/// Opens a file that starts with `head`. A picture's stored numbers are kept if they are wanted `as_data`.
pub(crate) fn read(
    input: &Input,
    head: Vec<u8>,
    allowance: &DecodeBudget,
    options: &OpenOptions,
    as_data: bool,
) -> Result<(Content, BandMetadata, GeoreferenceHints), Error> {
    let of_bands =
        |bands: Arc<dyn Bands>, hints| (Content::Bands(bands.clone()), bands.meaning().clone(), hints);
    if tiff::recognises(&head) {
        return Tiff::open(input, head, options).map(|(tiff, hints)| of_bands(Arc::new(tiff), hints));
    }
    let as_data = options.style.gives_colours()
        || options.bands.is_some()
        || options.nodata.is_some()
        || options.expression.is_some()
        || !options.has_alpha
        || as_data;
    if let Some(huge) = Huge::open(input, &head, options, as_data)? {
        return Ok(of_bands(Arc::new(huge), GeoreferenceHints::default()));
    }
    // What is no picture is refused by its head, however large it is.
    let bytes = if crate::Format::of(&head).is_some() {
        input.read_all(options.max_picture.max(1 << 30))?
    } else {
        head
    };
    Ok(match picture::read(input, &bytes, allowance, as_data)? {
        Picture::Colours(canvas, meaning) => {
            (Content::Colours(canvas), meaning, GeoreferenceHints::default())
        }
        Picture::Numbers(numbers) => of_bands(Arc::new(numbers), GeoreferenceHints::default()),
    })
}

/// The extensions of the files that count beside a remote one that starts with these bytes.
pub fn remote_companions(head: &[u8]) -> Vec<&'static str> {
    let kinds: &[_] = match crate::Format::of(head) {
        Some(_) => &[Companion::Auxiliary],
        None if recognises(head) => &Companion::ALL,
        None => &[],
    };
    kinds.iter().filter_map(|kind| kind.added()).collect()
}
