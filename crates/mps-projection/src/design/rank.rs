//! Goudswaard's distortion numbers (2024, §4).

use serde::Serialize;

use super::region::{Region, Sample};
use crate::{Distortion, Frame, FrameId, LatLon, Level};

/// A projection's mean distortion over the part of a region that it shows. Less is better.
///
/// In the formulas, a and b are the greatest and the least scale at a place.
///
/// ```
/// # use mps_projection::{Frame, Region, Score};
/// let score = Score::of(&Frame::named("atlas-stereographic")?, &Region::world()).expect("it shows the world");
/// assert!((score.overall - 2.0).abs() < 0.002);
/// # Ok::<(), mps_projection::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The frame's id, or the name of a level of MPS.
    pub name: String,
    /// The PROJ string, where there is one.
    pub proj: Option<String>,
    /// The mean of the greatest change of an angle, in radians: μω.
    pub angular: f64,
    /// The mean of |ln(a·b)|: μs.
    pub area: f64,
    /// The mean of |ln a| + |ln b|: μ.
    pub overall: f64,
    /// The factor by which the map must grow for the least `overall`.
    pub best_scale: f64,
    /// `overall` at that size.
    pub best_overall: f64,
    /// The share of the region that the map shows, from 0 to 1.
    pub shown: f64,
}

impl Score {
    /// The score of one frame. `None` if it shows none of the region.
    pub fn of(frame: &Frame, region: &Region) -> Option<Self> {
        let distortion = |place| Distortion::at(&**frame.projection(), place);
        Self::measure(frame.id().into(), frame.definition().proj, region, distortion)
    }

    /// The score of a level of MPS, with each place measured in the frame that owns it.
    pub fn of_level(level: Level, region: &Region) -> Self {
        let distortion =
            |place| Distortion::at(&**Frame::from(FrameId::owning(place, level)).projection(), place);
        let name = format!("mps-level-{}", level.number());
        Self::measure(name, None, region, distortion).expect("every frame shows its own core")
    }

    /// The scores of the atlas, of Web Mercator and of the levels of MPS, best first.
    ///
    /// For a region, the atlas is set up around it, and measured on WGS 84 and not on a sphere.
    pub fn survey(region: Option<&Region>) -> Vec<Self> {
        let (mut frames, region) = match region {
            Some(region) => (Frame::atlas_around(region.centre(), region.latitudes()), region),
            None => (Frame::atlas(), &Region::world()),
        };
        frames.extend(Frame::named("WebMercatorQuad"));
        let levels = Level::ALL.map(|level| Self::of_level(level, region));
        let mut scores: Vec<_> =
            frames.iter().filter_map(|frame| Self::of(frame, region)).chain(levels).collect();
        Self::sort(&mut scores);
        scores
    }

    /// Puts the best first, by `best_overall`, which does not depend on the size at which a map is drawn.
    pub fn sort(scores: &mut [Self]) {
        scores.sort_by(|a, b| a.best_overall.total_cmp(&b.best_overall));
    }

    fn measure(
        name: String,
        proj: Option<String>,
        region: &Region,
        distortion: impl Fn(LatLon) -> Option<Distortion>,
    ) -> Option<Self> {
        let (mut shown, mut angular, mut area, mut scales) = (0.0, 0.0, 0.0, Vec::new());
        for &Sample { place, weight } in &region.inside {
            let Some(at) = distortion(place).filter(|at| at.area.is_normal()) else { continue };
            shown += weight;
            angular += weight * at.angle.to_radians();
            area += weight * at.area.ln().abs();
            scales.extend([(at.a.ln(), weight), (at.b.ln(), weight)]);
        }
        let middle = median(&mut scales, 2.0 * shown)?;
        let overall = |from: f64| {
            scales.iter().map(|(scale, weight)| weight * (scale - from).abs()).sum::<f64>() / shown
        };
        Some(Self {
            name,
            proj,
            angular: angular / shown,
            area: area / shown,
            overall: overall(0.0),
            best_scale: (-middle).exp(),
            best_overall: overall(middle),
            shown: (shown * 1e9).round() / 1e9,
        })
    }
}

/// The value from which the weighted distances of the others add up to the least.
///
/// On an equal-area map every value in a gap does, and the one nearest to zero is taken.
fn median(values: &mut [(f64, f64)], total_weight: f64) -> Option<f64> {
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let reached = |share: f64| {
        let mut rest = share * total_weight;
        let (value, _) = values.iter().find(|(_, weight)| {
            rest -= weight;
            rest <= 0.0
        })?;
        Some(*value)
    };
    Some(0f64.clamp(reached(0.5 - 1e-9)?, reached(0.5 + 1e-9)?))
}
