//! Which of a file's columns is its geometry, and what the others are. A fault continues a sentence about the file.

use mps_input::Error;
use mps_projection::Crs;
use parquet::basic::{LogicalType, Type};
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::{ColumnDescriptor, SchemaDescPtr};
use serde_json::Value;

use super::super::placing::DeclaredCrs;
use super::geometry::{Encoding, GeometryColumn};
use super::properties::{self, Property};

/// The most columns, with each field of a nested one counted.
const MOST_COLUMNS: usize = 4096;
const EDGES: [&str; 4] = ["xmin", "ymin", "xmax", "ymax"];

pub(super) struct Schema {
    pub(super) columns: SchemaDescPtr,
    pub(super) geometry: GeometryColumn,
    /// The columns of the west, south, east and north of each row.
    pub(super) covering: Option<[usize; 4]>,
    pub(super) properties: Vec<Property>,
    pub(super) has_great_circles: bool,
    /// Empty if the file says that it is unknown.
    crs: String,
}

/// The CRS of a column of one of Parquet's own types of geometry, and whether its edges are great circles.
fn native(column: &ColumnDescriptor) -> Option<(Option<&String>, bool)> {
    match column.logical_type_ref()? {
        LogicalType::Geometry(own) => Some((own.crs.as_ref(), false)),
        LogicalType::Geography(own) => Some((own.crs.as_ref(), true)),
        _ => None,
    }
}

impl Schema {
    pub(super) fn new(file: &FileMetaData) -> Result<Self, String> {
        let (descriptor, columns) = (file.schema_descr_ptr(), file.schema_descr().columns());
        if columns.len() > MOST_COLUMNS {
            return Err(format!("has more than {MOST_COLUMNS} columns, which is the limit. Leave some out."));
        }
        let noted = |key: &str| file.key_value_metadata()?.iter().find(|it| it.key == key)?.value.as_deref();
        let geo = noted("geo").map(serde_json::from_str::<Value>).transpose();
        let geo = geo
            .map_err(|error| format!("has `geo` metadata that is no JSON: {error}. Export it again."))?
            .unwrap_or_default();
        let first_native = || Some(&*columns.iter().find(|it| native(it).is_some())?.path().parts()[0]);
        let name = geo["primary_column"].as_str().or_else(first_native).ok_or(
            "is Parquet with no column of geometry. Write it as GeoParquet, as GeoPandas's to_parquet does.",
        )?;
        let (stated, leaf) = (&geo["columns"][name], |path: &[&str]| {
            let is_it = |parts: &[String]| {
                parts
                    .first()
                    .zip(parts.last())
                    .is_some_and(|(a, b)| a == path[0] && b == path[path.len() - 1])
            };
            columns.iter().position(|column| is_it(column.path().parts()))
        });
        let is_float = |leaf: &usize| matches!(columns[*leaf].physical_type(), Type::FLOAT | Type::DOUBLE);
        let text = stated["encoding"].as_str().unwrap_or("WKB");
        let encoding =
            Encoding::named(text).ok_or_else(|| format!("has geometry in {text:.40?}. Write it as WKB."))?;
        let leaves = match encoding {
            Encoding::Wkb => {
                leaf(&[name]).filter(|it| columns[*it].physical_type() == Type::BYTE_ARRAY).map(|it| vec![it])
            }
            _ => ["x", "y"].into_iter().map(|axis| leaf(&[name, axis]).filter(is_float)).collect(),
        };
        let leaves =
            leaves.filter(|all| all.iter().all(|it| columns[*it].max_rep_level() == encoding.depth()));
        let leaves = leaves.ok_or_else(|| {
            format!("lacks the column {name:.80?} of {text:.40} that it names. Export it again.")
        })?;

        // Before GeoParquet 1.1 could say so, Overture and GDAL wrote boxes under the name `bbox`.
        let edge = |edge: &str| {
            let path = stated["covering"]["bbox"][edge]
                .as_array()
                .and_then(|all| all.iter().map(Value::as_str).collect());
            let path = path.filter(|path: &Vec<_>| !path.is_empty()).unwrap_or(vec!["bbox", edge]);
            leaf(&path).filter(|it| is_float(it) && columns[*it].max_rep_level() == 0)
        };
        let covering =
            EDGES.into_iter().map(edge).collect::<Option<Vec<_>>>().and_then(|all| all.try_into().ok());
        let (of_type, is_geography) = native(&columns[leaves[0]]).unwrap_or((None, false));
        let crs = match (stated.get("crs"), of_type) {
            (Some(Value::Null), _) => String::new(),
            (Some(own), _) => own.as_str().map_or_else(|| own.to_string(), String::from),
            (None, Some(own)) => match own.split_once(':') {
                Some(("srid", "0")) => String::new(),
                Some(("srid", code)) => format!("EPSG:{code}"),
                Some(("projjson", key)) => noted(key).unwrap_or(own).into(),
                _ => own.clone(),
            },
            (None, None) => "EPSG:4326".into(),
        };
        let is_property = |leaf: &usize| {
            let root = &columns[*leaf].path().parts()[0];
            root != name
                && geo["columns"].get(root).is_none()
                && !covering.is_some_and(|own: [_; 4]| own.contains(leaf))
        };
        Ok(Self {
            properties: properties::of(&descriptor, (0..columns.len()).filter(is_property)),
            columns: descriptor,
            geometry: GeometryColumn { encoding, leaves },
            covering,
            has_great_circles: is_geography
                || stated["edges"].as_str().is_some_and(|edges| edges != "planar"),
            crs: if crs == "OGC:CRS84" { "EPSG:4326".into() } else { crs },
        })
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        (&self.columns, &self.geometry, self.covering) == (&other.columns, &other.geometry, other.covering)
            && (&self.crs, self.has_great_circles) == (&other.crs, other.has_great_circles)
    }

    /// The columns whose statistics give a row group's west, south, east and north.
    pub(super) fn box_columns(&self) -> Option<[usize; 4]> {
        self.covering.or(if let [x, y] = self.geometry.leaves[..] { Some([x, y, x, y]) } else { None })
    }

    pub(super) fn crs(&self, name: &str, given: Option<&Crs>) -> Result<DeclaredCrs, Error> {
        DeclaredCrs::parse(name, &self.crs, given)
    }
}
