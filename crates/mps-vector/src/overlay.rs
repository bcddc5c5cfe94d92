//! The built-in overlays, each in its style.

use std::sync::Arc;

use mps_features::overlay;
use mps_grid::GlobalGrid;
use mps_paint::Paint;
use mps_style::SimpleStyle;

use crate::Features;
use crate::layer::styled;

/// The overlays that come with mps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overlay {
    /// See [`coastlines`].
    Coastlines,
    /// See [`borders`].
    Borders,
    /// See [`graticule`].
    Graticule,
    /// See [`tissot`].
    Tissot,
    /// See [`cores`].
    Cores,
}

impl Overlay {
    /// The layer, for pictures and for vector tiles.
    pub fn features(self) -> Arc<dyn Features> {
        match self {
            Self::Coastlines => styled(overlay::coastlines(), SimpleStyle::coastlines()),
            Self::Borders => styled(overlay::borders(), SimpleStyle::borders()),
            Self::Graticule => styled(overlay::graticule(), SimpleStyle::graticule()),
            Self::Tissot => styled(overlay::tissot(), SimpleStyle::tissot()),
            Self::Cores => styled(overlay::cores(), SimpleStyle::cores()),
        }
    }
}

/// The layer of [`overlay::coastlines`].
pub fn coastlines() -> Arc<dyn Paint> {
    Overlay::Coastlines.features()
}

/// The layer of [`overlay::borders`].
pub fn borders() -> Arc<dyn Paint> {
    Overlay::Borders.features()
}

/// The layer of [`overlay::graticule`].
pub fn graticule() -> Arc<dyn Paint> {
    Overlay::Graticule.features()
}

/// The layer of [`overlay::tissot`].
pub fn tissot() -> Arc<dyn Paint> {
    Overlay::Tissot.features()
}

/// The layer of [`overlay::cores`].
pub fn cores() -> Arc<dyn Paint> {
    Overlay::Cores.features()
}

/// The layer of [`overlay::cells`].
pub fn cells(grid: &'static dyn GlobalGrid) -> Arc<dyn Features> {
    styled(overlay::cells(grid), SimpleStyle::cells())
}
