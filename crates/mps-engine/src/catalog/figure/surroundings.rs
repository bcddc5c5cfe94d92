//! What a figure shows of the built-in world, beside its own layers.

use std::sync::Arc;

use mps_figure::Surroundings;
use mps_raster::Rgba;
use mps_style::Style;

use crate::catalog::content::Content;
use crate::catalog::opener::Opener;
use crate::config::LookSpec;
use crate::source_kind::SourceKind;
use crate::{Error, Layer, Stack};

/// The built-in lines as a figure draws them: the colour, and the width in pixels of a screen. A casing, which suits
/// imagery on a screen, makes a line look doubled on paper.
const THIN_LINES: [(&str, [u8; 4], f32); 2] =
    [("borders", [70, 70, 70, 170], 0.35), ("coastlines", [24, 24, 24, 255], 0.45)];

/// The built-in layers in a figure's styles.
pub(super) struct World {
    base: Layer,
    lines: Vec<Layer>,
    names: Layer,
    globe: Layer,
}

impl Layer {
    /// The same as one thin line, if it is built-in coasts or borders to which no colour has been given.
    fn thin(&self) -> Result<Option<Self>, Error> {
        let look = THIN_LINES.iter().find(|(name, ..)| self.is_builtin && *name == self.name);
        let (Some((_, colour, width)), Content::Features(vectors)) = (look, &self.content) else {
            return Ok(None);
        };
        let mut keys = LookSpec::clone(&self.spec.look);
        keys.simple.stroke.get_or_insert(Rgba(*colour));
        keys.simple.stroke_width.get_or_insert(*width);
        Ok(Some(Self { content: Content::Features(Box::new(vectors.styled(&keys)?)), ..self.clone() }))
    }

    /// Whether it is a whole map, with a ground and names of its own.
    fn is_map(&self) -> bool {
        self.is_vector_set() && !self.is_overlay
    }
}

impl Stack {
    pub(super) fn with_thin_lines(&self) -> Result<Self, Error> {
        let thin = |layer: &Arc<Layer>| Ok(layer.thin()?.map_or(layer.clone(), Arc::new));
        self.layers().iter().map(thin).collect::<Result<_, _>>().map(Self::new)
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
        let lines = THIN_LINES
            .iter()
            .filter_map(|(name, ..)| opener.builtin(name).and_then(|it| it.thin()).transpose());
        Ok(Self {
            base: styled(Style::figure_base()),
            lines: lines.collect::<Result<_, _>>()?,
            names: styled(Style::figure_names()),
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
        let names = (!has_map && !is_thematic && !has_names && panels == 1).then_some(&self.names);
        Ok(Surroundings {
            base: (!layers[0].is_map()).then(|| self.base.on_map(&plain)).transpose()?,
            lines: self
                .lines
                .iter()
                .filter(is_wanted)
                .map(|it| it.on_map(&plain))
                .collect::<Result<_, _>>()?,
            names: names.map(|it| it.on_map(&plain)).transpose()?,
            globe: self.globe.on_map(&plain)?,
            credit: names.or(self.lines.first()).map_or("", Layer::attribution),
        })
    }
}
