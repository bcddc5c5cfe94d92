//! HEALPix (Górski and others 2005, §4): twelve faces, each of nside × nside cells of one area.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use mps_projection::Bounds;

use super::{Facet, Visitor, around};
use crate::Error;
use crate::vector3::Vector;

/// The indices of a finer grid cannot be held exactly in a 64 bit float.
const LARGEST_NSIDE: u64 = 1 << 24;
/// The longitude of each face's middle, in eighths of a turn.
const MERIDIANS: [i64; 12] = [1, 3, 5, 7, 0, 2, 4, 6, 1, 3, 5, 7];
/// No place of a square is further from its middle than so many radians, times its share of a face's side.
const RADIUS: f64 = 1.1;

/// A cell of a face. `x` counts to the north-east from its southern corner, and `y` to the north-west.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Cell {
    face: i64,
    x: i64,
    y: i64,
}

pub(super) struct Healpix {
    nside: i64,
    /// The bits of a nested index that say where a cell is in its face.
    bits: u32,
    is_nested: bool,
    /// If only some cells have values, the nested index of each and the number of its value, in order.
    stored: Option<Vec<(u64, u32)>>,
}

impl Healpix {
    pub(super) fn new(nside: u64, is_nested: bool, indices: Option<&[f64]>) -> Result<Self, String> {
        if !(1..=LARGEST_NSIDE).contains(&nside) || is_nested && !nside.is_power_of_two() {
            return Err(format!(
                "its HEALPix nside is {nside}, but must be from 1 to {LARGEST_NSIDE}, and a power of 2 in the nested order"
            ));
        }
        let mut grid = Self {
            nside: nside as i64,
            bits: 2 * nside.next_power_of_two().ilog2(),
            is_nested,
            stored: None,
        };
        let total = 12 * nside * nside;
        let Some(indices) = indices else {
            return u32::try_from(total)
                .map(|_| grid)
                .map_err(|_| format!("it has {total} cells, which is too many"));
        };
        let entry = |(&index, value): (&f64, u32)| {
            if index.fract() != 0.0 || !(0.0..total as f64).contains(&index) {
                return Err(format!(
                    "it has the HEALPix index {index}, but those of nside {nside} are from 0 to {}",
                    total - 1
                ));
            }
            Ok((if is_nested { index as u64 } else { grid.nested(grid.of_ring(index as i64)) }, value))
        };
        let mut stored = indices.iter().zip(0..).map(entry).collect::<Result<Vec<_>, _>>()?;
        stored.sort_unstable();
        if let Some([(_, value), _]) = stored.array_windows().find(|[a, b]| a.0 == b.0) {
            return Err(format!("it has the HEALPix index {} twice", indices[*value as usize]));
        }
        grid.stored = Some(stored);
        Ok(grid)
    }

    pub(super) fn count(&self) -> u32 {
        self.stored.as_ref().map_or(12 * self.nside * self.nside, |stored| stored.len() as i64) as u32
    }

    /// The side of a square with a cell's area, in radians.
    pub(super) fn cell_size(&self) -> f64 {
        (PI / 3.0).sqrt() / self.nside as f64
    }

    pub(super) fn bounds(&self) -> Bounds {
        let each = self
            .stored
            .iter()
            .flatten()
            .map(|(index, _)| around(self.centre(self.of_nested(*index)), RADIUS / self.nside as f64));
        each.reduce(Bounds::union).unwrap_or(Bounds::WORLD)
    }

    #[inline]
    pub(super) fn cell_at(&self, [x, y, z]: Vector) -> Cell {
        let (nside, side) = (self.nside, self.nside as f64);
        let quarters = y.atan2(x) / FRAC_PI_2;
        let quarters = if quarters < 0.0 { (quarters + 4.0).min(4.0 - 1e-15) } else { quarters };
        if z.abs() <= 2.0 / 3.0 {
            // The numbers of the diagonals that fall and rise to the east.
            let [falling, rising] = [-0.75, 0.75].map(|slope| (side * (quarters + 0.5 + slope * z)) as i64);
            let face = match (falling / nside, rising / nside) {
                (one, other) if one == other => 4 + one % 4,
                (one, other) if one < other => one % 4,
                (_, other) => 8 + other % 4,
            };
            return Cell { face, x: rising % nside, y: nside - 1 - falling % nside };
        }
        let (quarter, rings) = (quarters as i64, side * (3.0 * (x * x + y * y) / (1.0 + z.abs())).sqrt());
        let east = quarters - quarter as f64;
        let [from_west, from_east] = [east, 1.0 - east].map(|share| ((share * rings) as i64).min(nside - 1));
        match z > 0.0 {
            true => Cell { face: quarter, x: nside - 1 - from_east, y: nside - 1 - from_west },
            false => Cell { face: 8 + quarter, x: from_west, y: from_east },
        }
    }

    /// The place at some shares of a cell's sides.
    fn place(&self, Cell { face, x, y }: Cell, [s, t]: [f64; 2]) -> Vector {
        let [x, y] = [x as f64 + s, y as f64 + t].map(|at| at / self.nside as f64);
        let (height, across) = ring_at((face / 4 + 2) as f64 - x - y);
        let east = if across > 0.0 { (x - y) / across } else { 0.0 };
        direction(height, FRAC_PI_4 * (MERIDIANS[face as usize] as f64 + east))
    }

    pub(super) fn centre(&self, cell: Cell) -> Vector {
        self.place(cell, [0.5; 2])
    }

    /// The number of a cell's value, if it has one.
    #[inline]
    pub(super) fn value_of(&self, cell: Cell) -> Option<u32> {
        match &self.stored {
            Some(stored) => Some(stored[stored.binary_search_by_key(&self.nested(cell), |it| it.0).ok()?].1),
            None => Some(if self.is_nested { self.nested(cell) } else { self.ring(cell) } as u32),
        }
    }

    #[inline]
    fn nested(&self, Cell { face, x, y }: Cell) -> u64 {
        (face as u64) << self.bits | spread(x as u64) | spread(y as u64) << 1
    }

    fn of_nested(&self, index: u64) -> Cell {
        let gathered =
            |first: u32| (0..self.bits / 2).map(|bit| (index >> (2 * bit + first) & 1) << bit).sum::<u64>();
        Cell { face: (index >> self.bits) as i64, x: gathered(0) as i64, y: gathered(1) as i64 }
    }

    #[inline]
    fn ring(&self, Cell { face, x, y }: Cell) -> u64 {
        let nside = self.nside;
        // The rings are counted from 1 in the north. Each has four times `quarter` cells.
        let ring = (face / 4 + 2) * nside - x - y - 1;
        let (quarter, before, shift) = match (ring, 4 * nside - ring) {
            (north, _) if north < nside => (north, 2 * north * (north - 1), 0),
            (_, south) if south < nside => (south, 12 * nside * nside - 2 * south * (south + 1), 0),
            _ => (nside, 2 * nside * (2 * ring - nside - 1), (ring - nside) & 1),
        };
        let along = (MERIDIANS[face as usize] * quarter + x - y + shift - 1) >> 1;
        (before + along.rem_euclid(4 * quarter)) as u64
    }

    fn of_ring(&self, index: i64) -> Cell {
        let (nside, cap) = (self.nside, 2 * self.nside * (self.nside - 1));
        let mirrored = 12 * nside * nside - 1 - index;
        let in_cap = |index: i64| {
            let ring = ((1 + 2 * index).isqrt() + 1) / 2;
            (ring, ((index - 2 * ring * (ring - 1)) as f64 + 0.5) / (4 * ring) as f64)
        };
        let (ring, turns) = match (index < cap, mirrored < cap) {
            (true, _) => in_cap(index),
            (_, true) => (4 * nside - in_cap(mirrored).0, 1.0 - in_cap(mirrored).1),
            _ => {
                let (row, along) = ((index - cap) / (4 * nside), (index - cap) % (4 * nside));
                (nside + row, (along as f64 + if row % 2 == 0 { 0.5 } else { 0.0 }) / (4 * nside) as f64)
            }
        };
        self.cell_at(direction(ring_at(ring as f64 / nside as f64).0, TAU * turns))
    }

    pub(super) fn traverse<V: Visitor>(&self, visitor: &mut V, near: &V::Near) -> Result<(), Error> {
        (0..12).try_for_each(|face| {
            self.traverse_square(Cell { face, x: 0, y: 0 }, 1 << (self.bits / 2), visitor, near)
        })
    }

    /// The same for the cells of a square whose side is a power of two.
    fn traverse_square<V: Visitor>(
        &self,
        first: Cell,
        side: i64,
        visitor: &mut V,
        near: &V::Near,
    ) -> Result<(), Error> {
        let (start, sides) = (self.nested(first), [first.x, first.y].map(|at| side.min(self.nside - at)));
        let is_empty = |stored: &Vec<(u64, u32)>| {
            stored
                .get(stored.partition_point(|it| it.0 < start))
                .is_none_or(|it| it.0 >= start + (side * side) as u64)
        };
        if sides.iter().any(|side| *side <= 0) || self.stored.as_ref().is_some_and(is_empty) {
            return Ok(());
        }
        let radius = RADIUS * side as f64 / self.nside as f64;
        if side == 1 {
            let (values, solid_angle) =
                ([self.value_of(first).unwrap_or(0); 3], Some(self.cell_size().powi(2) / 2.0));
            let lower = |[_, s, t]: [f64; 3]| self.place(first, [s, t]);
            let upper = |[_, s, t]: [f64; 3]| self.place(first, [1.0 - s, 1.0 - t]);
            visitor.visit(near, &Facet { values, radius, solid_angle, at: &lower })?;
            return visitor.visit(near, &Facet { values, radius, solid_angle, at: &upper });
        }
        let centre = self.place(first, sides.map(|side| side as f64 / 2.0));
        let Some(near) = visitor.narrow(near, centre, radius)? else { return Ok(()) };
        [[0, 0], [1, 0], [0, 1], [1, 1]].into_iter().try_for_each(|[x, y]| {
            let first = Cell { x: first.x + x * side / 2, y: first.y + y * side / 2, ..first };
            self.traverse_square(first, side / 2, visitor, &near)
        })
    }
}

/// For a ring from 0 at the North Pole to 4 at the South: the sine and the cosine of its latitude, and its share of the
/// equator's cells.
fn ring_at(ring: f64) -> ([f64; 2], f64) {
    let from_pole = ring.min(4.0 - ring);
    let drop = if from_pole < 1.0 { from_pole * from_pole / 3.0 } else { (2.0 * from_pole - 1.0) / 3.0 };
    ([(1.0 - drop).copysign(2.0 - ring), (drop * (2.0 - drop)).sqrt()], from_pole.min(1.0))
}

fn direction([sin_lat, cos_lat]: [f64; 2], lon: f64) -> Vector {
    let (sin, cos) = lon.sin_cos();
    [cos_lat * cos, cos_lat * sin, sin_lat]
}

/// Puts a 0 between each two of 32 bits.
#[inline(always)]
fn spread(bits: u64) -> u64 {
    let steps = [
        (16, 0x0000_ffff_0000_ffff),
        (8, 0x00ff_00ff_00ff_00ff),
        (4, 0x0f0f_0f0f_0f0f_0f0f),
        (2, 0x3333_3333_3333_3333),
        (1, 0x5555_5555_5555_5555),
    ];
    steps.into_iter().fold(bits, |bits, (shift, mask)| (bits | bits << shift) & mask)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;
    use crate::vector3::chord;

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn a_cell_holds_its_own_places_and_comes_back_from_both_indices(
            nside in prop_oneof![1..9u64, 1..=LARGEST_NSIDE], face in 0..12i64,
            shares in [prop_oneof![0.0..1.0, Just(0.0), Just(1.0)], prop_oneof![0.0..1.0, Just(0.0), Just(1.0)]],
            within in [0.001..0.999, 0.001..0.999],
        ) {
            let grid = Healpix::new(nside, false, Some(&[])).unwrap();
            let [x, y] = shares.map(|share: f64| ((share * nside as f64) as i64).min(nside as i64 - 1));
            let cell = Cell { face, x, y };
            prop_assert_eq!(grid.cell_at(grid.place(cell, within)), cell);
            prop_assert_eq!([grid.of_ring(grid.ring(cell) as i64), grid.of_nested(grid.nested(cell))], [cell; 2]);
            for corner in [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]] {
                prop_assert!(chord(grid.centre(cell), grid.place(cell, corner)) < RADIUS / nside as f64);
            }
        }
    }
}
