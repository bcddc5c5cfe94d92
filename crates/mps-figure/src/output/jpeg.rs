//! A page as one JPEG, which is joined from those of its bands (ITU T.81, annex B).
//!
//! All bands are coded with the same tables. A restart marker resets the decoder, as the start of each band's scan did the
//! encoder.

use std::io::Write;

use mps_paint::{Encoding, Format, encode};

use super::Written;
use super::pixels::BAND;
use crate::{Error, Page};

const APPLICATION: u8 = 0xe0;
const FRAME: u8 = 0xc0;
const RESTART_INTERVAL: u8 = 0xdd;
const RESTART: u8 = 0xd0;
const SCAN: u8 = 0xda;
/// The side of a unit of coding, with 4:2:0 subsampling.
const UNIT: u32 = 16;

/// The quality of a lossy figure. Small words need more than tiles do.
pub(super) fn encoding() -> Encoding {
    let mut encoding = Encoding::default();
    encoding.quality = 93;
    encoding
}

/// A marker and the bytes of its segment.
type Segment<'a> = (u8, &'a [u8]);

/// The segments of a file up to that of its scan, and the coded data.
fn split(file: &[u8]) -> Option<(Vec<Segment<'_>>, &[u8])> {
    let (mut segments, mut rest) = (Vec::new(), file.get(2..file.len().checked_sub(2)?)?);
    while let &[0xff, marker, high, low, ref after @ ..] = rest {
        let segment;
        (segment, rest) =
            after.split_at_checked(usize::from(u16::from_be_bytes([high, low])).checked_sub(2)?)?;
        segments.push((marker, segment));
        if marker == SCAN {
            return Some((segments, rest));
        }
    }
    None
}

pub(super) fn write(page: &Page, out: &mut dyn Write) -> Written {
    let ((width, height), dpi) = (page.pixels(), (page.dpi.round() as u16).to_be_bytes());
    let segment =
        |marker: u8, body: &[u8]| [&[0xff, marker], &(body.len() as u16 + 2).to_be_bytes(), body].concat();
    for (nth, band) in page.bands().enumerate() {
        let file = encode(band?, Format::Jpeg, encoding())?;
        let (segments, data) =
            split(&file).ok_or_else(|| Error::Encode("a band's JPEG has no scan".into()))?;
        if nth > 0 {
            out.write_all(&[0xff, RESTART + (nth - 1) as u8 % 8])?;
        } else {
            out.write_all(&[0xff, 0xd8])?;
            out.write_all(&segment(
                APPLICATION,
                &[&b"JFIF\0\x01\x01\x01"[..], &dpi, &dpi, &[0, 0]].concat(),
            ))?;
            out.write_all(&segment(
                RESTART_INTERVAL,
                &((width.div_ceil(UNIT) * (BAND / UNIT)) as u16).to_be_bytes(),
            ))?;
            for (marker, body) in segments.into_iter().filter(|(marker, _)| *marker != APPLICATION) {
                let whole = || [&body[..1], &(height as u16).to_be_bytes(), &body[3..]].concat();
                out.write_all(&if marker == FRAME {
                    segment(marker, &whole())
                } else {
                    segment(marker, body)
                })?;
            }
        }
        out.write_all(data)?;
    }
    Ok(out.write_all(&[0xff, 0xd9])?)
}
