//! A layer that a program describes, in place of a config.

use serde::de::DeserializeOwned;

use super::layer::LayerKeys;
use super::{Entry, LayerSpec, Location};
use crate::{Error, MemoryRaster};

/// A layer that is not open yet. Give it to [`Engine::add_layer`](crate::Engine::add_layer) or to
/// [`Catalog::with_layer`](crate::Catalog::with_layer).
#[derive(Debug, Clone)]
pub struct LayerDefinition(pub(crate) Entry<LayerSpec>);

impl LayerDefinition {
    /// A layer with the `keys` of a `[layers.NAME]` table, as TOML. Paths are relative to the current directory.
    pub fn new(name: &str, keys: &str) -> Result<Self, Error> {
        Ok(Self(Entry::new(name.into(), read(name, keys)?)))
    }

    /// A layer that shows a raster in memory. Its `keys` are those of any other raster, without `source`, and may be empty.
    pub fn of_raster(name: &str, raster: MemoryRaster, keys: &str) -> Result<Self, Error> {
        let LayerKeys(mut spec) = read(name, keys)?;
        let source = &mut spec.source;
        if !source.locations.is_empty() || source.crs.is_some() || source.bounds.is_some() {
            return Err(Error::Setup(format!(
                "the layer {name:?} is a raster in memory, which has its own place; remove `source`, `crs` and `bounds`"
            )));
        }
        source.locations.push(Location::Memory(Box::new(raster)));
        Ok(Self(Entry::new(name.into(), spec)))
    }
}

fn read<T: DeserializeOwned>(name: &str, keys: &str) -> Result<T, Error> {
    let text =
        mps_raster::decode_text(name, keys.as_bytes()).map_err(|error| Error::Setup(error.to_string()))?;
    toml::from_str(&text).map_err(|error| super::fault(format!("the layer {name:?}").as_ref(), &text, &error))
}
