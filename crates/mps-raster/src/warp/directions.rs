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

/// Gives `see` the number and the direction of each pixel that is on the map, with neighbours one after the other. It
/// leaves out the cells for whose centre and radius, in radians, `misses` is true.
pub(crate) fn each_direction(
    window: &Window,
    misses: impl Fn(Vector, f64) -> bool,
    mut see: impl FnMut(usize, Vector),
) -> Result<(), Error> {
    let exact = |point| window.place(point).map(|place| place.to_vector());
    let number =
        |rect: Rect, x: u32, y: u32| (rect.y + y) as usize * window.width() as usize + (rect.x + x) as usize;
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
            for y in 0..rect.height {
                let row = row(&nodes, share(y, rect.height));
                for step in 0..rect.width {
                    let x = if y % 2 == 0 { step } else { rect.width - 1 - step };
                    see(number(rect, x, y), normalised(weighted(quadratic(share(x, rect.width)), row)));
                }
            }
        } else if rect.width.max(rect.height) <= SMALLEST {
            for pixel in rect.parts(1, 1) {
                exact(pixel.centre_of(0.0, 0.0))
                    .into_iter()
                    .for_each(|direction| see(number(pixel, 0, 0), direction));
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
