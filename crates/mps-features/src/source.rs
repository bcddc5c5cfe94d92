//! What every source of features can do.

use std::time::{Duration, SystemTime};

use mps_input::Error;
use mps_projection::{Bounds, Point, TileAddress, Zoom};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::Sheet;

/// Features that can be cut for any window of any projection.
pub trait FeatureSource: Send + Sync {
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

    /// Gives `see` the value that each area has of a property, with its closed rings in degrees. A source that is not
    /// held whole gives none.
    fn areas(&self, _key: &str, _see: &mut dyn FnMut(Value, &[&[Point]])) -> Result<(), Error> {
        Ok(())
    }

    /// How long what is made of its features may be kept, if they change by themselves.
    fn lifetime(&self) -> Option<Duration> {
        None
    }

    /// A number that changes with each lifetime, at the same moment on every machine.
    fn epoch(&self) -> Option<u64> {
        self.lifetime().map(epoch_of)
    }

    /// The ground on which it has features.
    fn bounds(&self) -> Bounds {
        Bounds::WORLD
    }

    /// The first zoom of pictures that shows all of its detail.
    fn max_zoom(&self) -> Zoom {
        Zoom::MAX
    }

    /// The most pixels from a feature at which its [own style](crate::Feature::own_style) draws.
    fn reach(&self) -> f32 {
        0.0
    }

    /// What was understood of each file of the source, as a line of text.
    fn describe(&self) -> Vec<String> {
        Vec::new()
    }

    /// See [`Paint::corrections`](mps_paint::Paint::corrections).
    fn corrections(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether cutting may wait for the network, and so should not hold up a processor's thread.
    fn is_remote(&self) -> bool {
        false
    }
}

/// The number of lifetimes since 1970.
pub(crate) fn epoch_of(lifetime: Duration) -> u64 {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    (now.as_nanos() / lifetime.as_nanos().max(1)) as u64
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
