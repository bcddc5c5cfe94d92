//! Draws the same tiles with this crate's rasteriser, vello_cpu and tiny-skia. `bench/run rasterisers` runs it.
//!
//! It reads a JSON list of tiles, each a list of marks, and prints each one's seconds for a tile, and the levels by
//! which each library's pictures differ from the first's on average.

use std::time::Instant;

use mps_paint::{Band, Brush, Nib, Rgba, Surface};
use mps_projection::{Affine, PlateCarree, Point, Window};
use serde::Deserialize;
use vello_cpu::kurbo;

const SIDE: u16 = 256;
const PAPER: [u8; 4] = [248, 244, 240, 255];

/// Rings to fill, or else lines with round ends to draw with each pen.
#[derive(Deserialize)]
struct Mark {
    paths: Vec<Vec<[f64; 2]>>,
    fill: Option<[u8; 4]>,
    pens: Vec<([u8; 4], f32)>,
}

fn own(marks: &[Mark], window: &Window) -> Vec<u8> {
    let mut surface = Surface::new(SIDE.into(), SIDE.into());
    surface.flood(&Brush::Colour(Rgba(PAPER)));
    for Mark { paths, fill, pens } in marks {
        let paths = Vec::from_iter(
            paths.iter().map(|path| Vec::from_iter(path.iter().map(|&[x, y]| Point::new(x, y)))),
        );
        let bands = Vec::from_iter(
            pens.iter().map(|&(colour, width)| Band::solid(width, Brush::Colour(Rgba(colour)))),
        );
        match fill {
            Some(colour) => surface.fill(paths.iter().map(Vec::as_slice), &Brush::Colour(Rgba(*colour))),
            None => surface.stroke(paths.iter().map(Vec::as_slice), Nib::ROUND, &bands),
        }
    }
    surface
        .on_map(window)
        .map(|canvas| Vec::from_iter(canvas.pixels().iter().map(|it| it.0)).into_flattened())
        .unwrap_or_default()
}

fn vello(
    marks: &[Mark],
    context: &mut vello_cpu::RenderContext,
    resources: &mut vello_cpu::Resources,
) -> Vec<u8> {
    let colour = |[r, g, b, a]: [u8; 4]| vello_cpu::color::AlphaColor::from_rgba8(r, g, b, a);
    context.reset();
    context.set_paint(colour(PAPER));
    context.fill_rect(&kurbo::Rect::new(0.0, 0.0, SIDE.into(), SIDE.into()));
    for Mark { paths, fill, pens } in marks {
        let mut shape = kurbo::BezPath::new();
        for path in paths {
            shape.move_to((path[0][0], path[0][1]));
            path[1..].iter().for_each(|&[x, y]| shape.line_to((x, y)));
        }
        if let Some(fill) = fill {
            context.set_paint(colour(*fill));
            context.fill_path(&shape);
        }
        for &(ink, width) in pens {
            context.set_paint(colour(ink));
            context.set_stroke(kurbo::Stroke::new(width.into()));
            context.stroke_path(&shape);
        }
    }
    let mut pixmap = vello_cpu::Pixmap::new(SIDE, SIDE);
    context.flush();
    context.render(&mut pixmap, resources);
    pixmap.data_as_u8_slice().to_vec()
}

fn skia(marks: &[Mark]) -> Option<Vec<u8>> {
    use tiny_skia::{
        Color, FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Shader, Stroke, Transform,
    };
    let colour = |[r, g, b, a]: [u8; 4]| Color::from_rgba8(r, g, b, a);
    let paint = |ink| Paint { shader: Shader::SolidColor(colour(ink)), ..Paint::default() };
    let mut pixmap = Pixmap::new(SIDE.into(), SIDE.into())?;
    pixmap.fill(colour(PAPER));
    for Mark { paths, fill, pens } in marks {
        let mut builder = PathBuilder::new();
        for path in paths {
            builder.move_to(path[0][0] as f32, path[0][1] as f32);
            path[1..].iter().for_each(|&[x, y]| builder.line_to(x as f32, y as f32));
        }
        let Some(shape) = builder.finish() else { continue };
        if let Some(fill) = fill {
            pixmap.fill_path(&shape, &paint(*fill), FillRule::Winding, Transform::identity(), None);
        }
        for &(ink, width) in pens {
            let stroke =
                Stroke { width, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() };
            pixmap.stroke_path(&shape, &paint(ink), &stroke, Transform::identity(), None);
        }
    }
    Some(pixmap.take())
}

fn main() -> serde_json::Result<()> {
    let tiles: Vec<Vec<Mark>> = serde_json::from_reader(std::io::stdin().lock())?;
    let window =
        Window::new(std::sync::Arc::new(PlateCarree), Affine::scale(0.01, -0.01), SIDE.into(), SIDE.into());
    let (mut context, mut resources) =
        (vello_cpu::RenderContext::new(SIDE, SIDE), vello_cpu::Resources::new());
    let mut draw = |which: usize, marks: &[Mark]| match which {
        0 => own(marks, &window),
        1 => vello(marks, &mut context, &mut resources),
        _ => skia(marks).unwrap_or_default(),
    };
    let (mut times, mut differences) = ([const { Vec::new() }; 3], [0.0; 3]);
    for which in (0..3).cycle().take(3 * 9) {
        let start = Instant::now();
        tiles.iter().for_each(|marks| drop(std::hint::black_box(draw(which, marks))));
        times[which].push(start.elapsed().as_secs_f64() / tiles.len() as f64);
    }
    for (marks, which) in tiles.iter().flat_map(|marks| [(marks, 1), (marks, 2)]) {
        let (first, other) = (draw(0, marks), draw(which, marks));
        let sum: f64 = first.iter().zip(&other).map(|(a, b)| f64::from(a.abs_diff(*b))).sum();
        differences[which] += sum / (first.len() * tiles.len()) as f64;
    }
    times.iter_mut().for_each(|times| times.sort_by(f64::total_cmp));
    println!(
        "{}",
        serde_json::json!({"seconds": times.map(|times| times[times.len() / 2]), "differences": differences})
    );
    Ok(())
}
