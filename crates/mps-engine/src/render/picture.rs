//! The one thing that is ever rendered: some layers in a view.

use mps_paint::draw_stack;
use mps_projection::{Extent, Point, View};
use mps_raster::{Canvas, Format, GeoTiff, Rgba, Style, encode};
use mps_style::Arrangement;

use crate::{Error, Stack};

/// A tile, a static map or a WMS picture, before it is drawn.
#[derive(Clone)]
#[non_exhaustive]
pub struct Picture {
    /// What to draw.
    pub stack: Stack,
    /// Where.
    pub view: View,
    /// Laid over each layer's own style.
    pub style: Style,
    /// `None` is JPEG for opaque imagery, and else PNG.
    pub format: Option<Format>,
    /// A colour to put behind the picture, whatever the format.
    pub background: Option<Rgba>,
    /// Whether labels that the edge would cut are left out. A picture that is to meet others, as a tile does, needs them.
    pub has_whole_labels: bool,
}

/// A picture's file.
pub(crate) struct Rendered {
    pub(crate) bytes: Vec<u8>,
    pub(crate) format: Format,
    /// Whether a request that names no format gets this one.
    pub(crate) is_best: bool,
}

impl Picture {
    /// The picture in the layers' own styles.
    pub fn new(stack: Stack, view: View, format: Option<Format>) -> Self {
        Self { stack, view, style: Style::default(), format, background: None, has_whole_labels: false }
    }

    /// Draws and encodes the picture. It blocks, and a large picture uses all of rayon's threads.
    pub fn render(&self) -> Result<Vec<u8>, Error> {
        Ok(self.rendered()?.bytes)
    }

    pub(crate) fn rendered(&self) -> Result<Rendered, Error> {
        if self.format == Some(Format::Tiff) {
            return Ok(Rendered { bytes: self.geotiff()?, format: Format::Tiff, is_best: false });
        }
        self.stack.check_format(self.format.filter(|format| *format != Format::Mvt))?;
        let canvas = self.drawn()?;
        let best = if self.stack.is_drawn() { Format::Png } else { Format::best_for(&canvas) };
        let format = self.format.unwrap_or(best);
        Ok(Rendered {
            bytes: encode(canvas, format, self.stack.encoding())?,
            format,
            is_best: format == best,
        })
    }

    /// The values of a layer that is alone and has any, and else the picture.
    fn geotiff(&self) -> Result<Vec<u8>, Error> {
        let [piece] = self.view.pieces() else {
            return Err(Error::Invalid(
                "a mosaic has no one CRS, and so is no GeoTIFF; use the single layout".into(),
            ));
        };
        let file = || GeoTiff::new(piece.frame(), piece.window());
        let values =
            if let [only] = self.stack.layers() { only.values_into(file(), &self.style)? } else { None };
        values.map_or_else(|| Ok(file().of_picture(&self.drawn()?)?), Ok)
    }

    fn drawn(&self) -> Result<Canvas, Error> {
        let (layers, size) = (self.stack.on_map(&self.style)?, self.view.rect());
        let whole = Extent::between(Point::default(), Point::new(size.width.into(), size.height.into()));
        let is_inside = |label: Extent| whole.holds(label);
        let arrangement = Arrangement::new(&layers, self.has_whole_labels.then_some(&is_inside));
        let mut canvas = draw_stack(&self.view, &arrangement.layers())?;
        if let Some(colour) = self.background {
            canvas.flatten(colour);
        }
        Ok(canvas)
    }

    /// The most memory that rendering takes: the canvas, and the encoder's copy and output.
    pub(crate) fn memory(&self) -> u64 {
        let size = self.view.rect();
        Self::memory_for(u64::from(size.width) * u64::from(size.height))
    }

    pub(crate) fn memory_for(pixels: u64) -> u64 {
        12 * pixels
    }
}
