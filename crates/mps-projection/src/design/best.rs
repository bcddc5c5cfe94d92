//! The projection that distorts some ground least.

use super::{Region, Score};
use crate::{Crs, Distortion, Frame};

/// The projections of the atlas that show ground all round a pole with no cut.
const AZIMUTHAL: [&str; 3] = ["azimuthal-equal-area", "stereographic", "orthographic"];
const CONFORMAL: [&str; 4] = ["mercator", "transverse-mercator", "lambert-conic", "stereographic"];
const EQUAL_AREA: [&str; 9] = [
    "cylindrical-equal-area",
    "albers",
    "bonne",
    "azimuthal-equal-area",
    "sinusoidal",
    "mollweide",
    "eckert4",
    "eckert6",
    "equal-earth",
];

/// What a projection must keep true.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preserved {
    /// Angles.
    Angles,
    /// Areas.
    Areas,
}

impl Frame {
    /// The atlas, set up around a region, with the best [`Score`] first. Each shows all of it.
    ///
    /// A region that `is_round_a_pole` gets only the projections that do not cut it open.
    pub fn ranked_for(region: &Region, preserved: Option<Preserved>, is_round_a_pole: bool) -> Vec<Self> {
        let is_wanted = |frame: &Self| {
            let name = frame.id().trim_start_matches("atlas-");
            (!is_round_a_pole || AZIMUTHAL.contains(&name))
                && match preserved {
                    Some(Preserved::Angles) => CONFORMAL.contains(&name),
                    Some(Preserved::Areas) => EQUAL_AREA.contains(&name),
                    None => true,
                }
        };
        let frames = Self::atlas_around(region.centre(), region.latitudes()).into_iter().filter(is_wanted);
        let scored = frames.filter_map(|frame| Some((Score::of(&frame, region)?, frame)));
        let mut scored = Vec::from_iter(scored.filter(|(score, _)| score.shown == 1.0));
        scored.sort_by(|a, b| a.0.best_overall.total_cmp(&b.0.best_overall));
        scored.into_iter().map(|(_, frame)| frame).collect()
    }

    /// The same projection, at the scale that is as much too small in one part of a region as it is too large in another.
    /// Only a stereographic and a transverse Mercator are changed.
    pub fn balanced_for(&self, region: &Region) -> Self {
        let balanced = || {
            let proj = self.definition().proj.filter(|it| it.contains("=stere") || it.contains("=tmerc"))?;
            let scales =
                region.inside.iter().filter_map(|it| Some(Distortion::at(&**self.projection(), it.place)?.a));
            let (least, most) =
                scales.fold((f64::MAX, 0.0_f64), |(least, most), it| (least.min(it), most.max(it)));
            let terms =
                proj.split_whitespace().filter(|term| !term.starts_with("+k=") && !term.starts_with("+k_0="));
            let text = format!("{} +k_0={:.6}", Vec::from_iter(terms).join(" "), 2.0 / (least + most));
            Some(Self::from_crs(self.id(), &text.parse::<Crs>().ok()?))
        };
        balanced().unwrap_or_else(|| self.clone())
    }
}
