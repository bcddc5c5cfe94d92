//! The bytes of one tile into a square of colours.

use std::array::from_fn;

use image::imageops::{FilterType, resize};
use mps_input::catch_panic;

use crate::format::picture::{self, DecodeBudget, Picture};
use crate::pixel::Pixel;
use crate::{Canvas, Format, Input, Rgba};

/// The bytes of 2048×2048 colours.
const LARGEST: u64 = 16 << 20;

/// Decodes a tile. The error continues the sentence "the tile …".
pub(super) fn colours(bytes: &[u8]) -> Result<Canvas, String> {
    if Format::of(bytes).is_none() {
        return Err("is not a JPEG, PNG or WebP".into());
    }
    match catch_panic("", || {
        picture::read(&Input::embedded("", &[]), bytes, &DecodeBudget::new(LARGEST), false)
    }) {
        Ok(Picture::Colours(canvas, _)) if canvas.width() == canvas.height() => Ok(canvas),
        Ok(Picture::Colours(canvas, _)) => {
            Err(format!("is {}×{}, not square", canvas.width(), canvas.height()))
        }
        Ok(Picture::Numbers(_)) => Err("holds 16 bit values, not colours".into()),
        Err(_) => Err("is cut off, damaged or larger than 2048×2048".into()),
    }
}

/// A tile at the side that the rest of its set has.
pub(super) fn fitted(tile: Canvas, side: u32, has_classes: bool) -> Canvas {
    if tile.width() == side {
        return tile;
    }
    // The library mixes floats between 0 and 1.
    let white = Rgba([255; 4]).premultiplied();
    let premultiplied = |x: u32, y: u32| {
        let channels = tile.row(y)[x as usize].premultiplied();
        image::Rgba(from_fn(|channel| channels[channel] / white[channel]))
    };
    let from = image::Rgba32FImage::from_fn(tile.width(), tile.height(), premultiplied);
    let to = resize(&from, side, side, if has_classes { FilterType::Nearest } else { FilterType::Triangle });
    let mut canvas = Canvas::new(side, side);
    for (pixel, mixed) in canvas.pixels_mut().iter_mut().zip(to.pixels()) {
        *pixel = Rgba::from_premultiplied(from_fn(|channel| mixed[channel] * white[channel]));
    }
    canvas
}
