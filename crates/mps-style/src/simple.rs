//! The simple style, in which each feature's simplestyle properties beat its layer's, and the looks of the overlays.
//!
//! It compiles to a program of one step. MapLibre's specification cannot express that step, because it draws each
//! feature's fill and outline before the next feature. [`Style::simple`](crate::Style::simple) is the nearest style that a
//! client can draw.

use mps_features::{SimpleLook, VectorStyle};
use mps_paint::Rgba;

/// The most pixels by which a marker's radius grows to stand for a cluster.
const CLUSTER_GROWTH: f32 = 5.0;

/// How a layer's features are drawn where they have no style of their own.
#[derive(Debug, Clone, PartialEq)]
pub struct SimpleStyle {
    pub(crate) defaults: VectorStyle,
    /// It lies under every line.
    pub(crate) casing: Option<RoundStroke>,
    /// Whether all the lines are drawn as one, so that they are no darker where they cross.
    pub(crate) is_one_line: bool,
}

/// A round line or a dot. Its width is in pixels of an ordinary screen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct RoundStroke {
    pub(crate) colour: Rgba,
    pub(crate) width: f32,
}

impl SimpleStyle {
    /// The style of a file or a database.
    pub fn new(defaults: VectorStyle) -> Self {
        Self { defaults, casing: None, is_one_line: false }
    }

    /// Pale yellow on a dark casing.
    pub fn coastlines() -> Self {
        Self::lines([255, 244, 200, 255], 1.0).cased([0, 12, 24, 150], 2.4)
    }

    /// Pink on a dark casing.
    pub fn borders() -> Self {
        Self::lines([255, 168, 216, 255], 1.0).cased([32, 0, 24, 130], 2.4)
    }

    /// Translucent white on a faint casing.
    pub fn graticule() -> Self {
        Self::lines([255, 255, 255, 170], 1.0).cased([0, 0, 0, 72], 2.4)
    }

    /// Cyan on a dark casing.
    pub fn cores() -> Self {
        Self::lines([64, 232, 255, 255], 1.5).cased([0, 24, 32, 130], 3.2)
    }

    /// Amber on a dark casing, for the cells of a grid.
    pub fn cells() -> Self {
        Self::lines([255, 200, 80, 255], 1.1).cased([32, 16, 0, 110], 2.6)
    }

    /// Red, with a translucent fill.
    pub fn tissot() -> Self {
        let mut style = Self::lines([255, 72, 56, 255], 1.0);
        style.defaults.fill = Some(Rgba([255, 72, 56, 110]));
        style
    }

    /// Dark on a pale casing, with some keys of the user's, for the symbols of a wind. Their areas have the colour of
    /// their lines.
    pub fn wind(given: &VectorStyle) -> Self {
        let mut style = Self::lines([20, 20, 20, 255], 1.1).cased([255, 255, 255, 200], 2.6).restyled(given);
        (style.defaults.fill, style.defaults.fill_opacity) =
            (style.defaults.stroke, style.defaults.stroke_opacity.or(Some(1.0)));
        style
    }

    fn lines(colour: [u8; 4], width: f32) -> Self {
        let mut style = VectorStyle::default();
        (style.stroke, style.stroke_width) = (Some(Rgba(colour)), Some(width));
        (style.fill, style.fill_opacity) = (Some(Rgba::default()), Some(1.0));
        (style.marker_color, style.marker_radius) = (Some(Rgba(colour)), Some(0.0));
        Self::new(style)
    }

    fn cased(self, colour: [u8; 4], width: f32) -> Self {
        Self { casing: Some(RoundStroke { colour: Rgba(colour), width }), is_one_line: true, ..self }
    }

    /// The same with some keys of the user's. A line of another colour loses its casing, and a wider one has a wider casing.
    pub fn restyled(&self, given: &VectorStyle) -> Self {
        let defaults = given.or(&self.defaults);
        let growth = defaults.stroke_width.unwrap_or(0.0) - self.defaults.stroke_width.unwrap_or(0.0);
        let casing =
            self.casing.filter(|_| given.stroke.is_none()).map(|RoundStroke { mut colour, width }| {
                colour.0[3] = (f32::from(colour.0[3]) * given.stroke_opacity.unwrap_or(1.0)) as u8;
                RoundStroke { colour, width: width + growth }
            });
        Self { defaults, casing, ..*self }
    }

    /// The look of a feature that has no style of its own, without any casing.
    pub fn look(&self) -> SimpleLook {
        VectorStyle::default().over(&self.defaults)
    }

    /// The pixels from a feature within which it draws, where features' own sizes reach so many.
    pub(crate) fn reach(&self, own: f32) -> f64 {
        let look = self.look();
        let line = self.casing.map_or(0.0, |casing| casing.width).max(look.stroke_width) / 2.0;
        let radius = look.marker_radius.max(own);
        line.max(if radius > 0.0 { radius + CLUSTER_GROWTH } else { 0.0 }).into()
    }
}
