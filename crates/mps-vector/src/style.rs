//! The colours and sizes of GeoJSON features.

use mps_raster::Rgba;

/// How features look. What is `None` is left to the defaults. Sizes are pixels of an ordinary screen.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct VectorStyle {
    /// The colour of lines and of polygons' outlines.
    pub stroke: Option<Rgba>,
    /// Their width, from 0 to 64.
    pub stroke_width: Option<f32>,
    /// Their opacity, from 0 to 1. It multiplies the colour's own.
    pub stroke_opacity: Option<f32>,
    /// The colour inside polygons.
    pub fill: Option<Rgba>,
    /// Its opacity, from 0 to 1. It multiplies the colour's own.
    pub fill_opacity: Option<f32>,
    /// The colour of points.
    pub marker_color: Option<Rgba>,
    /// Their radius, from 0 to 64.
    pub marker_radius: Option<f32>,
}
