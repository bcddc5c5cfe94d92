//! The ground under a window, found from its pixels alone.
//!
//! `mps_raster::footprint` gives up on a window that holds the outline. At zoom 24 that would leave
//! millions of the graticule's lines to look at, so this box stays tight there.

use mps_projection::{Extent, LatLon, Point, Window};

use super::{MapArea, degrees};
use crate::surface::{Block, centre};

/// The most pixels between two samples.
const SPACING: i32 = 24;

/// The share of its size that is added round the samples' box, for what lies between them.
const PADDING: f64 = 0.06;

impl MapArea {
    /// A box of degrees around the ground that it shows. `window` is the one that it was found for.
    pub fn ground(&self, window: &Window) -> Extent {
        let (whole, mut places) = (self.root.block, Vec::new());
        for leaf in self.leaves() {
            places.push(leaf.middle);
            if leaf.block.width().min(leaf.block.height()) >= 4 {
                places.extend(samples(leaf.block, whole).filter_map(|at| degrees(window, at)));
            }
        }
        let mut extent = box_around(&mut places);
        for pole in [-90.0, 90.0] {
            let drawn = window.position(LatLon::clamped(pole, places[0].x));
            if drawn.is_some_and(|drawn| whole.extent().meets(Extent::around([drawn]))) {
                extent = extent.union(Extent::around([Point::new(extent.min.x, pole)]));
            }
        }
        extent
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
