//! Uber's H3, of hexagons and twelve pentagons.

use std::ops::RangeInclusive;

use h3o::{CellIndex, LatLng, Resolution};
use mps_projection::{Bounds, LatLon};

use crate::shape::Edge;
use crate::{Cell, GlobalGrid, Shape, Vector};

pub(super) struct H3;

fn cell(index: CellIndex) -> Cell {
    Cell { level: index.resolution().into(), index: index.into() }
}

fn index(cell: Cell) -> CellIndex {
    CellIndex::try_from(cell.index).expect("the cell is one of H3")
}

fn place(at: LatLng) -> LatLon {
    LatLon::clamped(at.lat(), at.lng())
}

fn finer(index: &CellIndex) -> Vec<CellIndex> {
    index.resolution().succ().into_iter().flat_map(|level| index.children(level)).collect()
}

impl GlobalGrid for H3 {
    fn name(&self) -> &'static str {
        "h3"
    }

    fn title(&self) -> &'static str {
        "H3"
    }

    fn levels(&self) -> RangeInclusive<u8> {
        0..=15
    }

    fn mean_area(&self, level: u8) -> f64 {
        super::earth() / (2.0 + 120.0 * 7f64.powi(level.into()))
    }

    /// A gnomonic projection for each face of an icosahedron.
    fn projections_and_joints(&self) -> [usize; 2] {
        [20, 30]
    }

    fn cell_at(&self, place: LatLon, level: u8) -> Option<Cell> {
        Some(cell(LatLng::new(place.lat(), place.lon()).ok()?.to_cell(Resolution::try_from(level).ok()?)))
    }

    fn within(&self, bounds: Bounds, level: u8, most: usize) -> Option<Vec<Cell>> {
        // No corner of level 0 is 12.5° from its centre, and descendants reach a twentieth farther.
        let reach = |index: &CellIndex| {
            (place((*index).into()), 14.0 / 7f64.sqrt().powi(u8::from(index.resolution()).into()))
        };
        let found = super::descend(CellIndex::base_cells().collect(), (bounds, level, most), reach, finer)?;
        Some(found.into_iter().map(cell).collect())
    }

    fn shape(&self, cell: Cell) -> Shape {
        let (centre, corners) =
            (place(index(cell).into()), Vec::from_iter(index(cell).boundary().iter().map(|at| place(*at))));
        let sides = || corners.iter().copied().zip(corners.iter().copied().cycle().skip(1));
        let area = sides().map(|(from, to)| Vector::excess([centre, from, to].map(Vector::authalic))).sum();
        let edge = |(from, to): (LatLon, LatLon)| -> Edge {
            let (start, end) = (Vector::of(from), Vector::of(to));
            Box::new(move |share| (start * (1.0 - share) + end * share).place())
        };
        Shape { centre, area: Shape::square_metres(area), edges: sides().map(edge).collect() }
    }

    fn parent(&self, own: Cell) -> Option<Cell> {
        index(own).parent(index(own).resolution().pred()?).map(cell)
    }

    fn children(&self, own: Cell) -> Vec<Cell> {
        finer(&index(own)).into_iter().map(cell).collect()
    }

    fn id(&self, cell: Cell) -> String {
        format!("{:x}", cell.index)
    }

    fn parse(&self, id: &str) -> Option<Cell> {
        id.parse().ok().map(cell)
    }

    fn id_form(&self) -> String {
        "H3's 15 hexadecimal digits of a cell at a level from 0 to 15, such as 8928308280fffff".into()
    }
}
