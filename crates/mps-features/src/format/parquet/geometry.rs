//! A column of geometry, as WKB or as GeoArrow's lists of coordinates.

use std::sync::Arc;

use geozero::GeomProcessor;
use geozero::error::{GeozeroError, Result as Processed};
use geozero::wkb::process_wkb_geom;
use mps_projection::{Extent, Point};

use super::super::Table;
use super::column::{Column, Values};
use crate::geojson::Kind;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Wkb,
    /// GeoArrow's, with the kind of a geometry's first path and the lists around each position.
    Lists(Kind, i16),
}

impl Encoding {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match &*name.to_ascii_lowercase() {
            "wkb" => Self::Wkb,
            "point" => Self::Lists(Kind::Points, 0),
            "multipoint" => Self::Lists(Kind::Points, 1),
            "linestring" => Self::Lists(Kind::Line, 1),
            "multilinestring" => Self::Lists(Kind::Line, 2),
            "polygon" => Self::Lists(Kind::Outer, 2),
            "multipolygon" => Self::Lists(Kind::Outer, 3),
            _ => return None,
        })
    }

    pub(super) fn depth(self) -> i16 {
        if let Self::Lists(_, depth) = self { depth } else { 0 }
    }
}

#[derive(PartialEq, Eq)]
pub(super) struct GeometryColumn {
    pub(super) encoding: Encoding,
    /// The column of WKB, or those of x and y.
    pub(super) leaves: Vec<usize>,
}

impl GeometryColumn {
    /// Adds the paths of a row, from the decoded `columns`.
    pub(super) fn add(&self, columns: &[Arc<Column>], row: usize, table: &mut Table) -> Processed<()> {
        let Encoding::Lists(first, depth) = self.encoding else { return process(&columns[0], row, table) };
        let (values, mut kind) = (columns[0].row(row), first);
        for value in values.clone() {
            let continued = columns[0].repetition(value);
            if value > values.start && continued < depth {
                table.path(kind, [])?;
                kind = if first == Kind::Outer && continued == depth - 1 { Kind::Hole } else { first };
            }
            let [x, y] = position(columns, value)?;
            table.position(x, y)?;
        }
        table.path(kind, [])
    }

    /// The box around a row's positions, which has no ground if there are none.
    pub(super) fn extent(&self, columns: &[Arc<Column>], row: usize) -> Processed<Extent> {
        let mut around = Around(Extent::around([]), 0);
        match self.encoding {
            Encoding::Wkb => process(&columns[0], row, &mut around)?,
            Encoding::Lists(..) => {
                columns[0]
                    .row(row)
                    .try_for_each(|value| position(columns, value).and_then(|[x, y]| around.xy(x, y, 0)))?;
            }
        }
        Ok(around.0)
    }
}

fn position(columns: &[Arc<Column>], value: usize) -> Processed<[f64; 2]> {
    let both = columns[0].float(value).zip(columns[1].float(value));
    both.map(Into::into).ok_or_else(|| GeozeroError::Geometry("a position has an x and no y".into()))
}

fn process(column: &Column, row: usize, processor: &mut impl GeomProcessor) -> Processed<()> {
    let Values::Bytes(all) = &column.values else { return Ok(()) };
    let mut present = all[column.row(row)].iter().filter(|bytes| !bytes.is_empty());
    present.try_for_each(|bytes| process_wkb_geom(&mut bytes.data(), processor))
}

/// A box, and the collections that have been begun.
struct Around(Extent, u32);

impl GeomProcessor for Around {
    fn xy(&mut self, x: f64, y: f64, _: usize) -> Processed<()> {
        self.0 = self.0.union(Extent::around([Point::new(x, y)]));
        Ok(())
    }

    fn empty_point(&mut self, _: usize) -> Processed<()> {
        Ok(())
    }

    fn geometrycollection_begin(&mut self, _: usize, _: usize) -> Processed<()> {
        self.1 += 1;
        super::super::table::check_depth(self.1)
    }

    fn geometrycollection_end(&mut self, _: usize) -> Processed<()> {
        self.1 -= 1;
        Ok(())
    }
}
