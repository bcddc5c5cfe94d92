//! Mapbox Vector Tiles of any frame.
//!
//! A source of features hands its geometry to a [`Sheet`], which projects it through a [`reprojector`], makes it fit
//! for the format with a [`encoder`], and [`write`]s it. For a picture, the sheet keeps it as a [`Cutting`] instead.

mod cutting;
mod densify;
mod encoder;
mod feature;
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

use i_overlay::core::fill_rule::FillRule;
use mps_input::{Error, Work};
use mps_projection::{Frame, TileAddress, Window, Zoom};
use serde_json::{Map, Value};

pub use self::cutting::{Chooser, Cutting};
pub(crate) use self::encoder::GeometryEncoder;
pub(crate) use self::feature::Appearance;
use self::feature::Tags;
pub use self::feature::{Cluster, Feature, Property};
pub use self::paths::Geometry;
pub(crate) use self::paths::clip_ring;
pub use self::pick::{Picked, pick};
use self::reprojector::Reprojector;
pub use self::tileset::{SourceGrid, VectorTileSet};
use self::write::LayerWriter;
use crate::FeatureSource;

/// The units along a tile's side, and those by which its features reach past it.
const EXTENT: u32 = 4096;
const BUFFER: f64 = 128.0;
/// The most bytes in a tile that has features which can be thinned, and the most tries to get there.
const LARGEST: usize = 500_000;
const TRIES: u8 = 24;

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

    /// Whether it needs all properties, and not just those that a style may use.
    pub(crate) fn describes(&self) -> bool {
        match &self.target {
            Target::Tile(_) => true,
            Target::Picture(chooser, _) => chooser.describes(),
        }
    }

    /// Whether a property of a source-layer's features is of any use to it.
    pub(crate) fn reads(&self, layer: usize, key: &str) -> bool {
        match &self.target {
            Target::Tile(_) => true,
            Target::Picture(chooser, _) => chooser.reads(layer, key),
        }
    }

    /// Whether it is for a picture in the [simple style](Chooser::is_simple_style).
    pub(crate) fn is_simple(&self) -> bool {
        self.encoder.reprojector.keeps_pieces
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

    /// Makes a feature of what `draw` gives the encoder, if any of it shows. `describe` gives its id and its properties,
    /// and is called only if they are needed.
    pub(crate) fn feature(
        &mut self,
        (layer, geometry): (usize, Geometry),
        appearance: Appearance,
        describe: impl Fn() -> (Option<u64>, Map<String, Value>),
        draw: impl FnOnce(&mut GeometryEncoder),
    ) {
        let described = (!self.is_tile() && !self.is_simple()).then(&describe);
        let (id, tags) = described.as_ref().map_or((None, Tags::Unread), |(id, all)| (*id, Tags::Json(all)));
        let Some(chosen) = self.choose(layer, &Feature { id, geometry, tags, appearance }) else { return };
        draw(&mut self.encoder);
        self.finish((layer, chosen), geometry, FillRule::EvenOdd, |writer| {
            let (id, properties) = describe();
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
            Target::Picture(_, Cutting { paths, roles, features, .. }) => {
                let first = paths.len();
                self.encoder.hand_over(geometry, rule, paths, roles);
                features.extend((paths.len() > first).then(|| (chosen, geometry, first..paths.len())));
            }
        }
    }
}

/// The vector tile of some layers, each with its name, for the ground of a frame's tile. It has no bytes if it has
/// no features.
pub fn vector_tile(
    frame: &Frame,
    address: TileAddress,
    layers: &[(&str, &dyn FeatureSource)],
) -> Result<Vec<u8>, Error> {
    let (mut tile, mut squeeze) = (Vec::new(), 0);
    let Some(window) = frame.tile(address) else { return Ok(tile) };
    let margin = BUFFER * f64::from(window.width().max(window.height())) / f64::from(EXTENT);
    while let Some(reprojector) = Reprojector::new(&window, margin, false) {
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
