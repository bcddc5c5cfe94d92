//! NSIDC's Equal-Area Scalable Earth Grids, in which much polar and soil data is published.

use serde::Serialize;

use super::VALID;
use crate::{Crs, Frame, Point};

/// Each frame's id and EPSG code, then the metres across a cell of its 25 km grid, its columns and its
/// rows. The middle of every grid is the plane's origin.
const GRIDS: [(&str, u32, f64, u32, u32); 6] = [
    ("ease-north", 3408, 25_067.525, 721, 721),
    ("ease-south", 3409, 25_067.525, 721, 721),
    ("ease-global", 3410, 25_067.525, 1383, 586),
    ("ease2-north", 6931, 25_000.0, 720, 720),
    ("ease2-south", 6932, 25_000.0, 720, 720),
    ("ease2-global", 6933, 25_025.26, 1388, 584),
];

/// A cell of a 25 km EASE-Grid, counted from zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct EaseCell {
    /// From the left.
    pub column: u32,
    /// From the top.
    pub row: u32,
}

impl Frame {
    /// The three CRSs of EASE-Grid and the three of EASE-Grid 2.0, on the square grid.
    pub fn ease_grids() -> Vec<Self> {
        GRIDS.map(|(id, code, ..)| Self::from_crs(id, &Crs::from_epsg(code).expect(VALID))).into()
    }

    /// The metres across a cell of its 25 km grid, and that grid's columns and rows. `None` if the frame is no EASE-Grid.
    pub fn ease_size(&self) -> Option<(f64, [u32; 2])> {
        let code = self.own_crs()?.epsg()?;
        GRIDS.into_iter().find(|grid| grid.1 == code).map(|(.., side, columns, rows)| (side, [columns, rows]))
    }

    /// The 25 km cell that holds a point. `None` outside that grid, and if the frame is no EASE-Grid.
    pub fn ease_cell(&self, point: Point) -> Option<EaseCell> {
        let (side, [columns, rows]) = self.ease_size()?;
        let index = |metres: f64, count: u32| {
            // The published sides are rounded, so that the global grids end up to half a metre short of 180°.
            let half = f64::from(count) / 2.0;
            (metres.abs() <= half * side + 1.0).then(|| ((metres / side + half) as u32).min(count - 1))
        };
        Some(EaseCell { column: index(point.x, columns)?, row: index(-point.y, rows)? })
    }
}
