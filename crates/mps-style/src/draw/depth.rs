//! The depths in a style at which another layer can be drawn.

use std::str::FromStr;

use mps_input::Error;

use crate::program::{Kind, Program, Step};

/// The words in the names of source-layers that hold roads, railways and runways, in the usual schemas.
const WAYS: [&str; 6] = ["transportation", "road", "street", "highway", "rail", "aeroway"];

/// What a layer is drawn beneath, within a vector map.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Under {
    /// The roads, and all that the style draws after them.
    Roads,
    /// The names.
    Labels,
}

impl Under {
    /// Its name in a config.
    pub fn name(self) -> &'static str {
        if self == Self::Roads { "roads" } else { "labels" }
    }

    fn starts_at(self, step: &Step) -> bool {
        let is_way = || step.kind == Kind::Line && WAYS.iter().any(|word| step.source_layer().contains(word));
        step.has_text() || self == Self::Roads && is_way()
    }

    /// The number of the first style layer at a zoom that lies above it.
    pub(super) fn first_above(self, program: &Program, zoom: f64) -> u32 {
        program.shown(zoom).find(|(_, step)| self.starts_at(step)).map_or(u32::MAX, |(number, _)| number)
    }

    /// Whether a style has anything to lie above it.
    pub(super) fn is_in(self, program: &Program) -> bool {
        program.steps.iter().any(|step| self.starts_at(step) && (self == Self::Labels || !step.has_text()))
    }
}

impl FromStr for Under {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let unknown =
            || Error::Invalid(format!("under is {text:.80?}, but it must be roads, labels or none"));
        [Self::Roads, Self::Labels]
            .into_iter()
            .find(|it| it.name().eq_ignore_ascii_case(text))
            .ok_or_else(unknown)
    }
}
