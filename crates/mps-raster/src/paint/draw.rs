//! Layers into a view: the one call behind tiles, still maps and WMS pictures.

use std::collections::BTreeMap;

use mps_projection::{Bounds, Rect, View, Window};
use rayon::prelude::*;

use crate::pixel::image::Pile;
use crate::{Canvas, Error, Paint, Style, Work};

/// A picture with more pixels than a square of this side is drawn in such squares, on all of rayon's threads.
const PART: u32 = 512;

/// The layers, bottom first, and the work that they are painted for.
type Layers<'a> = (&'a [(&'a dyn Paint, Style)], Work);

/// Paints layers, which are given bottom first, into a view. One that is wholly hidden is not painted.
pub fn draw(view: &View, layers: &[(&dyn Paint, Style)]) -> Result<Canvas, Error> {
    let (whole, layers) = (view.rect(), &(layers, Work::current()));
    let blank = || Canvas::new(whole.width, whole.height);
    if u64::from(whole.width) * u64::from(whole.height) <= (PART * PART).into() {
        return Ok(draw_part(view, whole, layers)?.unwrap_or_else(blank));
    }
    let parts: Vec<_> = whole.parts(PART, PART).collect();
    let canvas = std::sync::Mutex::new(blank());
    parts.into_par_iter().try_for_each(|part| {
        if let (Some(picture), Ok(mut canvas)) = (draw_part(view, part, layers)?, canvas.lock()) {
            canvas.paste(part, &picture);
        }
        Ok(())
    })?;
    Ok(canvas.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()))
}

fn draw_part(view: &View, part: Rect, layers: &Layers) -> Result<Option<Canvas>, Error> {
    match view.pieces() {
        [only] if only.core() == Bounds::WORLD => paint(&only.window().crop(part), layers),
        _ => draw_pieces(view, part, layers).map(Some),
    }
}

fn paint(window: &Window, (layers, work): &Layers) -> Result<Option<Canvas>, Error> {
    let mut pile = Pile::new(window.width(), window.height());
    for (layer, style) in layers.iter().rev() {
        work.go_on(0)?;
        pile.slide_under(window.rect(), || layer.paint(window, style))?;
    }
    Ok(pile.into_image())
}

/// Paints the box around each piece's pixels, and keeps those pixels.
fn draw_pieces(view: &View, part: Rect, layers: &Layers) -> Result<Canvas, Error> {
    let mut pixels_of = BTreeMap::<u32, Vec<(u32, u32)>>::new();
    for (painter, index) in view.painters(part).into_iter().zip(0..) {
        if let Some(piece) = painter {
            pixels_of.entry(piece).or_default().push((index % part.width, index / part.width));
        }
    }
    let mut canvas = Canvas::new(part.width, part.height);
    for (piece, pixels) in pixels_of {
        let (left, right) =
            pixels.iter().fold((u32::MAX, 0), |(left, right), &(x, _)| (left.min(x), right.max(x)));
        let (top, bottom) = (pixels[0].1, pixels[pixels.len() - 1].1);
        let around =
            Rect { x: part.x + left, y: part.y + top, width: right - left + 1, height: bottom - top + 1 };
        let Some(picture) = paint(&view.pieces()[piece as usize].window().crop(around), layers)? else {
            continue;
        };
        for (x, y) in pixels {
            canvas.pixels_mut()[(y * part.width + x) as usize] = picture.row(y - top)[(x - left) as usize];
        }
    }
    Ok(canvas)
}
