//! Features to read, from a table that stays where it is.

use crate::Error;

/// One feature of a table.
pub struct Row {
    /// Its whole-number key, if the table has one.
    pub id: Option<i64>,
    /// Its geometry, as WKB in the table's CRS.
    pub geometry: Vec<u8>,
    /// Its other columns, as a JSON object.
    pub properties: String,
}

/// A table of features with a spatial index.
pub trait RowReader: Send + Sync {
    /// The rows that may lie in any of some boxes of the table's CRS, or all if there is no box, in a lasting order.
    /// A box is its least `x` and `y` and then its greatest. Detail that is finer than a `tolerance` may be left out.
    fn read(&self, boxes: &[[f64; 4]], tolerance: f64) -> Result<Vec<Row>, Error>;
}
