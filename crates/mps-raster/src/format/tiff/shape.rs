//! The size of one tile or strip.

/// The size of a tile or a strip.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shape {
    pub(super) width: usize,
    /// The rows that are wanted, which are the first ones.
    pub(super) rows: usize,
    /// The most rows that may be stored. Some programs pad the last strip, and others do not.
    pub(super) most_rows: usize,
    /// The samples in a pixel.
    pub(super) samples: usize,
    /// The bytes in a sample.
    pub(super) size: usize,
}

impl Shape {
    pub(super) fn row_bytes(self) -> usize {
        self.width * self.samples * self.size
    }

    /// No scheme swells its input to more bytes than this.
    pub(super) fn most_stored(self) -> usize {
        2 * self.most_rows * self.row_bytes() + 4096
    }

    pub(super) fn holds(self, width: usize, height: usize) -> Result<(), String> {
        (width == self.width && (self.rows..=self.most_rows).contains(&height))
            .then_some(())
            .ok_or_else(|| format!("a block is {width}×{height} and not {}×{}", self.width, self.most_rows))
    }
}
