//! A page as pixels, which are drawn in bands so that a poster takes little memory.

use std::io::{self, Write};

use mps_paint::{Canvas, DisplayList, FillRule, Item, Surface, draw_stack};
use mps_projection::{Point, Rect, View};

use super::Written;
use crate::furniture::PAPER;
use crate::outline::extent_of;
use crate::page::Map;
use crate::{Error, Page};

/// The rows in a band. JPEG needs a multiple of 16.
pub(super) const BAND: u32 = 512;

impl Page<'_> {
    /// All its pixels at once. It blocks, and uses all of rayon's threads.
    pub fn picture(&self) -> Result<Canvas, Error> {
        let (width, height) = self.pixels();
        self.band(Rect::sized(width, height))
    }

    /// Its opaque bands, from the top.
    pub(super) fn bands(&self) -> impl Iterator<Item = Result<Canvas, Error>> {
        let (width, height) = self.pixels();
        Rect::sized(width, height).parts(width, BAND).map(|band| self.band(band))
    }

    fn band(&self, band: Rect) -> Result<Canvas, Error> {
        let (mut canvas, mut surface) =
            (Canvas::new(band.width, band.height), Surface::new(band.width, band.height));
        let up = Point::new(0.0, -f64::from(band.y));
        canvas.pixels_mut().fill(PAPER);
        for map @ Map { frame, window, corner, .. } in &self.maps {
            let (left, top) = (corner.x as u32, corner.y as u32);
            let (first, end) = (top.max(band.y), (top + window.height()).min(band.y + band.height));
            let width = window.width().min(band.width.saturating_sub(left));
            if first < end && width > 0 {
                let part = Rect { x: 0, y: first - top, width, height: end - first };
                let view = View::of_window(frame.clone(), window.crop(part));
                let mut picture = map.arranged(|arrangement| draw_stack(&view, &arrangement.layers()))?;
                picture.flatten(PAPER);
                canvas.paste(Rect { x: left, y: first - band.y, ..part }, &picture);
                mask(map).replay(*corner + up, &mut surface);
            }
        }
        self.furniture.replay(up, &mut surface);
        if let Some(furniture) = surface.into_canvas() {
            let both = canvas.pixels_mut().iter_mut().zip(furniture.pixels());
            both.filter(|(_, over)| over.0[3] > 0).for_each(|(under, over)| *under = over.over(*under));
        }
        Ok(canvas)
    }
}

/// Paper over the part of a map's window that is outside its outline.
fn mask(map: &Map) -> DisplayList {
    let rings = || vec![extent_of(&map.window).corners().into(), map.outline.ring.clone()];
    let paper = (!map.outline.is_whole).then(|| Item::Fill {
        rings: rings(),
        rule: FillRule::EvenOdd,
        colour: PAPER,
    });
    DisplayList { items: Vec::from_iter(paper) }
}

pub(super) fn rgb(canvas: &Canvas) -> Vec<u8> {
    Vec::from_iter(canvas.pixels().iter().map(|pixel| [pixel.0[0], pixel.0[1], pixel.0[2]])).into_flattened()
}

pub(super) fn png(page: &Page, out: &mut dyn Write) -> Written {
    let ((width, height), per_metre) = (page.pixels(), (page.dpi / 0.0254).round() as u32);
    let mut encoder = png::Encoder::new(out, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_filter(png::Filter::Paeth);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let mut file = encoder.write_header().map_err(io::Error::from)?;
    let mut rows = file.stream_writer_with_size(1 << 18).map_err(io::Error::from)?;
    for band in page.bands() {
        rows.write_all(&rgb(&band?))?;
    }
    rows.finish().map_err(io::Error::from)?;
    Ok(file.finish().map_err(io::Error::from)?)
}
