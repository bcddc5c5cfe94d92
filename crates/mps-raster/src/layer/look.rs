//! How a layer's pixels become colours.

use super::scene::Scene;

use crate::pixel::Pixel;
use crate::pyramid::Survey;
use crate::{Colormap, Error, Legend, Resampling, Rescale, Style};

/// What is known of a layer's values, apart from their range.
pub(super) struct Look {
    configured: Style,
    /// Whether the pixels are the values of one band.
    pub(super) is_single: bool,
    /// Whether all the files have 8 bit colours or values.
    fits_bytes: bool,
    /// The value of white, if all the files are pictures and no other range is configured.
    white: Option<f64>,
    /// Whether the layer shows palettes.
    has_palette: bool,
    /// Whether the values are the indices of palettes, which must never be mixed.
    has_indices: bool,
    label: Option<String>,
}

/// The way from resampled values to colours.
pub(super) enum Colouring {
    Colormap { colormap: Colormap, rescale: Rescale, is_mixed: bool },
    Rgb(Rescale),
}

impl Look {
    pub(super) fn new(scenes: &[Scene], configured: &Style) -> Result<Self, Error> {
        let first = &scenes[0];
        let has_indices = scenes.iter().any(|scene| scene.selection.has_indices);
        let name = first.meaning.names.iter().find(|(band, _)| first.selection.shown == [*band]);
        let is_single = scenes.iter().all(|scene| scene.selection.is_single());
        let shows_shades = configured.rescale.is_none() && !(is_single && configured.colormap.is_some());
        let white = if shows_shades { white(scenes)? } else { None };
        check_alike(scenes, configured)?;
        Ok(Self {
            configured: configured.clone(),
            is_single,
            fits_bytes: scenes.iter().all(|scene| scene.selection.fits_bytes),
            white,
            has_palette: scenes.iter().all(|scene| scene.selection.has_indices),
            has_indices: has_indices && configured.gives_colours(),
            label: name.map(|(_, name)| name.clone()),
        })
    }

    /// The range of the values in a survey, if that must be found.
    pub(super) fn range<P: Pixel>(&self, survey: &Survey<P>) -> Result<Option<(f64, f64)>, Error> {
        match self.is_single {
            _ if self.fits_bytes || self.configured.rescale.is_some() => Ok(None),
            true => survey.extremes(),
            false => survey.bulk(),
        }
    }

    /// The number of bands of values in a pixel, unless it is a colour.
    pub(super) fn planes(&self) -> Option<usize> {
        if self.is_single { Some(1) } else { (!self.fits_bytes).then_some(3) }
    }

    pub(super) fn resampling(&self, style: &Style) -> Resampling {
        let style = style.or(&self.configured);
        let has_classes = self.is_single && style.colormap.as_ref().is_some_and(Colormap::has_classes);
        match style.resampling {
            _ if self.has_indices => Resampling::Nearest,
            None if has_classes || self.has_palette => Resampling::Nearest,
            resampling => resampling.unwrap_or_default(),
        }
    }

    /// How a style colours values that span `range`. `None` if the pixels are shown as they are.
    ///
    /// A request has one style for a whole stack, so a colour picture ignores what is meant for the data on it.
    pub(super) fn colouring(&self, style: &Style, range: Rescale) -> Option<Colouring> {
        let style = style.or(&self.configured);
        let is_styled = if self.is_single { style.gives_colours() } else { self.configured.gives_colours() };
        if self.fits_bytes && !is_styled {
            return None;
        }
        let shades = self.white.filter(|_| !self.is_single || style.colormap.is_none());
        let rescale = style.rescale.or(shades.map(|white| Rescale::spanning(0.0, white))).unwrap_or(range);
        // The layer's own resampling is that of its overviews.
        let is_mixed =
            [&style, &self.configured].iter().any(|style| self.resampling(style) != Resampling::Nearest);
        Some(match self.is_single {
            true => Colouring::Colormap {
                colormap: style.colormap.unwrap_or_else(Colormap::grey),
                rescale,
                is_mixed,
            },
            false => Colouring::Rgb(rescale),
        })
    }

    pub(super) fn legend(&self, style: &Style, range: Rescale) -> Option<Legend> {
        match self.colouring(style, range)? {
            Colouring::Colormap { colormap, rescale, .. } => {
                Some(colormap.legend(rescale).labelled(self.label.clone()))
            }
            Colouring::Rgb(_) => None,
        }
    }
}

/// Refuses files that one stretch would serve badly: a photograph and heights, say.
fn check_alike(scenes: &[Scene], configured: &Style) -> Result<(), Error> {
    let kind = |scene: &Scene| match (
        scene.selection.fits_bytes && !configured.gives_colours(),
        scene.selection.is_single(),
    ) {
        (true, _) => "is shown as it is",
        (false, true) => "is one band of data",
        (false, false) => "is three bands of data",
    };
    // Nothing is stretched where all is shown as it is, or as shades from black to white.
    if scenes.iter().all(|scene| scene.selection.fits_bytes)
        || scenes.iter().all(|scene| scene.meaning.is_picture)
    {
        return Ok(());
    }
    let first = &scenes[0];
    let Some(other) = scenes.iter().find(|scene| kind(scene) != kind(first)) else {
        // Heights may well come as whole numbers in one file and as floats in the next.
        if let Some(other) = scenes.iter().find(|scene| scene.meaning.sample != first.meaning.sample)
            && configured.rescale.is_none()
        {
            tracing::warn!(
                "{} and {} hold different types of number, and share one stretch. If their values mean different things, give each a layer; if not, set `rescale`.",
                first.input.name(),
                other.input.name()
            );
        }
        return Ok(());
    };
    let problem = format!(
        "{} and {} {}, so no one stretch suits both. Give each a layer, and ask for a stack; or, if their values mean the same, say which to show with `bands` and `rescale`.",
        kind(other),
        first.input.name(),
        kind(first)
    );
    Err(Error::about(other.input.name(), problem))
}

/// The value of white, if all the scenes are pictures. They must agree on it.
fn white(scenes: &[Scene]) -> Result<Option<f64>, Error> {
    if !scenes.iter().all(|scene| scene.meaning.is_picture) {
        return Ok(None);
    }
    let bits = |scene: &Scene| if scene.selection.fits_bytes { 8 } else { scene.meaning.bits };
    let first = &scenes[0];
    let Some(other) = scenes.iter().find(|scene| bits(scene) != bits(first)) else {
        return Ok(Some(first.meaning.full_scale()));
    };
    let problem = format!(
        "has {} bits a band and {} has {}, so they cannot share a layer. Give each a layer, and ask for a stack.",
        bits(other),
        first.input.name(),
        bits(first)
    );
    Err(Error::about(other.input.name(), problem))
}
