//! What every tile route, and seeding, comes down to.

use mps_projection::{Frame, TileAddress, View};
use mps_raster::{Format, Style};

use crate::fingerprint::Fingerprint;
use crate::{Catalog, Error, Picture, Stack};

/// How one tile of a stack is wanted.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Variant {
    /// The same ground with twice the pixels each way.
    pub is_dense: bool,
    /// `None` is JPEG if the tile is opaque, and else PNG.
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

impl TileKey {
    /// How the tile is wanted.
    pub fn variant(&self) -> &Variant {
        &self.variant
    }
}

/// A tile that exists.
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
        let (stack, frame) = (catalog.stack(layers)?, catalog.frame(frame)?);
        if frame.grid().holding(address).is_none() {
            return Err(outside_the_grid(&frame, address));
        }
        let key = TileKey {
            fingerprint: catalog.fingerprint(&stack, &frame),
            frame: frame.id().into(),
            address,
            variant,
        };
        Ok(Self { key, stack, frame_fingerprint: catalog.frame_fingerprint(frame.id()), frame })
    }

    /// What the memory cache knows the tile by.
    pub fn into_key(self) -> TileKey {
        self.key
    }

    /// What is drawn for the tile.
    pub fn picture(&self) -> Picture {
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
