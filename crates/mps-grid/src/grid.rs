//! What every global grid can do.

use std::ops::RangeInclusive;

use mps_projection::{Bounds, LatLon};

use crate::Shape;

/// A name, a level or an id that is not there. The message says what it may be.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

/// A cell, which means something only to the grid that gave it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    pub(crate) level: u8,
    pub(crate) index: u64,
}

impl Cell {
    /// Its level.
    pub fn level(self) -> u8 {
        self.level
    }

    /// That of a grid of columns and rows.
    pub(crate) fn at(level: u8, [column, row]: [u32; 2]) -> Self {
        Self { level, index: u64::from(row) << 32 | u64::from(column) }
    }

    pub(crate) fn column_and_row(self) -> [u32; 2] {
        [self.index as u32, (self.index >> 32) as u32]
    }
}

/// A way to cut the Earth into cells. Its methods take only levels that it has.
pub trait GlobalGrid: Send + Sync {
    /// The name by which URLs know it.
    fn name(&self) -> &'static str;

    /// The name for people.
    fn title(&self) -> &'static str;

    /// Its levels, of which the last is the finest.
    fn levels(&self) -> RangeInclusive<u8>;

    /// The mean area of a level's cells.
    fn mean_area(&self, level: u8) -> f64;

    /// The projections that its finest cells are laid out in, and the joints at which those meet or are cut.
    fn projections_and_joints(&self) -> [usize; 2];

    /// The cell that holds a place. `None` where the grid has none.
    fn cell_at(&self, place: LatLon, level: u8) -> Option<Cell>;

    /// The same for many places.
    fn cells_at(&self, places: &[LatLon], level: u8) -> Vec<Option<Cell>> {
        places.iter().map(|place| self.cell_at(*place, level)).collect()
    }

    /// The cells that have ground in a box, and perhaps some around them. `None` if they are more than `most`.
    fn within(&self, bounds: Bounds, level: u8, most: usize) -> Option<Vec<Cell>>;

    /// Where a cell lies.
    fn shape(&self, cell: Cell) -> Shape;

    /// The cell of the level before that it belongs to.
    fn parent(&self, cell: Cell) -> Option<Cell>;

    /// The cells of the next level whose parent it is.
    fn children(&self, cell: Cell) -> Vec<Cell>;

    /// A cell's id.
    fn id(&self, cell: Cell) -> String;

    /// The cell that has an id.
    fn parse(&self, id: &str) -> Option<Cell>;

    /// What its ids look like, with their ranges. It continues "an id is".
    fn id_form(&self) -> String;
}

impl dyn GlobalGrid {
    /// The level that a text names.
    pub fn level(&self, text: &str) -> Result<u8, Error> {
        let (name, (least, most)) = (self.name(), self.levels().into_inner());
        let level = text.parse().ok().filter(|level| self.levels().contains(level));
        level.ok_or_else(|| {
            Error(format!("level is {text:?}, but those of {name} are from {least} to {most}"))
        })
    }

    /// The cell that has an id, in any letter case.
    pub fn cell(&self, id: &str) -> Result<Cell, Error> {
        let lower = id.to_ascii_lowercase();
        let cell = self.parse(&lower).filter(|cell| self.id(*cell) == lower);
        cell.ok_or_else(|| Error(format!("{} has no cell {id:?}; an id is {}", self.name(), self.id_form())))
    }
}
