//! The cores of MPS's frames.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use mps_projection::{Bounds, FrameId, LatLon, Level};

use crate::{Cell, GlobalGrid, Shape};

pub(super) struct Cores;

fn level_of(number: u8) -> Level {
    Level::ALL[usize::from(number) - 1]
}

/// A frame is known by its centre, in half degrees.
fn cell(frame: FrameId) -> Cell {
    let centre = frame.centre();
    Cell::at(
        frame.level().number(),
        [centre.lon() + 180.0, centre.lat() + 90.0].map(|angle| (2.0 * angle) as u32),
    )
}

fn frame(cell: Cell) -> FrameId {
    let [lon, lat] = cell.column_and_row().map(|halves| f64::from(halves) / 2.0);
    FrameId::owning(LatLon::clamped(lat - 90.0, lon - 180.0), level_of(cell.level))
}

impl GlobalGrid for Cores {
    fn name(&self) -> &'static str {
        "mps"
    }

    fn title(&self) -> &'static str {
        "MPS cores"
    }

    fn levels(&self) -> RangeInclusive<u8> {
        1..=4
    }

    fn mean_area(&self, level: u8) -> f64 {
        super::earth() / [12.0, 20.0, 92.0, 50_522.0][usize::from(level) - 1]
    }

    fn projections_and_joints(&self) -> [usize; 2] {
        let at = |lat: i32, lon: i32| FrameId::owning(LatLon::clamped(lat.into(), lon.into()), Level::Cell);
        let squares = (-90..90).flat_map(|lat| (-180..180).map(move |lon| (lat, lon)));
        let pairs = squares
            .flat_map(|(lat, lon)| [at(lat + 1, lon), at(lat, lon + 1)].map(|next| (at(lat, lon), next)));
        [
            FrameId::all(Level::Cell).count(),
            HashSet::<_>::from_iter(pairs.filter(|(own, next)| own != next)).len(),
        ]
    }

    fn cell_at(&self, place: LatLon, level: u8) -> Option<Cell> {
        Some(cell(FrameId::owning(place, level_of(level))))
    }

    fn within(&self, bounds: Bounds, level: u8, most: usize) -> Option<Vec<Cell>> {
        let cells = FrameId::within(level_of(level), bounds).take(most.saturating_add(1)).map(cell);
        Some(Vec::from_iter(cells)).filter(|cells| cells.len() <= most)
    }

    fn shape(&self, cell: Cell) -> Shape {
        Shape::of_box(frame(cell).core(), frame(cell).centre())
    }

    /// The levels do not nest, so it is the core that holds the centre.
    fn parent(&self, cell: Cell) -> Option<Cell> {
        self.cell_at(frame(cell).centre(), Some(cell.level - 1).filter(|level| *level > 0)?)
    }

    fn children(&self, own: Cell) -> Vec<Cell> {
        let finer =
            Level::new(own.level + 1).into_iter().flat_map(|level| FrameId::within(level, frame(own).core()));
        finer.map(cell).filter(|child| self.parent(*child) == Some(own)).collect()
    }

    fn id(&self, cell: Cell) -> String {
        frame(cell).to_string()
    }

    fn parse(&self, id: &str) -> Option<Cell> {
        id.parse().ok().map(cell)
    }

    fn id_form(&self) -> String {
        "that of a frame, from world-e000 at level 1 to one such as cell-n52-w107 at level 4".into()
    }
}
