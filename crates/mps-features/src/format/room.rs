//! How much a file may expand to. Shared arcs, shared buffers and views let a few bytes stand for any amount.

use std::cell::Cell;

use geozero::error::GeozeroError;

/// The positions, and the bytes of properties as JSON, that any file may have and that each of its bytes adds.
const POSITIONS: [u64; 2] = [4_000_000, 4];
const TEXT: [u64; 2] = [64 << 20, 64];

/// What the tables of one file may still take.
pub(super) struct TableBudget {
    pub(super) positions: Cell<u64>,
    pub(super) text: Cell<u64>,
}

impl TableBudget {
    /// That of a file of so many bytes.
    pub(super) fn new(size: u64) -> Self {
        let room = Self { positions: POSITIONS[0].into(), text: TEXT[0].into() };
        room.widen(size);
        room
    }

    /// Adds the room for so many more bytes, which lie beside the file or are inflated from it.
    pub(super) fn widen(&self, size: u64) {
        self.positions.update(|left| left.saturating_add(size.saturating_mul(POSITIONS[1])));
        self.text.update(|left| left.saturating_add(size.saturating_mul(TEXT[1])));
    }

    pub(super) fn take(&self, positions: usize, text: usize) {
        self.positions.update(|left| left.saturating_sub(positions as u64));
        self.text.update(|left| left.saturating_sub(text as u64));
    }

    pub(super) fn too_many_positions() -> GeozeroError {
        GeozeroError::Geometry(
            "its shapes repeat their positions past the limit, which is 4 million and 4 for each byte of the file. \
             Store each shape once"
                .into(),
        )
    }

    pub(super) fn too_much_text() -> GeozeroError {
        GeozeroError::Feature(
            "its properties expand past the limit, which is 64 MiB and 64 times the size of the file. Shorten the names \
             of its columns, or leave some out"
                .into(),
        )
    }
}
