//! The tiles of a GeoPackage (OGC 12-128r19, §2.2), in any CRS.

use std::sync::Arc;

use mps_input::{Compression, Error, Input, TileGrid, TileReader};
use mps_projection::{Bounds, Crs, Extent, Point, TileAddress, Zoom};
use rusqlite::{Connection, OptionalExtension};

use super::database::Database;
use super::{Archive, Content, bad_tile};

const TABLES: &str = "SELECT table_name, organization || ':' || organization_coordsys_id, definition,
        s.min_x, s.min_y, s.max_x, s.max_y, c.min_x, c.min_y, c.max_x, c.max_y
    FROM gpkg_contents AS c JOIN gpkg_tile_matrix_set AS s USING (table_name)
        LEFT JOIN gpkg_spatial_ref_sys AS r ON r.srs_id = s.srs_id
    WHERE lower(data_type) = 'tiles' ORDER BY c.rowid LIMIT 20";
const MATRICES: &str =
    "SELECT zoom_level, matrix_width, matrix_height, tile_width * pixel_x_size, tile_height * pixel_y_size
    FROM gpkg_tile_matrix WHERE table_name = ? ORDER BY zoom_level DESC LIMIT 64";

struct Listed {
    name: String,
    /// Its CRS as a code and as WKT.
    crs: [Option<String>; 2],
    /// The corner from which its tiles are counted, and the box around its data.
    origin: Point,
    extent: Extent,
}

struct GeoPackage {
    database: Database,
    /// The table's name, quoted.
    table: String,
    /// The table's zoom level for each zoom of the grid that it has.
    levels: Vec<(Zoom, i64)>,
    grid: TileGrid,
}

/// Opens the first table of tiles in a GeoPackage. `None` if it has none, or has features.
pub fn open(input: &Input) -> Result<Option<Archive>, Error> {
    let Some(path) = input.path() else { return Ok(None) };
    // The reader of features says what is wrong with a file that cannot be opened.
    let Ok(database) = Database::open(input, path) else { return Ok(None) };
    let Ok((has_features, listed)) = database.query(contents) else { return Ok(None) };
    let mut names =
        listed.iter().skip(usize::from(!has_features)).map(|it| format!("{:.80?}", it.name)).peekable();
    if names.peek().is_some() {
        tracing::warn!(
            "{} also has tiles in {}, which are left out. Give each a file: gdal_translate -of COG GPKG:IN:TABLE OUT.tif",
            input.name(),
            Vec::from_iter(names).join(", ")
        );
    }
    let Some(own) = listed.into_iter().next().filter(|_| !has_features) else { return Ok(None) };
    let refused = |problem: &str| {
        Error::about(input.name(), format!("has the table {:.80?}, which {problem}.", own.name))
    };
    let crs = own.crs.iter().flatten().find_map(|text| text.parse::<Crs>().ok());
    let crs = crs.ok_or_else(|| {
        refused("has no CRS that mps knows. Convert it: gdalwarp -t_srs EPSG:4326 IN OUT.tif")
    })?;

    let table = format!("\"{}\"", own.name.replace('"', "\"\""));
    let matrices = database.query(|connection| filled_matrices(connection, &own.name, &table))?;
    let &(_, count, side) = matrices.first().ok_or_else(|| refused("has no tiles. Export it again"))?;
    let grid = TileGrid::new(crs, own.origin, side, count, own.extent);
    let last = grid.zoom();
    let zoom = |halvings: u32| Zoom::new(u8::try_from(last.checked_sub(halvings)?).ok()?).ok();
    // A level whose tiles are not those of the finest, halved some times, is made from the finer ones.
    let level = |(level, _, own): &(i64, [u64; 2], Point)| {
        let halvings = (own.x / side.x).log2().round();
        let fits = (*own - side * halvings.exp2()).length() < 1e-6 * own.length();
        Some((zoom(halvings as u32).filter(|_| fits && halvings >= 0.0)?, *level))
    };
    let levels = Vec::from_iter(matrices.iter().map_while(level));
    let zooms = levels.last().zip(levels.first()).map(|(least, most)| least.0..=most.0);
    let zooms =
        zooms.ok_or_else(|| refused("has tiles of no size, or over 2²⁴ in a row. Convert it to a COG"))?;
    Ok(Some(Archive {
        reader: Arc::new(GeoPackage { database, table, levels, grid }),
        content: Content::Pictures,
        zooms,
        bounds: Bounds::WORLD,
        sample: Some(TileAddress {
            zoom: zoom(0).unwrap_or(Zoom::MIN),
            x: (count[0] / 2) as u32,
            y: (count[1] / 2) as u32,
        }),
        correction: None,
        attribution: None,
    }))
}

/// Whether it has features, and its tables of tiles.
fn contents(connection: &Connection) -> rusqlite::Result<(bool, Vec<Listed>)> {
    let has_features = connection.table_exists(None, "gpkg_geometry_columns")?
        && connection.prepare("SELECT 1 FROM gpkg_geometry_columns")?.exists([])?;
    let listed = |row: &rusqlite::Row| {
        let corner =
            |first: usize| Ok::<_, rusqlite::Error>(Point::new(row.get(first)?, row.get(first + 1)?));
        let whole = Extent::between(corner(3)?, corner(5)?);
        let stated = corner(7).and_then(|min| Ok(Extent::between(min, corner(9)?))).ok();
        Ok(Listed {
            name: row.get(0)?,
            crs: [row.get(1)?, row.get(2)?],
            origin: Point::new(whole.min.x, whole.max.y),
            extent: stated.filter(|it| it.size() > 0.0).and_then(|it| it.within(whole)).unwrap_or(whole),
        })
    };
    Ok((has_features, connection.prepare(TABLES)?.query_map([], listed)?.collect::<Result<_, _>>()?))
}

/// Each zoom level that has any tile, finest first, with its columns and rows and the size of a tile.
fn filled_matrices(
    connection: &Connection,
    name: &str,
    table: &str,
) -> rusqlite::Result<Vec<(i64, [u64; 2], Point)>> {
    let mut any = connection.prepare(&format!("SELECT 1 FROM {table} WHERE zoom_level = ? LIMIT 1"))?;
    let mut filled = Vec::new();
    for matrix in
        connection.prepare(MATRICES)?.query_map([name], |row| <(i64, u32, u32, f64, f64)>::try_from(row))?
    {
        let (level, columns, rows, width, height) = matrix?;
        filled.extend(
            any.exists([level])?.then(|| (level, [columns, rows].map(u64::from), Point::new(width, height))),
        );
    }
    Ok(filled)
}

impl TileReader for GeoPackage {
    fn read(&self, tile: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        let Some((_, level)) = self.levels.iter().find(|(zoom, _)| *zoom == tile.zoom) else {
            return Ok(None);
        };
        let query = format!(
            "SELECT CASE WHEN length(tile_data) <= ?4 THEN CAST(tile_data AS BLOB) END FROM {} \
             WHERE zoom_level = ?1 AND tile_column = ?2 AND tile_row = ?3 AND length(tile_data) > 0",
            self.table
        );
        let found = self.database.query(|connection| {
            let parameters = (level, tile.x, tile.y, Compression::LARGEST as u32);
            connection
                .prepare_cached(&query)?
                .query_row(parameters, |row| row.get::<_, Option<Vec<u8>>>(0))
                .optional()
        })?;
        found.map(|bytes| bytes.ok_or_else(|| self.reject(tile, "is larger than 16 MiB"))).transpose()
    }

    fn reject(&self, tile: TileAddress, problem: &str) -> Error {
        bad_tile(self.database.input.name(), tile, problem)
    }

    fn grid(&self) -> Option<&TileGrid> {
        Some(&self.grid)
    }
}
