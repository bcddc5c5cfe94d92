//! A grid that no formula places, but only the place of each of its nodes.
//!
//! It is a projection whose plane counts columns and rows. Between four nodes, a place is the bilinear mix of their
//! unit vectors, so neither a pole nor 180° is special. An R-tree of patches finds the cell that holds a place.

use std::fmt;

use mps_input::Work;
use mps_projection::{Ellipsoid, LatLon, Point, Projection};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::vector3::{Vector, chord, dot, place};

/// The cells along a patch's side.
const PATCH: usize = 4;
/// The cells by which the mesh is continued past its outer nodes, whose own pixels reach half a cell.
const RIM: f64 = 0.6;
/// A cell that is this many times as large as most is a jump in the coordinates, such as a fill value, and no ground.
const JUMP: f64 = 30.0;

pub(crate) struct Mesh {
    /// The nodes and a rim around them, with NaN for one that has no place.
    nodes: Vec<Vector>,
    /// The plane's `x` of each column of those, and its `y` of each row.
    axes: [Vec<f64>; 2],
    turn: Option<usize>,
    /// The chord across a usual cell.
    chord: f64,
    patches: RTree<GeomWithData<Rectangle<Vector>, [usize; 2]>>,
}

fn mix(a: Vector, b: Vector, share: f64) -> Vector {
    [0, 1, 2].map(|axis| a[axis] + (b[axis] - a[axis]) * share)
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values.filter(|value| value.is_finite()));
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The columns after which the rows come round to their start. Ocean models repeat up to two.
fn turn(rows: &[Vec<Vector>]) -> Option<usize> {
    let width = rows[0].len();
    let gap =
        |column: usize| median(rows.iter().map(|row| chord(row[column], row[0]) / chord(row[1], row[0])));
    let repeated = (width.checked_sub(2).filter(|least| *least > 4)?..width)
        .find(|column| gap(*column).is_some_and(|it| it < 0.1));
    repeated.or(gap(width - 1).filter(|gap| *gap < 1.5).map(|_| width))
}

impl Mesh {
    /// From rows of `width` places. `None` if they make no cell.
    pub(super) fn new(places: &[Option<LatLon>], width: usize) -> Option<Self> {
        let row = |places: &[Option<LatLon>]| {
            Vec::from_iter(places.iter().map(|place| place.map_or([f64::NAN; 3], LatLon::to_vector)))
        };
        let mut rows = Vec::from_iter(places.chunks_exact(Some(width).filter(|width| *width > 1)?).map(row));
        let diagonals =
            rows.array_windows().flat_map(|[a, b]| a.iter().zip(&b[1..]).map(|(a, b)| chord(*a, *b)));
        let (usual, turn, height) =
            (median(diagonals.filter(|chord| *chord > 0.0))?, turn(&rows), rows.len());
        super::holes::surround(&mut rows);
        let beyond = |last: Vector, before: Vector| {
            let rim = mix(last, before, -RIM);
            rim.map(|part| part / dot(rim, rim).sqrt())
        };
        for row in &mut rows {
            row.truncate(turn.unwrap_or(width));
            row.push(if turn.is_some() { row[0] } else { beyond(row[width - 1], row[width - 2]) });
            row.splice(0..0, turn.is_none().then(|| beyond(row[0], row[1])));
        }
        let [top, bottom] = [(0, 1), (height - 1, height - 2)].map(|(last, before)| {
            Vec::from_iter(rows[last].iter().zip(&rows[before]).map(|(a, b)| beyond(*a, *b)))
        });
        let rimmed = |count: usize| {
            [-RIM]
                .into_iter()
                .chain((0..count).map(|nth| nth as f64))
                .chain([count as f64 - 1.0 + RIM])
                .collect()
        };
        let axes = [
            turn.map_or_else(|| rimmed(width), |turn| (0..=turn).map(|nth| nth as f64).collect()),
            rimmed(height),
        ];
        let nodes = [top].into_iter().chain(rows).chain([bottom]).flatten().collect();
        let mut mesh = Self { nodes, axes, turn, chord: usual, patches: RTree::new() };
        let starts = |axis: usize| (0..mesh.axes[axis].len() - 1).step_by(PATCH);
        let patches =
            starts(1).flat_map(|row| starts(0).map(move |column| [column, row])).filter_map(|start| {
                let corners = mesh.cells(start).filter_map(|cell| mesh.corners(cell)).flatten();
                let (min, max) = corners.map(|node| (node, node)).reduce(|(min, max), (node, _)| {
                    (
                        [0, 1, 2].map(|axis| min[axis].min(node[axis])),
                        [0, 1, 2].map(|axis| max[axis].max(node[axis])),
                    )
                })?;
                // The sphere bulges between the nodes.
                let bulge = chord(min, max).powi(2) / 4.0 + 1e-12;
                Some(GeomWithData::new(
                    Rectangle::from_corners(min.map(|low| low - bulge), max.map(|high| high + bulge)),
                    start,
                ))
            });
        mesh.patches = RTree::bulk_load(patches.collect());
        Some(mesh)
    }

    /// The columns in one turn, if it goes round the Earth.
    pub(super) fn turn(&self) -> Option<f64> {
        self.turn.map(|columns| columns as f64)
    }

    pub(super) fn misses(&self, centre: LatLon, radius: f64) -> bool {
        let [min, max] =
            [-radius, radius].map(|degrees| centre.to_vector().map(|part| part + degrees.to_radians()));
        self.patches.locate_in_envelope_intersecting(AABB::from_corners(min, max)).next().is_none()
    }

    /// The corners of its cells that are at its edge, or at that of a hole.
    pub(super) fn outline(&self) -> impl Iterator<Item = LatLon> {
        let [width, height] = self.axes.each_ref().map(|axis| axis.len() - 1);
        let is_ground = move |[column, row]: [usize; 2]| {
            column < width && row < height && self.corners([column, row]).is_some()
        };
        let is_outer = move |&[column, row]: &[usize; 2]| {
            ![
                [column.wrapping_sub(1), row],
                [column + 1, row],
                [column, row.wrapping_sub(1)],
                [column, row + 1],
            ]
            .into_iter()
            .all(is_ground)
        };
        let cells = (0..height).flat_map(move |row| (0..width).map(move |column| [column, row]));
        cells.filter(is_outer).filter_map(|cell| self.corners(cell)).flatten().filter_map(place)
    }

    /// The cells of the patch that starts at one.
    fn cells(&self, [column, row]: [usize; 2]) -> impl Iterator<Item = [usize; 2]> + use<> {
        let [right, bottom] =
            [(column, 0), (row, 1)].map(|(start, axis)| (self.axes[axis].len() - 1).min(start + PATCH));
        (row..bottom).flat_map(move |row| (column..right).map(move |column| [column, row]))
    }

    /// The upper corners of a cell and then the lower ones, unless it is no ground.
    fn corners(&self, [column, row]: [usize; 2]) -> Option<[Vector; 4]> {
        let (first, width) = (row * self.axes[0].len() + column, self.axes[0].len());
        let corners @ [a, b, c, d] = [0, 1, width, width + 1].map(|step| self.nodes[first + step]);
        let least = 1.0 - (JUMP * self.chord).min(1.0).powi(2) / 2.0;
        (dot(a, d) > least && dot(b, c) > least && dot(a, b) > least).then_some(corners)
    }

    /// The point of a cell that lies at the origin of a tangent plane, by Newton's method.
    fn in_cell(&self, cell: [usize; 2], [east, north]: [Vector; 2]) -> Option<Point> {
        let flat @ [a, b, c, d] =
            self.corners(cell)?.map(|node| Point::new(dot(node, east), dot(node, north)));
        let sides = [|at: &Point| at.x, |at: &Point| -at.x, |at: &Point| at.y, |at: &Point| -at.y];
        if sides.iter().any(|side| flat.iter().all(|at| side(at) > 1e-14)) {
            return None;
        }
        let (twist, mut s, mut t) = (d - c - (b - a), 0.5, 0.5);
        for _ in 0..24 {
            let (across, down) = (b - a + twist * t, c - a + twist * s);
            let error = a + (b - a) * s + down * t;
            let step = Point::new(error.cross(down), across.cross(error)) * across.cross(down).recip();
            (s, t) = (s - step.x, t - step.y);
            if step.length() < 1e-7 {
                let along = |axis: usize, share: f64| {
                    let [from, to] = [0, 1].map(|next| self.axes[axis][cell[axis] + next]);
                    (-1e-7..=1.0 + 1e-7).contains(&share).then_some(from + (to - from) * share)
                };
                return Some(Point::new(along(0, s)?, along(1, t)?));
            }
        }
        None
    }

    /// The nearest point that is at most so many cells past the outer nodes.
    fn clamped(&self, point: Point, past: f64) -> Point {
        let [x, y] = [(point.x, 0), (point.y, 1)]
            .map(|(at, axis)| at.clamp(-past, (self.axes[axis].len() - 3) as f64 + past));
        Point::new(if self.turn.is_some() { point.x } else { x }, y)
    }
}

impl Projection for Mesh {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let (up, (sin, cos)) = (place.to_vector(), place.lon().to_radians().sin_cos());
        let plane = [[-sin, cos, 0.0], [-up[2] * cos, -up[2] * sin, up[0] * cos + up[1] * sin]];
        // In a crumpled mesh, every patch may hold the place.
        let cells = self
            .patches
            .locate_in_envelope_intersecting(AABB::from_point(up))
            .take_while(|_| Work::tick().is_ok())
            .flat_map(|patch| self.cells(patch.data));
        let (past, mut rims) = (|point: &Point| (*point - self.clamped(*point, 0.0)).length(), Vec::new());
        for point in cells.filter_map(|cell| self.in_cell(cell, plane)) {
            if past(&point) == 0.0 {
                return Some(point);
            }
            rims.push(point);
        }
        let nearest = *rims.iter().min_by(|a, b| past(a).total_cmp(&past(b)))?;
        // Where two rims meet, as along the fold of a tripolar grid, no gap is left between them.
        let is_met = rims.iter().any(|other| (*other - nearest).length() > 0.1);
        Some(if is_met { self.clamped(nearest, 0.499) } else { nearest })
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        let along = |axis: &[f64], at: f64| {
            let cell = axis[1..axis.len() - 1].partition_point(|start| *start <= at);
            Some((cell, (at - axis[cell]) / (axis[cell + 1] - axis[cell])))
                .filter(|(_, share)| (0.0..=1.0).contains(share))
        };
        let ((column, s), (row, t)) = (along(&self.axes[0], point.x)?, along(&self.axes[1], point.y)?);
        let [a, b, c, d] = self.corners([column, row])?;
        place(mix(mix(a, b, s), mix(c, d, s), t))
    }

    fn metres_per_unit(&self) -> f64 {
        Ellipsoid::WGS84.radius() * self.chord / std::f64::consts::SQRT_2
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Mesh").field("nodes", &self.nodes.len()).finish_non_exhaustive()
    }
}
