//! The icons of a style.

mod atlas;
mod dots;
mod files;
mod prefix;
mod sheet;

pub(crate) use atlas::{Atlas, Icon};
pub(crate) use dots::{Dot, built_in};
pub(crate) use files::{paths, read};
pub(crate) use prefix::prefix_icons;
use sheet::Sheet;

/// The id of the sprite whose icons are named without a prefix.
pub(crate) const DEFAULT: &str = "default";

pub(crate) struct Sprite {
    plain: Sheet,
    dense: Sheet,
}

impl Sprite {
    pub(crate) fn sheet(&self, is_dense: bool) -> &Sheet {
        if is_dense { &self.dense } else { &self.plain }
    }
}
