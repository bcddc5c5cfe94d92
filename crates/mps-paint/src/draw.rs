//! Layers into a view: the one call behind tiles, static maps and WMS pictures.

use std::collections::BTreeMap;

use mps_projection::{Bounds, Rect, View, Window};
use rayon::prelude::*;

use crate::pixel::image::Compositor;
use crate::{Blend, Canvas, Composite, Error, Paint, Style, Work};

/// A picture with more pixels than a square of this side is drawn in such squares, on all of rayon's threads.
const PART: u32 = 512;

/// The rows of a mosaic that are shared out among its pieces between two checks of the work.
const STRIP: u32 = 32;

/// Of a map that repeats more often than this, one world is painted and the others are copies of it.
const MOST_WORLDS: u32 = 4;

/// A layer as a stack has it.
#[derive(Clone)]
pub struct StackedLayer<'a> {
    /// What draws it.
    pub paint: &'a dyn Paint,
    /// How it is drawn.
    pub style: Style,
    /// How it lies on the layers below.
    pub composite: Composite,
}

/// The layers, bottom first.
type Layers<'a> = [StackedLayer<'a>];

/// Paints layers, which are given bottom first, into a view. One that is wholly hidden is not painted.
pub fn draw(view: &View, layers: &[(&dyn Paint, Style)]) -> Result<Canvas, Error> {
    let layers = layers.iter().cloned().map(|(paint, style)| StackedLayer {
        paint,
        style,
        composite: Composite::default(),
    });
    draw_stack(view, &Vec::from_iter(layers))
}

/// The same for layers that may be translucent, or blend with those below.
pub fn draw_stack(view: &View, layers: &[StackedLayer]) -> Result<Canvas, Error> {
    if let [only] = view.pieces()
        && let Some((world, columns)) = only.window().one_world(MOST_WORLDS)
    {
        return Ok(repeated(&draw_stack(&View::of_window(only.frame().clone(), world), layers)?, &columns));
    }
    let whole = view.rect();
    let blank = || Canvas::new(whole.width, whole.height);
    if u64::from(whole.width) * u64::from(whole.height) <= (PART * PART).into() {
        return Ok(draw_part(view, whole, layers)?.unwrap_or_else(blank));
    }
    let parts: Vec<_> = whole.parts(PART, PART).collect();
    let (canvas, work) = (std::sync::Mutex::new(blank()), Work::current());
    parts.into_par_iter().try_for_each(|part| {
        let picture = work.enter(|| draw_part(view, part, layers))?;
        if let (Some(picture), Ok(mut canvas)) = (picture, canvas.lock()) {
            canvas.paste(part, &picture);
        }
        Ok(())
    })?;
    Ok(canvas.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()))
}

/// The picture that has these columns of a world.
fn repeated(world: &Canvas, columns: &[u32]) -> Canvas {
    let mut canvas = Canvas::new(columns.len() as u32, world.height());
    for (row, y) in canvas.pixels_mut().chunks_mut(columns.len()).zip(0..) {
        let source = world.row(y);
        row.iter_mut().zip(columns).for_each(|(pixel, x)| *pixel = source[*x as usize]);
    }
    canvas
}

fn draw_part(view: &View, part: Rect, layers: &Layers) -> Result<Option<Canvas>, Error> {
    Work::check()?;
    match view.pieces() {
        [only] if only.core() == Bounds::WORLD => paint(&only.window().crop(part), layers),
        _ => draw_pieces(view, part, layers).map(Some),
    }
}

fn paint(window: &Window, layers: &Layers) -> Result<Option<Canvas>, Error> {
    let mut compositor = Compositor::new(window.width(), window.height());
    for (height, StackedLayer { paint: layer, style, composite }) in layers.iter().enumerate().rev() {
        Work::check()?;
        let own = || Ok::<_, Error>(layer.paint(window, style)?.map(|canvas| composite.faded(canvas)));
        if composite.blend == Blend::Normal {
            compositor.slide_under(window.rect(), own)?;
            continue;
        }
        // It needs all that is below it.
        compositor.slide_under(window.rect(), || {
            Ok::<_, Error>(match (own()?, paint(window, &layers[..height])?) {
                (Some(own), Some(backdrop)) => Some(composite.blend.onto(&own, backdrop)),
                (own, backdrop) => own.or(backdrop),
            })
        })?;
        break;
    }
    Work::unless_stopped(Ok(compositor.into_image()))
}

/// Paints the box around each piece's pixels, and keeps those pixels.
fn draw_pieces(view: &View, part: Rect, layers: &Layers) -> Result<Canvas, Error> {
    let mut pixels_of = BTreeMap::<u32, Vec<(u32, u32)>>::new();
    for strip in part.parts(part.width, STRIP) {
        Work::check()?;
        for (painter, index) in view.painters(strip).into_iter().zip((strip.y - part.y) * part.width..) {
            if let Some(piece) = painter {
                pixels_of.entry(piece).or_default().push((index % part.width, index / part.width));
            }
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
