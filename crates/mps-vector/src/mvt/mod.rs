//! Mapbox Vector Tiles of any frame.
//!
//! A source of [`Features`] hands its geometry to a [`Sheet`], which projects it through a [`reprojector`], makes it fit
//! for the format with a [`encoder`], and [`write`]s it. For a picture, the sheet keeps it as a [`Cutting`] instead.

mod cutting;
mod encoder;
mod fit;
mod mend;
mod paths;
mod pick;
mod read;
mod reprojector;
#[cfg(test)]
mod tests;
mod tileset;
pub(crate) mod wire;
mod write;

use std::time::{Duration, SystemTime};

use i_overlay::core::fill_rule::FillRule;
use mps_projection::{Bounds, Frame, TileAddress, Window, Zoom};
use mps_raster::{Error, Paint, Work};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use self::cutting::Tags;
pub use self::cutting::{Chooser, Cutting, Feature, Property};
pub(crate) use self::encoder::GeometryEncoder;
pub use self::paths::Geometry;
pub(crate) use self::paths::clip_ring;
pub use self::pick::{Picked, pick};
use self::reprojector::Reprojector;
pub use self::tileset::{SourceGrid, VectorTileCache, VectorTileSet};
use self::write::LayerWriter;
use crate::SimpleLook;

/// The units along a tile's side, and those by which its features reach past it.
const EXTENT: u32 = 4096;
const BUFFER: f64 = 128.0;
/// The most bytes in a tile that has features which can be thinned, and the most tries to get there.
const LARGEST: usize = 500_000;
const TRIES: u8 = 24;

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

    /// Gives `see` the value that each feature has of a property, with the ground of its largest part. A set of tiles
    /// has too many to go through, and gives none.
    fn survey(&self, _key: &str, _see: &mut dyn FnMut(Value, Bounds)) -> Result<(), Error> {
        Ok(())
    }

    /// How long what is made of its features may be kept, if they change by themselves.
    fn lifetime(&self) -> Option<Duration> {
        None
    }

    /// A number that changes with each lifetime, at the same moment on every machine.
    fn epoch(&self) -> Option<u64> {
        let (lifetime, now) = (self.lifetime()?, SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default());
        Some((now.as_nanos() / lifetime.as_nanos().max(1)) as u64)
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
pub struct Sheet<'a> {
    /// The picture of the same ground.
    pub(crate) window: Window,
    /// The zoom of the vector tiles whose detail it is to have, and its area in such tiles.
    pub(crate) zoom: Zoom,
    pub(crate) share: f64,
    /// How many tries have made too large a tile, and whether a layer has heeded that.
    pub(crate) squeeze: u8,
    pub(crate) can_shrink: bool,
    pub(crate) encoder: GeometryEncoder,
    target: Target<'a>,
}

enum Target<'a> {
    Tile(&'a mut Vec<LayerWriter>),
    Picture(&'a mut dyn Chooser, &'a mut Cutting),
}

impl<'a> Sheet<'a> {
    fn new(
        window: &Window,
        (zoom, share): (Zoom, f64),
        reprojector: Reprojector,
        target: Target<'a>,
    ) -> Self {
        Self {
            window: window.clone(),
            zoom,
            share,
            squeeze: 0,
            can_shrink: false,
            encoder: GeometryEncoder::new(reprojector),
            target,
        }
    }

    /// Whether it is to be written, and not drawn.
    pub(crate) fn is_tile(&self) -> bool {
        matches!(self.target, Target::Tile(_))
    }

    /// The number of the source-layer with a name, if it is wanted. Layers of a stack that use one name share it.
    pub(crate) fn layer(&mut self, name: &str) -> Option<usize> {
        match &mut self.target {
            Target::Picture(chooser, _) => chooser.layer(name),
            Target::Tile(layers) => layers.iter().position(|layer| layer.name == name).or_else(|| {
                layers.push(LayerWriter::new(name));
                Some(layers.len() - 1)
            }),
        }
    }

    /// Makes a feature of what `draw` gives the encoder, if any of it shows. `describe` gives its id and its properties.
    pub(crate) fn feature(
        &mut self,
        (layer, geometry): (usize, Geometry),
        describe: impl Fn() -> (Option<u64>, Map<String, Value>),
        draw: impl FnOnce(&mut GeometryEncoder),
    ) {
        if !self.is_tile() {
            let (id, properties) = describe();
            return self.described((layer, geometry), (id, &properties), draw);
        }
        draw(&mut self.encoder);
        self.finish((layer, 0), geometry, FillRule::EvenOdd, |writer| {
            let (id, properties) = describe();
            properties.iter().for_each(|(key, value)| writer.property(key, value));
            id
        });
    }

    /// The same for a feature whose id and properties are at hand.
    pub(crate) fn described(
        &mut self,
        (layer, geometry): (usize, Geometry),
        (id, properties): (Option<u64>, &Map<String, Value>),
        draw: impl FnOnce(&mut GeometryEncoder),
    ) {
        let Some(chosen) = self.choose(layer, &Feature { id, geometry, tags: Tags::Json(properties) }) else {
            return;
        };
        draw(&mut self.encoder);
        self.finish((layer, chosen), geometry, FillRule::EvenOdd, |writer| {
            properties.iter().for_each(|(key, value)| writer.property(key, value));
            id
        });
    }

    /// No feature is chosen once the work has been stopped.
    #[inline]
    fn choose(&mut self, layer: usize, feature: &Feature) -> Option<u32> {
        Work::tick().ok()?;
        match &mut self.target {
            Target::Picture(chooser, _) => chooser.feature(layer, feature),
            Target::Tile(_) => Some(0),
        }
    }

    /// Ends the feature that the encoder has. For a tile, `describe` adds the properties and gives the id.
    fn finish(
        &mut self,
        (layer, chosen): (usize, u32),
        geometry: Geometry,
        rule: FillRule,
        describe: impl FnOnce(&mut LayerWriter) -> Option<u64>,
    ) {
        match &mut self.target {
            _ if Work::tick().is_err() => {}
            Target::Tile(layers) => {
                if let Some(commands) = self.encoder.commands(geometry, rule) {
                    let id = describe(&mut layers[layer]);
                    layers[layer].feature(id, geometry, commands);
                }
            }
            Target::Picture(_, Cutting { paths, features }) => {
                let first = paths.len();
                self.encoder.hand_over(geometry, rule, paths);
                features.extend((paths.len() > first).then(|| (chosen, geometry, first..paths.len())));
            }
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
    let (mut tile, mut squeeze) = (Vec::new(), 0);
    let Some(window) = frame.tile(address) else { return Ok(tile) };
    while let Some(reprojector) = Reprojector::new(&window, BUFFER) {
        let mut writers = Vec::new();
        let target = Target::Tile(&mut writers);
        let mut sheet = Sheet {
            squeeze,
            ..Sheet::new(&window, (Zoom::nearest(window.zoom()), 1.0), reprojector, target)
        };
        layers.iter().try_for_each(|(name, features)| features.cut(name, &mut sheet))?;
        Work::check()?;
        let can_shrink = sheet.can_shrink && squeeze < TRIES;
        tile.clear();
        writers.into_iter().for_each(|layer| layer.finish(&mut tile));
        if tile.len() < LARGEST || !can_shrink {
            break;
        }
        squeeze += 1 + (tile.len() / LARGEST).ilog2() as u8;
    }
    Ok(tile)
}
