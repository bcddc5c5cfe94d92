//! A page as a WebP, with its dpi in an Exif chunk (RFC 9649, section 2.7).

use std::io::Write;

use mps_paint::{Canvas, Format, encode};
use mps_projection::Rect;

use super::pixels::BAND;
use super::{Written, jpeg};
use crate::{Error, Page};

/// The format's own limit on a side.
const LONGEST: u32 = 16_383;
/// The encoder needs the whole picture, and about 12 bytes for each of its pixels.
const MOST_PIXELS: u32 = 72_000_000;

fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

/// A TIFF header and one directory: the resolution across and down, and its unit, which is the inch.
fn exif(dpi: f64) -> Vec<u8> {
    let entry = |tag: u16, kind: u16, value: u32| {
        [&tag.to_le_bytes()[..], &kind.to_le_bytes(), &1_u32.to_le_bytes(), &value.to_le_bytes()].concat()
    };
    let (directory, fraction) =
        ([entry(282, 5, 50), entry(283, 5, 50), entry(296, 3, 2)], [(dpi * 100.0).round() as u32, 100]);
    [
        &b"II*\0\x08\0\0\0\x03\0"[..],
        &directory.concat(),
        &[0; 4],
        fraction.map(u32::to_le_bytes).as_flattened(),
    ]
    .concat()
}

pub(super) fn write(page: &Page, out: &mut dyn Write) -> Written {
    let (width, height) = page.pixels();
    if width.max(height) > LONGEST || width * height > MOST_PIXELS {
        Err(Error::Invalid(format!(
            "the figure has {width} by {height} pixels, and a WebP may have {LONGEST} along a side and {} million in all; \
             write a PNG or a JPEG, or give a lower dpi",
            MOST_PIXELS / 1_000_000
        )))?;
    }
    let mut canvas = Canvas::new(width, height);
    for (band, part) in page.bands().zip(Rect::sized(width, height).parts(width, BAND)) {
        canvas.paste(part, &band?);
    }
    // An opaque picture has only the chunk of its pixels, after the 12 bytes of the container.
    let file = encode(canvas, Format::Webp, jpeg::encoding())?;
    let has_exif = [8, 0, 0, 0];
    let header = [&has_exif[..], &(width - 1).to_le_bytes()[..3], &(height - 1).to_le_bytes()[..3]].concat();
    let body =
        [&b"WEBP"[..], &chunk(b"VP8X", &header), &file[12..], &chunk(b"EXIF", &exif(page.dpi))].concat();
    Ok(out.write_all(&chunk(b"RIFF", &body))?)
}
