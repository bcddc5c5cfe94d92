//! The grids. Each file holds one kind.

mod cores;
mod ease;
mod geoweb;
mod h3;
mod small_circle;
pub(crate) mod web_mercator;

use mps_projection::{Bounds, Ellipsoid, LatLon};

use crate::{Cell, Error, GlobalGrid};

/// Every global grid.
pub static ALL: [&dyn GlobalGrid; 10] = [
    &cores::Cores,
    &small_circle::SmallCircle,
    &h3::H3,
    &geoweb::GeoWeb,
    &ease::Ease(0),
    &ease::Ease(1),
    &ease::Ease(2),
    &ease::Ease(3),
    &ease::Ease(4),
    &ease::Ease(5),
];

/// The grid with a name, in any letter case.
pub fn named(name: &str) -> Result<&'static dyn GlobalGrid, Error> {
    ALL.into_iter().find(|grid| grid.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
        Error(format!(
            "there is no global grid {name:?}; the grids are {}",
            ALL.map(GlobalGrid::name).join(", ")
        ))
    })
}

/// The area of the Earth.
fn earth() -> f64 {
    2.0 * Ellipsoid::WGS84.zone_area(90.0)
}

/// Goes down some levels of a tree, and keeps the nodes that may have ground in a box. `reach` gives a node's centre, and
/// the degrees within which it and all that is below it lie.
fn descend<T>(
    mut nodes: Vec<T>,
    (bounds, levels, most): (Bounds, u8, usize),
    reach: impl Fn(&T) -> (LatLon, f64),
    children: impl Fn(&T) -> Vec<T>,
) -> Option<Vec<T>> {
    for level in 0..=levels {
        if level > 0 {
            nodes = nodes.iter().flat_map(&children).collect();
        }
        nodes.retain(|node| {
            let (centre, radius) = reach(node);
            Bounds::around(centre, radius).intersects(bounds)
        });
        if nodes.len() > most {
            return None;
        }
    }
    Some(nodes)
}

/// The cells from one column and row to another. Columns wrap after `turn`.
fn block(level: u8, [first, last]: [[i64; 2]; 2], turn: u32, most: usize) -> Option<Vec<Cell>> {
    let [columns, rows] = [0, 1].map(|axis| (last[axis] - first[axis] + 1).max(0));
    let (columns, turn) = (columns.min(turn.into()), i64::from(turn));
    let cell =
        |nth: i64| [(first[0] + nth % columns).rem_euclid(turn) as u32, (first[1] + nth / columns) as u32];
    ((columns * rows) as usize <= most)
        .then(|| (0..columns * rows).map(|nth| Cell::at(level, cell(nth))).collect())
}
