//! NSIDC's Equal-Area Scalable Earth Grids, with cells of 25 km at level 0 and of 12.5 km at level 1.
//!
//! The original grids have a cell of 12.5 km in the middle of each of 25 km, so that others straddle its edges. Those of
//! version 2.0 nest.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use mps_projection::{Bounds, Frame, LatLon, Point, Projection};

use crate::shape::Edge;
use crate::{Cell, GlobalGrid, Shape, Vector};

/// The name of each grid and of its frame, and its title.
const NAMES: [(&str, &str); 6] = [
    ("ease-north", "EASE-Grid North"),
    ("ease-south", "EASE-Grid South"),
    ("ease-global", "EASE-Grid Global"),
    ("ease2-north", "EASE-Grid 2.0 North"),
    ("ease2-south", "EASE-Grid 2.0 South"),
    ("ease2-global", "EASE-Grid 2.0 Global"),
];
/// The radius of the original grids' sphere.
const RADIUS: f64 = 6_371_228.0;

/// One of the [`NAMES`].
pub(super) struct Ease(pub(super) usize);

/// The cells of one level.
#[derive(Clone, Copy)]
struct Layout {
    side: f64,
    counts: [u32; 2],
    /// The cells from the top left corner to the plane's origin.
    origin: Point,
}

impl Layout {
    fn point(self, cells: Point) -> Point {
        Point::new(cells.x - self.origin.x, self.origin.y - cells.y) * self.side
    }

    fn cells(self, point: Point) -> [i64; 2] {
        [self.origin.x + point.x / self.side, self.origin.y - point.y / self.side].map(|at| at.floor() as i64)
    }
}

impl Ease {
    fn is_global(&self) -> bool {
        self.0 % 3 == 2
    }

    fn is_original(&self) -> bool {
        self.0 < 3
    }

    fn frame(&self) -> &'static Frame {
        static FRAMES: OnceLock<Vec<Frame>> = OnceLock::new();
        &FRAMES.get_or_init(Frame::ease_grids)[self.0]
    }

    fn layout(&self, level: u8) -> Layout {
        let (side, [columns, rows]) = self.frame().ease_size().expect("the frame is an EASE-Grid");
        let half = Point::new(columns.into(), rows.into()) * 0.5;
        let (counts, origin) = match level {
            0 => ([columns, rows], half),
            _ if !self.is_original() => ([2 * columns, 2 * rows], half * 2.0),
            _ => (
                [2 * columns - u32::from(!self.is_global()), 2 * rows - 1],
                half * 2.0 - Point::new(0.5, 0.5),
            ),
        };
        Layout { side: side / f64::from(1 + level), counts, origin }
    }

    /// The place at a point, which in a global grid may lie past 180°.
    fn place(projection: &dyn Projection, turn: Option<f64>, point: Point) -> Option<LatLon> {
        let Some(turn) = turn else { return projection.inverse(point) };
        Some(LatLon::clamped(projection.inverse(Point::new(0.0, point.y))?.lat(), point.x / turn * 360.0))
    }

    /// The metres round a global grid.
    fn turn(&self) -> Option<f64> {
        let quarter = self.frame().projection().forward(LatLon::clamped(0.0, 90.0));
        quarter.filter(|_| self.is_global()).map(|point| 4.0 * point.x)
    }

    /// The cell at a column and a row, if the grid has it and all of it is on the Earth.
    fn cell(&self, level: u8, [column, row]: [i64; 2]) -> Option<Cell> {
        let layout = self.layout(level);
        let within = |at: i64, axis: usize| u32::try_from(at).ok().filter(|at| *at < layout.counts[axis]);
        let at = [within(column, 0)?, within(row, 1)?];
        let middle = layout.point(Point::new(column as f64 + 0.5, row as f64 + 0.5));
        let farthest = Point::new(middle.x.abs(), middle.y.abs()) + Point::new(0.5, 0.5) * layout.side;
        (self.is_global() || farthest.length() < 2.0 * RADIUS).then(|| Cell::at(level, at))
    }
}

impl GlobalGrid for Ease {
    fn name(&self) -> &'static str {
        NAMES[self.0].0
    }

    fn title(&self) -> &'static str {
        NAMES[self.0].1
    }

    fn levels(&self) -> RangeInclusive<u8> {
        0..=1
    }

    fn mean_area(&self, level: u8) -> f64 {
        self.layout(level).side.powi(2)
    }

    fn projections_and_joints(&self) -> [usize; 2] {
        [1, self.is_global().into()]
    }

    fn cell_at(&self, place: LatLon, level: u8) -> Option<Cell> {
        let layout = self.layout(level);
        let [column, row] = layout.cells(self.frame().projection().forward(place)?);
        // The published sides are rounded, so that a global grid may end half a metre short of 180°.
        let column = match (self.is_global(), self.is_original() && level == 1) {
            (true, true) => column.rem_euclid(layout.counts[0].into()),
            (true, false) => column.clamp(0, i64::from(layout.counts[0]) - 1),
            (false, _) => column,
        };
        self.cell(level, [column, row])
    }

    fn within(&self, bounds: Bounds, level: u8, most: usize) -> Option<Vec<Cell>> {
        let (layout, turn, (mut first, mut last)) =
            (self.layout(level), self.turn(), ([i64::MAX; 2], [-1; 2]));
        // A box of degrees is a rectangle, or a sector whose ends are at its corners and on the axes.
        let axes = (-2..6).map(|quarter| 90.0 * f64::from(quarter));
        let (west, east) = (bounds.west(), bounds.west() + bounds.width());
        for lon in axes.filter(|lon| (west..east).contains(lon)).chain([west, east]) {
            for lat in [bounds.south(), bounds.north()].map(|lat| lat.clamp(-89.9999, 89.9999)) {
                let point = self.frame().projection().forward(LatLon::clamped(lat, lon))?;
                let at = layout.cells(Point::new(turn.map_or(point.x, |turn| lon / 360.0 * turn), point.y));
                (first, last) =
                    ([0, 1].map(|it| first[it].min(at[it] - 1)), [0, 1].map(|it| last[it].max(at[it] + 1)));
            }
        }
        for axis in usize::from(self.is_global())..2 {
            (first[axis], last[axis]) =
                (first[axis].max(0), last[axis].min(i64::from(layout.counts[axis]) - 1));
        }
        let cells = super::block(level, [first, last], layout.counts[0], most)?.into_iter();
        Some(cells.filter_map(|cell| self.cell(level, cell.column_and_row().map(i64::from))).collect())
    }

    fn shape(&self, cell: Cell) -> Shape {
        let (layout, turn, [column, row]) =
            (self.layout(cell.level), self.turn(), cell.column_and_row().map(f64::from));
        let projection: Arc<dyn Projection> = self.frame().projection().clone();
        let place = move |at: Point| {
            let place = Self::place(&*projection, turn, layout.point(Point::new(column, row) + at));
            place.unwrap_or(LatLon::clamped(0.0, 0.0))
        };
        let corners =
            [(0.0, 0.0), (0.0, 1.0), (1.0, 1.0), (1.0, 0.0), (0.0, 0.0)].map(|(x, y)| Point::new(x, y));
        let edge = |&[from, to]: &[Point; 2]| -> Edge {
            let place = place.clone();
            Box::new(move |share| {
                let found = place(from + (to - from) * share);
                // A corner on the pole has the longitude of its edge.
                if found.lat().abs() > 90.0 - 1e-6 {
                    LatLon::clamped(found.lat().round(), place((from + to) * 0.5).lon())
                } else {
                    found
                }
            })
        };
        let centre = place(Point::new(0.5, 0.5));
        // The original grids take the ellipsoid's latitudes for a sphere's, and so are not quite equal in area.
        let strip = [-1e-3, 1e-3].map(|north| LatLon::clamped(centre.lat().clamp(-89.0, 89.0) + north, 0.0));
        let height = |of: fn(LatLon) -> Vector| of(strip[1]).0[2] - of(strip[0]).0[2];
        let stretch = Shape::square_metres(height(Vector::authalic) / height(Vector::of)) / RADIUS.powi(2);
        let area = layout.side.powi(2) * if self.is_original() { stretch } else { 1.0 };
        Shape { centre, area, edges: corners.array_windows().map(edge).collect() }
    }

    fn parent(&self, cell: Cell) -> Option<Cell> {
        self.cell(cell.level.checked_sub(1)?, cell.column_and_row().map(|nth| i64::from(nth / 2)))
    }

    fn children(&self, cell: Cell) -> Vec<Cell> {
        let [column, row] = cell.column_and_row().map(|nth| 2 * i64::from(nth));
        (0..4)
            .filter(|_| cell.level == 0)
            .filter_map(|nth| self.cell(1, [column + nth % 2, row + nth / 2]))
            .collect()
    }

    fn id(&self, cell: Cell) -> String {
        let [column, row] = cell.column_and_row();
        format!("{}-{column}-{row}", cell.level)
    }

    fn parse(&self, id: &str) -> Option<Cell> {
        match id.split('-').map(|part| part.parse().ok()).collect::<Option<Vec<i64>>>()?[..] {
            [level @ (0 | 1), column, row] => self.cell(level as u8, [column, row]),
            _ => None,
        }
    }

    fn id_form(&self) -> String {
        let [[a, b], [c, d]] = [0, 1].map(|level| self.layout(level).counts.map(|count| count - 1));
        format!(
            "LEVEL-COLUMN-ROW of a cell on the Earth, from 0-0-0 to 0-{a}-{b} and from 1-0-0 to 1-{c}-{d}"
        )
    }
}
