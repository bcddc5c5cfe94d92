//! MBTiles, version 1.3.

use std::path::Path;

use mps_projection::TileAddress;
use rusqlite::{Connection, ErrorCode};

use super::{About, Outcome, Writer};

/// A file that is not finished is thrown away, so there is nothing for a journal to restore.
const START: &str = "
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA application_id = 0x4d504258;
    BEGIN;
    CREATE TABLE metadata (name TEXT, value TEXT);
    CREATE UNIQUE INDEX name ON metadata (name);
    CREATE TABLE tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB);
    CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row);";

/// An archive that is being written.
pub struct MbTiles(Connection);

impl Writer for MbTiles {
    const MOST_TILES: u64 = u64::MAX;

    fn create(path: &Path, about: &About) -> Outcome<Self> {
        let database = Connection::open(path)?;
        database.execute_batch(START)?;
        let ([west, south, east, north], [lon, lat]) = (about.extent.bounds, about.extent.centre);
        for entry in [
            ("name", about.name.clone()),
            ("attribution", about.attribution.clone()),
            ("type", about.role.into()),
            ("format", about.format.replace("mvt", "pbf")),
            ("minzoom", about.zooms[0].to_string()),
            ("maxzoom", about.zooms[1].to_string()),
            ("bounds", format!("{west},{south},{east},{north}")),
            ("center", format!("{lon},{lat},{}", about.zooms[0])),
        ] {
            database.execute("INSERT INTO metadata VALUES (?, ?)", entry)?;
        }
        if let Some(layers) = &about.vector_layers {
            database.execute(
                "INSERT INTO metadata VALUES ('json', ?)",
                [serde_json::json!({"vector_layers": layers}).to_string()],
            )?;
        }
        Ok(Self(database))
    }

    fn add(&mut self, TileAddress { zoom, x, y }: TileAddress, bytes: &[u8]) -> Outcome {
        // Rows count from the south.
        let tile = (zoom.get(), x, (1 << zoom.get()) - 1 - y, bytes);
        explained(self.0.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", tile).map(drop))
    }

    fn finish(self) -> Outcome {
        explained(self.0.execute_batch("COMMIT"))?;
        explained(self.0.close().map_err(|(_, error)| error))
    }
}

/// SQLite has one vague message for a quota, a size limit and a broken disk.
fn explained(result: rusqlite::Result<()>) -> Outcome {
    result.map_err(|error| match error.sqlite_error_code() {
        Some(ErrorCode::SystemIoFailure) => format!("{error}; check that there is space for the file").into(),
        _ => error.into(),
    })
}
