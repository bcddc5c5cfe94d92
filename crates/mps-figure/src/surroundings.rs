//! The land, coasts and names that a figure adds to its own layers.

use mps_paint::{Canvas, Rgba};
use mps_projection::{Affine, Point, Window};
use mps_style::{Drawing, MapLayer};

use crate::outline::Outline;
use crate::{Error, Panel};

/// The deepest zoom at which Natural Earth's coasts are near enough to the true ones to be drawn.
const LAST_WORLD_ZOOM: f64 = 9.0;

/// The built-in world, as far as it suits a figure's layers.
pub struct Surroundings<'a> {
    /// Land and water, below all layers.
    pub base: Option<MapLayer<'a>>,
    /// What lies over the layers.
    pub overlays: Overlays<'a>,
    /// The same in pale ink, for rasters that are mostly dark.
    pub pale_overlays: Overlays<'a>,
    /// The small globe.
    pub globe: MapLayer<'a>,
    /// The credit for all of them.
    pub credit: &'a str,
}

/// The lines and the names of the built-in world.
pub struct Overlays<'a> {
    /// Borders and coasts, above the rasters.
    pub lines: Vec<MapLayer<'a>>,
    /// Names, above all layers.
    pub names: Option<MapLayer<'a>>,
}

impl<'a> Surroundings<'a> {
    /// Whether any of it is drawn on a map at a zoom.
    pub(crate) fn shows_at(&self, zoom: f64) -> bool {
        zoom <= LAST_WORLD_ZOOM
            && (self.base.is_some() || self.overlays.names.is_some() || !self.overlays.lines.is_empty())
    }

    /// A panel's layers among them.
    pub(crate) fn around(&self, layers: &[MapLayer<'a>], is_dark: bool) -> Vec<MapLayer<'a>> {
        let Overlays { lines, names } = if is_dark { &self.pale_overlays } else { &self.overlays };
        let top_raster = layers.iter().rposition(|layer| matches!(layer.drawing, Drawing::Raster(_)));
        let (below, above) = layers.split_at(top_raster.map_or(0, |height| height + 1));
        self.base.iter().chain(below).chain(lines).chain(above).chain(names).cloned().collect()
    }
}

/// Whether pale lines are better seen than dark ones, on the rasters of some panels with a window and an outline.
pub(crate) fn is_dark(panels: &[Panel], map: (&Window, &Outline)) -> Result<bool, Error> {
    Ok(panels.iter().map(|panel| darkness_of(&panel.layers, map)).sum::<Result<i32, _>>()? > 0)
}

/// By how many the places that are too dark for a dark line outnumber those that are too pale for a pale one, in a small
/// picture of some layers on white.
fn darkness_of(layers: &[MapLayer], (window, outline): (&Window, &Outline)) -> Result<i32, Error> {
    const SIDE: u32 = 48;
    let shrink = Affine::scale(
        f64::from(window.width()) / f64::from(SIDE),
        f64::from(window.height()) / f64::from(SIDE),
    );
    let (small, mut levels) =
        (window.relaid(shrink.then(window.to_pixels().inverse()), SIDE, SIDE), Canvas::new(SIDE, SIDE));
    for layer in layers {
        let Drawing::Raster(paint) = layer.drawing else { continue };
        let Some(picture) = paint.paint(&small, &layer.style)? else { continue };
        for (under, Rgba([red, green, blue, alpha])) in levels.pixels_mut().iter_mut().zip(picture.pixels()) {
            *under =
                Rgba([*red, *green, *blue, (f32::from(*alpha) * layer.composite.opacity) as u8]).over(*under);
        }
    }
    let vote = |(pixel, nth): (&Rgba, u32)| {
        let Rgba([red, green, blue, _]) = pixel.over(Rgba([255; 4]));
        let middle = shrink.apply(Point::new(f64::from(nth % SIDE) + 0.5, f64::from(nth / SIDE) + 0.5));
        match 0.299 * f32::from(red) + 0.587 * f32::from(green) + 0.114 * f32::from(blue) {
            _ if !outline.contains(middle) => 0,
            ..75.0 => 1,
            190.0.. => -1,
            _ => 0,
        }
    };
    Ok(levels.pixels().iter().zip(0..).map(vote).sum())
}
