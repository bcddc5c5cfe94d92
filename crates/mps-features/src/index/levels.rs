//! Levels of detail, and the cells of the globe at each.
//!
//! The cells are those of a cube whose faces are spread over the sphere by angle, so they have about one area and one
//! shape everywhere. A face is level 0, and each level halves the cells of the one before.

use std::f64::consts::FRAC_PI_2;

use mps_projection::{Extent, Point};

pub(super) type Level = u8;

/// The last level that has cells, which are 2 cm across.
pub(super) const FINEST: Level = 58;
/// The side of a square with a face's area, in degrees of arc.
const FACE: f64 = 82.9;

/// The degrees of arc across a cell.
pub(super) fn side(level: Level) -> f64 {
    FACE * (-f64::from(level) / 2.0).exp2()
}

/// The first level whose cells are no larger than some degrees of arc.
pub(super) fn of_size(degrees: f64) -> Level {
    (2.0 * (FACE / degrees).log2()).ceil() as Level
}

/// The level whose cells are about as large as the tiles of a zoom. Before zoom 2 those are larger than any cell.
pub(super) fn of_tiles(zoom: usize) -> Option<Level> {
    Some(2 * zoom.checked_sub(2)? as Level)
}

/// The degrees of arc along the longer side of a box.
pub(super) fn arc(Extent { min, max }: Extent) -> f64 {
    ((max.x - min.x) * 0_f64.clamp(min.y, max.y).to_radians().cos()).max(max.y - min.y)
}

/// A place's cell at the finest level. Sorted keys follow Morton's curve over each face.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key(u64);

impl Key {
    pub(super) fn of(place: Point) -> Self {
        let ((sin_lon, cos_lon), (sin_lat, cos_lat)) =
            (place.x.to_radians().sin_cos(), place.y.to_radians().sin_cos());
        let vector = [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat];
        let axis = (0..3).max_by(|a, b| vector[*a].abs().total_cmp(&vector[*b].abs())).unwrap_or(0);
        let [u, v] = [1, 2].map(|next| {
            let share = (vector[(axis + next) % 3] / vector[axis]).atan() / FRAC_PI_2 + 0.5;
            spread(((share * f64::from(1 << (FINEST / 2))) as u64).min((1 << (FINEST / 2)) - 1))
        });
        Self((2 * axis as u64 + u64::from(vector[axis] < 0.0)) << FINEST | u << 1 | v)
    }

    /// The number of its cell at a level.
    pub(super) fn cell(self, level: Level) -> u64 {
        self.0 >> (FINEST - level)
    }
}

/// Puts a zero above each bit.
fn spread(bits: u64) -> u64 {
    [16, 8, 4, 2, 1].into_iter().fold(bits, |bits, by| (bits | bits << by) & (u64::MAX / ((1 << by) + 1)))
}
