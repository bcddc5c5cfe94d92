//! Writing the layers of a Mapbox Vector Tile 2.1.

use foldhash::HashMap;
use serde_json::Value;

use super::EXTENT;
use super::paths::Geometry;
use super::wire::{put_bytes, put_number, put_varint, zigzag};

/// A layer that is being written.
#[derive(Default)]
pub(crate) struct LayerWriter {
    pub(super) name: String,
    /// Its fields so far.
    bytes: Vec<u8>,
    /// The index of each key, and of each value.
    indices: [HashMap<Box<[u8]>, u32>; 2],
    has_features: bool,
    /// The tags of the next feature.
    tags: Vec<u8>,
    scratch: Vec<u8>,
}

impl LayerWriter {
    pub(super) fn new(name: &str) -> Self {
        let mut layer = Self { name: name.into(), ..Self::default() };
        put_number(&mut layer.bytes, 15, 2);
        put_bytes(&mut layer.bytes, 1, name.as_bytes());
        put_number(&mut layer.bytes, 5, EXTENT.into());
        layer
    }

    /// The index of a key, or else of a value's message.
    pub(super) fn index(&mut self, is_value: bool, bytes: &[u8]) -> u32 {
        let indices = &mut self.indices[usize::from(is_value)];
        indices.get(bytes).copied().unwrap_or_else(|| {
            put_bytes(&mut self.bytes, 3 + u8::from(is_value), bytes);
            let index = indices.len() as u32;
            indices.insert(bytes.into(), index);
            index
        })
    }

    /// Adds the index of a key, or of the value that follows it, to the next feature.
    pub(super) fn tag(&mut self, index: u32) {
        put_varint(&mut self.tags, index.into());
    }

    /// Adds a property to the next feature. The format has no null, and takes a list or an object as its JSON.
    pub(crate) fn property(&mut self, key: &str, value: &Value) {
        let mut message = Vec::new();
        match value {
            Value::Null => return,
            Value::String(text) => put_bytes(&mut message, 1, text.as_bytes()),
            Value::Bool(is_true) => put_number(&mut message, 7, (*is_true).into()),
            Value::Number(number) => match (number.as_u64(), number.as_i64()) {
                (Some(whole), _) => put_number(&mut message, 5, whole),
                (_, Some(negative)) => put_number(&mut message, 6, zigzag(negative)),
                _ => message.extend(
                    [3 << 3 | 1].into_iter().chain(number.as_f64().unwrap_or_default().to_le_bytes()),
                ),
            },
            nested => put_bytes(&mut message, 1, nested.to_string().as_bytes()),
        }
        for (is_value, bytes) in [(false, key.as_bytes()), (true, &message)] {
            let index = self.index(is_value, bytes);
            self.tag(index);
        }
    }

    /// Adds a feature with the tags that have been given since the last.
    pub(super) fn feature(&mut self, id: Option<u64>, geometry: Geometry, commands: &[u8]) {
        let message = &mut self.scratch;
        message.clear();
        id.into_iter().for_each(|id| put_number(message, 1, id));
        if !self.tags.is_empty() {
            put_bytes(message, 2, &self.tags);
        }
        put_number(message, 3, geometry as u64);
        put_bytes(message, 4, commands);
        put_bytes(&mut self.bytes, 2, message);
        self.tags.clear();
        self.has_features = true;
    }

    /// Adds the layer to a tile, unless it is empty.
    pub(super) fn finish(self, tile: &mut Vec<u8>) {
        if self.has_features {
            put_bytes(tile, 3, &self.bytes);
        }
    }
}
