//! The ground that a window shows, more closely than its box of degrees does.
//!
//! The box of a tile at a low zoom or beside a pole goes right round the Earth, and holds many times its features.

use mps_projection::{Extent, LatLon, Point};

use crate::Sheet;

/// A box of more degrees than this is cut into cells, of which there are so many each way.
const WIDE: f64 = 10.0;
const CELLS: usize = 48;

pub(super) struct Visible {
    pub(super) ground: Extent,
    /// For each corner of a cell, the number of cells to its south-west that may show. It is empty for a small box.
    counts: Vec<[u16; CELLS + 1]>,
}

impl Visible {
    pub(super) fn everything() -> Self {
        Self {
            ground: Extent::between(Point::new(-180.0, -90.0), Point::new(180.0, 90.0)),
            counts: Vec::new(),
        }
    }

    /// That of a sheet and its margin.
    pub(super) fn of(Sheet { window, encoder, .. }: &Sheet) -> Self {
        let (ground, margin) = (encoder.reprojector.ground, encoder.reprojector.margin);
        if ground.size() < WIDE || encoder.reprojector.has_copies() || window.projection().repeats().is_some()
        {
            return Self { ground, counts: Vec::new() };
        }
        let pixels =
            Extent::between(Point::default(), Point::new(window.width().into(), window.height().into()));
        let step = (ground.max - ground.min) * (CELLS as f64).recip();
        let nodes = |row: usize| -> [_; CELLS + 1] {
            let (lat, lon) =
                (ground.min.y + row as f64 * step.y, |column| ground.min.x + column as f64 * step.x);
            std::array::from_fn(|column| window.position(LatLon::clamped(lat, lon(column))))
        };
        let (mut counts, mut south) = (vec![[0; CELLS + 1]], nodes(0));
        for row in 0..CELLS {
            let (north, mut sums, mut sum) = (nodes(row + 1), counts[row], 0);
            for column in 0..CELLS {
                let corners = [south[column], south[column + 1], north[column], north[column + 1]];
                // A cell's sides bend, and one that a cut or a horizon crosses may be anywhere.
                let drawn = Extent::around(corners.into_iter().flatten());
                sum += u16::from(
                    corners.contains(&None) || drawn.grown(margin + drawn.size() / 4.0).meets(pixels),
                );
                sums[column + 1] += sum;
            }
            counts.push(sums);
            south = north;
        }
        Self { ground, counts }
    }

    /// Whether anything in a box of degrees may show.
    #[inline]
    pub(super) fn meets(&self, extent: Extent) -> bool {
        let Self { ground, counts } = self;
        if counts.is_empty() || !extent.meets_on_globe(*ground) {
            return counts.is_empty() && extent.meets_on_globe(*ground);
        }
        let cell =
            |at: f64, min: f64, max: f64| (((at - min) / (max - min) * CELLS as f64) as usize).min(CELLS - 1);
        let shows = |Extent { min, max }: Extent| {
            let [left, right] = [min.x, max.x].map(|x| cell(x, ground.min.x, ground.max.x));
            let [south, north] = [min.y, max.y].map(|y| cell(y, ground.min.y, ground.max.y));
            counts[north + 1][right + 1] + counts[south][left]
                > counts[north + 1][left] + counts[south][right + 1]
        };
        if ground.holds(extent) {
            shows(extent)
        } else {
            extent.turns_into(*ground).take(3).any(|turn| shows(extent.turned(turn)))
        }
    }
}
