//! An index of more features than one tile could hold, so that any window costs about the same.
//!
//! Each point, line and ring is one [`record`], stored once. It [appears](thinning) at some [level](levels), and
//! stands for the specks near it that have not appeared yet. Records lie in blocks, by that level and then by place.
//! A line is a tree of [`runs`], of which a window reads only those that it can see.

mod build;
mod bytes;
mod header;
mod layer;
mod levels;
mod query;
mod record;
mod runs;
mod thinning;
mod visible;
mod writer;

use std::io::{self, Write};
use std::path::Path;

use mps_projection::Extent;

use self::bytes::Store;
use self::header::Header;
use crate::GeoJson;
use crate::geojson::Kind;

/// It changes with the layout of an index, and with what any format reads from a file.
pub(crate) const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " 4");

/// The bytes of the largest tile that features may make and still be drawn as they are.
const LIGHT: usize = 400_000;

/// Whether all of some files would be too much for one vector tile.
pub(crate) fn is_needed(files: &[GeoJson]) -> bool {
    let weight = |file: &GeoJson| {
        let lines = file.parts.iter().filter(|part| part.kind != Kind::Points);
        let edges = lines.flat_map(|part| file.positions[part.range()].array_windows());
        // An edge is bent by a vertex for every few degrees.
        let bends = edges.map(|&[from, to]| 2 * Extent::between(from, to).size() as usize).sum::<usize>();
        4 * file.positions.len() + bends + 16 * file.parts.len() + file.attributes.size()
    };
    files.iter().map(weight).sum::<usize>() > LIGHT
}

pub(crate) struct Index {
    header: Header,
    store: Store,
}

impl Index {
    /// Writes the index of some files, and tells `progress` the share that is done.
    pub(crate) fn write(files: Vec<GeoJson>, out: impl Write, progress: &dyn Fn(f64)) -> io::Result<()> {
        build::write(files, out, progress).map(drop)
    }

    pub(crate) fn in_memory(files: Vec<GeoJson>, progress: &dyn Fn(f64)) -> Self {
        let mut bytes = Vec::new();
        // A vector takes every byte, so only stopped work fails. Its index is empty.
        let header = build::write(files, &mut bytes, progress).unwrap_or_default();
        Self { header, store: Store::Memory(bytes) }
    }

    /// The index in a file. `None` if that is missing or not whole.
    pub(crate) fn open(path: &Path) -> Option<Self> {
        let store = Store::open(path).ok()?;
        Some(Self { header: Header::read(&store).ok()?, store })
    }
}
