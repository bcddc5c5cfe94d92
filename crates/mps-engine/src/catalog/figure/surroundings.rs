//! What a figure shows of the built-in world, beside its own layers.

use std::sync::Arc;

use mps_figure::{Overlays, Surroundings};
use mps_raster::Rgba;
use mps_style::Style;

use crate::catalog::content::Content;
use crate::catalog::opener::Opener;
use crate::config::LookSpec;
use crate::source_kind::SourceKind;
use crate::{Error, Layer, Stack};

/// The built-in lines as a figure draws them: the alpha, and the width in pixels of a screen. A casing, which suits
/// imagery on a screen, makes a line look doubled on paper.
const THIN_LINES: [(&str, u8, f32); 2] = [("borders", 130, 0.35), ("coastlines", 255, 0.45)];
/// The grey levels of lines on pale ground and on dark.
const INKS: [u8; 2] = [24, 245];

/// The built-in layers in a figure's styles.
pub(super) struct World {
    base: Layer,
    /// In each of the [`INKS`].
    lines: [Vec<Layer>; 2],
    names: [Layer; 2],
    globe: Layer,
}

impl Layer {
    /// The same as a figure draws it in a request's `style`, if it has features. Built-in coasts and borders are one thin
    /// line of some `ink`. The style's colours reach `color_by` too, and areas have exactly those of the legend.
    fn in_figure(&self, style: &mps_raster::Style, ink: u8) -> Result<Self, Error> {
        let Content::Features(vectors) = &self.content else { return Ok(self.clone()) };
        let mut keys = LookSpec::clone(&self.spec.look);
        match THIN_LINES.iter().find(|(name, ..)| self.is_builtin && *name == self.name) {
            Some(&(_, alpha, width)) => {
                keys.simple.stroke.get_or_insert(Rgba([ink, ink, ink, alpha]));
                keys.simple.stroke_width.get_or_insert(width);
            }
            None if vectors.legend.is_some() => {
                keys.style = self.style_under(style);
                keys.simple.fill_opacity.get_or_insert(1.0);
                keys.simple.stroke_width =
                    keys.simple.stroke_width.or(vectors.colours_areas().then_some(0.35));
            }
            None => return Ok(self.clone()),
        }
        Ok(Self { content: Content::Features(Box::new(vectors.styled(&keys)?)), ..self.clone() })
    }

    /// Whether it is a whole map, with a ground and names of its own.
    fn is_map(&self) -> bool {
        self.is_vector_set() && !self.is_overlay
    }
}

impl Stack {
    pub(super) fn in_figure(&self, style: &mps_raster::Style) -> Result<Self, Error> {
        let layers = self.layers().iter().map(|layer| layer.in_figure(style, INKS[0]).map(Arc::new));
        layers.collect::<Result<_, _>>().map(Self::new)
    }
}

impl World {
    pub(super) fn new(opener: &Opener) -> Result<Self, Error> {
        let world = opener.builtin("world")?;
        let styled = |style: Style| match world.content.vectors() {
            Some(vectors) => {
                Layer { content: Content::Features(Box::new(vectors.with_style(style))), ..world.clone() }
            }
            None => world.clone(),
        };
        let lines = |ink| {
            let line = |(name, ..): &(&str, _, _)| opener.builtin(name)?.in_figure(&Default::default(), ink);
            THIN_LINES.iter().map(line).collect::<Result<Vec<_>, _>>()
        };
        Ok(Self {
            base: styled(Style::figure_base()),
            lines: [lines(INKS[0])?, lines(INKS[1])?],
            names: [false, true].map(Style::figure_names).map(styled),
            globe: styled(Style::figure_globe()),
        })
    }

    /// What suits a stack that is drawn in so many panels.
    pub(super) fn around(&self, stack: &Stack, panels: usize) -> Result<Surroundings<'_>, Error> {
        let (layers, plain) = (stack.layers(), mps_raster::Style::default());
        let has_map =
            layers.iter().any(|layer| layer.is_map() || layer.identity.kind == SourceKind::PictureTiles);
        // Areas that are coloured by a value have outlines of their own, and names would hide their colours.
        let is_thematic =
            layers.iter().any(|it| it.content.vectors().is_some_and(|vectors| vectors.colours_areas()));
        let has_names = layers.iter().any(|layer| layer.is_vector_set() || layer.spec.look.label.is_some());
        let is_wanted = |line: &&Layer| !has_map && !is_thematic && !stack.has_layer(&line.name);
        let needs_names = !has_map && !is_thematic && !has_names && panels == 1;
        let overlays = |ink: usize| {
            let lines = self.lines[ink].iter().filter(is_wanted).map(|it| it.on_map(&plain));
            let names = needs_names.then(|| self.names[ink].on_map(&plain)).transpose()?;
            Ok::<_, Error>(Overlays { lines: lines.collect::<Result<_, _>>()?, names })
        };
        Ok(Surroundings {
            base: (!layers[0].is_map()).then(|| self.base.on_map(&plain)).transpose()?,
            overlays: overlays(0)?,
            pale_overlays: overlays(1)?,
            globe: self.globe.on_map(&plain)?,
            credit: if needs_names { self.names[0].attribution() } else { self.lines[0][0].attribution() },
        })
    }
}
