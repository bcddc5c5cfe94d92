//! The ground under a window, found from its pixels alone.
//!
//! `mps_raster::footprint` gives up on a window that holds the outline. At zoom 24 that would leave
//! millions of the graticule's lines to look at, so this box stays tight there.

use mps_projection::{LatLon, Point, Window};

use super::outline::{Outline, degrees};
use crate::extent::Extent;
use crate::surface::{Block, centre};

/// The most pixels between two samples.
const SPACING: i32 = 24;

/// The share of its size that is added round the samples' box, for what lies between them.
const PADDING: f64 = 0.06;

pub(super) struct Ground {
    /// A box of degrees around it.
    pub(super) extent: Extent,
    /// For each copy of the world in the window, the pixels by which it is moved. Only a map that
    /// repeats has any but zero.
    pub(super) copies: Vec<Point>,
}

impl Ground {
    /// Its copies are looked for only if the window `may_repeat`.
    pub(super) fn under(window: &Window, outline: &Outline, may_repeat: bool) -> Self {
        let (mut places, mut copies) = (Vec::new(), Vec::new());
        for leaf in outline.leaves() {
            places.push(leaf.middles.min);
            if leaf.block.width().min(leaf.block.height()) < 4 {
                continue;
            }
            for (position, place) in
                samples(leaf.block, outline.root.block).filter_map(|at| Some((at, degrees(window, at)?)))
            {
                places.push(place);
                let drawn = may_repeat.then(|| window.position(LatLon::clamped(place.y, place.x)));
                let Some(drawn) = drawn.flatten() else { continue };
                let shift = position - drawn;
                if copies.iter().all(|copy: &Point| (*copy - shift).length() > 8.0) {
                    copies.push(if shift.length() > 8.0 { shift } else { Point::default() });
                }
            }
        }
        if copies.is_empty() {
            copies.push(Point::default());
        }
        let mut extent = box_around(&mut places);
        for pole in [-90.0, 90.0] {
            let drawn = window.position(LatLon::clamped(pole, places[0].x));
            if drawn.is_some_and(|drawn| outline.root.block.extent().meets(Extent::around([drawn]))) {
                extent = extent.union(Extent::around([Point::new(extent.min.x, pole)]));
            }
        }
        Self { extent, copies }
    }
}

/// A lattice of pixels that takes in a block's corners, and is fine enough for the whole that it is a part of.
fn samples(block: Block, whole: Block) -> impl Iterator<Item = Point> {
    let spread = |from: i32, side: i32, whole: i32| {
        let steps = side / (whole / 8).clamp(4, SPACING) + 1;
        (0..=steps).map(move |step| from + (side - 1) * step / steps)
    };
    spread(block.top, block.height(), whole.height())
        .flat_map(move |y| spread(block.left, block.width(), whole.width()).map(move |x| centre(x, y)))
}

/// The padded box around some places. It goes right round the Earth if they take more than half a turn.
fn box_around(places: &mut [Point]) -> Extent {
    let plain = Extent::around(places.iter().copied());
    places.iter_mut().for_each(|place| place.x += if place.x < 0.0 { 360.0 } else { 0.0 });
    places.sort_unstable_by(|a, b| a.x.total_cmp(&b.x));
    let whole = (places[0].x, places[places.len() - 1].x);
    let spans = places.windows(2).map(|pair| (pair[1].x - 360.0, pair[0].x));
    let narrower = |a: (f64, f64), b: (f64, f64)| if b.1 - b.0 < a.1 - a.0 { b } else { a };
    let (west, east) = spans.fold(whole, narrower);
    let (across, up) = (PADDING * (east - west), PADDING * (plain.max.y - plain.min.y));
    let (west, east) = if east - west > 180.0 { (-180.0, 180.0) } else { (west - across, east + across) };
    Extent::between(
        Point::new(west, (plain.min.y - up).max(-90.0)),
        Point::new(east, (plain.max.y + up).min(90.0)),
    )
}
