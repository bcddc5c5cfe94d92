//! Round numbers of degrees, for the spacing of the graticule and of Tissot's circles.

use mps_projection::{Extent, Window};

use crate::scale::degrees_per_pixel;

/// The pixels that a step spans at least, at the nominal scale.
const SPACING: f64 = 56.0;

/// A round angle that divides 90°. It counts millionths of a degree, so that its multiples are exact.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Step(i64);

impl Step {
    pub(super) const WIDEST: Self = Self(30_000_000);

    /// Every step, from the finest.
    fn all() -> impl Iterator<Item = Self> {
        let decimal = (0..7).flat_map(|power| [1, 2, 5].map(|digit| digit * 10i64.pow(power)));
        decimal.chain([10_000_000, 15_000_000, Self::WIDEST.0]).map(Self)
    }

    /// The finest step that passes a test, or else the widest.
    pub(super) fn finest(test: impl Fn(Self) -> bool) -> Self {
        Self::all().find(|step| test(*step)).unwrap_or(Self::WIDEST)
    }

    /// The step for a window's zoom. Beside a rim or a horizon, the map squeezes so much ground into the
    /// window that the step is widened until a row of them takes `least` pixels on average.
    pub(super) fn of(window: &Window, ground: Extent, least: f64) -> Self {
        let side = (f64::from(window.width().max(window.height())) / window.pixel_ratio()).floor().max(256.0);
        let floor = (SPACING * degrees_per_pixel(window)).max((ground.max.y - ground.min.y) * least / side);
        Self::finest(|step| step.degrees() >= floor)
    }

    /// This step and wider ones, each a multiple of the one before.
    pub(super) fn and_multiples(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |last| Self::all().find(|next| next > last && next.0 % last.0 == 0))
    }

    pub(super) fn degrees(self) -> f64 {
        self.times(1)
    }

    pub(super) fn times(self, count: i64) -> f64 {
        (self.0 * count) as f64 / 1e6
    }

    /// The numbers of steps from the last at or below `low` to the first at or above `high`.
    pub(super) fn spanning(self, low: f64, high: f64) -> impl Iterator<Item = i64> {
        (low / self.degrees()).floor() as i64..=(high / self.degrees()).ceil() as i64
    }

    /// The same for the longitudes of a box, with no meridian twice.
    pub(super) fn meridians(self, ground: Extent) -> impl Iterator<Item = f64> {
        let counts = self.spanning(ground.min.x, ground.max.x).take((360_000_000 / self.0) as usize);
        counts.map(move |count| self.times(count))
    }
}
