//! One table or query. Its SQL is put together once, from the config and the catalog; a request gives only numbers.

use mps_input::{Error, Row, RowReader};
use serde_json::{Map, Value};
use tokio_postgres::types::{ToSql, Type};

use super::Database;

/// The most rows under one tile.
const MOST_ROWS: usize = 200_000;

/// What a layer reads.
#[derive(Debug, Clone, Copy)]
pub enum Relation<'a> {
    /// A table or a view, named as in SQL.
    Table(&'a str),
    /// A `SELECT` with a column of geometry.
    Query(&'a str),
}

/// A table of features, and what the database says of it.
#[non_exhaustive]
pub struct Table {
    /// What messages call it. It holds no secret.
    pub name: String,
    /// Its CRS as a code or as WKT, best first. There is none for the SRID 0.
    pub crs: Vec<String>,
    /// About the box around its features, in its CRS.
    pub extent: Option<[f64; 4]>,
    /// Each column, with TileJSON's word for its type.
    pub fields: Map<String, Value>,
    /// Whether it has lines or polygons of the type geography.
    pub has_great_circles: bool,
    database: Database,
    srid: i32,
    is_geography: bool,
    /// The quoted column, and the SQL before and after a `WHERE`.
    geometry: String,
    sql: [String; 2],
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

impl Relation<'_> {
    /// How SQL names a table that the catalog lists.
    pub fn name(schema: &str, table: &str) -> String {
        format!("{}.{}", quoted(schema), quoted(table))
    }
}

impl Database {
    /// Looks at a table's columns. The first that has geometry is the one that is drawn.
    pub fn open(&self, relation: Relation) -> Result<Table, Error> {
        let (name, from, key) = match relation {
            Relation::Table(table) => {
                let (from, key) = self.find(table)?;
                (format!("the table {from} of {}", self.name), from, key)
            }
            Relation::Query(query) => (
                format!("a query of {}", self.name),
                format!("({}\n)", query.trim().trim_end_matches(';')),
                None,
            ),
        };
        let columns = self.columns(&from)?;
        let is_spatial = |kind: &str| matches!(kind, "geometry" | "geography");
        let none = || Error::about(&name, "has no column of geometry or geography. Select one.");
        let (column, kind) = columns.iter().find(|(_, kind)| is_spatial(kind)).ok_or_else(none)?;
        let geometry = format!("t.{}", quoted(column));
        let others =
            || columns.iter().filter(|(_, kind)| !is_spatial(kind) && !matches!(&**kind, "bytea" | "raster"));
        let listed = Vec::from_iter(others().map(|(name, _)| format!("t.{}", quoted(name)))).join(", ");
        let word = |kind: &str| match kind {
            "int2" | "int4" | "int8" | "float4" | "float8" | "numeric" => "Number",
            "bool" => "Boolean",
            _ => "String",
        };
        let (id, order) = key.map_or(("NULL".into(), String::new()), |key| {
            (format!("t.{}", quoted(&key)), "ORDER BY 1".into())
        });
        let is_geography = kind == "geography";
        // Its edges are great circles, which need points along them. A chord of L metres is about L²/8R off its arc.
        let shape = |metres: &str| match is_geography {
            true => format!("ST_Segmentize({geometry}, {metres})::geometry"),
            false => format!("{geometry}::geometry"),
        };
        let head = format!(
            "SELECT {id}::int8, ST_AsBinary(ST_Simplify(ST_ForceSFS(ST_Force2D({})), $1, true)), \
             (SELECT row_to_json(p.*) FROM (SELECT {listed}) AS p)::text FROM {from} AS t WHERE {geometry} IS NOT NULL",
            shape("greatest(1e3, least(1e5, 2.4e6 * sqrt($1)))")
        );
        let (extent, has_edges) =
            self.extent(&from, &shape("1e5")).map_or((None, true), |(extent, it)| (Some(extent), it));
        let (srid, crs) = self.crs(&from, &geometry, column, relation)?;
        Ok(Table {
            extent,
            has_great_circles: is_geography && has_edges,
            fields: others().map(|(name, kind)| (name.clone(), word(kind).into())).collect(),
            is_geography,
            sql: [head, format!("{order} LIMIT {}", MOST_ROWS + 1)],
            database: self.clone(),
            name,
            crs,
            srid,
            geometry,
        })
    }

    /// The name and the type of each column, which are read from a row of nulls.
    fn columns(&self, from: &str) -> Result<Vec<(String, String)>, Error> {
        let nulls = format!(
            "(SELECT t.* FROM (SELECT 1) AS one LEFT JOIN (SELECT * FROM {from} AS t LIMIT 0) AS t ON false) AS t"
        );
        self.ask(|client| async move {
            let texts = async |query: String| {
                client.query_typed(&query, &[]).await?.iter().map(|row| row.try_get(0)).collect::<Result<Vec<String>, _>>()
            };
            let names = texts(format!("SELECT json_object_keys(row_to_json(t.*)) FROM {nulls}")).await?;
            let types = Vec::from_iter(names.iter().map(|name| format!("pg_typeof(t.{})", quoted(name)))).join(", ");
            let types = texts(format!(
                "SELECT coalesce(base.typname, own.typname)::text FROM {nulls},
                    unnest(ARRAY[{types}]::oid[]) WITH ORDINALITY AS listed (kind, nth)
                    JOIN pg_type AS own ON own.oid = listed.kind LEFT JOIN pg_type AS base ON base.oid = own.typbasetype
                 ORDER BY listed.nth"
            ));
            Ok(names.iter().cloned().zip(types.await?).collect())
        })
    }

    /// A table's name as the database quotes it, and its key if that is one whole number.
    fn find(&self, table: &str) -> Result<(String, Option<String>), Error> {
        const FOUND: &str = "SELECT class::text, (SELECT attname::text FROM pg_index JOIN pg_attribute ON attrelid = indrelid
                WHERE indrelid = class AND indisprimary AND indnatts = 1 AND attnum = indkey[0] AND atttypid IN (20, 21, 23))
            FROM (SELECT coalesce(to_regclass(quote_ident($1)), to_regclass($1)) AS class) AS found";
        let sought = table.to_owned();
        let (found, key): (Option<String>, _) = self.ask(|client| async move {
            let row = client.query_typed_one(FOUND, &[(&sought, Type::TEXT)]).await?;
            Ok((row.try_get(0)?, row.try_get(1)?))
        })?;
        let Some(found) = found else {
            let known = Vec::from_iter(
                self.tables()?.into_iter().take(30).map(|(schema, table)| format!("{schema}.{table}")),
            );
            return Err(Error::about(
                &self.name,
                format!("has no table {table:?}. Name one of these: {}.", known.join(", ")),
            ));
        };
        Ok((found, key))
    }

    /// From the first row, or for an empty table from its column's type.
    fn crs(
        &self,
        from: &str,
        geometry: &str,
        column: &str,
        relation: Relation,
    ) -> Result<(i32, Vec<String>), Error> {
        let query = format!(
            "SELECT srid, auth_name || ':' || auth_srid, srtext::text FROM (SELECT coalesce(
                (SELECT ST_SRID({geometry}::geometry) FROM {from} AS t WHERE {geometry} IS NOT NULL LIMIT 1),
                (SELECT postgis_typmod_srid(atttypmod) FROM pg_attribute WHERE attrelid = to_regclass($1) AND attname::text = $2),
                0) AS srid) AS own LEFT JOIN spatial_ref_sys USING (srid)"
        );
        let (table, column) =
            (matches!(relation, Relation::Table(_)).then(|| from.to_owned()), column.to_owned());
        self.ask(|client| async move {
            let row = client.query_typed_one(&query, &[(&table, Type::TEXT), (&column, Type::TEXT)]).await?;
            Ok((
                row.try_get(0)?,
                [row.try_get::<_, Option<String>>(1)?, row.try_get(2)?].into_iter().flatten().collect(),
            ))
        })
    }

    /// The box around some shapes, and whether any has edges. `None` for a table that is empty, or too large to go
    /// through in time.
    fn extent(&self, from: &str, shape: &str) -> Option<([f64; 4], bool)> {
        let query = format!(
            "SELECT ARRAY[ST_XMin(b), ST_YMin(b), ST_XMax(b), ST_YMax(b)], has_edges FROM (
                SELECT ST_Extent(shape) AS b, max(ST_Dimension(shape)) > 0 AS has_edges
                FROM (SELECT {shape} AS shape FROM {from} AS t OFFSET 0) AS shapes) AS e"
        );
        let found = self.ask(|client| async move {
            let row = client.query_typed_one(&query, &[]).await?;
            Ok((row.try_get::<_, Vec<f64>>(0)?, row.try_get(1)?))
        });
        found.ok().and_then(|(corners, has_edges)| Some((corners.try_into().ok()?, has_edges)))
    }
}

impl RowReader for Table {
    fn read(&self, boxes: &[[f64; 4]], tolerance: f64) -> Result<Vec<Row>, Error> {
        // A geography's edges are great circles, so a wide box would not be the ground that is meant.
        let is_usable = !self.is_geography
            || boxes.iter().all(|[west, south, east, north]| (east - west).max(north - south) < 60.0);
        let boxes = if is_usable { boxes } else { &[] };
        let meets = |nth: usize| {
            let corners = Vec::from_iter((2..6).map(|at| format!("${}", 4 * nth + at))).join(", ");
            let envelope = format!("ST_MakeEnvelope({corners}, {})", self.srid);
            match self.is_geography {
                true => format!("{} && ST_Segmentize({envelope}, 0.5)::geography", self.geometry),
                false => format!("{} && {envelope}", self.geometry),
            }
        };
        let test = if boxes.is_empty() {
            "true".into()
        } else {
            Vec::from_iter((0..boxes.len()).map(meets)).join(" OR ")
        };
        let query = format!("{} AND ({test}) {}", self.sql[0], self.sql[1]);
        let numbers = [&[tolerance], boxes.as_flattened()].concat();
        let rows = self.database.ask(|client| async move {
            let numbers =
                Vec::from_iter(numbers.iter().map(|number| (number as &(dyn ToSql + Sync), Type::FLOAT8)));
            let row = |row: tokio_postgres::Row| {
                Ok(Row {
                    id: row.try_get(0)?,
                    geometry: row.try_get::<_, Option<_>>(1)?.unwrap_or_default(),
                    properties: row.try_get(2)?,
                })
            };
            client.query_typed(&query, &numbers).await?.into_iter().map(row).collect::<Result<Vec<_>, _>>()
        })?;
        if rows.len() > MOST_ROWS {
            return Err(Error::about(
                &self.name,
                "has more than 200,000 rows on this ground. Zoom in, or narrow it with a `query`.",
            ));
        }
        Ok(rows)
    }
}
