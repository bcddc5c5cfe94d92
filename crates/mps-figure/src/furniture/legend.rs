//! Drawing a legend, for a figure or as a picture of its own.

use mps_paint::{Canvas, Cap, FillRule, Item, Join, Legend, Nib, Rgba, Surface};
use mps_projection::{Extent, Point};
use mps_style::Fonts;

use super::{Block, INK, PAPER, Pen, SHARP};
use crate::Key;

/// The strips of one colour that stand for a ramp.
const STRIPS: usize = 192;
/// The most categories that are listed.
const MOST_CLASSES: usize = 64;
/// The points in the heading and in the labels.
const HEADING: f64 = 8.0;
const LABEL: f64 = 7.0;
/// The most characters of a heading or a name. A file may have a whole paragraph there.
const LONGEST: usize = 160;
const ROUND: Nib = Nib { cap: Cap::Round, join: Join::Round };

/// The way that a legend's colours run, and the pixels that they take.
#[derive(Clone, Copy)]
pub(crate) enum Run {
    Across(f64),
    Up(f64),
}

fn shortened(text: &str, most: usize) -> String {
    text.chars().take(most).chain(text.chars().nth(most).map(|_| '…')).collect()
}

impl Key {
    /// The key of a legend with some opacity. `title` is its heading unless it has a label.
    pub fn new(legend: Legend, title: &str, opacity: f32) -> Self {
        let label = shortened(legend.label.as_deref().unwrap_or(title), LONGEST);
        let heading = legend.units.as_ref().map_or(label.clone(), |units| format!("{label} ({units})"));
        Self { heading, legend, opacity }
    }

    /// Whether its colours are listed one by one, and are not a bar with ticks.
    pub(crate) fn is_list(&self) -> bool {
        self.legend.classes && !self.legend.has_ranges
    }

    /// Its drawing, which is at most `width` wide.
    pub(crate) fn draw(&self, pen: &mut Pen, width: f64, run: Run) -> Block {
        let room =
            if let Run::Across(length) = run { if self.is_list() { width } else { length } } else { width };
        let mut block = pen.words(&self.heading, pen.style(HEADING, INK), room);
        let colours = if self.is_list() { self.list(pen, width, run) } else { self.bar(pen, run) };
        block.put_below(&colours, 0.9 * pen.mm);
        block.put_below(&self.symbols(pen, room), 1.2 * pen.mm);
        block
    }

    /// Its symbols at the size that they have on a map, each with its label.
    fn symbols(&self, pen: &mut Pen, width: f64) -> Block {
        let (mut entries, pixel) = (Vec::new(), pen.pixel);
        for symbol in &self.legend.symbols {
            let paths = |all: &[Vec<[f64; 2]>]| {
                Vec::from_iter(
                    all.iter()
                        .map(|path| Vec::from_iter(path.iter().map(|[x, y]| Point::new(*x, *y) * pixel))),
                )
            };
            let (lines, areas, label) =
                (paths(&symbol.lines), paths(&symbol.areas), pen.label(&symbol.label, LABEL));
            let extent = Extent::around(lines.iter().chain(&areas).flatten().copied()).grown(pixel);
            let (mut drawing, mut entry) = (Block::default(), Block::default());
            drawing.list.items.push(Item::Fill {
                rings: areas.clone(),
                rule: FillRule::NonZero,
                colour: INK,
            });
            let outlines = areas.into_iter().map(|ring| [&ring[..], &ring[..1]].concat());
            drawing.list.stroke(lines.into_iter().chain(outlines).collect(), ROUND, 1.1 * pixel, INK);
            // The staffs of all stand on one line, with room for the feathers above.
            let middle = Point::new(
                -extent.min.x,
                if self.legend.symbols.len() > 1 { 12.0 * pixel } else { label.size.y / 2.0 },
            );
            drawing.list.replay(middle, &mut entry.list);
            entry.put(&label, Point::new(middle.x + extent.max.x + pen.mm, middle.y - label.size.y / 2.0));
            entries.push(entry);
        }
        Block::flowing(&entries, width, Point::new(3.0 * pen.mm, 0.0))
    }

    fn on_paper(&self, Rgba([red, green, blue, alpha]): Rgba) -> Rgba {
        Rgba([red, green, blue, (f32::from(alpha) * self.opacity).round() as u8]).over(PAPER)
    }

    fn list(&self, pen: &mut Pen, width: f64, run: Run) -> Block {
        let (side, gap, count) = (3.0 * pen.mm, 1.2 * pen.mm, self.legend.stops.len());
        let mut entries = Vec::new();
        for (stop, tick) in self.legend.stops.iter().zip(self.legend.ticks()).take(MOST_CLASSES) {
            let (mut entry, swatch) =
                (Block::default(), Extent::between(Point::default(), Point::new(side, side)));
            entry.list.fill_box(swatch, self.on_paper(stop.color));
            frame(&mut entry, swatch, pen);
            let name = pen.words(&shortened(&tick.label, LONGEST), pen.style(LABEL, INK), width - side - gap);
            entry.put(&name, Point::new(side + gap, (side - 1.3 * LABEL * pen.pt) / 2.0));
            entries.push(entry);
        }
        entries.extend(
            (count > MOST_CLASSES).then(|| pen.label(&format!("and {} more", count - MOST_CLASSES), LABEL)),
        );
        let width = if matches!(run, Run::Up(_)) { 0.0 } else { width };
        Block::flowing(&entries, width, Point::new(3.5 * pen.mm, 0.8 * pen.mm))
    }

    fn bar(&self, pen: &mut Pen, run: Run) -> Block {
        let (legend, thickness, tick_length) = (&self.legend, 3.0 * pen.mm, 0.9 * pen.mm);
        let labels =
            Vec::from_iter(legend.ticks().into_iter().map(|tick| (tick.at, pen.label(&tick.label, LABEL))));
        // An upright bar leaves room for half of a label at each end.
        let half = 0.65 * LABEL * pen.pt;
        let at = |share: f64, out: f64| match run {
            Run::Across(length) => Point::new(share * length, out),
            Run::Up(length) => Point::new(out, half + (1.0 - share) * length),
        };
        let (mut block, count) = (Block::default(), if legend.classes { legend.stops.len() } else { STRIPS });
        for nth in 0..count {
            let share = |strips: f64| ((nth as f64 + strips) / count as f64).min(1.0);
            let colour =
                if legend.classes { legend.stops[nth].color } else { legend.colour_along(share(0.5)) };
            // Each strip reaches under the next ones, or the paper would show between them.
            block.list.fill_box(
                Extent::between(at(share(0.0), 0.0), at(share(4.0), thickness)),
                self.on_paper(colour),
            );
        }
        frame(&mut block, Extent::between(at(0.0, 0.0), at(1.0, thickness)), pen);
        let mut last = Extent::EMPTY;
        for (share, label) in labels {
            let tip = at(share, thickness + tick_length);
            block.list.stroke(vec![vec![at(share, thickness), tip]], SHARP, 0.4 * pen.pt, INK);
            let corner = match run {
                Run::Across(length) => Point::new(
                    (tip.x - label.size.x / 2.0).min(length - label.size.x).max(0.0),
                    tip.y + 0.1 * pen.mm,
                ),
                Run::Up(_) => Point::new(tip.x + 0.6 * pen.mm, tip.y - label.size.y / 2.0),
            };
            if !last.meets(label.at(corner)) {
                last = label.at(corner).grown(if matches!(run, Run::Up(_)) { -0.2 } else { 0.8 } * pen.mm);
                block.put(&label, corner);
            }
        }
        block
    }
}

fn frame(block: &mut Block, extent: Extent, pen: &Pen) {
    let corners = extent.corners();
    block.list.stroke(vec![[&corners[..], &corners[..1]].concat()], SHARP, 0.4 * pen.pt, INK);
    block.hold(extent.max);
}

/// A legend on white, for a screen. It is 240 pixels wide, and 148 high unless it lists more classes than that holds.
/// With no legend it has only the `title`.
pub fn legend_picture(legend: Option<Legend>, title: &str, fonts: &Fonts) -> Canvas {
    const SIZE: Point = Point::new(240.0, 148.0);
    const MARGIN: f64 = 8.0;
    // Its words are 12 pixels high.
    let (mut pen, width) = (Pen::new(fonts, 108.0), SIZE.x - 2.0 * MARGIN);
    let (block, least) = match legend.map(|legend| Key::new(legend, title, 1.0)) {
        Some(key) => {
            let heading = pen.words(&key.heading, pen.style(HEADING, INK), width).size.y;
            let symbols = key.symbols(&mut pen, width).size.y;
            let length = (SIZE.y - 2.0 * MARGIN - heading - symbols - 20.0 - symbols.min(6.0)).max(48.0);
            (key.draw(&mut pen, width, Run::Up(length)), SIZE.y)
        }
        None => (pen.words(&shortened(title, LONGEST), pen.style(HEADING, INK), width), 0.0),
    };
    let (width, height) = (SIZE.x as u32, (block.size.y + 2.0 * MARGIN).max(least).round() as u32);
    let mut surface = Surface::new(width, height);
    block.list.replay(Point::new(MARGIN, MARGIN), &mut surface);
    let mut canvas = surface.into_canvas().unwrap_or_else(|| Canvas::new(width, height));
    canvas.flatten(PAPER);
    canvas
}
