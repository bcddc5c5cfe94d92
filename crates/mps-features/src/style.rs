//! The colours and sizes of GeoJSON features.

use mps_paint::Rgba;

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

impl VectorStyle {
    /// The most pixels from a feature at which any style draws.
    pub(crate) const FARTHEST: f32 = LARGEST;

    /// This style, with its gaps filled from another.
    pub fn or(&self, other: &Self) -> Self {
        Self {
            stroke: self.stroke.or(other.stroke),
            stroke_width: self.stroke_width.or(other.stroke_width),
            stroke_opacity: self.stroke_opacity.or(other.stroke_opacity),
            fill: self.fill.or(other.fill),
            fill_opacity: self.fill_opacity.or(other.fill_opacity),
            marker_color: self.marker_color.or(other.marker_color),
            marker_radius: self.marker_radius.or(other.marker_radius),
        }
    }

    /// This style, with its gaps filled from `layer` and then from the defaults.
    pub fn over(&self, layer: &Self) -> SimpleLook {
        let number = |field: fn(&Self) -> Option<f32>, default: f32, most: f32| {
            field(self).or(field(layer)).filter(|number| !number.is_nan()).unwrap_or(default).clamp(0.0, most)
        };
        let colour = |field: fn(&Self) -> Option<Rgba>, opacity: f32| {
            let Rgba([red, green, blue, alpha]) = field(self).or(field(layer)).unwrap_or(ORANGE);
            Rgba([red, green, blue, (f32::from(alpha) * opacity).round() as u8])
        };
        SimpleLook {
            stroke: colour(|style| style.stroke, number(|style| style.stroke_opacity, 1.0, 1.0)),
            stroke_width: number(|style| style.stroke_width, 2.0, LARGEST),
            fill: colour(|style| style.fill, number(|style| style.fill_opacity, 0.6, 1.0)),
            marker: colour(|style| style.marker_color, 1.0),
            marker_radius: number(|style| style.marker_radius, 5.0, LARGEST),
        }
    }

    /// Its colours and the bits of its numbers, which can be hashed.
    pub fn bits(&self) -> ([Option<[u8; 4]>; 3], [Option<u32>; 4]) {
        let numbers = [self.stroke_width, self.stroke_opacity, self.fill_opacity, self.marker_radius];
        let colours = [self.stroke, self.fill, self.marker_color];
        (colours.map(|colour| Some(colour?.0)), numbers.map(|number| number.map(f32::to_bits)))
    }

    /// The most pixels from a feature that some styles' own widths and radii reach.
    pub(crate) fn reach(styles: &[Self]) -> f32 {
        let sizes = styles
            .iter()
            .flat_map(|style| [style.stroke_width.map(|width| width / 2.0), style.marker_radius]);
        sizes.flatten().fold(0.0, f32::max).min(Self::FARTHEST)
    }
}

/// A [`VectorStyle`] with nothing left open.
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
