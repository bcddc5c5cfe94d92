//! What every tile route, and seeding, comes down to.

use mps_features::vector_tile;
use mps_input::{Compression, gzip};
use mps_projection::{Frame, TileAddress, View};
use mps_raster::{Format, Style};
use mps_storage::archive::flat_box::WEB_MERCATOR;

use crate::fingerprint::Fingerprint;
use crate::render::Rendered;
use crate::{Catalog, Error, Picture, Stack};

/// How one tile of a stack is wanted.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Variant {
    /// The same ground with twice the pixels each way.
    pub is_dense: bool,
    /// `None` is JPEG for opaque imagery, and else PNG.
    pub format: Option<Format>,
    /// Laid over each layer's own style.
    pub style: Style,
}

impl Variant {
    /// What follows the row in a tile's path, such as `@2x.png`.
    pub fn ending(&self) -> String {
        let extension = self.format.map(|format| format!(".{}", format.extension()));
        format!("{}{}", if self.is_dense { "@2x" } else { "" }, extension.unwrap_or_default())
    }
}

/// Everything that decides a tile's bytes.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct TileKey {
    pub(crate) fingerprint: Fingerprint,
    pub(crate) frame: Box<str>,
    pub(crate) address: TileAddress,
    pub(crate) variant: Variant,
}

/// A tile that exists.
#[derive(Clone)]
pub struct TileRequest {
    pub(crate) key: TileKey,
    pub(crate) stack: Stack,
    frame: Frame,
    /// That of the frame, if the config defines it.
    pub(crate) frame_fingerprint: Option<Fingerprint>,
}

impl TileRequest {
    /// Finds the layers and the frame, and checks that the tile is in its grid.
    pub fn new(
        catalog: &Catalog,
        layers: &str,
        frame: &str,
        address: TileAddress,
        variant: Variant,
    ) -> Result<Self, Error> {
        Self::of_stack(catalog, catalog.stack(layers)?, frame, address, variant)
    }

    /// The same for layers that have been found, and perhaps [chosen](Stack::chosen).
    pub fn of_stack(
        catalog: &Catalog,
        stack: Stack,
        frame: &str,
        address: TileAddress,
        variant: Variant,
    ) -> Result<Self, Error> {
        let frame = catalog.frame(frame)?;
        if frame.grid().holding(address).is_none() {
            return Err(outside_the_grid(&frame, address));
        }
        stack.check_format(variant.format)?;
        let mut variant = variant;
        let mut fingerprint = catalog.fingerprint(&stack, &frame);
        if variant.format == Some(Format::Mvt) {
            // A vector tile has no pixels, and may have its layer's name in it.
            variant = Variant { format: variant.format, ..Variant::default() };
            fingerprint = Fingerprint::of_all([fingerprint, Fingerprint::of(stack.name())]);
        }
        let key = TileKey { fingerprint, frame: frame.id().into(), address, variant };
        Ok(Self { key, stack, frame_fingerprint: catalog.frame_fingerprint(frame.id()), frame })
    }

    /// The layers.
    pub fn stack(&self) -> &Stack {
        &self.stack
    }

    /// What the memory cache knows the tile by.
    pub fn key(&self) -> &TileKey {
        &self.key
    }

    /// The same, for a request that is no longer needed.
    pub fn into_key(self) -> TileKey {
        self.key
    }

    /// Makes the tile, with no cache. It blocks. A vector tile comes gzipped.
    pub fn render(&self) -> Result<Vec<u8>, Error> {
        Ok(self.rendered()?.bytes)
    }

    pub(crate) fn rendered(&self) -> Result<Rendered, Error> {
        if self.key.variant.format != Some(Format::Mvt) {
            return self.picture().rendered();
        }
        let layers = self.stack.features();
        let stored = match layers[..] {
            [(_, only)] if self.frame.id() == WEB_MERCATOR => only.stored(self.key.address)?,
            _ => None,
        };
        let tile = stored.map_or_else(|| vector_tile(&self.frame, self.key.address, &layers), Ok)?;
        let bytes = if Compression::of_tile(&tile) == Compression::Gzip { tile } else { gzip(&tile) };
        Ok(Rendered { bytes, format: Format::Mvt, is_best: false })
    }

    /// Whether it is 256 px of one picture in memory, in a format that is quickly written.
    pub(crate) fn is_quick(&self) -> bool {
        let is_plain = matches!(self.key.variant.format, None | Some(Format::Jpeg | Format::Png));
        is_plain
            && self.memory() <= Picture::memory_for(256 * 256)
            && matches!(self.stack.layers(), [only] if only.content.raster().is_some_and(|raster| raster.is_resident()))
    }

    /// The most memory that rendering takes.
    pub(crate) fn memory(&self) -> u64 {
        let pixels = self
            .frame
            .grid()
            .holding(self.key.address)
            .map_or(0, |it| u64::from(it.tile_width) * u64::from(it.tile_height));
        Picture::memory_for(if self.key.variant.is_dense { 4 * pixels } else { pixels })
    }

    fn picture(&self) -> Picture {
        let Variant { is_dense, format, style } = self.key.variant.clone();
        let window = self
            .frame
            .tile(self.key.address)
            .expect("the address was checked")
            .denser(1 + u32::from(is_dense));
        let mut picture =
            Picture::new(self.stack.clone(), View::of_window(self.frame.clone(), window), format);
        picture.style = style;
        picture
    }
}

fn outside_the_grid(frame: &Frame, address: TileAddress) -> Error {
    let (id, zoom, grid) = (frame.id(), address.zoom, frame.grid());
    Error::NotFound(match grid.matrix(zoom) {
        Some(matrix) => format!(
            "the tile is outside the grid of {id}: at zoom {zoom}, x is from 0 to {} and y from 0 to {}",
            matrix.columns - 1,
            matrix.rows - 1
        ),
        None => {
            let zooms: Vec<_> = grid.matrices().iter().map(|matrix| matrix.zoom.to_string()).collect();
            format!("the grid of {id} has no zoom {zoom}; z is one of {}", zooms.join(", "))
        }
    })
}
