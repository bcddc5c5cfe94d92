//! A table that stays in its database, with its style.

use std::sync::Arc;
use std::time::Duration;

use mps_features::FeatureSource;
use mps_input::{Error, RowReader};
use mps_paint::{Canvas, Paint, Style};
use mps_projection::{Bounds, Crs, Window};
use mps_style::{Painter, SimpleStyle};
use serde_json::{Map, Value};

use crate::{Features, Sheet, SimpleLook, SourceLayer, VectorStyle};

/// A layer of the rows of a table.
#[non_exhaustive]
pub struct LiveTable {
    /// The box around its features in its CRS, as far as that is known.
    pub extent: Option<[f64; 4]>,
    /// Its properties, with their types.
    pub fields: Map<String, Value>,
    /// How its features look.
    pub style: VectorStyle,
    /// How long what is made of it may be kept, unless that is for ever.
    pub lifetime: Option<Duration>,
    table: mps_features::LiveTable,
}

impl LiveTable {
    /// Messages show its `name`, which must hold no secret.
    pub fn new(name: String, reader: Arc<dyn RowReader>, crs: Crs) -> Self {
        let table = mps_features::LiveTable::new(name, reader, crs);
        Self { extent: None, fields: Map::new(), style: VectorStyle::default(), lifetime: None, table }
    }

    /// The table, as the public fields now describe it.
    fn source(&self) -> mps_features::LiveTable {
        let mut table = self.table.clone();
        (table.extent, table.fields) = (self.extent, self.fields.clone());
        table
    }
}

impl Paint for LiveTable {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        Painter::simple(SimpleStyle::new(self.style.clone()), Arc::new(self.source())).paint(window, style)
    }

    fn bounds(&self) -> Bounds {
        self.source().bounds()
    }

    fn describe(&self) -> Vec<String> {
        self.source().describe()
    }

    fn is_remote(&self) -> bool {
        self.table.is_remote()
    }
}

impl Features for LiveTable {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        self.source().cut(name, sheet)
    }

    fn source_layers(&self, name: &str) -> Result<Vec<SourceLayer>, Error> {
        self.source().source_layers(name)
    }

    fn survey(&self, key: &str, see: &mut dyn FnMut(Value, Bounds)) -> Result<(), Error> {
        self.source().survey(key, see)
    }

    fn lifetime(&self) -> Option<Duration> {
        self.lifetime
    }

    fn look(&self) -> Option<SimpleLook> {
        Some(VectorStyle::default().over(&self.style))
    }
}
