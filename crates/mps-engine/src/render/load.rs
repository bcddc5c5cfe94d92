//! What a job needs, and so which threads do it.

use std::sync::Arc;
use std::time::Duration;

use crate::Layer;

/// What an `@2x` tile takes. A job that takes more reserves its memory.
pub(super) const TILE_MEMORY: u64 = 3 << 20;

/// Layers whose [cost](Layer::cost) is higher are expected to be slow.
const USUAL_COST: u32 = 2;

/// A kind of job. Each has threads and a queue of its own, so that a short job never waits behind a long one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Class {
    /// Tiles, and pictures of their size.
    Tile,
    /// Searches, points, styles and other small documents.
    Query,
    /// Statistics, series, large documents, and whatever has a long expression.
    Long,
    /// Large pictures, which are drawn in parts on all cores.
    Picture,
}

impl Class {
    pub(super) const ALL: [Self; 4] = [Self::Tile, Self::Query, Self::Long, Self::Picture];

    /// The name of its threads.
    pub(super) fn name(self) -> &'static str {
        ["tile", "query", "long", "picture"][self as usize]
    }

    /// How long a render may keep others waiting for one of these threads, and the class in which it then starts again.
    pub(super) fn time_slice(self) -> Option<(Duration, Self)> {
        match self {
            Self::Tile => Some((Duration::from_millis(40), Self::Query)),
            Self::Query => Some((Duration::from_millis(500), Self::Long)),
            Self::Long | Self::Picture => None,
        }
    }
}

/// What is known of a job before it begins.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Load {
    pub(crate) class: Class,
    /// Whether it may wait for the network.
    pub(crate) is_remote: bool,
    /// The most bytes that it takes.
    pub(crate) memory: u64,
}

impl Load {
    /// That of drawing some layers.
    pub(crate) fn of_render(layers: &[Arc<Layer>], memory: u64) -> Self {
        let load = Self::new(Class::Tile, layers, memory);
        if memory > TILE_MEMORY { Self { class: Class::Picture, ..load } } else { load }
    }

    /// That of a job that reads some layers, and is of the `usual` class unless they are slow or it is large.
    pub(crate) fn new(usual: Class, layers: &[Arc<Layer>], memory: u64) -> Self {
        // A tile of a mean is quick once the first is made, and that one gives way by itself.
        let is_slow =
            |layer: &Arc<Layer>| layer.cost() > USUAL_COST || usual == Class::Query && layer.is_derived();
        let is_long = memory > TILE_MEMORY || layers.iter().any(is_slow);
        let is_remote = layers.iter().any(|layer| layer.content.is_remote());
        Self { class: if is_long { Class::Long } else { usual }, is_remote, memory }
    }
}
