//! Layers from a PostGIS database.

use std::collections::{HashMap, hash_map};
use std::sync::Arc;
use std::time::Duration;

use mps_features::LiveTable;
use mps_projection::Crs;
use mps_raster::Error;
use mps_storage::postgis::{Database, Relation};

use super::STACK_THEM;
use super::opened::{Opened, Source};
use crate::config::{Entry, LayerSpec, RelationSpec, SourceSpec};
use crate::source_kind::SourceKind;

/// The pools of one catalog. Layers with one URL and one timeout share theirs.
#[derive(Default)]
pub(in crate::catalog) struct Databases(HashMap<(String, Duration), Database>);

impl Databases {
    /// The database of a layer, if that is its source.
    fn of(&mut self, source: &SourceSpec) -> Result<Option<&Database>, Error> {
        let Some(url) = source.urls().find(|url| Database::is_named_by(url)) else { return Ok(None) };
        if source.locations.len() > 1 {
            return Err(Error::Invalid(format!("a database must be its layer's only source. {STACK_THEM}")));
        }
        let timeout = source.database.timeout;
        Ok(Some(match self.0.entry((url.into(), timeout)) {
            hash_map::Entry::Occupied(known) => known.into_mut(),
            hash_map::Entry::Vacant(place) => place.insert(Database::new(url, timeout)?),
        }))
    }

    /// The entry itself, or for a database with no `table` or `query` one for each of its tables.
    pub(in crate::catalog) fn expand(
        &mut self,
        entry: &Entry<LayerSpec>,
    ) -> Result<Vec<Entry<LayerSpec>>, Error> {
        let source = &entry.settings.source;
        let Some(database) = self.of(source)?.filter(|_| source.database.relation.is_none()) else {
            return Ok(vec![entry.clone()]);
        };
        let tables = database.tables()?;
        let is_optional = tables.len() > 1;
        let own = |(schema, table): (String, String)| {
            let mut own = entry.clone();
            own.settings.access.group = Some(entry.name.clone());
            own.settings.source.database.relation =
                Some(RelationSpec::Table(Relation::name(&schema, &table)));
            own.settings.source.database.is_optional = is_optional;
            own.name = if schema == "public" { table } else { format!("{schema}.{table}") }.replace('/', "-");
            own
        };
        let entries = Vec::from_iter(tables.into_iter().map(own));
        if entries.is_empty() {
            return Err(Error::Invalid(
                "the database has no table of geometry that this user may read; give a `query`".into(),
            ));
        }
        Ok(entries)
    }

    /// `None` if the layer is no database's, and no layers for a table that is left out.
    pub(super) fn open(
        &mut self,
        LayerSpec { source, .. }: &LayerSpec,
    ) -> Result<Option<Vec<Opened>>, Error> {
        let (Some(database), Some(relation)) = (self.of(source)?, &source.database.relation) else {
            return Ok(None);
        };
        // Stores know tiles by the second text.
        let (relation, key) = match relation {
            RelationSpec::Table(table) => (Relation::Table(table), format!("Table({table:?})")),
            RelationSpec::Query(query) => (Relation::Query(query), format!("Query({query:?})")),
        };
        let table = database.open(relation)?;
        let Some(crs) =
            source.crs.clone().or_else(|| table.crs.iter().find_map(|text| text.parse::<Crs>().ok()))
        else {
            let error = Error::about(&table.name, "has no SRID that mps knows. Give its CRS with `crs`.");
            if !source.database.is_optional {
                return Err(error);
            }
            tracing::warn!("{error} It is left out until it has a layer of its own.");
            return Ok(Some(Vec::new()));
        };
        let corrections = Vec::from_iter(table.has_great_circles.then(|| "great circles".into()));
        let (name, extent, fields) = (table.name.clone(), table.extent, table.fields.clone());
        let mut live = LiveTable::new(name.clone(), Arc::new(table), crs);
        (live.extent, live.fields, live.lifetime) = (extent, fields, source.refresh());
        let versions = vec![format!("{name} {key}")];
        let opened =
            Opened::new(SourceKind::Database, Source::Features(Arc::new(live))).corrected(|| corrections);
        Ok(Some(vec![Opened { versions, ..opened }]))
    }
}
