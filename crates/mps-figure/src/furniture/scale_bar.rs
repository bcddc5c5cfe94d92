//! A scale bar, whose length is that of the ground under it.

use mps_paint::{Rgba, round_below};
use mps_projection::{Extent, Point, Window, earth_centred};

use super::{Block, INK, PAPER, Pen, SHARP, grouped};
use crate::outline::{Outline, extent_of};

/// The chords by which the ground under a bar is measured.
const CHORDS: u32 = 16;

/// The metres of ground under a level line of some pixels, which starts at a position.
fn metres(window: &Window, start: Point, pixels: f64) -> Option<f64> {
    let at = |nth: u32| start + Point::new(pixels * f64::from(nth) / f64::from(CHORDS), 0.0);
    let points = Option::<Vec<_>>::from_iter(
        (0..=CHORDS).map(|nth| window.place(at(nth)).map(|place| earth_centred(place, 0.0))),
    )?;
    let chord = |[a, b]: &[[f64; 3]; 2]| (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2]);
    Some(points.array_windows().map(chord).sum())
}

/// A bar with its corner, low on the left of a map and clear of some boxes. `None` if the map has no room for one.
pub(crate) fn place(
    window: &Window,
    outline: &Outline,
    taken: &[Extent],
    pen: &mut Pen,
) -> Option<(Block, Point)> {
    let (size, mm) = (extent_of(window).max, pen.mm);
    let longest = (size.x / 4.0).min(30.0 * mm);
    // A round map has no corner, so there the bar is moved towards the middle of its lower edge, and then up.
    let rises = (0..(size.y / 3.0 / mm) as u32).map(|nth| f64::from(nth) * mm);
    let corners = rises.flat_map(|rise| {
        [2.0 * mm, (size.x - longest) / 2.0].map(|x| Point::new(x, size.y - 9.0 * mm - rise))
    });
    let is_free = |corner: &Point| {
        let room = Extent { min: *corner, max: *corner + Point::new(longest + 3.0 * mm, 7.0 * mm) };
        outline.holds(room.grown(1.8 * mm)) && taken.iter().all(|other| !other.meets(room))
    };
    corners.filter(is_free).find_map(|corner| Some((bar(window, corner, longest, pen)?, corner)))
}

fn bar(window: &Window, corner: Point, longest: f64, pen: &mut Pen) -> Option<Block> {
    let mm = pen.mm;
    let start = Point::new(1.5 * mm, 5.2 * mm);
    let measure = |pixels| metres(window, corner + start, pixels).filter(|length| *length > 0.0);
    let length = round_below(measure(longest)?);
    let pixels_for =
        |length: f64| (0..6).try_fold(longest, |pixels, _| Some(pixels * length / measure(pixels)?));
    let (middle, end) = (pixels_for(length / 2.0)?, pixels_for(length)?);
    let text = match length {
        1000.0.. => format!("{} km", grouped(length / 1000.0)),
        _ => format!("{} m", (length * 100.0).round() / 100.0),
    };
    let (label, mut block) = (pen.label(&text, 7.0), Block::default());
    block.hold(Point::new(end.max(label.size.x) + 2.0 * start.x, 7.0 * mm));
    block.list.fill_box(block.at(Point::default()), Rgba([255, 255, 255, 205]));
    let part = |from: f64, to: f64| {
        Extent::between(start + Point::new(from, -0.5 * mm), start + Point::new(to, 0.5 * mm))
    };
    block.list.fill_box(part(0.0, end), PAPER);
    block.list.fill_box(part(0.0, middle), INK);
    let corners = part(0.0, end).corners();
    block.list.stroke(vec![[&corners[..], &corners[..1]].concat()], SHARP, 0.4 * pen.pt, INK);
    block.put(&label, Point::new((block.size.x - label.size.x) / 2.0, 0.9 * mm));
    Some(block)
}
