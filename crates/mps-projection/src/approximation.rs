//! A projection as piecewise polynomials, which a client can evaluate without knowing the projection or its datum.

use std::f64::consts::PI;

use serde::Serialize;

use crate::{Frame, LatLon, Point};

/// The samples along each side of a cell, and so one more than the polynomials' degree.
const NODES: usize = 10;
/// The metres on the ground by which a cell may be wrong.
const TOLERANCE: f64 = 1e-3;
/// The most cells. Along the edge of a map no number of them would be enough.
const MOST_CELLS: usize = 400;
/// The degrees across the largest cell. A small map could lie between the samples of a larger one.
const WIDEST: f64 = 45.0;
/// Ground that a map swells more than this is far outside its grid, and is not worth more cells.
const MOST_SCALE: f64 = 20.0;
/// A series whose last terms are more than this share of its first does not converge, as beside a place that the map puts
/// at infinity. Its cell counts as off the map.
const MOST_TAIL: f64 = 1e-3;
const METRES_PER_DEGREE: f64 = 111e3;

type Table<T> = [[T; NODES]; NODES];

/// From places to the metres of a frame's plane, as Chebyshev series on a tree of cells.
///
/// The root is the Earth, from 180° west of the `meridian` to 180° east of it. docs/api.md gives the format.
#[derive(Debug, Serialize)]
pub struct Approximation {
    meridian: f64,
    root: Node,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
enum Node {
    /// Axis 0 is longitude, and the half with the lower values is first.
    Split {
        axis: usize,
        halves: Box<[Node; 2]>,
    },
    /// The coefficients, by the degree in latitude and then that in longitude.
    Series {
        x: Vec<Vec<f64>>,
        y: Vec<Vec<f64>>,
    },
    OffTheMap,
}

/// A leaf of the tree while it grows.
struct Cell {
    /// The middle and half the side, in degrees from the meridian and from the equator.
    middle: [f64; 2],
    half: [f64; 2],
    /// Those of x and of y, unless some of the cell is off the map.
    series: Option<[Table<f64>; 2]>,
    /// How much it is worth splitting, and along which axis.
    gain: f64,
    axis: usize,
}

impl Approximation {
    /// That of a frame. It takes some tens of milliseconds.
    pub fn of(frame: &Frame) -> Self {
        let mut cells = vec![Cell::new(frame, [0.0; 2], [180.0, 90.0])];
        let mut children = vec![None];
        for _ in 1..MOST_CELLS {
            let leaves = (0..cells.len()).filter(|nth| children[*nth].is_none() && cells[*nth].gain > 0.0);
            let Some(worst) = leaves.max_by(|a, b| cells[*a].gain.total_cmp(&cells[*b].gain)) else { break };
            children[worst] = Some(cells.len());
            cells.extend(cells[worst].halves(frame));
            children.extend([None, None]);
        }
        Self { meridian: frame.centre().lon(), root: Node::of(&cells, &children, 0) }
    }
}

impl Node {
    fn of(cells: &[Cell], children: &[Option<usize>], nth: usize) -> Self {
        match (children[nth], &cells[nth].series) {
            (Some(first), _) => Self::Split {
                axis: cells[nth].axis,
                halves: Box::new([first, first + 1].map(|half| Self::of(cells, children, half))),
            },
            (None, Some([x, y])) => Self::Series { x: trimmed(x), y: trimmed(y) },
            (None, None) => Self::OffTheMap,
        }
    }
}

impl Cell {
    fn new(frame: &Frame, middle: [f64; 2], half: [f64; 2]) -> Self {
        let (projection, centre) = (frame.projection(), frame.centre());
        let place = |across: f64, up: f64| {
            LatLon::clamped(middle[1] + up * half[1], centre.lon() + middle[0] + across * half[0])
        };
        let samples: Table<Option<Point>> = table(|row, column| {
            let point = projection.forward(place(cosine(1, column), cosine(1, row)))?;
            Some(point * projection.metres_per_unit()).filter(|point| point.length().is_finite())
        });
        let sides = [half[0] * middle[1].to_radians().cos(), half[1]].map(|side| side * METRES_PER_DEGREE);
        let (mut series, longer) = (None, usize::from(sides[1] > sides[0]));
        let (error, axis) = match samples.as_flattened().iter().flatten().count() {
            0 => (0.0, 0),
            count if count < NODES * NODES => (sides[longer], edge_axis(&samples).unwrap_or(longer)),
            _ => {
                let of = |part: fn(Point) -> f64| {
                    coefficients(|row, column| samples[row][column].map_or(0.0, part))
                };
                let [x, y] = &[of(|point| point.x), of(|point| point.y)];
                // Where the map swells the ground, an error of its plane is less of one on the ground.
                let scale = (x[0][1].hypot(y[0][1]) / sides[0]).min(x[1][0].hypot(y[1][0]) / sides[1]);
                let [across, up] = [0, 1].map(|axis| tail(x, axis) + tail(y, axis));
                let size = x[0][1].hypot(y[0][1]) + x[1][0].hypot(y[1][0]);
                series = (across + up < MOST_TAIL * size).then_some([*x, *y]);
                let is_worth_it = scale < MOST_SCALE || series.is_none() && half[1] > WIDEST / 8.0;
                let error = if is_worth_it { (across + up) / scale.max(1.0) } else { 0.0 };
                (error, usize::from(up > across))
            }
        };
        if 2.0 * half[0].max(half[1]) > WIDEST {
            return Self { middle, half, series, gain: f64::MAX, axis: usize::from(half[1] > half[0]) };
        }
        // The ground around a map's centre matters most.
        let nearness = (1.05 + centre.arc_to(place(0.0, 0.0)).to_radians().cos()).powi(4);
        Self { middle, half, series, gain: nearness * sides[0] * sides[1] * (error / TOLERANCE).ln(), axis }
    }

    fn halves(&self, frame: &Frame) -> [Self; 2] {
        [-0.5, 0.5].map(|side| {
            let (mut middle, mut half) = (self.middle, self.half);
            middle[self.axis] += side * half[self.axis];
            half[self.axis] /= 2.0;
            Self::new(frame, middle, half)
        })
    }
}

fn table<T>(at: impl Fn(usize, usize) -> T) -> Table<T> {
    std::array::from_fn(|row| std::array::from_fn(|column| at(row, column)))
}

/// The Chebyshev polynomial of a degree at the nth node. The nodes keep clear of a cell's edges, where a map may be cut.
fn cosine(degree: usize, nth: usize) -> f64 {
    (PI * degree as f64 * (nth as f64 + 0.5) / NODES as f64).cos()
}

/// The series through the values at the nodes, by a discrete cosine transform along each axis.
fn coefficients(value: impl Fn(usize, usize) -> f64) -> Table<f64> {
    let weights =
        table(|degree, nth| cosine(degree, nth) * if degree == 0 { 1.0 } else { 2.0 } / NODES as f64);
    let rows = table(|row, degree| (0..NODES).map(|nth| weights[degree][nth] * value(row, nth)).sum::<f64>());
    table(|degree, column| (0..NODES).map(|nth| weights[degree][nth] * rows[nth][column]).sum())
}

/// The size of the highest terms along an axis, which is more than that of all that are left out.
fn tail(series: &Table<f64>, axis: usize) -> f64 {
    let term =
        |other: usize, degree: usize| if axis == 0 { series[other][degree] } else { series[degree][other] };
    (0..NODES).map(|other| term(other, NODES - 1).abs() + 0.1 * term(other, NODES - 2).abs()).sum()
}

/// The axis across the edge of the map, if that edge is a meridian or a parallel.
fn edge_axis(samples: &Table<Option<Point>>) -> Option<usize> {
    let shown = table(|row, column| samples[row][column].is_some());
    let is_parallel = shown.iter().all(|row| row.iter().all(|it| *it == row[0]));
    if is_parallel { Some(1) } else { shown.iter().all(|row| *row == shown[0]).then_some(0) }
}

/// Coefficients to a tenth of a millimetre, without the zeros at the end.
fn trimmed(series: &Table<f64>) -> Vec<Vec<f64>> {
    let mut rows = Vec::from_iter(series.iter().map(|row| {
        let mut row = Vec::from(row.map(|term| (term * 1e4).round() / 1e4));
        while row.pop_if(|term| *term == 0.0).is_some() {}
        row
    }));
    while rows.pop_if(|row| row.is_empty()).is_some() {}
    rows
}
