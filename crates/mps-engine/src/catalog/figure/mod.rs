//! Figures of a catalog's layers.

mod panels;
mod surroundings;

use std::io::Write;
use std::sync::Arc;

use mps_cube::Choice;
use mps_figure::{Contents, Description, Format, Key, Options, Page, Panel};
use mps_projection::Frame;
use mps_raster::{Canvas, Style};

use self::surroundings::World;
use super::{Catalog, Layer, Stack};
use crate::Error;

/// A map with its title, legends, graticule, scale bar and credit, before it is drawn.
#[derive(Clone)]
#[non_exhaustive]
pub struct Figure {
    /// What to draw, before the `choice` is laid over it.
    pub stack: Stack,
    /// The slice and the keys. With panels it may name several steps of their dimension.
    pub choice: Choice,
    /// Laid over each layer's own style.
    pub style: Style,
    /// The ground, the frame, the size and the words.
    pub options: Options,
    /// The format of its file.
    pub format: Format,
}

impl Figure {
    /// The figure of some layers at their usual slices, in their own styles.
    pub fn new(stack: Stack, options: Options, format: Format) -> Self {
        Self { stack, choice: Choice::default(), style: Style::default(), options, format }
    }
}

impl Stack {
    /// The layer that a figure of it is about: the topmost of the user's own, or else the topmost that is no overlay.
    fn subject(&self) -> &Arc<Layer> {
        let is_own = |layer: &&Arc<Layer>| !layer.is_builtin && layer.identity.data.embedded.is_empty();
        let from_top = || self.layers().iter().rev();
        let subject = from_top().find(is_own).or_else(|| from_top().find(|layer| !layer.is_overlay));
        subject.unwrap_or(&self.layers()[self.layers().len() - 1])
    }
}

fn in_figure(stacks: Vec<(String, Stack)>, style: &Style) -> Result<Vec<(String, Stack)>, Error> {
    stacks.into_iter().map(|(caption, stack)| Ok((caption, stack.in_figure(style)?))).collect()
}

impl Catalog {
    /// Draws a figure into a file. It blocks, and uses all of rayon's threads.
    pub fn write_figure(&self, figure: &Figure, out: &mut dyn Write) -> Result<Description, Error> {
        let (stacks, world) = (in_figure(panels::stacks(figure)?, &figure.style)?, World::new(&self.opener)?);
        let fonts = self.fonts.faces();
        let page = Page::new(&self.contents(figure, &stacks, &world, &fonts)?, &figure.options)?;
        page.write(figure.format, out)?;
        Ok(page.description())
    }

    /// Draws a figure at each of its chosen times, with the same ground, colours and labels. `see` gets each picture with
    /// the number of them all. It blocks, and uses all of rayon's threads.
    pub fn animate<E: From<Error>>(
        &self,
        figure: &Figure,
        mut see: impl FnMut(Canvas, usize) -> Result<(), E>,
    ) -> Result<Description, E> {
        let (frames, world) = (in_figure(panels::frames(figure)?, &figure.style)?, World::new(&self.opener)?);
        let (fonts, alone) = (self.fonts.faces(), |stack: &Stack| [(String::new(), stack.clone())]);
        let start = alone(&frames[0].1);
        let first = Page::new(&self.contents(figure, &start, &world, &fonts)?, &figure.options)
            .map_err(Error::from)?;
        for (caption, stack) in &frames {
            let (own, options) = (alone(stack), figure.options.with_caption(caption));
            let page = first.next(&self.contents(figure, &own, &world, &fonts)?, &options);
            see(page.and_then(|page| page.picture()).map_err(Error::from)?, frames.len())?;
        }
        Ok(first.description())
    }

    /// What a figure shows, given the layers of each panel with its caption.
    fn contents<'a>(
        &self,
        Figure { style, options, .. }: &Figure,
        stacks: &'a [(String, Stack)],
        world: &'a World,
        fonts: &'a mps_style::Fonts,
    ) -> Result<Contents<'a>, Error> {
        let (frame, first) =
            (options.frame().map(|name| self.frame_or_code(name)).transpose()?, &stacks[0].1);
        first.check_format(Some(mps_raster::Format::Png))?;
        let (subject, mut panels) = (first.subject(), Vec::new());
        for (caption, stack) in stacks {
            panels.push(Panel { caption: caption.clone(), layers: stack.on_map(style)? });
        }
        let key = |layer: &Arc<Layer>| {
            // A title that does not head the figure says more than the name of a property or of a variable.
            let is_free = options.title().is_some() || !Arc::ptr_eq(layer, subject);
            let mut legend = layer.legend(style)?;
            legend.label.take_if(|_| is_free && layer.spec.look.title.is_some());
            Some(Key::new(legend, layer.title(), layer.composite().opacity))
        };
        let own_title = subject.content.cube().and_then(|cube| cube.title());
        Ok(Contents {
            subject: subject.on_map(style)?,
            bounds: subject.bounds(),
            frame,
            surroundings: world.around(first, panels.len())?,
            panels,
            keys: first.layers().iter().rev().filter_map(key).collect(),
            // What a file calls its variable says more than the file's name does.
            title: own_title.filter(|_| subject.spec.look.title.is_none()).unwrap_or(subject.title.clone()),
            subtitle: panels::subtitle(subject, options.panels()),
            credits: first.credits().into_iter().map(String::from).collect(),
            fonts,
        })
    }

    /// A frame by its id, or by a bare EPSG code.
    fn frame_or_code(&self, name: &str) -> Result<Frame, Error> {
        let expected = "a frame's id, an EPSG code such as EPSG:3413, conformal or equal-area";
        self.frame(name).or_else(|error| match name.parse::<u32>() {
            Ok(code) => self.frame(&format!("EPSG:{code}")),
            Err(_) if matches!(error, Error::NotFound(_)) => Err(Error::invalid("frame", name, expected)),
            Err(_) => Err(error),
        })
    }

    /// The user's own layers as a stack, with only the first variable of each file. With none, it is Blue Marble.
    pub fn usual_stack(&self) -> Result<Stack, Error> {
        let mut own = Vec::from_iter(self.layers.iter().filter(|layer| !layer.is_builtin));
        own.dedup_by(|next, first| next.group == first.group && next.content.cube().is_some());
        let names = Vec::from_iter(own.into_iter().map(|layer| layer.name())).join(",");
        self.stack(if names.is_empty() { "earth" } else { &names })
    }
}
