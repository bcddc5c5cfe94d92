//! Layers from a PostGIS database.

use std::collections::{HashMap, hash_map};
use std::sync::Arc;
use std::time::Duration;

use mps_projection::Crs;
use mps_raster::Error;
use mps_storage::postgis::{Database, Relation};
use mps_vector::LiveTable;

use super::{Opened, STACK_THEM};
use crate::config::{Entry, LayerConfig};
use crate::fingerprint::Rendering;

const TIMEOUT: Duration = Duration::from_secs(10);
const REFRESH: Duration = Duration::from_secs(60);

/// The pools of one catalog. Layers with one URL and one timeout share theirs.
#[derive(Default)]
pub(in crate::catalog) struct Databases(HashMap<(String, Duration), Database>);

impl Databases {
    /// The database of a layer, if that is its source.
    fn of(&mut self, settings: &LayerConfig) -> Result<Option<&Database>, Error> {
        let Some(url) = settings.urls().find(|url| Database::is_named_by(url)) else { return Ok(None) };
        if settings.source.len() > 1 {
            return Err(Error::Invalid(format!("a database must be its layer's only source. {STACK_THEM}")));
        }
        let timeout = settings.timeout.unwrap_or(TIMEOUT);
        Ok(Some(match self.0.entry((url.into(), timeout)) {
            hash_map::Entry::Occupied(known) => known.into_mut(),
            hash_map::Entry::Vacant(place) => place.insert(Database::new(url, timeout)?),
        }))
    }

    /// The entry itself, or for a database with no `table` or `query` one for each of its tables.
    pub(in crate::catalog) fn expand(
        &mut self,
        entry: &Entry<LayerConfig>,
    ) -> Result<Vec<Entry<LayerConfig>>, Error> {
        let is_chosen = entry.settings.table.is_some() || entry.settings.query.is_some();
        let Some(database) = self.of(&entry.settings)?.filter(|_| !is_chosen) else {
            return Ok(vec![entry.clone()]);
        };
        let own = |(schema, table): (String, String)| {
            let mut own = entry.clone();
            own.settings.group = Some(entry.name.clone());
            own.settings.table = Some(Relation::name(&schema, &table));
            own.name = if schema == "public" { table } else { format!("{schema}.{table}") }.replace('/', "-");
            own
        };
        let entries = Vec::from_iter(database.tables()?.into_iter().map(own));
        if entries.is_empty() {
            return Err(Error::Invalid(
                "the database has no table of geometry that this user may read; give a `query`".into(),
            ));
        }
        Ok(entries)
    }

    /// `None` if the layer is no database's.
    pub(super) fn open(&mut self, settings: &LayerConfig) -> Result<Option<Opened>, Error> {
        let (database, relation) = match (self.of(settings)?, &settings.table, &settings.query) {
            (Some(database), Some(table), None) => (database, Relation::Table(table)),
            (Some(database), None, Some(query)) => (database, Relation::Query(query)),
            (Some(_), ..) => {
                return Err(Error::Invalid("a layer has a `table` or a `query`; remove one".into()));
            }
            (None, ..) if settings.has_database_keys() => {
                return Err(Error::Invalid(
                    "`table`, `query`, `refresh` and `timeout` are for a postgresql:// source; remove them"
                        .into(),
                ));
            }
            (None, ..) => return Ok(None),
        };
        let table = database.open(relation)?;
        let unknown = || Error::about(&table.name, "has no SRID that mps knows. Give its CRS with `crs`.");
        let crs = settings
            .crs
            .clone()
            .or_else(|| table.crs.iter().find_map(|text| text.parse::<Crs>().ok()))
            .ok_or_else(unknown)?;
        let (name, extent, fields) = (table.name.clone(), table.extent, table.fields.clone());
        let mut live = LiveTable::new(name.clone(), Arc::new(table), crs);
        (live.extent, live.fields, live.style) = (extent, fields, settings.vector_style());
        live.lifetime = settings.refresh.unwrap_or(Some(REFRESH));
        let versions = vec![format!("{name} {relation:?}")];
        Ok(Some(Opened { versions, ..Opened::of_features(Rendering::GeoJson, Arc::new(live)) }))
    }
}
