//! Mapbox Vector Tiles of any frame.
//!
//! A source of [`Features`] hands its geometry to a [`Sheet`], which projects it through a [`lens`], makes it fit
//! for the format with a [`pen`], and [`write`]s it.

mod fit;
mod lens;
mod mend;
mod paths;
mod pen;
mod read;
#[cfg(test)]
mod tests;
mod tileset;
pub(crate) mod wire;
mod write;

use i_overlay::core::fill_rule::FillRule;
use mps_projection::{Frame, TileAddress, Window};
use mps_raster::{Error, Paint};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use self::lens::Lens;
pub(crate) use self::paths::Geometry;
pub(crate) use self::pen::Pen;
pub use self::tileset::{SourceGrid, VectorTileSet};
use self::write::LayerWriter;
use crate::SimpleLook;

/// The units along a tile's side, and those by which its features reach past it.
const EXTENT: u32 = 4096;
const BUFFER: f64 = 128.0;

/// A layer that can be cut into vector tiles.
pub trait Features: Paint {
    /// Adds what it has on a tile's ground. A layer with no source-layers of its own makes one with its `name`.
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error>;

    /// The source-layers that its tiles may have. It may have to read a tile to learn them.
    fn source_layers(&self, name: &str) -> Result<Vec<SourceLayer>, Error> {
        Ok(vec![SourceLayer::new(name)])
    }

    /// A tile of Web Mercator as it is stored, gzipped or plain, if the layer has such tiles at that zoom.
    fn stored(&self, _address: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        Ok(None)
    }

    /// How its pictures look, if it draws them itself.
    fn look(&self) -> Option<SimpleLook> {
        None
    }
}

/// One of the named sets of features in a tile, as TileJSON's `vector_layers` lists it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SourceLayer {
    /// Its name.
    pub id: String,
    /// Each property's name, with its type or its meaning.
    #[serde(default)]
    pub fields: Map<String, Value>,
}

impl SourceLayer {
    pub(crate) fn new(id: &str) -> Self {
        Self { id: id.into(), fields: Map::new() }
    }
}

/// A vector tile in the making.
pub struct Sheet {
    /// The picture of the same ground.
    pub(crate) window: Window,
    pub(crate) pen: Pen,
    layers: Vec<LayerWriter>,
}

impl Sheet {
    /// The number of the source-layer with a name. Layers of a stack that use one name share it.
    pub(crate) fn layer(&mut self, name: &str) -> usize {
        self.layers.iter().position(|layer| layer.name == name).unwrap_or_else(|| {
            self.layers.push(LayerWriter::new(name));
            self.layers.len() - 1
        })
    }

    /// Makes a feature of what the pen has been given, if any of it shows. `describe` adds the properties and
    /// gives the id.
    pub(crate) fn feature(
        &mut self,
        layer: usize,
        geometry: Geometry,
        describe: impl FnOnce(&mut LayerWriter) -> Option<u64>,
    ) {
        self.filled(layer, geometry, FillRule::EvenOdd, describe);
    }

    fn filled(
        &mut self,
        layer: usize,
        geometry: Geometry,
        rule: FillRule,
        describe: impl FnOnce(&mut LayerWriter) -> Option<u64>,
    ) {
        if let Some(commands) = self.pen.finish(geometry, rule) {
            let id = describe(&mut self.layers[layer]);
            self.layers[layer].feature(id, geometry, commands);
        }
    }
}

/// The vector tile of some layers, each with its name, for the ground of a frame's tile. It has no bytes if it has
/// no features.
///
/// ```
/// use mps_projection::{Frame, Quadkey};
/// use mps_vector::{Overlay, vector_tile};
///
/// let (arctic, address) = (Frame::named("region-n90")?, "211".parse::<Quadkey>()?.address());
/// assert!(!vector_tile(&arctic, address, &[("coasts", &*Overlay::Coastlines.features())])?.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn vector_tile(
    frame: &Frame,
    address: TileAddress,
    layers: &[(&str, &dyn Features)],
) -> Result<Vec<u8>, Error> {
    let mut tile = Vec::new();
    if let Some((lens, window)) =
        frame.tile(address).and_then(|window| Some((Lens::new(frame, &window)?, window)))
    {
        let mut sheet = Sheet { window, pen: Pen::new(lens), layers: Vec::new() };
        layers.iter().try_for_each(|(name, features)| features.cut(name, &mut sheet))?;
        sheet.layers.into_iter().for_each(|layer| layer.finish(&mut tile));
    }
    Ok(tile)
}
