//! The unit vector of each pixel of a window, for sources that have no rows and columns.
//!
//! As in the [lattice](super::lattice), 3×3 nodes of a cell are projected and a quadratic is laid through them. A unit
//! vector is smooth at the poles and across 180°, so only a map's outline needs single pixels.

use mps_projection::{Rect, Window};

use super::lattice::{SMALLEST, TEST_POINTS, all, at, is_off_the_map, is_on_the_map};
use crate::vector3::{Vector, chord, normalised, weighted};
use crate::{Error, Work};

const LARGEST: u32 = 64;
/// The error allowed at the test points, in pixels. An error moves the edge between two cells of the source.
const TOLERANCE: f64 = 0.02;

/// Some pixels that lie side by side.
pub(crate) struct Run<'a> {
    /// The number of the first in its window.
    pub(crate) start: usize,
    pub(crate) directions: &'a [Vector],
    /// Whether each is under the same pixel of the run before.
    pub(crate) is_under_last: bool,
}

/// Gives `see` the pixels that are on the map. It leaves out the cells for whose centre and radius, in radians, `misses`
/// is true.
pub(crate) fn each_run(
    window: &Window,
    misses: impl Fn(Vector, f64) -> bool,
    mut see: impl FnMut(Run),
) -> Result<(), Error> {
    let mut directions = Vec::new();
    let exact = |point| window.place(point).map(|place| place.to_vector());
    let number = |rect: Rect, y: u32| (rect.y + y) as usize * window.width() as usize + rect.x as usize;
    let mut open = Vec::from_iter(window.rect().parts(LARGEST, LARGEST));
    while let Some(rect) = open.pop() {
        Work::tick()?;
        let nodes = all(|nth| exact(at(rect, (nth % 3) as f64 / 2.0, (nth / 3) as f64 / 2.0)));
        if nodes.is_none() && is_off_the_map(window, rect) {
            continue;
        }
        let is_exact = |nodes: &[Vector; 9]| {
            let pixel = f64::min(
                chord(nodes[3], nodes[5]) / f64::from(rect.width),
                chord(nodes[1], nodes[7]) / f64::from(rect.height),
            );
            TEST_POINTS.iter().all(|&(s, t)| {
                let own = normalised(weighted(quadratic(s), row(nodes, t)));
                exact(at(rect, s, t)).is_some_and(|exact| chord(exact, own) <= TOLERANCE * pixel)
            })
        };
        if let Some(nodes) = nodes.filter(|nodes| is_exact(nodes) && is_on_the_map(window, rect)) {
            if misses(nodes[4], 1.2 * nodes.iter().map(|node| chord(*node, nodes[4])).fold(0.0, f64::max)) {
                continue;
            }
            let share = |pixel: u32, side: u32| (f64::from(pixel) + 0.5) / f64::from(side);
            let across = Vec::from_iter((0..rect.width).map(|x| quadratic(share(x, rect.width))));
            for y in 0..rect.height {
                let row = row(&nodes, share(y, rect.height));
                directions.clear();
                directions.extend(across.iter().map(|weights| normalised(weighted(*weights, row))));
                see(Run { start: number(rect, y), directions: &directions, is_under_last: y > 0 });
            }
        } else if rect.width.max(rect.height) <= SMALLEST {
            for pixel in rect.parts(1, 1) {
                if let Some(direction) = exact(pixel.centre_of(0.0, 0.0)) {
                    see(Run { start: number(pixel, 0), directions: &[direction], is_under_last: false });
                }
            }
        } else {
            open.extend(rect.parts(rect.width.div_ceil(2), rect.height.div_ceil(2)));
        }
    }
    Ok(())
}

/// The weights of the values at 0, ½ and 1 in the quadratic through them.
#[inline(always)]
fn quadratic(s: f64) -> [f64; 3] {
    [(2.0 * s - 1.0) * (s - 1.0), 4.0 * s * (1.0 - s), s * (2.0 * s - 1.0)]
}

/// The three nodes of the row at a share of the way down.
fn row(nodes: &[Vector; 9], t: f64) -> [Vector; 3] {
    [0, 1, 2].map(|column| weighted(quadratic(t), [nodes[column], nodes[3 + column], nodes[6 + column]]))
}
