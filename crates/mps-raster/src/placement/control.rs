//! Placing a file by its ground control points.
//!
//! A thin plate spline (Bookstein 1989) goes through every point, as that of `gdalwarp -tps` does. It gives the nodes
//! of a [`Mesh`].

use mps_projection::{Affine, Crs, LatLon, Point};

use super::georeference::Georeference;
use super::mesh::Mesh;
use crate::vector3::{self, Vector};
use crate::{Error, Work};

/// The most points that the spline is solved for. More are thinned evenly.
const MOST_POINTS: usize = 600;
/// The cells along each side of the mesh.
const CELLS: usize = 96;
/// Nearer to a pole than this, longitudes bend too much for a spline.
const POLAR: f64 = 80.0;

/// Places pixels by `points`, each of which is a position among them and one in the CRS.
pub(super) fn place(
    name: &str,
    crs: &Crs,
    points: &[[Point; 2]],
    (width, height): (u64, u64),
) -> Result<Georeference, Error> {
    let side = width.max(height) as f64;
    let mut points =
        Vec::from_iter(points.iter().step_by(points.len().div_ceil(MOST_POINTS).max(1)).copied());
    points.sort_by(|[a, _], [b, _]| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    points.dedup();
    let is_polar = crs.is_geographic() && points.iter().any(|[_, ground]| ground.y.abs() > POLAR);
    let meridian = points.first().map_or(0.0, |[_, ground]| ground.x);
    let value = |ground: Point| match LatLon::clamped(ground.y, ground.x) {
        own if is_polar => own.to_vector(),
        own if crs.is_geographic() => [meridian + own.east_of(meridian), ground.y, 0.0],
        _ => [ground.x, ground.y, 0.0],
    };
    let known = Vec::from_iter(points.iter().map(|[pixel, ground]| (*pixel * side.recip(), value(*ground))));
    let few = || {
        Error::about(
            name,
            "has ground control points that are too few, in one line or at odds. Add some, or correct them.",
        )
    };
    let spline = Work::unless_stopped(Spline::through(known).ok_or_else(few))?;
    let (projection, step) =
        (crs.projection(), Point::new(width as f64, height as f64) * (CELLS as f64).recip());
    let node = |nth: usize| {
        let pixel = Point::new((nth % (CELLS + 1)) as f64 * step.x, (nth / (CELLS + 1)) as f64 * step.y);
        let value @ [x, y, _] = spline.at(pixel * side.recip());
        let own = if is_polar {
            vector3::place(value).map(|at| Point::new(at.lon(), at.lat()))?
        } else {
            Point::new(x, y)
        };
        projection.inverse(own)
    };
    let nodes =
        (0..(CELLS + 1).pow(2)).map(|nth| Work::tick().map(|()| node(nth))).collect::<Result<Vec<_>, _>>()?;
    Georeference::of_mesh(
        name,
        Mesh::new(&nodes, CELLS + 1),
        Affine::scale(step.x.recip(), step.y.recip()),
        width,
        height,
    )
}

struct Spline {
    points: Vec<Point>,
    /// That of each point's kernel, and then of 1, x and y.
    weights: Vec<Vector>,
}

fn terms(points: &[Point], at: Point) -> impl Iterator<Item = f64> {
    let kernel = move |point: &Point| {
        Some((at - *point).length()).filter(|r| *r > 0.0).map_or(0.0, |r| r * r * r.ln())
    };
    points.iter().map(kernel).chain([1.0, at.x, at.y])
}

impl Spline {
    /// By Gaussian elimination. `None` if the points do not settle it, or the work has stopped.
    fn through(known: Vec<(Point, Vector)>) -> Option<Self> {
        let (points, size) = (Vec::from_iter(known.iter().map(|(point, _)| *point)), known.len() + 3);
        let mut rows =
            Vec::from_iter(known.iter().map(|(at, value)| Vec::from_iter(terms(&points, *at).chain(*value))));
        let moments = [|_: &Point| 1.0, |at: &Point| at.x, |at: &Point| at.y];
        rows.extend(moments.map(|moment| points.iter().map(moment).chain([0.0; 6]).collect()));
        for column in 0..size {
            Work::check().ok()?;
            let pivot =
                (column..size).max_by(|a, b| rows[*a][column].abs().total_cmp(&rows[*b][column].abs()))?;
            rows.swap(column, pivot);
            let lead = Some(rows[column][column]).filter(|lead| lead.abs() > 1e-12)?;
            let unit = Vec::from_iter(rows[column].iter().map(|term| term / lead));
            for row in &mut rows {
                let factor = row[column];
                row[column..].iter_mut().zip(&unit[column..]).for_each(|(term, unit)| *term -= factor * unit);
            }
            rows[column] = unit;
        }
        Some(Self {
            points,
            weights: rows.iter().map(|row| [0, 1, 2].map(|axis| row[size + axis])).collect(),
        })
    }

    fn at(&self, at: Point) -> Vector {
        let add = |sum: Vector, (term, weight): (f64, &Vector)| {
            [0, 1, 2].map(|axis| sum[axis] + term * weight[axis])
        };
        terms(&self.points, at).zip(&self.weights).fold([0.0; 3], add)
    }
}
