//! Frames as JSON of the Two Dimensional Tile Matrix Set standard, version 2.0 (OGC 17-083r4).

use serde::Deserialize;
use serde_json::{Value, json};

use super::Origin;
use crate::{Crs, Error, Frame, Grid, Matrix, Point, Zoom};

/// The metres across the pixel by which the standard turns a resolution into a scale.
const STANDARD_PIXEL: f64 = 0.000_28;

/// The most pixels along a tile's side.
const LARGEST_TILE: u32 = 2048;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Document {
    crs: Value,
    #[serde(default)]
    ordered_axes: Vec<String>,
    tile_matrices: Vec<Listed>,
}

/// A matrix as the document lists it.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Listed {
    id: String,
    cell_size: f64,
    corner_of_origin: Option<String>,
    point_of_origin: [f64; 2],
    tile_width: u32,
    tile_height: u32,
    matrix_width: u32,
    matrix_height: u32,
    variable_matrix_widths: Option<Vec<Value>>,
}

impl Frame {
    /// The frame that a tile matrix set describes.
    ///
    /// A matrix's zoom is its id where all ids are numbers, and else its place in the list. Matrices
    /// past zoom 24 are left out.
    pub fn from_tile_matrix_set(id: &str, json: &str) -> Result<Self, Error> {
        let unreadable = |reason: String| Error::TileMatrixSet { frame: id.into(), reason };
        let document: Document = serde_json::from_str(json.trim_start_matches('\u{feff}'))
            .map_err(|error| unreadable(format!("it is not JSON of version 2.0 of the standard: {error}")))?;
        let crs = match document.crs.get("uri").or(document.crs.get("wkt")).unwrap_or(&document.crs) {
            Value::String(text) => text.parse::<Crs>()?,
            projjson => projjson.to_string().parse()?,
        };
        // X is easting in some CRSs and northing in others, so only a plainer name overrules the CRS.
        let first_axis =
            document.ordered_axes.first().map(|axis| axis.to_ascii_lowercase()).unwrap_or_default();
        let starts = |names: [&str; 2]| names.iter().any(|name| first_axis.starts_with(name));
        let is_north_first = starts(["n", "lat"]) || crs.is_north_first() && !starts(["e", "lon"]);
        let grid = grid(&document.tile_matrices, is_north_first).map_err(unreadable)?;
        Ok(Self { grid, ..Self::from_crs(id, &crs) })
    }

    /// The frame as a tile matrix set. A CRS with no code is given as PROJJSON.
    pub fn tile_matrix_set(&self) -> Result<Value, Error> {
        let crs = self.crs()?;
        let mut set =
            json!({ "id": self.id(), "title": format!("{} ({})", self.id(), crs.definition().name) });
        let mut axes = if crs.is_geographic() { ["Lon", "Lat"] } else { ["E", "N"] };
        if crs.is_north_first() {
            axes.reverse();
        }
        if let Origin::Crs(_, Some(entry)) = &self.origin {
            axes = entry.axes;
            set["uri"] = format!("http://www.opengis.net/def/tilematrixset/OGC/1.0/{}", self.id()).into();
            if let Some(name) = entry.scale_set {
                set["wellKnownScaleSet"] = format!("http://www.opengis.net/def/wkss/OGC/1.0/{name}").into();
            }
        }
        set["crs"] = crs.uri().map_or_else(|| json!({ "wkt": crs.projjson(self.id()) }), Value::from);
        set["orderedAxes"] = json!(axes);
        let matrix = |matrix: &Matrix| {
            let Point { x, y } = matrix.top_left;
            json!({
                "id": matrix.zoom.to_string(),
                "scaleDenominator": matrix.pixel * self.projection.metres_per_unit() / STANDARD_PIXEL,
                "cellSize": matrix.pixel,
                "cornerOfOrigin": "topLeft",
                "pointOfOrigin": if crs.is_north_first() { [y, x] } else { [x, y] },
                "tileWidth": matrix.tile_width,
                "tileHeight": matrix.tile_height,
                "matrixWidth": matrix.columns,
                "matrixHeight": matrix.rows,
            })
        };
        set["tileMatrices"] = self.grid.matrices().iter().map(matrix).collect();
        Ok(set)
    }
}

fn grid(listed: &[Listed], is_north_first: bool) -> Result<Grid, String> {
    let numbers: Option<Vec<usize>> = listed.iter().map(|matrix| matrix.id.parse().ok()).collect();
    let zooms = numbers.unwrap_or_else(|| (0..listed.len()).collect());
    let mut matrices = Vec::new();
    for (listed, zoom) in listed.iter().zip(zooms).filter(|&(_, zoom)| zoom <= Zoom::MAX.get().into()) {
        let matrix = listed.matrix(Zoom::nearest(zoom as f64), is_north_first);
        matrices.push(matrix.map_err(|reason| format!("matrix {:?} {reason}", listed.id))?);
    }
    matrices.sort_by_key(|matrix| matrix.zoom);
    let is_ordered =
        matrices.windows(2).all(|pair| pair[0].zoom < pair[1].zoom && pair[0].pixel > pair[1].pixel);
    if matrices.is_empty() || !is_ordered {
        return Err(
            "it needs matrices with different ids from 0 to 24, each finer than the one before".into()
        );
    }
    Ok(Grid::new(matrices))
}

impl Listed {
    fn matrix(&self, zoom: Zoom, is_north_first: bool) -> Result<Matrix, String> {
        let Self {
            cell_size: pixel,
            tile_width,
            tile_height,
            matrix_width: columns,
            matrix_height: rows,
            ..
        } = *self;
        let [first, second] = self.point_of_origin;
        if self.corner_of_origin.as_deref().is_some_and(|corner| corner != "topLeft") {
            return Err(
                "counts its rows from the bottom; only a cornerOfOrigin of topLeft is supported".into()
            );
        }
        if self.variable_matrix_widths.as_ref().is_some_and(|widths| !widths.is_empty()) {
            return Err("has variableMatrixWidths; only rows of equal tiles are supported".into());
        }
        if ![tile_width, tile_height].iter().all(|side| (1..=LARGEST_TILE).contains(side)) {
            return Err(format!(
                "has tiles of {tile_width}×{tile_height}, but a side must be from 1 to {LARGEST_TILE}"
            ));
        }
        if !(1e-12..1e9).contains(&pixel) || columns == 0 || rows == 0 || first.hypot(second) > 1e12 {
            return Err(
                "needs a cellSize, matrixWidth and matrixHeight above zero, and an origin in its CRS".into(),
            );
        }
        let top_left = if is_north_first { Point::new(second, first) } else { Point::new(first, second) };
        Ok(Matrix { zoom, top_left, pixel, tile_width, tile_height, columns, rows })
    }
}
