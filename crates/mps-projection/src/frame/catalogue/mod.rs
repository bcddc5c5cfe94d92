//! The frames that are built in beside those of MPS.

mod atlas;
mod codes;
mod ease;
mod standard;

use std::collections::HashMap;
use std::sync::LazyLock;

pub use ease::EaseCell;
pub(super) use standard::Entry;

use crate::{Error, Frame, FrameId};

const VALID: &str = "built-in frames have valid CRSs";

impl Frame {
    /// Any built-in frame: one of MPS, a standard grid, one of the atlas, an EASE-Grid, that of a fitted view, or an
    /// EPSG code on the square grid.
    ///
    /// ```
    /// # use mps_projection::Frame;
    /// assert_eq!(Frame::named("UTM31WGS84Quad")?.definition().epsg, Some(32631));
    /// assert_eq!(Frame::named("atlas-eckert4")?.definition().name, "Eckert IV");
    /// assert_eq!(Frame::named("EPSG:3413")?.centre().lat(), 90.0);
    /// # Ok::<(), mps_projection::Error>(())
    /// ```
    pub fn named(id: &str) -> Result<Self, Error> {
        static BY_ID: LazyLock<HashMap<String, Frame>> = LazyLock::new(|| {
            let frames = [Frame::standard_grids(), Frame::atlas(), Frame::ease_grids()].concat();
            frames.into_iter().map(|frame| (frame.id().into(), frame)).collect()
        });
        if let Some(code) = codes::code_in(id) {
            return codes::frame(code);
        }
        id.parse::<FrameId>()
            .map(Self::from)
            .or_else(|unknown| Self::fitted_with_id(id).or_else(|| BY_ID.get(id).cloned()).ok_or(unknown))
    }
}
