//! Large files, of which a window reads only the row groups that their statistics place under it.
//!
//! It first reads those groups' boxes of rows. Only where some rows meet the window does it read the geometry, and then
//! only the properties that are wanted.

use std::sync::Arc;

use mps_input::{Error, Input, Work, catch_panic};
use mps_projection::{Extent, Point};
use serde_json::Map;

use super::super::live::{Rows, Wanted, chosen_crs};
use super::super::{LiveTable, Table, table};
use super::MAGIC;
use super::column::Column;
use super::footer::{Footer, RowGroup};
use super::properties::Property;
use crate::cache::Key;
use crate::{FileOptions, VectorTileCache};

/// Files with fewer rows, and with fewer bytes on another server, are read whole. Their index then gives better low zooms.
const LARGE: u64 = 1_000_000;
const LARGE_DOWNLOAD: u64 = 32 << 20;
/// The most row groups in the files of one layer.
const MOST_GROUPS: usize = 200_000;
/// A window whose row groups have more rows than this shows a dot for each group, unless they are only so many groups.
const MOST_SEARCHED: (u64, usize) = (LARGE / 2, 4);
/// A window that has more features than this shows so many of them, as dots.
const MOST_FEATURES: usize = 1 << 16;
const DOTS: usize = 1 << 14;
/// The row groups that stand for all, where the values of a property are wanted.
const SAMPLED_GROUPS: usize = 8;
/// The bytes at a file's end that are fetched together, in the hope that they hold its footer.
const TAIL: u64 = 256 << 10;

struct Dataset {
    files: Vec<(Input, Footer)>,
    /// See [`FileOptions::shown`]. It is in lower case.
    shown: String,
    cache: VectorTileCache,
}

/// One row group of one file.
#[derive(Clone, Copy)]
struct Group<'a> {
    input: &'a Input,
    footer: &'a Footer,
    own: &'a RowGroup,
    cache: &'a VectorTileCache,
}

/// Some files as a table that is read window by window. `None` unless they are large Parquet, sorted into row groups
/// with boxes.
pub(crate) fn by_ranges(inputs: &[Input], options: &FileOptions) -> Result<Option<LiveTable>, Error> {
    match inputs.first() {
        Some(first) if first.head(4)? == MAGIC => catch_panic(first.name(), || open(inputs, options)),
        _ => Ok(None),
    }
}

fn open(inputs: &[Input], options: &FileOptions) -> Result<Option<LiveTable>, Error> {
    let (mut files, mut count, name) = (Vec::<(Input, Footer)>::new(), 0, inputs[0].name());
    for batch in inputs.chunks(32) {
        batch
            .iter()
            .for_each(|it| it.prefetch(std::slice::from_ref(&(it.size().saturating_sub(TAIL)..it.size()))));
        for input in batch {
            if input.head(4)? != MAGIC {
                return Ok(None);
            }
            let like = files.last().map(|(_, last)| &last.schema);
            let footer =
                Footer::read(input.name(), input.size(), &|offset, length| input.read(offset, length), like)?;
            count += footer.groups.len();
            if count > MOST_GROUPS {
                let problem = format!(
                    "brings the layer's row groups past {MOST_GROUPS}, which is the limit. Name fewer files."
                );
                return Err(Error::about(input.name(), problem));
            }
            files.push((input.clone(), footer));
        }
    }
    let dataset = Dataset { files, shown: options.shown.to_lowercase(), cache: options.cache.clone() };
    let rows = dataset.groups().map(|group| u64::from(group.own.rows)).sum::<u64>();
    let download = inputs.iter().filter(|input| input.is_remote()).map(Input::size).sum::<u64>();
    let extents = dataset.groups().map(|group| group.own.extent.map(unwrapped)).collect::<Option<Vec<_>>>();
    let Some(extents) = extents.filter(|_| rows > LARGE || download > LARGE_DOWNLOAD) else {
        return Ok(None);
    };
    let Some(whole) = extents.iter().copied().reduce(Extent::union) else { return Ok(None) };
    // In a file that is not sorted, every row group covers all the ground.
    let area = |Extent { min, max }: Extent| (max.x - min.x) * (max.y - min.y);
    if extents.iter().map(|it| area(*it)).sum::<f64>() > 0.5 * extents.len() as f64 * area(whole) {
        return Ok(None);
    }
    let mut schemas = Vec::from_iter(dataset.files.iter().map(|(_, footer)| footer));
    schemas.dedup_by(|a, b| Arc::ptr_eq(&a.schema, &b.schema));
    let crs_of = |it: &Footer| {
        chosen_crs(&it.name, it.schema.crs(&it.name, options.crs.as_ref())?, options.crs.as_ref(), whole)
    };
    let (crs, mut fields) = (crs_of(schemas[0])?, Map::new());
    for footer in schemas {
        if !crs_of(footer)?.agrees_with(&crs) {
            return Err(Error::about(
                &footer.name,
                format!("has another CRS than {name}. Give each a layer."),
            ));
        }
        let of_folders = footer
            .partition
            .iter()
            .map(|(key, value)| (key.clone(), if value.is_number() { "Number" } else { "String" }));
        let own = footer.schema.properties.iter().map(|it| (it.name.clone(), it.kind()));
        fields.extend(of_folders.chain(own).map(|(key, kind)| (key, kind.into())));
    }
    let mut table = LiveTable::of_rows(name.into(), Arc::new(dataset), crs);
    (table.extent, table.fields) = (Some([whole.min.x, whole.min.y, whole.max.x, whole.max.y]), fields);
    Ok(Some(table))
}

/// A box across 180° as one around the Earth.
fn unwrapped(Extent { min, max }: Extent) -> Extent {
    let [west, east] = if min.x > max.x && min.x <= 180.0 { [-180.0, 180.0] } else { [min.x, max.x] };
    Extent { min: Point::new(west, min.y), max: Point::new(east, max.y) }
}

impl Group<'_> {
    /// The key of a column, or else of the rows' boxes.
    fn key(&self, leaf: Option<usize>) -> Key {
        Key::RowGroup(self.input.id(), self.own.chunks[0].bytes.start, leaf)
    }

    fn column(&self, leaf: usize) -> Result<Arc<Column>, Error> {
        self.cache
            .get_or_make(&self.key(Some(leaf)), || self.decode(leaf).map(|column| (column.size, column)))
    }

    fn decode(&self, leaf: usize) -> Result<Arc<Column>, Error> {
        let column = self.footer.column(self.own, leaf, &|offset, length| self.input.read(offset, length));
        // The bytes may have been damaged on their way.
        column
            .map(Arc::new)
            .inspect_err(|error| error.about_file().into_iter().for_each(|_| self.input.forget()))
    }

    /// Starts to fetch those of some columns that are not at hand.
    fn prefetch(&self, leaves: &[usize]) {
        let missing = leaves.iter().filter(|leaf| !self.cache.contains(&self.key(Some(**leaf))));
        self.input.prefetch(&Vec::from_iter(missing.map(|leaf| self.own.chunks[*leaf].bytes.clone())));
    }

    /// The columns that give the box of each row.
    fn box_columns(&self) -> &[usize] {
        self.footer.schema.covering.as_ref().map_or(&self.footer.schema.geometry.leaves, |leaves| leaves)
    }

    fn boxes(&self) -> Result<Arc<Vec<Extent>>, Error> {
        let (schema, rows) = (&self.footer.schema, 0..self.own.rows as usize);
        let make = || {
            let read = |leaf: &usize| {
                if schema.covering.is_some() { self.decode(*leaf) } else { self.column(*leaf) }
            };
            let columns = self.box_columns().iter().map(read).collect::<Result<Vec<_>, _>>()?;
            let of_row = |row: usize| {
                if schema.covering.is_none() {
                    return schema
                        .geometry
                        .extent(&columns, row)
                        .map_err(|error| table::fault(&self.footer.name, error));
                }
                let edge = |nth: usize| {
                    columns[nth].row(row).next().and_then(|it| columns[nth].float(it)).unwrap_or(f64::NAN)
                };
                Ok(unwrapped(Extent { min: Point::new(edge(0), edge(1)), max: Point::new(edge(2), edge(3)) }))
            };
            let boxes = rows.map(of_row).collect::<Result<Vec<_>, _>>()?;
            Ok((size_of_val(&boxes[..]), Arc::new(boxes)))
        };
        self.cache.get_or_make(&self.key(None), make)
    }
}

impl Dataset {
    fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        let each = self
            .files
            .iter()
            .flat_map(|(input, footer)| footer.groups.iter().map(move |own| (input, footer, own)));
        each.map(|(input, footer, own)| Group { input, footer, own, cache: &self.cache })
    }

    fn add(&self, chosen: &[(Group, Vec<u32>)], wanted: Wanted, table: &mut Table) -> Result<(), Error> {
        let is_wanted = |property: &&Property| {
            let name = property.name.to_lowercase();
            let is_of_the_style = ["stroke", "fill", "marker-"].iter().any(|start| name.starts_with(start));
            match wanted {
                Wanted::All => true,
                Wanted::Drawn => is_of_the_style || self.shown.contains(&format!("\"{name}\"")),
                Wanted::One(key) => property.name == key,
            }
        };
        let each = chosen.iter().filter(|(_, rows)| !rows.is_empty());
        let each = Vec::from_iter(
            each.map(|it| (it, Vec::from_iter(it.0.footer.schema.properties.iter().filter(is_wanted)))),
        );
        for ((group, _), properties) in &each {
            let leaves =
                properties.iter().flat_map(|it| &it.leaves).chain(&group.footer.schema.geometry.leaves);
            group.prefetch(&Vec::from_iter(leaves.copied()));
        }
        each.iter().try_for_each(|((group, rows), properties)| {
            group.footer.add_rows((rows, properties), &|leaf| group.column(leaf), table)
        })
    }
}

fn add_dots(boxes: impl Iterator<Item = Extent>, table: &mut Table) -> Result<bool, Error> {
    for Extent { min, max } in boxes {
        Work::tick()?;
        table.add_dot([min.x.midpoint(max.x), min.y.midpoint(max.y)]);
    }
    Ok(false)
}

impl Rows for Dataset {
    fn fill(&self, boxes: &[[f64; 4]], _: f64, wanted: Wanted, table: &mut Table) -> Result<bool, Error> {
        if let Wanted::One(_) = wanted {
            let groups = self.groups().step_by(self.groups().count().div_ceil(SAMPLED_GROUPS));
            let some =
                |rows: u32| (0..rows).step_by(rows as usize * SAMPLED_GROUPS / MOST_FEATURES + 1).collect();
            return self
                .add(&Vec::from_iter(groups.map(|it| (it, some(it.own.rows)))), wanted, table)
                .map(|()| true);
        }
        let is_met = |extent: Extent| {
            let meets = |&[west, south, east, north]: &[f64; 4]| {
                extent.min.x <= east && west <= extent.max.x && extent.min.y <= north && south <= extent.max.y
            };
            if boxes.is_empty() { extent.min.x <= extent.max.x } else { boxes.iter().any(meets) }
        };
        let groups =
            Vec::from_iter(self.groups().filter(|group| group.own.extent.map(unwrapped).is_some_and(is_met)));
        let rows = groups.iter().map(|group| u64::from(group.own.rows)).sum::<u64>();
        if rows > MOST_SEARCHED.0 && groups.len() > MOST_SEARCHED.1 {
            return add_dots(groups.iter().filter_map(|group| group.own.extent), table);
        }
        let unread = groups.iter().filter(|group| !self.cache.contains(&group.key(None)));
        unread.for_each(|group| group.prefetch(group.box_columns()));
        let (mut chosen, mut all_boxes) = (Vec::new(), Vec::new());
        for group in groups {
            let boxes = group.boxes()?;
            chosen.push((
                group,
                Vec::from_iter((0..group.own.rows).filter(|row| is_met(boxes[*row as usize]))),
            ));
            all_boxes.push(boxes);
        }
        let count = chosen.iter().map(|(_, rows)| rows.len()).sum::<usize>();
        if count > MOST_FEATURES {
            let each = chosen
                .iter()
                .zip(&all_boxes)
                .flat_map(|((_, rows), boxes)| rows.iter().map(|row| boxes[*row as usize]));
            return add_dots(each.step_by(count / DOTS), table);
        }
        self.add(&chosen, wanted, table).map(|()| true)
    }

    fn is_remote(&self) -> bool {
        self.files.iter().any(|(input, _)| input.is_remote())
    }
}
