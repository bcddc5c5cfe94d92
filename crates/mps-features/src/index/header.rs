//! What an index says of itself. It is JSON at the end of the file, followed by its length and its hash.

use std::io::{self, Write};

use mps_paint::Rgba;
use mps_projection::{Extent, Point};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::bytes::{Sink, Store};
use super::levels::Level;
use crate::VectorStyle;
use crate::mvt::wire::Fault;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Header {
    /// West, south, east and north.
    pub(super) bounds: Option<[f64; 4]>,
    pub(super) has_long_edges: bool,
    /// Those that the readers of its files have noted.
    pub(super) corrections: Vec<String>,
    pub(super) tables: Vec<Table>,
    /// The name of each property, and the bytes that it adds to a vector tile for the average item.
    pub(super) fields: Vec<(String, f64)>,
    /// The styles that features set.
    pub(super) styles: Vec<PackedStyle>,
    /// For each zoom, the level of pictures and that of vector tiles, with the items in the densest tile.
    pub(super) picture_depths: Vec<(Level, u32)>,
    pub(super) tile_depths: Vec<(Level, u32)>,
    /// In the order of their levels.
    pub(super) blocks: Vec<Block>,
}

/// A source-layer.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Table {
    pub(super) name: Option<String>,
    /// The type of each field that it has.
    pub(super) types: Vec<Option<String>>,
    pub(super) has_points: bool,
}

/// Records that appear at one level: that level, the box around them, their offset and their length.
#[derive(Serialize, Deserialize)]
pub(super) struct Block(pub(super) Level, [f32; 4], pub(super) u64, pub(super) u64);

impl Block {
    pub(super) fn new(level: Level, Extent { min, max }: Extent, offset: u64, length: u64) -> Self {
        let [west, south, east, north] = [min.x, min.y, max.x, max.y].map(|degrees| degrees as f32);
        Self(level, [west.next_down(), south.next_down(), east.next_up(), north.next_up()], offset, length)
    }

    pub(super) fn extent(&self) -> Extent {
        let [west, south, east, north] = self.1.map(f64::from);
        Extent { min: Point::new(west, south), max: Point::new(east, north) }
    }
}

/// The colours of a style, and the bits of its numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct PackedStyle([Option<[u8; 4]>; 3], [Option<u32>; 4]);

impl PackedStyle {
    pub(super) fn of(style: &VectorStyle) -> Self {
        let (colours, numbers) = style.bits();
        Self(colours, numbers)
    }

    pub(super) fn style(self) -> VectorStyle {
        let [stroke, fill, marker_color] = self.0.map(|colour| colour.map(Rgba));
        let [stroke_width, stroke_opacity, fill_opacity, marker_radius] =
            self.1.map(|bits| bits.map(f32::from_bits));
        VectorStyle { stroke, stroke_width, stroke_opacity, fill, fill_opacity, marker_color, marker_radius }
    }
}

impl Header {
    pub(super) fn write(&self, sink: &mut Sink<impl Write>) -> io::Result<()> {
        let json = serde_json::to_vec(self)?;
        sink.append(&json)?;
        sink.append([json.len() as u64, xxh3_64(&json)].map(u64::to_le_bytes).as_flattened())?;
        sink.out.flush()
    }

    pub(super) fn read(store: &Store) -> Result<Self, Fault> {
        const MISSING: Fault = "it has no header";
        let end = store.size().checked_sub(16).ok_or(MISSING)?;
        let tail = store.read(end, 16)?;
        let [length, hash] = [0, 1].map(|nth| u64::from_le_bytes(tail.as_chunks().0[nth]));
        let json = store.read(end.checked_sub(length).ok_or(MISSING)?, length)?;
        (xxh3_64(&json) == hash).then(|| serde_json::from_slice(&json).ok()).flatten().ok_or(MISSING)
    }
}
