//! The frames that are built in beside those of MPS.

mod atlas;
mod ease;
mod standard;

use std::collections::HashMap;
use std::sync::LazyLock;

pub use ease::EaseCell;
pub(super) use standard::Entry;

use crate::{Error, Frame, FrameId};

const VALID: &str = "built-in frames have valid CRSs";

impl Frame {
    /// Any built-in frame: one of MPS, a standard grid, one of the atlas, an EASE-Grid, or that of a fitted view.
    ///
    /// ```
    /// # use mps_projection::Frame;
    /// assert_eq!(Frame::named("UTM31WGS84Quad")?.definition().epsg, Some(32631));
    /// assert_eq!(Frame::named("atlas-eckert4")?.definition().name, "Eckert IV");
    /// # Ok::<(), mps_projection::Error>(())
    /// ```
    pub fn named(id: &str) -> Result<Self, Error> {
        static BY_ID: LazyLock<HashMap<String, Frame>> = LazyLock::new(|| {
            let frames = [Frame::standard_grids(), Frame::atlas(), Frame::ease_grids()].concat();
            frames.into_iter().map(|frame| (frame.id().into(), frame)).collect()
        });
        id.parse::<FrameId>()
            .map(Self::from)
            .or_else(|unknown| Self::fitted_with_id(id).or_else(|| BY_ID.get(id).cloned()).ok_or(unknown))
    }
}
