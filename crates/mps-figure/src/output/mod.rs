//! A page as a file.

mod jpeg;
mod pdf;
mod pdf_fonts;
mod pixels;
mod svg;
mod webp;

use std::io::{self, Write};
use std::str::FromStr;

use mps_paint::{Canvas, Composite, DisplayList, StackedLayer, draw_stack};
use mps_projection::{Point, Rect, View};

use crate::page::Map;
use crate::{Error, Page};

/// The most pixels in one image of an SVG or a PDF. A larger raster is several, so that it is never whole in memory.
const LARGEST_IMAGE: u32 = 12 << 20;

/// A format in which figures are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Pixels, lossless.
    Png,
    /// Pixels, lossy.
    Jpeg,
    /// Pixels, lossy and smaller.
    Webp,
    /// Paths and text, with rasters as images.
    Svg,
    /// The same, for print.
    Pdf,
}

impl Format {
    /// All of them.
    pub const ALL: [Self; 5] = [Self::Png, Self::Jpeg, Self::Webp, Self::Svg, Self::Pdf];

    /// The media type.
    pub fn media_type(self) -> &'static str {
        ["image/png", "image/jpeg", "image/webp", "image/svg+xml", "application/pdf"][self as usize]
    }
}

/// Reads an extension, in any letter case.
impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match &*text.to_ascii_lowercase() {
            "png" => Ok(Self::Png),
            "jpg" | "jpeg" => Ok(Self::Jpeg),
            "webp" => Ok(Self::Webp),
            "svg" => Ok(Self::Svg),
            "pdf" => Ok(Self::Pdf),
            _ => Err(Error::Invalid(format!(
                "the format is {text:.80?}, but a figure is png, jpg, webp, svg or pdf"
            ))),
        }
    }
}

/// Why a page could not be written: its drawing failed, or its file did.
enum Failure {
    Drawing(Error),
    Writing(io::Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Drawing(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Writing(error)
    }
}

type Written = Result<(), Failure>;

impl Page<'_> {
    /// Draws it and writes it, a part at a time. It blocks, and uses all of rayon's threads.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<(), Error> {
        let written = match format {
            Format::Png => pixels::png(self, out),
            Format::Jpeg => jpeg::write(self, out),
            Format::Webp => webp::write(self, out),
            Format::Svg => svg::write(self, out),
            Format::Pdf => pdf::write(self, out),
        };
        mps_input::Work::unless_stopped(written.map_err(|failure| match failure {
            Failure::Drawing(error) => error,
            Failure::Writing(error) => Error::Encode(error.to_string()),
        }))
    }
}

/// A format that keeps paths and text. Positions are pixels from the corner of the map that is open, or else of the page.
trait Document {
    /// Starts a map, which is clipped to its outline.
    fn open_map(&mut self, map: &Map) -> Written;
    fn close_map(&mut self) -> Written;
    /// Starts a layer, which is laid as a whole on what is below.
    fn open_layer(&mut self, composite: Composite) -> Written;
    fn close_layer(&mut self, composite: Composite) -> Written;
    fn image(&mut self, canvas: &Canvas, corner: Point) -> Written;
    fn list(&mut self, list: &DisplayList) -> Written;

    fn page(&mut self, page: &Page) -> Written {
        for map in &page.maps {
            self.open_map(map)?;
            map.arranged(|arrangement| {
                arrangement.layers().into_iter().try_for_each(|layer| self.layer(map, layer))
            })?;
            self.close_map()?;
        }
        self.list(&page.furniture)
    }

    fn layer(&mut self, Map { frame, window, .. }: &Map, layer: StackedLayer) -> Written {
        let composite = layer.composite;
        self.open_layer(composite)?;
        if let Some(list) = layer.paint.record(window)? {
            self.list(&list)?;
        } else {
            let alone = [StackedLayer { composite: Composite::default(), ..layer }];
            for part @ Rect { y, .. } in
                window.rect().parts(window.width(), (LARGEST_IMAGE / window.width()).max(1))
            {
                let canvas = draw_stack(&View::of_window(frame.clone(), window.crop(part)), &alone)?;
                if canvas.pixels().iter().any(|pixel| pixel.0[3] > 0) {
                    self.image(&canvas, Point::new(0.0, y.into()))?;
                }
            }
        }
        self.close_layer(composite)
    }
}
