//! The colours and sizes of GeoJSON features.

use mps_raster::Rgba;

use crate::drawing::StrokeStyle;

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

/// The most pixels in a line's width and in a marker's radius.
const LARGEST: f32 = 64.0;

/// An orange that stands out from sea, land and ice.
const ORANGE: Rgba = Rgba([255, 96, 24, 255]);

/// A style with nothing left open.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Look {
    pub(crate) stroke: StrokeStyle,
    pub(crate) fill: Rgba,
    /// A white rim, then the dot.
    pub(crate) marker: [StrokeStyle; 2],
}

impl VectorStyle {
    /// This style, with its gaps filled from `layer` and then from the defaults.
    pub(crate) fn look(&self, layer: &Self) -> Look {
        let number = |field: fn(&Self) -> Option<f32>, default: f32, most: f32| {
            field(self).or(field(layer)).filter(|number| !number.is_nan()).unwrap_or(default).clamp(0.0, most)
        };
        let colour = |field: fn(&Self) -> Option<Rgba>, opacity: f32| {
            let Rgba([red, green, blue, alpha]) = field(self).or(field(layer)).unwrap_or(ORANGE);
            [red, green, blue, (f32::from(alpha) * opacity).round() as u8]
        };
        let stroke = colour(|style| style.stroke, number(|style| style.stroke_opacity, 1.0, 1.0));
        let (dot, radius) =
            (colour(|style| style.marker_color, 1.0), number(|style| style.marker_radius, 5.0, LARGEST));
        let rim = 2.0 * radius + (radius / 2.0).min(2.0);
        Look {
            stroke: StrokeStyle::new(stroke, number(|style| style.stroke_width, 2.0, LARGEST)),
            fill: Rgba(colour(|style| style.fill, number(|style| style.fill_opacity, 0.6, 1.0))),
            // Under a dot that is not opaque, the rim would show through and pale it.
            marker: [
                StrokeStyle::new([255; 4], if dot[3] == 255 { rim } else { 0.0 }),
                StrokeStyle::new(dot, 2.0 * radius),
            ],
        }
    }
}

/// The look of a layer's pictures, for a client that draws its vector tiles to match.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SimpleLook {
    /// The colour of lines and outlines.
    pub stroke: Rgba,
    /// Their width in pixels.
    pub stroke_width: f32,
    /// The colour inside polygons.
    pub fill: Rgba,
    /// The colour of points.
    pub marker: Rgba,
    /// Their radius in pixels.
    pub marker_radius: f32,
}

impl SimpleLook {
    /// The look of lines alone.
    pub(crate) fn of_stroke(stroke: StrokeStyle) -> Self {
        Self {
            stroke: stroke.colour,
            stroke_width: stroke.width,
            fill: Rgba::default(),
            marker: stroke.colour,
            marker_radius: 0.0,
        }
    }
}

impl From<Look> for SimpleLook {
    fn from(Look { stroke, fill, marker: [_, dot] }: Look) -> Self {
        Self { fill, marker: dot.colour, marker_radius: dot.width / 2.0, ..Self::of_stroke(stroke) }
    }
}
