//! MBTiles 1.3: tiles in an SQLite database, with rows counted from the south.

use std::f64::consts::PI;
use std::sync::Arc;

use mps_input::TileReader;
use mps_input::{Compression, Error, Input};
use mps_projection::{Bounds, TileAddress, Zoom};
use rusqlite::{Connection, OptionalExtension};

use super::database::{Database, is_interruption};
use super::html::plain_text;
use super::{Archive, Content, bad_tile, speaks_of_leaves};

/// How an SQLite database begins.
pub const MAGIC: &[u8] = b"SQLite format 3\0";

/// How gzip, zlib, Zstandard and a bare Mapbox vector tile begin.
const VECTOR_MAGIC: [&[u8]; 4] = [b"\x1f\x8b", b"\x78", b"\x28\xb5", b"\x1a"];

struct MbTiles {
    database: Database,
    /// Whether its rows are counted from the north, against the specification.
    is_from_north: bool,
    has_leaves: bool,
}

/// Opens an archive, and reads no more of it than its head and its metadata.
pub fn open(input: &Input) -> Result<Archive, Error> {
    let refused = |problem: &str| Error::about(input.name(), problem);
    let path = input.path().ok_or_else(|| {
        refused("is an MBTiles archive, which must be on disk. Download it, or convert it with `pmtiles convert`.")
    })?;
    let database = Database::open(input, path)?;
    if !database.query(has_tiles)? {
        return Err(refused(
            "is an SQLite database, but no MBTiles archive: it has no `tiles`. Convert it to one.",
        ));
    }
    let metadata = |key: &str| database.query(|connection| metadata(connection, key));
    let format = metadata("format")?.unwrap_or_default().to_ascii_lowercase();
    if format.contains("mlt") {
        return Err(refused("holds MapLibre Tiles. Convert them to Mapbox Vector Tiles."));
    }
    let is_other = |crs: &String| !["3857", "3785", "900913"].iter().any(|code| crs.contains(code));
    if let Some(crs) = metadata("crs")?.filter(is_other) {
        return Err(refused(&format!(
            "has tiles in {crs}, but they must be in Web Mercator. Convert it to a COG."
        )));
    }
    // The zooms of the metadata are often those that were planned, and not those that were written.
    let end = |order| database.query(|connection| any_tile(connection, order));
    let (Some(first), Some(last)) = (end("ASC")?, end("DESC")?) else {
        return Err(refused("has no tiles. Export it again."));
    };
    let stated = metadata("bounds")?.and_then(|text| text.parse::<Bounds>().ok());
    let stated = stated.filter(|bounds| bounds.width() > 0.0 && bounds.south() < bounds.north());
    let says_xyz = metadata("scheme")?.is_some_and(|scheme| scheme.trim().eq_ignore_ascii_case("xyz"));
    let is_from_north = says_xyz && rows_are_from_north(&database, last.zoom, stated)?;
    let (bounds, correction) = match stated {
        Some(bounds) => (bounds, None),
        None => {
            let least = database.query(|connection| extent(connection, first.zoom))?.unwrap_or(Bounds::WORLD);
            let all = widened(&database, least, first.zoom, last.zoom)?;
            (
                if is_from_north { mirrored(all) } else { all },
                (all.to_string() != least.to_string()).then(|| all.to_string()),
            )
        }
    };
    let correction = if is_from_north { Some("rows from the north".into()) } else { correction };
    let first =
        if is_from_north { TileAddress { y: (1 << first.zoom.get()) - 1 - first.y, ..first } } else { first };
    let has_leaves = [metadata("strategies")?, metadata("generator_options")?]
        .iter()
        .flatten()
        .any(|it| speaks_of_leaves(it));
    let attribution = metadata("attribution")?.and_then(|html| plain_text(&html));

    let described: serde_json::Value =
        metadata("json")?.and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default();
    let reader = MbTiles { database, is_from_north, has_leaves };
    let sample = reader.read(first).ok().flatten().unwrap_or_default();
    let is_vector = ["pbf", "mvt", "vector"].iter().any(|word| format.contains(word))
        || VECTOR_MAGIC.iter().any(|magic| sample.starts_with(magic));
    let content =
        if is_vector { Content::Vectors(described["vector_layers"].clone()) } else { Content::Pictures };
    Ok(Archive {
        reader: Arc::new(reader),
        content,
        zooms: first.zoom..=last.zoom,
        bounds,
        sample: Some(first),
        correction,
        attribution,
    })
}

fn mirrored(bounds: Bounds) -> Bounds {
    Bounds::spanning(bounds.west(), -bounds.north(), bounds.west() + bounds.width(), -bounds.south())
}

/// Whether an archive that says `scheme=xyz` means it. Many have that only from the TileJSON that they were made of, so
/// its `stated` bounds decide where they can.
fn rows_are_from_north(database: &Database, last: Zoom, stated: Option<Bounds>) -> Result<bool, Error> {
    let own = database.query(|connection| extent(connection, last))?.unwrap_or(Bounds::WORLD);
    let gap =
        |own: Bounds| stated.map(|it| (it.north() - own.north()).abs() + (it.south() - own.south()).abs());
    match gap(own).zip(gap(mirrored(own))) {
        Some((usual, other)) if (usual - other).abs() > 1e-3 * (usual + other) => Ok(other < usual),
        both => {
            let (end, cure) = if both.is_none() {
                ("north", "remove `scheme` from")
            } else {
                ("south", "remove `bounds` from")
            };
            tracing::warn!(
                "{} has scheme=xyz, which MBTiles does not define, and its rows are read from the {end}. If the map is \
                 upside down, {cure} its metadata.",
                database.input.name()
            );
            Ok(both.is_none())
        }
    }
}

/// An archive is of use with no metadata, or with some that is malformed.
fn metadata(connection: &Connection, key: &str) -> rusqlite::Result<Option<String>> {
    let query = "SELECT substr(CAST(value AS TEXT), 1, 4194304) FROM metadata WHERE name = ?";
    let text = |row: &rusqlite::Row| Ok(String::from_utf8_lossy(row.get_ref(0)?.as_bytes()?).into_owned());
    match connection.query_row(query, [key], text) {
        Err(error) if is_interruption(&error) => Err(error),
        found => Ok(found.ok()),
    }
}

fn has_tiles(connection: &Connection) -> rusqlite::Result<bool> {
    connection
        .query_row("SELECT count(*) FROM sqlite_master WHERE lower(name) = 'tiles'", [], |row| row.get(0))
}

/// A tile of the first zoom in an SQL `order`.
fn any_tile(connection: &Connection, order: &str) -> rusqlite::Result<Option<TileAddress>> {
    let query = format!(
        "SELECT zoom_level, tile_column, (1 << zoom_level) - 1 - tile_row FROM tiles \
         WHERE zoom_level BETWEEN 0 AND {} AND tile_column BETWEEN 0 AND (1 << zoom_level) - 1 \
         AND tile_row BETWEEN 0 AND (1 << zoom_level) - 1 ORDER BY zoom_level {order} LIMIT 1",
        Zoom::MAX
    );
    let address = |row: &rusqlite::Row| {
        Ok(TileAddress { zoom: Zoom::nearest(row.get(0)?), x: row.get(1)?, y: row.get(2)? })
    };
    connection.query_row(&query, [], address).optional()
}

/// The box around the tiles of the `first` zoom, widened to those of all the others up to the `last`.
fn widened(database: &Database, mut bounds: Bounds, first: Zoom, last: Zoom) -> Result<Bounds, Error> {
    for zoom in (first.get() + 1..=last.get()).filter_map(|zoom| Zoom::new(zoom).ok()) {
        // Each zoom takes a pass over its part of the index, which a set of the whole world is spared.
        if bounds.width() >= 360.0 && bounds.south() < -85.0 && bounds.north() > 85.0 {
            break;
        }
        bounds =
            database.query(|connection| extent(connection, zoom))?.map_or(bounds, |more| bounds.union(more));
    }
    Ok(bounds)
}

/// The box around the tiles of one zoom, if it has any.
fn extent(connection: &Connection, zoom: Zoom) -> rusqlite::Result<Option<Bounds>> {
    let query = "SELECT min(tile_column), min(tile_row), max(tile_column) + 1, max(tile_row) + 1 \
                 FROM tiles WHERE zoom_level = ? HAVING count(*) > 0";
    connection
        .query_row(query, [zoom.get()], |row| {
            let angle = |column| {
                Ok::<_, rusqlite::Error>(
                    PI * (row.get::<_, f64>(column)? / f64::from(1 << zoom.get()) * 2.0 - 1.0),
                )
            };
            let [west, east] = [angle(0)?, angle(2)?].map(f64::to_degrees);
            let [south, north] = [angle(1)?, angle(3)?].map(|y| y.sinh().atan().to_degrees());
            Ok(Bounds::spanning(west, south, east, north))
        })
        .optional()
}

impl TileReader for MbTiles {
    fn read(&self, tile: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        let query = "SELECT CASE WHEN length(tile_data) <= ?4 THEN CAST(tile_data AS BLOB) END FROM tiles \
                     WHERE zoom_level = ?1 AND tile_column = ?2 AND tile_row = ?3 AND length(tile_data) > 0";
        let row = if self.is_from_north { tile.y } else { (1 << tile.zoom.get()) - 1 - tile.y };
        let parameters = (tile.zoom.get(), tile.x, row, Compression::LARGEST as u32);
        let found = self.database.query(|connection| {
            connection
                .prepare_cached(query)?
                .query_row(parameters, |row| row.get::<_, Option<Vec<u8>>>(0))
                .optional()
        })?;
        let too_large = || self.reject(tile, "is larger than 16 MiB");
        found.map(|bytes| bytes.ok_or_else(too_large)).transpose()
    }

    fn reject(&self, tile: TileAddress, problem: &str) -> Error {
        bad_tile(self.database.input.name(), tile, problem)
    }

    fn has_leaves(&self) -> bool {
        self.has_leaves
    }
}
